"""An ontology's triples, indexed for parsing, and the kind of each name in them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from hornbeam.model.formulas import Triple
from hornbeam.model.owl.annotations import BUILT_IN_ANNOTATIONS
from hornbeam.model.terms import IRI, BlankNode, Literal, Term
from hornbeam.model.vocabulary import OWL, RDF, RDFS, XSD, is_reserved

_DATATYPES = {RDFS.Literal, OWL.real, OWL.rational, RDF.PlainLiteral}
_DATATYPES |= {RDF.XMLLiteral, RDF.langString, RDF.HTML, RDF.JSON}
_OBJECT_TYPES = {
    OWL[f"{trait}Property"]
    for trait in ("Object", "Reflexive", "Irreflexive", "Symmetric", "Asymmetric", "Transitive")
}
_PROPERTY_LINKS = (RDFS.subPropertyOf, OWL.equivalentProperty, OWL.propertyDisjointWith)
_FILLERS = (OWL.someValuesFrom, OWL.allValuesFrom, OWL.onClass, OWL.onDataRange)


class MalformedError(Exception):
    """Triples that are the mapping of no OWL 2 axiom or expression."""


class TripleIndex:
    """Triples by subject and predicate, by predicate alone, and their subjects by class."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.triples = list(dict.fromkeys(triples))
        self._about: dict[Term, dict[Term, list[Triple]]] = {}
        self.by_predicate: dict[Term, list[Triple]] = defaultdict(list)
        self.typed: dict[Term, set[Term]] = defaultdict(set)
        for triple in self.triples:
            self._about.setdefault(triple.subject, {}).setdefault(triple.predicate, []).append(
                triple
            )
            self.by_predicate[triple.predicate].append(triple)
        for triple in self.by_predicate[RDF.type]:
            self.typed[triple.object].add(triple.subject)
        self._undeclared_datatypes: set[Term] = set()
        self._find_undeclared_datatypes()

    def _find_undeclared_datatypes(self) -> None:
        """A name that is equivalent to a data range is a datatype, unless declared a class."""
        definitions = [
            (name, other)
            for each in self.by_predicate[OWL.equivalentClass]
            for name, other in ((each.subject, each.object), (each.object, each.subject))
            if isinstance(name, IRI) and name not in self.typed[OWL.Class] and not is_reserved(name)
        ]
        while (
            new := {name for name, other in definitions if self.is_data_range(other)}
            - self._undeclared_datatypes
        ):
            self._undeclared_datatypes |= new

    def definitions(self, datatype: IRI) -> list[Triple]:
        """The equivalences that define a datatype, which may stand on either side."""
        own = self.about(datatype).get(OWL.equivalentClass)
        return own or [
            each
            for each in self.by_predicate[OWL.equivalentClass]
            if each.object == datatype
            and (isinstance(each.subject, BlankNode) or each.subject in XSD)
        ]

    def names_below(self, triple: Triple) -> frozenset[IRI]:
        """The IRIs in a triple and in the descriptions of its blank nodes, except reserved ones."""
        reached = {triple.subject, triple.predicate, triple.object}
        pending = [each for each in reached if isinstance(each, BlankNode)]
        while pending:
            new = {t.object for each in self.about(pending.pop()).values() for t in each} - reached
            reached |= new
            pending += (each for each in new if isinstance(each, BlankNode))
        return frozenset(t for t in reached if isinstance(t, IRI) and not is_reserved(t))

    def about(self, node: Term) -> Mapping[Term, list[Triple]]:
        return self._about.get(node, {})

    def values(self, node: Term, predicate: Term) -> list[Term]:
        return [triple.object for triple in self.about(node).get(predicate, ())]

    def value(self, node: Term, predicate: IRI, used: list[Triple]) -> Term:
        """The only value of a predicate. Its triple is added to `used`."""
        found = self.about(node).get(predicate, ())
        if len(found) != 1:
            name = predicate.value.rpartition("#")[2]
            raise MalformedError(f"{len(found)} values of {name} stand where one is needed")
        used.append(found[0])
        return found[0].object

    def items(self, node: Term, used: list[Triple]) -> list[Term]:
        cells: dict[Term, Term] = {}
        # Some writers end a list with the bare namespace of RDF.
        while node not in (RDF.nil, RDF[""]):
            if node in cells:
                raise MalformedError("a list runs in a circle")
            cells[node] = self.value(node, RDF.first, used)
            node = self.value(node, RDF.rest, used)
        return list(cells.values())

    def is_data_range(self, node: Term, depth: int = 0) -> bool:
        if node in XSD or node in _DATATYPES or node in self.typed[RDFS.Datatype]:
            return True
        about = self.about(node)
        if node in self.typed[OWL.DataRange] or OWL.onDatatype in about:
            return True
        if not isinstance(node, BlankNode):
            return node in self._undeclared_datatypes
        if depth > 20:
            return False
        firsts = [
            first
            for predicate in (OWL.oneOf, OWL.unionOf, OWL.intersectionOf)
            for cell in self.values(node, predicate)
            for first in self.values(cell, RDF.first)
        ]
        return OWL.datatypeComplementOf in about or any(
            isinstance(first, Literal) or self.is_data_range(first, depth + 1) for first in firsts
        )


