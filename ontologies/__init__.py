"""Small examples, one in each folder."""
