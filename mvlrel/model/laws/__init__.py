"""How probabilities follow from rates, lifetimes, parameters and time."""
