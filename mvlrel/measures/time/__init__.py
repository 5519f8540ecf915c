"""Results over time, and how they depend on rates."""
