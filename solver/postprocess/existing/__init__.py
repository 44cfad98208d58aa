"""Timing and pricing a schedule that another made, whatever rules it breaks."""
