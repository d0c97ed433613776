"""RDF/XML."""
