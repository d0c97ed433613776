"""The processes that reason, and that can be ended when they take too much."""
