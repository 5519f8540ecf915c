"""System to Table: a file for each family of measures."""
