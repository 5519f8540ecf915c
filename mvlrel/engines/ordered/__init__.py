"""The ordered decision diagram: how expressions become one, and the engine that sweeps it."""
