"""Axioms in the functional syntax of OWL 2, for messages and for the tableau reasoner."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Term

_CARDINALITIES = {e.AtLeast: "Min", e.AtMost: "Max", e.Exactly: "Exact"}


class FunctionalWriter:
    """Writes with `term` for each name and literal."""

    def __init__(self, term: Callable[[Term], str]) -> None:
        self.term = term

    def axiom(self, axiom: a.Axiom) -> str:
        concept, name, term = self.expression, self.property, self.term
        match axiom:
            case a.SubClassOf(first, second) | a.EquivalentClasses(first, second):
                return _call(type(axiom).__name__, map(concept, (first, second)))
            case a.DisjointClasses(classes):
                return _call("DisjointClasses", map(concept, classes))
            case a.DisjointUnion(whole, classes):
                return _call("DisjointUnion", map(concept, (whole, *classes)))
            case a.SubPropertyOf(chain, above):
                path = _call("ObjectPropertyChain", map(name, chain))
                below = path if len(chain) > 1 else name(chain[0])
                return f"Sub{_kind(above)}PropertyOf({below} {name(above)})"
            case a.EquivalentProperties(one, other) if other.is_inverse:
                return f"InverseObjectProperties({name(one)} {name(other.inverse)})"
            case a.EquivalentProperties(one, other):
                return f"Equivalent{_kind(one)}Properties({name(one)} {name(other)})"
            case a.DisjointProperties(names):
                is_data = any(each.is_data for each in names)
                return _call(f"Disjoint{_sort(is_data)}Properties", map(name, names))
            case a.Domain(of, domain):
                return f"{_kind(of)}PropertyDomain({name(of)} {concept(domain)})"
            case a.Range(of, values):
                return f"{_kind(of)}PropertyRange({name(of)} {concept(values, of.is_data)})"
            case a.Characteristic(trait, of):
                return f"{trait}{_kind(of)}Property({name(of)})"
            case a.HasKey(keyed, names):
                objects = _call("", (name(each) for each in names if not each.is_data))
                data = _call("", (name(each) for each in names if each.is_data))
                return f"HasKey({concept(keyed)} {objects} {data})"
            case a.DatatypeDefinition(datatype, values):
                return f"DatatypeDefinition({term(datatype)} {concept(values, True)})"
            case a.ClassAssertion(kind, individual):
                return f"ClassAssertion({concept(kind)} {term(individual)})"
            case a.PropertyAssertion(of, subject, value, is_negative):
                keyword = f"{'Negative' * is_negative}{_kind(of)}PropertyAssertion"
                return f"{keyword}({name(of)} {term(subject)} {term(value)})"
            case a.SameIndividual(left, right):
                return f"SameIndividual({term(left)} {term(right)})"
            case a.DifferentIndividuals(individuals):
                return _call("DifferentIndividuals", map(term, individuals))

    def property(self, name: e.Property) -> str:
        text = self.term(name.iri)
        return f"ObjectInverseOf({text})" if name.is_inverse else text

    def datatype(self, datatype: e.Datatype) -> str:
        facets = [self.term(part) for facet in datatype.facets for part in facet]
        name = self.term(datatype.iri)
        return _call("DatatypeRestriction", [name, *facets]) if facets else name

    def expression(self, expression: e.Expression, is_data: bool = False) -> str:
        sort = _sort(is_data)
        match expression:
            case IRI():
                return self.term(expression)
            case e.Datatype():
                return self.datatype(expression)
            case e.Intersection(parts) | e.Union(parts):
                texts = [self.expression(part, is_data) for part in parts]
                keyword = f"{sort}{type(expression).__name__}Of"
                return texts[0] if len(texts) == 1 else _call(keyword, texts)
            case e.Complement(operand):
                return f"{sort}ComplementOf({self.expression(operand, is_data)})"
            case e.OneOf(members):
                return _call(f"{sort}OneOf", map(self.term, members))
        return self._restriction(expression)

    def _restriction(self, restriction: e.Restriction) -> str:
        of = restriction.property
        kind, name = _kind(of), self.property(of)
        if isinstance(restriction, e.HasSelf):
            return f"ObjectHasSelf({name})"
        if isinstance(restriction, e.HasValue):
            return f"{kind}HasValue({name} {self.term(restriction.value)})"
        filler = self.expression(restriction.filler, of.is_data)
        if isinstance(restriction, e.Some | e.Only):
            quantifier = "Some" if isinstance(restriction, e.Some) else "All"
            return f"{kind}{quantifier}ValuesFrom({name} {filler})"
        qualified = name if restriction.filler == of.top else f"{name} {filler}"
        bound = _CARDINALITIES[type(restriction)]
        return f"{kind}{bound}Cardinality({restriction.count} {qualified})"


def _call(keyword: str, arguments: Iterable[str]) -> str:
    return f"{keyword}({' '.join(arguments)})"


def _sort(is_data: bool) -> str:
    return "Data" if is_data else "Object"


def _kind(name: e.Property) -> str:
    return _sort(name.is_data)
