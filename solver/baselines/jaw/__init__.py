"""ADARTW, the sequential insertion of Jaw, Odoni, Psaraftis and Wilson (1986)."""
