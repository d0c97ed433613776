"""RDF in its syntaxes."""

from hornbeam.interchange.rdf.lines import read_triples
from hornbeam.interchange.rdf.writing import serialize_triples, write_rdf

__all__ = ["read_triples", "serialize_triples", "write_rdf"]
