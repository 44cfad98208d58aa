"""Analyses built on the searches: routes, when to leave, isochrones and accessibility."""
