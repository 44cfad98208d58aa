"""Going on from an earlier plan: keeping its routes, and saying what had to move."""
