"""The Datalog notation: what the literature prints."""
