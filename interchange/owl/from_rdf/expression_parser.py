"""Class expressions, data ranges and property expressions, read from their triples."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

from hornbeam.interchange.owl.constructors import BY_PREDICATE, FACETS
from hornbeam.interchange.owl.from_rdf.graph import MalformedError, TripleIndex
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import expressions as e
from hornbeam.model.owl.cardinalities import QUALIFIERS, cardinality_number
from hornbeam.model.owl.facets import facet_value
from hornbeam.model.terms import IRI, BlankNode, Literal, Term
from hornbeam.model.vocabulary import OWL, RDFS, XSD, is_reserved

MAX_DEPTH = 100
_MOST_PARTS = 50_000  # shared blank nodes can double the size at each level

_ANY_VALUE = (RDFS.Resource, XSD.anyType, XSD.anySimpleType, XSD.anyAtomicType)
_BOOLEANS = {OWL.intersectionOf, OWL.unionOf, OWL.complementOf, OWL.oneOf}
_RESTRICTIONS = {
    predicate
    for predicate, each in BY_PREDICATE.items()
    if each.model and issubclass(each.model, e.Restriction)
}
EXPRESSION_PREDICATES = frozenset(BY_PREDICATE)


class RDFExpressionParser:
    """Reads expressions, and adds the triples that state them to `used`."""

    def __init__(self, graph: TripleIndex, data: set[Term], annotations: set[Term]) -> None:
        self._graph = graph
        self._data = data
        self._annotations = annotations
        self._open: list[Term] = []
        self._parts = 0
        self.used: list[Triple] = []
        self.classes: set[IRI] = set()
        self.properties: dict[IRI, e.Property] = {}

    def property(self, node: Term) -> e.Property:
        if isinstance(node, BlankNode):
            named = self._graph.value(node, OWL.inverseOf, self.used)
            if not isinstance(named, IRI):
                raise MalformedError("only a named property has an inverse")
            return self.object_property(named).inverse
        if not isinstance(node, IRI):
            raise MalformedError("a literal stands where a property is needed")
        if node not in self.properties:
            if node in self._annotations:
                raise MalformedError("an annotation property is used in a logical axiom")
            if is_reserved(node) and node not in e.TOP_PROPERTIES | e.BOTTOM_PROPERTIES:
                raise MalformedError("the vocabulary of RDF or OWL is used as a property")
            self.properties[node] = e.Property(node, node in self._data)
        return self.properties[node]

    def object_property(self, node: Term) -> e.Property:
        found = self.property(node)
        if found.is_data:
            raise MalformedError("a data property stands where an object property is needed")
        return found

    def each(self, head: Term) -> list[Term]:
        return self._graph.items(head, self.used)

    def concept(self, node: Term) -> e.Expression:
        if not isinstance(node, IRI):
            return self._anonymous(node, self.construct)
        if node not in self.classes:
            if node == RDFS.Resource:
                return e.THING
            if self._graph.is_data_range(node):
                raise MalformedError("a datatype stands where a class is needed")
            if is_reserved(node) and node not in (e.THING, e.NOTHING):
                raise MalformedError("the vocabulary of RDF or OWL is used as a class")
            self.classes.add(node)
        return node

    def data_range(self, node: Term) -> e.Expression:
        if not isinstance(node, IRI):
            return self._anonymous(node, self.construct_range)
        if node in _ANY_VALUE:
            return e.LITERAL
        if node == e.THING or node in self._graph.typed[OWL.Class]:
            raise MalformedError("a class stands where a datatype is needed")
        if not is_reserved(node):
            about = self._graph.about(node)
            if EXPRESSION_PREDICATES & about.keys():
                return self._anonymous(node, self.construct_range)
            if found := self._graph.definitions(node):
                if found[1:]:
                    raise MalformedError(f"a datatype has {len(found)} definitions")
                self.used += found
                definition = found[0].object if found[0].subject == node else found[0].subject
                return self._nested(node, lambda: self.data_range(definition))
        return e.Datatype(node)

    def filler(self, of: e.Property, node: Term) -> e.Expression:
        return self.data_range(node) if of.is_data else self.concept(node)

    def value(self, node: Term, is_data: bool = False) -> Term:
        if isinstance(node, Literal) != is_data:
            found, needed = "a literal", "an individual"
            if is_data:
                found, needed = needed, found
            raise MalformedError(f"{found} stands where {needed} is needed")
        return node

    def construct(self, triple: Triple) -> e.Expression:
        """The class expression that a triple with a constructor as its predicate begins."""
        if triple.predicate in _BOOLEANS:
            return self._boolean(triple, self.concept, is_data=False)
        if triple.predicate in _RESTRICTIONS:
            return self._restriction(triple)
        raise MalformedError("a data range stands where a class is needed")

    def construct_range(self, triple: Triple) -> e.Expression:
        if triple.predicate in _RESTRICTIONS:
            raise MalformedError("a class stands where a data range is needed")
        if triple.predicate != OWL.onDatatype:
            return self._boolean(triple, self.data_range, is_data=True)
        base = self.data_range(triple.object)
        if not isinstance(base, e.Datatype):
            raise MalformedError("facets restrict something other than a datatype")
        nodes = self.each(self._graph.value(triple.subject, OWL.withRestrictions, self.used))
        return e.Datatype(base.iri, base.facets + tuple(self._facet(n, base.iri) for n in nodes))

    def _facet(self, node: Term, datatype: IRI) -> tuple[IRI, Literal]:
        names = [name for name in FACETS.values() if name in self._graph.about(node)]
        value = self._graph.value(node, names[0], self.used) if len(names) == 1 else None
        if not isinstance(value, Literal):
            raise MalformedError("a datatype restriction needs one facet with a literal")
        return names[0], facet_value(datatype, names[0], value)

    def _anonymous(self, node: Term, construct: Callable[[Triple], e.Expression]) -> e.Expression:
        about = self._graph.about(node)
        found = [triple for key in about if key in EXPRESSION_PREDICATES for triple in about[key]]
        if len(found) != 1:
            raise MalformedError(
                f"a class or data range without a name has {len(found)} definitions"
            )
        self.used.append(found[0])
        return self._nested(node, lambda: construct(found[0]))

    def _nested(self, node: Term, read: Callable[[], e.Expression]) -> e.Expression:
        if node in self._open:
            raise MalformedError("an expression contains itself")
        if len(self._open) >= MAX_DEPTH:
            raise MalformedError(f"an expression is nested more than {MAX_DEPTH} deep")
        self._parts = self._parts + 1 if self._open else 0
        if self._parts > _MOST_PARTS:
            raise MalformedError(f"an expression unfolds into more than {_MOST_PARTS:,} parts")
        self._open.append(node)
        try:
            return read()
        finally:
            self._open.pop()

    def _boolean(
        self, triple: Triple, read: Callable[[Term], e.Expression], is_data: bool
    ) -> e.Expression:
        if triple.predicate in (OWL.complementOf, OWL.datatypeComplementOf):
            return e.Complement(read(triple.object))
        items = self.each(triple.object)
        if not items:
            top = e.LITERAL if is_data else e.THING
            bottom = e.Complement(top) if is_data else e.NOTHING
            return top if triple.predicate == OWL.intersectionOf else bottom
        if triple.predicate == OWL.oneOf:
            return e.OneOf(tuple(self.value(item, is_data) for item in items))
        parts = tuple(map(read, items))
        if len(parts) == 1:
            return parts[0]
        return e.Union(parts) if triple.predicate == OWL.unionOf else e.Intersection(parts)

    def _restriction(self, triple: Triple) -> e.Expression:
        node, predicate, value = triple.subject, triple.predicate, triple.object
        on = self.property(self._graph.value(node, OWL.onProperty, self.used))
        if predicate == OWL.someValuesFrom:
            return e.Some(on, self.filler(on, value))
        if predicate == OWL.allValuesFrom:
            return e.Only(on, self.filler(on, value))
        if predicate == OWL.hasValue:
            return e.HasValue(on, self.value(value, on.is_data))
        if predicate == OWL.hasSelf:
            is_true = isinstance(value, Literal) and value.lexical.strip() in ("true", "1")
            if on.is_data or not is_true:
                raise MalformedError("hasSelf needs an object property and the value true")
            return e.HasSelf(on)
        if (number := cardinality_number(value)) is None:
            raise MalformedError("a cardinality is not a whole number from 0 to 999999999")
        constructor = BY_PREDICATE[cast(IRI, predicate)]
        kind = cast(type[e.Cardinality], constructor.model)
        is_qualified = predicate == constructor.predicates[1]
        qualifiers = [each for name in QUALIFIERS for each in self._graph.about(node).get(name, ())]
        if not (is_qualified or qualifiers):
            return kind(number, on, on.top)
        if len(qualifiers) != 1:
            raise MalformedError("a qualified cardinality needs one onClass or onDataRange")
        self.used += qualifiers
        return kind(number, on, self.filler(on, qualifiers[0].object))
