"""What a circuit's outputs do, and how much each input and gate matters to them."""
