"""The classic model: fixed travel times, hard windows and waiting anywhere."""
