"""Engine to Table: a folder for each family of measures."""
