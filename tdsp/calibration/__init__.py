"""Fitting speeds to observed trips."""