def annotation_properties(graph: TripleIndex, known: Iterable[Term]) -> set[Term]:
    """Those declared so, and undeclared subproperties of them without a domain or a range."""
    logical = graph.typed[OWL.ObjectProperty] | graph.typed[OWL.DatatypeProperty]
    found = {*BUILT_IN_ANNOTATIONS, *known}
    found |= graph.typed[OWL.AnnotationProperty] | graph.typed[OWL.OntologyProperty]
    found -= logical
    logical |= {t.subject for p in (RDFS.domain, RDFS.range) for t in graph.by_predicate[p]}
    while more := {
        triple.subject
        for triple in graph.by_predicate[RDFS.subPropertyOf]
        if triple.object in found and triple.subject not in found and triple.subject not in logical
    }:
        found |= more
    return found


def data_properties(graph: TripleIndex, known: Mapping[IRI, bool]) -> set[Term]:
    """The properties with literal values: by declaration, else by use, else like a related one."""
    is_data: dict[Term, bool] = {OWL.topDataProperty: True, OWL.bottomDataProperty: True}
    for name, verdict in _evidence(graph, known):
        is_data.setdefault(name, verdict)
    relatives = defaultdict(list)
    for predicate in _PROPERTY_LINKS:
        for triple in graph.by_predicate[predicate]:
            relatives[triple.subject].append(triple.object)
            relatives[triple.object].append(triple.subject)
    pending = [name for name, verdict in is_data.items() if verdict]
    while pending:
        for relative in relatives[pending.pop()]:
            if relative not in is_data:
                is_data[relative] = True
                pending.append(relative)
    return {name for name, verdict in is_data.items() if verdict}


def _evidence(graph: TripleIndex, known: Mapping[IRI, bool]) -> Iterator[tuple[Term, bool]]:
    """Whether a property takes literals, the strongest evidence first."""
    for kind in _OBJECT_TYPES:
        yield from ((name, False) for name in graph.typed[kind])
    yield from ((name, True) for name in graph.typed[OWL.DatatypeProperty])
    for triple in graph.by_predicate[RDFS.range]:
        if triple.object != RDFS.Resource:
            yield triple.subject, graph.is_data_range(triple.object)
    for triple in graph.by_predicate[OWL.onProperty]:
        for predicate in _FILLERS:
            for filler in graph.values(triple.subject, predicate):
                yield triple.object, graph.is_data_range(filler)
        for value in graph.values(triple.subject, OWL.hasValue):
            yield triple.object, isinstance(value, Literal)
    yield from known.items()
    for triple in graph.by_predicate[OWL.targetValue]:
        yield from ((name, True) for name in graph.values(triple.subject, OWL.assertionProperty))
    for name, triples in graph.by_predicate.items():
        if triples and not is_reserved(name):
            yield name, isinstance(triples[0].object, Literal)
