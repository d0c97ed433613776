"""Hornbeam: OWL and rules in one reasoner, RIF interchange, rule learning."""
