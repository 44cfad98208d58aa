"""What a day under way consists of, how it moves on, and how it is stored."""
