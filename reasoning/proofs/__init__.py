"""Explanations: proofs, minimal sets of axioms, and what is missing for a fact to follow."""
