"""What is to be solved: independent variables, functions of them, and their probabilities."""
