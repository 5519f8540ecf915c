"""Drawings of what the user described: blocks, trees, netlists, networks and chains."""
