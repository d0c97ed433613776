"""The namespaces of the standards, and our own."""

from __future__ import annotations

from types import MappingProxyType

from hornbeam.model.terms import IRI


class Namespace:
    """Makes IRIs: `OWL.sameAs`, `PREDICATE["numeric-equal"]`."""

    def __init__(self, base: str) -> None:
        self.base = base

    def __getitem__(self, name: str) -> IRI:
        return IRI(self.base + name)

    def __getattr__(self, name: str) -> IRI:
        if name.startswith("__"):
            raise AttributeError(name)
        iri = self.__dict__[name] = self[name]
        return iri

    def __contains__(self, term: object) -> bool:
        return isinstance(term, IRI) and term.value.startswith(self.base)


RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#")
OWL = Namespace("http://www.w3.org/2002/07/owl#")
XSD = Namespace("http://www.w3.org/2001/XMLSchema#")
RIF = Namespace("http://www.w3.org/2007/rif#")
FUNCTION = Namespace("http://www.w3.org/2007/rif-builtin-function#")
PREDICATE = Namespace("http://www.w3.org/2007/rif-builtin-predicate#")
SWRL = Namespace("http://www.w3.org/2003/11/swrl#")
SWRLB = Namespace("http://www.w3.org/2003/11/swrlb#")
SH = Namespace("http://www.w3.org/ns/shacl#")

# Scores in annotations, the names of special graphs, and our extensions of RIF.
HORNBEAM = Namespace("urn:hornbeam:vocabulary#")
# Bare names and table cells, where no source declares the prefix `:`.
DEFAULT = Namespace("urn:hornbeam:names#")
# The auxiliary predicates of reasoning. No answer or export shows them.
INTERNAL = Namespace("urn:hornbeam:internal#")

STANDARD_PREFIXES = MappingProxyType(
    {
        "rdf": RDF.base,
        "rdfs": RDFS.base,
        "owl": OWL.base,
        "xsd": XSD.base,
        "xs": XSD.base,
        "rif": RIF.base,
        "func": FUNCTION.base,
        "pred": PREDICATE.base,
        "swrlb": SWRLB.base,
        "hornbeam": HORNBEAM.base,
    }
)


def is_reserved(term: object) -> bool:
    """Whether a term belongs to the vocabulary of RDF, RDFS, OWL or XML Schema."""
    return term in RDF or term in RDFS or term in OWL or term in XSD
