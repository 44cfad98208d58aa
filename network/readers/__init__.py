"""Reading each source of streets into one table of roads."""
