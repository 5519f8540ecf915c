"""Drawings of structures and of decision diagrams."""
