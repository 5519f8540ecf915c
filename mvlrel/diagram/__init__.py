"""The decision diagram as a value, and the ways to build and sweep one."""
