"""Estimates, bounds, and the spread that uncertain inputs cause."""
