"""The sections of a model file, each read and written by one module."""
