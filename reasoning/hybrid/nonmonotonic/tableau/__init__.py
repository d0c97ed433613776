"""Oracles for what an ontology entails beyond its Horn clauses."""
