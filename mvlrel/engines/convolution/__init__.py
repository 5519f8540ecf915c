"""The engine for sums of many independent capacities."""
