"""From results to decisions: what-if, comparing designs, and the best upgrades."""
