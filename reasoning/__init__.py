"""Rule analysis, OWL as rules, the engines, the hybrid semantics and proofs."""
