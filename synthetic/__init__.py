"""An invented city and an invented day of trips in it, for the demo and for benchmarks of any size."""
