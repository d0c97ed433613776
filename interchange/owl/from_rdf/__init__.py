"""From triples to structural axioms."""
