"""The tabu search of Cordeau and Laporte (2003)."""
