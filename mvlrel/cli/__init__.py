"""Parses options, calls one library function, and prints its Table."""
