"""The answer sets and the well-founded model of a ground program."""
