"""Rules whose variables reach unnamed individuals, rewritten to axioms and DL-safe rules."""
