"""A reader for each table or file that users bring."""
