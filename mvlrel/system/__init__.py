"""The public handle on a problem, and the entrance to every measure."""
