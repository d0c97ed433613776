"""RIF as an RDF graph."""
