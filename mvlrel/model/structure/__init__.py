"""The structure function as an expression in the components' values."""
