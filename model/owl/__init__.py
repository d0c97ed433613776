"""The structural specification of OWL 2: axioms and expressions."""
