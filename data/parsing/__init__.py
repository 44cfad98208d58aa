"""From files to cells and values: encodings, sheets, headers, numbers, times and settings."""
