"""What a live day has come to: its status tables, its record as a plan, and the check of that record."""
