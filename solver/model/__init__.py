"""What follows from a problem before any route exists, and the arrays that hold routes."""
