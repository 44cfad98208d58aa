"""Exact time-dependent search."""
