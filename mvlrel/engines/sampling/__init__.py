"""Monte Carlo sampling, straight from the expressions."""
