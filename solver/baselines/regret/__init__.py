"""Parallel regret insertion (Diana and Dessouky, 2004)."""
