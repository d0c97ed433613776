"""Materialisation: RDFS and OWL 2 RL as rules, in one fixpoint with stratified user rules."""
