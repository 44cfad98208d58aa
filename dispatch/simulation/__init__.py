"""Driving a day against true speeds and random events."""
