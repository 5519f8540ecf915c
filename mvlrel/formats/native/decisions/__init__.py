"""The sections of a model file that hold upgrades and observed cases."""
