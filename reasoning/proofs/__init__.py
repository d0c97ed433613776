"""Explanations: proofs, justifications, and why a fact does not follow."""
