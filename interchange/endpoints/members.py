"""Finds the individuals of an endpoint that may be instances of given classes.

The endpoint need not reason, so the classes are expanded over its ontology first, as in query
rewriting. The result may hold more than the instances: local reasoning decides which are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from hornbeam.interchange.endpoints.blank_nodes import named_structures, unnamed_structures
from hornbeam.interchange.endpoints.paging import Pager, Selection, batches, values
from hornbeam.interchange.endpoints.results import Solution
from hornbeam.interchange.iris import is_iri
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, BlankNode, Literal, RdfTerm
from hornbeam.model.vocabulary import OWL, RDF, RDFS, is_reserved

_UNIONS = (OWL.unionOf, OWL.disjointUnionOf)
_DEFINITIONS = [OWL.equivalentClass, OWL.intersectionOf, OWL.oneOf, *_UNIONS]
_MINIMUMS = [OWL.minCardinality, OWL.minQualifiedCardinality]
_MINIMUMS += [OWL.cardinality, OWL.qualifiedCardinality]
_DEFINED_CLASSES = (
    f"{{ {values('p', _DEFINITIONS)} ?s ?p ?o FILTER(isIRI(?s) && isBlank(?o)) }} UNION "
    f"{{ ?s {to_text(RDFS.subClassOf)} [ {to_text(OWL.intersectionOf)} ?l ] FILTER(isIRI(?s)) }}"
)
_GENERAL_AXIOMS = (
    f"{values('link', [RDFS.subClassOf, OWL.equivalentClass])} "
    "?root ?link ?other FILTER(isBlank(?root))"
)


class MemberSearch:
    """`typing` are properties like rdf:type, and `subclassing` ones like rdfs:subClassOf."""

    def __init__(self, pager: Pager, typing: Sequence[IRI], subclassing: Sequence[IRI]) -> None:
        self._pager = pager
        self._typing = typing
        self._subclassing = subclassing
        # Class expressions, by subject and predicate. Labels are made unique across responses.
        self._objects: dict[tuple[RdfTerm, RdfTerm], list[RdfTerm]] = defaultdict(list)
        # The class expressions that each one is stated to include.
        self._included: dict[RdfTerm, list[RdfTerm]] = defaultdict(list)
        self.classes: set[IRI] = set()
        self._expressions: set[RdfTerm] = set()
        self._listed: set[RdfTerm | None] = set()
        # Properties whose subjects, and whose objects, may be instances.
        self._outgoing: set[IRI] = set()
        self._incoming: set[IRI] = set()

    def members(self, classes: Sequence[IRI]) -> set[RdfTerm | None]:
        self._read_class_expressions()
        self._expand_classes(classes)
        self._outgoing |= self._subjects([RDFS.domain], self.classes)
        self._incoming |= self._subjects([RDFS.range], self.classes)
        outgoing, incoming = self._expand_properties(self._outgoing, self._incoming)
        typing, _ = self._expand_properties(set(self._typing), set())
        found = self._listed | {*self.find("s", typing, "o", self.classes)}
        return found | {*self.find("s", outgoing), *self.find("o", incoming)}

    def _expand_classes(self, classes: Iterable[IRI]) -> None:
        new = set(classes)
        while new:
            self.classes |= new
            found = self._subjects([*self._subclassing, OWL.equivalentClass], new)
            found |= self._objects_of([OWL.equivalentClass], new)
            found.update(each for name in _sorted(new) for each in self._named_within(name))
            new = {each for each in found - self.classes if not is_reserved(each)}

    def _expand_properties(self, outgoing: set[IRI], incoming: set[IRI]) -> tuple[set[IRI], ...]:
        """Adds subproperties and equivalent ones, and inverses on the other side."""
        sides: tuple[set[IRI], set[IRI]] = set(), set()
        pending = [(0, outgoing), (1, incoming)]
        while pending:
            side, properties = pending.pop()
            if new := properties - sides[side]:
                sides[side].update(new)
                narrower = self._subjects([RDFS.subPropertyOf, OWL.equivalentProperty], new)
                narrower |= self._objects_of([OWL.equivalentProperty], new)
                inverses = self._subjects([OWL.inverseOf], new)
                inverses |= self._objects_of([OWL.inverseOf], new)
                pending += [(side, narrower), (1 - side, inverses)]
        return sides

    def _read_class_expressions(self) -> None:
        defined = self._pager.solutions(Selection(_DEFINED_CLASSES, ("s",)))
        roots = _sorted(_iris(root for (root,) in defined))
        general = unnamed_structures(self._pager, _GENERAL_AXIOMS)
        for number, response in enumerate([general, *named_structures(self._pager, roots)]):
            for subject, predicate, value in _relabelled(response, number):
                self._objects[subject, predicate].append(value)
        for (subject, predicate), objects in list(self._objects.items()):
            for value in objects:
                self._note_inclusions(subject, predicate, value)

    def _note_inclusions(self, subject: RdfTerm, predicate: RdfTerm, value: RdfTerm) -> None:
        if predicate in (RDFS.subClassOf, OWL.equivalentClass):
            self._included[value].append(subject)
        if predicate == OWL.equivalentClass:
            self._included[subject].append(value)
        elif predicate in _UNIONS:
            self._included[subject] += self._items(value)
        elif predicate == OWL.intersectionOf:
            for operand in self._items(value):
                self._included[operand].append(subject)

    def _named_within(self, name: IRI) -> Iterator[IRI]:
        """The named classes that class expressions lead to. Notes their properties and members."""
        pending: list[RdfTerm] = [name]
        while pending:
            node = pending.pop()
            if isinstance(node, IRI) and node != name:
                yield node
            elif node not in self._expressions:
                self._expressions.add(node)
                pending += [*self._included[node], *self._covering_operand(node)]
                self._note_restriction(node)
                for head in self._objects[node, OWL.oneOf]:
                    self._listed.update(self._items(head))

    def _covering_operand(self, node: RdfTerm) -> list[RdfTerm]:
        """Any one operand of an intersection has all its instances. A named class is preferred."""
        heads = self._objects[node, OWL.intersectionOf]
        operands = [each for head in heads for each in self._items(head) if not is_reserved(each)]
        if any(each in self._expressions or each in self.classes for each in operands):
            return []
        named = [each for each in operands if isinstance(each, IRI)]
        return [named[0]] if named else operands

    def _note_restriction(self, node: RdfTerm) -> None:
        """An instance of an existential restriction is the subject of its property."""
        bounds = (bound for kind in _MINIMUMS for bound in self._objects[node, kind])
        has_minimum = any(isinstance(each, Literal) and each.lexical != "0" for each in bounds)
        fillers = (OWL.someValuesFrom, OWL.hasValue, OWL.hasSelf)
        if has_minimum or any(self._objects[node, kind] for kind in fillers):
            for on_property in self._objects[node, OWL.onProperty]:
                self._outgoing |= _iris([on_property])
                self._incoming |= _iris(self._objects[on_property, OWL.inverseOf])

    def _items(self, cell: RdfTerm) -> list[RdfTerm]:
        items, seen = [], set()
        while cell not in seen:
            seen.add(cell)
            items += self._objects[cell, RDF.first]
            cell = next(iter(self._objects[cell, RDF.rest]), cell)
        return items

    def _subjects(self, properties: Iterable[IRI], objects: set[IRI]) -> set[IRI]:
        return _iris(self.find("s", properties, "o", objects))

    def _objects_of(self, properties: Iterable[IRI], subjects: set[IRI]) -> set[IRI]:
        return _iris(self.find("o", properties, "s", subjects))

    def find(
        self, wanted: str, properties: Iterable[IRI], given: str = "", terms: Iterable[IRI] = ()
    ) -> Iterator[RdfTerm | None]:
        """The IRIs at one end of `?s ?p ?o`, where the `given` end is among `terms`."""
        ends = [values(given, batch) for batch in batches(_sorted(terms))] if given else [""]
        for predicates in batches(_sorted(properties)):
            for end in ends:
                pattern = f"{values('p', predicates)} {end} ?s ?p ?o FILTER(isIRI(?{wanted}))"
                yield from (
                    term for (term,) in self._pager.solutions(Selection(pattern, (wanted,)))
                )


def _relabelled(triples: list[Solution], response: int) -> Iterator[list[RdfTerm]]:
    for triple in triples:
        terms = filter(None, triple)
        yield [BlankNode(f"{response} {t.label}") if isinstance(t, BlankNode) else t for t in terms]


def _iris(terms: Iterable[RdfTerm | None]) -> set[IRI]:
    return {term for term in terms if isinstance(term, IRI) and is_iri(term.value)}


def _sorted(iris: Iterable[IRI]) -> list[IRI]:
    return sorted(iris, key=lambda iri: iri.value)
