"""Travel-time matrices: the request, computing it in blocks, and writing and reading its files."""
