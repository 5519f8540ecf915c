"""Logic networks as designers and their tools write them."""
