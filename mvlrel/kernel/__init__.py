"""The C++ loops over nodes, and the limits that they run under."""
