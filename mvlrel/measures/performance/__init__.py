"""How well the system performs as a whole."""
