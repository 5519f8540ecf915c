"""How much components matter, alone and together."""
