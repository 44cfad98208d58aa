"""Trips, fleet, rules, problems and plans as plain values. Times are seconds, and distances metres."""
