"""Pattern discovery, learning from examples and rule mining."""
