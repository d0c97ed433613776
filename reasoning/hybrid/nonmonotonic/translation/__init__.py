"""Rewrites dl-atoms, ontology atoms, defeasible rules and equality as ordinary clauses."""
