"""The syntaxes of OWL 2 that are not RDF, read by mapping them to RDF."""
