"""Insertion in order of difficulty, and trip reinsertion (Wong and Bell, 2006)."""
