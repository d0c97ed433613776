"""Reads the axioms of `model.owl` from triples."""
