"""Measures of a model's named outcomes."""
