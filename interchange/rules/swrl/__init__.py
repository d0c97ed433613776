"""SWRL in RDF, as Protégé and the OWL API write it."""
