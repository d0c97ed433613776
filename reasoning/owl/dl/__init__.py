"""The reasoner for OWL 2 DL with DL-safe rules, which does only the work that a question needs."""
