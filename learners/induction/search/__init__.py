"""The search for a definition: first-order features, and then rules that are built from them."""
