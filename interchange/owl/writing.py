"""Takes the axioms of `model.owl` apart into constructors and arguments, for every writer."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar, cast

from hornbeam.interchange.owl.constructors import BY_MODEL
from hornbeam.interchange.owl.parse_tree import Argument, ParseNode
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Term

Written = TypeVar("Written")


class StructuralWriter(Generic[Written]):
    """Writes from the leaves up: `term` a name or literal, `call` a constructor with arguments.

    Constructors have the names, and arguments the order, of the functional syntax. The two
    groups of a key are calls with an empty name.
    """

    def __init__(
        self,
        term: Callable[[Term], Written],
        call: Callable[[str, Iterable[Written | int]], Written],
    ) -> None:
        self.term = term
        self._call = call

    def axiom(self, axiom: a.Axiom) -> Written:
        concept, name, term = self.expression, self.property, self.term

        def call(*arguments: Written, is_data: bool = False, variant: str = "") -> Written:
            return self._call(BY_MODEL[type(axiom), is_data, variant].name, arguments)

        match axiom:
            case a.SubClassOf(first, second) | a.EquivalentClasses(first, second):
                return call(concept(first), concept(second))
            case a.DisjointClasses(classes):
                return call(*map(concept, classes))
            case a.DisjointUnion(whole, classes):
                return call(concept(whole), *map(concept, classes))
            case a.SubPropertyOf(chain, above):
                steps = [*map(name, chain)]
                below = self._call("ObjectPropertyChain", steps) if steps[1:] else steps[0]
                return call(below, name(above), is_data=above.is_data)
            case a.EquivalentProperties(one, other) if other.is_inverse:
                return call(name(one), name(other.inverse), variant="Inverse")
            case a.EquivalentProperties(one, other):
                return call(name(one), name(other), is_data=one.is_data)
            case a.DisjointProperties(names):
                return call(*map(name, names), is_data=any(each.is_data for each in names))
            case a.Domain(of, domain):
                return call(name(of), concept(domain), is_data=of.is_data)
            case a.Range(of, values):
                return call(name(of), concept(values, of.is_data), is_data=of.is_data)
            case a.Characteristic(trait, of):
                return call(name(of), is_data=of.is_data, variant=trait)
            case a.HasKey(keyed, names):
                objects = self._call("", [name(each) for each in names if not each.is_data])
                data = self._call("", [name(each) for each in names if each.is_data])
                return call(concept(keyed), objects, data)
            case a.DatatypeDefinition(datatype, values):
                return call(term(datatype), concept(values, True), is_data=True)
            case a.ClassAssertion(kind, individual):
                return call(concept(kind), term(individual))
            case a.PropertyAssertion(of, subject, value, is_negative):
                sign = "Negative" if is_negative else ""
                return call(name(of), term(subject), term(value), is_data=of.is_data, variant=sign)
            case a.SameIndividual(left, right):
                return call(term(left), term(right))
            case a.DifferentIndividuals(individuals):
                return call(*map(term, individuals))

    def property(self, name: e.Property) -> Written:
        written = self.term(name.iri)
        return self._call("ObjectInverseOf", [written]) if name.is_inverse else written

    def datatype(self, datatype: e.Datatype) -> Written:
        facets = [self.term(part) for facet in datatype.facets for part in facet]
        name = self.term(datatype.iri)
        return self._call("DatatypeRestriction", [name, *facets]) if facets else name

    def expression(self, expression: e.Expression, is_data: bool = False) -> Written:
        """A class expression, or with `is_data` a data range."""
        arguments: list[Written | int]
        match expression:
            case IRI():
                return self.term(expression)
            case e.Datatype():
                return self.datatype(expression)
            case e.Intersection((only,)) | e.Union((only,)):
                return self.expression(only, is_data)
            case e.Intersection(parts) | e.Union(parts):
                arguments = [self.expression(part, is_data) for part in parts]
            case e.Complement(operand):
                arguments = [self.expression(operand, is_data)]
            case e.OneOf(members):
                arguments = [*map(self.term, members)]
            case _:
                arguments, is_data = self._restriction(expression), expression.property.is_data
        return self._call(BY_MODEL[type(expression), is_data, ""].name, arguments)

    def _restriction(self, restriction: e.Restriction) -> list[Written | int]:
        on = restriction.property
        name = self.property(on)
        match restriction:
            case e.HasSelf():
                return [name]
            case e.HasValue(_, value):
                return [name, self.term(value)]
            case e.Some(_, filler) | e.Only(_, filler):
                return [name, self.expression(filler, on.is_data)]
        if restriction.filler == on.top:
            return [restriction.count, name]
        return [restriction.count, name, self.expression(restriction.filler, on.is_data)]


def node_writer(node: Callable[..., ParseNode]) -> StructuralWriter[Argument]:
    """Writes parse nodes, which `node` makes from a name and the arguments."""
    return StructuralWriter[Argument](
        lambda term: cast(Argument, term), lambda name, parts: node(name, *parts)
    )
