"""RIF Core and BLD with some of FLD: presentation syntax, XML and RDF."""
