"""Deciding which vehicle does what, as the day goes on."""
