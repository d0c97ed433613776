"""OWL 2 in its structural form: axioms, how they are read from triples, and their profile."""
