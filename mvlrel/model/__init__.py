"""What the user describes, as validated data that never changes."""
