"""Tables of upgrades and of observed cases."""
