"""Chains to probabilities and their derivatives."""
