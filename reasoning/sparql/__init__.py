"""SPARQL 1.1 queries over a closure."""
