"""Timing and pricing one route. `interface` says what a search may ask of an evaluator."""
