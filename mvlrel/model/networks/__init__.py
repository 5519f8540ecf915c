"""Networks whose edges and nodes are components."""
