"""Notation3: triples, and implications between formulas."""
