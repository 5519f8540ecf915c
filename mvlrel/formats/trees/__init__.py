"""Fault trees in the Open-PSA and Galileo formats."""
