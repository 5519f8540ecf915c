"""Event trees, phases and other named outcomes in a model file."""
