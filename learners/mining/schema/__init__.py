"""OWL axioms and SHACL shapes that the data supports."""
