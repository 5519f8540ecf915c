"""Files to models and back, a file for each format."""
