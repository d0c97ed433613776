"""SPARQL endpoints, to load from and to write to."""
