"""Sweeps: one day planned under each combination of some settings."""
