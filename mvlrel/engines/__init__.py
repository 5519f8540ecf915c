"""Problem to numbers. `protocol` says what an engine offers, and `choice` picks one."""
