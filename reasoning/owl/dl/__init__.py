"""OWL 2 DL with rules: bounds on the Horn engines, and a tableau for the gap between them."""
