"""Rule languages of other systems. Each is read into, and written from, the one rule model."""
