"""Which axioms lie in OWL 2 EL, QL and RL, by the grammars of the Profiles document."""

from __future__ import annotations

from collections.abc import Callable

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL, XSD
from hornbeam.reasoning.owl.simplification import simplify

# EL and QL leave out the datatypes whose intersections can be finite.
_OUTSIDE_EL = {
    XSD[name]
    for name in (
        *("double", "float", "nonPositiveInteger", "positiveInteger", "negativeInteger"),
        *("long", "int", "short", "byte", "language", "boolean"),
        *("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
    )
}
_OUTSIDE_RL = {OWL.real, OWL.rational}
_SPECIAL_PROPERTIES = e.TOP_PROPERTIES | e.BOTTOM_PROPERTIES


def profiles(ontology: a.Ontology) -> list[str]:
    """The profiles that hold all the axioms of an OWL 2 DL ontology."""
    tests = {"EL": is_el, "QL": is_ql, "RL": is_rl}
    return [name for name, test in tests.items() if all(map(test, ontology.axioms))]


def is_rl(axiom: a.Axiom) -> bool:
    """Whether the OWL 2 RL rules derive all the facts that an axiom entails.

    Beyond the grammar, this accepts tautologies such as `SubClassOf(:A owl:Thing)`.
    """
    match axiom:
        case a.SubClassOf(IRI() as subclass, IRI() as superclass):
            return subclass != e.THING or superclass == e.THING
        case a.SubPropertyOf(_, above) if above.iri in e.TOP_PROPERTIES:
            return True
        case _ if any(name.iri in _SPECIAL_PROPERTIES for name in a.properties_in(axiom)):
            return False
        case a.SubClassOf(subclass, superclass):
            return _is_rl_subclass(subclass) and _is_rl_superclass(superclass)
        case a.EquivalentClasses():
            return all(map(is_rl, simplify(axiom)))
        case a.DisjointClasses(classes):
            return all(map(_is_rl_subclass, classes))
        case a.Domain(_, concept) | a.ClassAssertion(concept):
            return _is_rl_superclass(concept)
        case a.Range(name, values):
            return _is_rl_superclass(e.Only(name, values))
        case a.HasKey(concept):
            return _is_rl_subclass(concept)
        case a.Characteristic(trait):
            return trait != "Reflexive"
    return not isinstance(axiom, a.DisjointUnion)


def _is_rl_subclass(expression: e.Expression) -> bool:
    match expression:
        case IRI():
            return expression != e.THING
        case e.Intersection(parts) | e.Union(parts):
            return all(map(_is_rl_subclass, parts))
        case e.Some(name, filler):
            if name.is_data:
                return _is_plain_range(filler, _OUTSIDE_RL)
            return filler == e.THING or _is_rl_subclass(filler)
    return isinstance(expression, e.OneOf | e.HasValue)


def _is_rl_superclass(expression: e.Expression) -> bool:
    match expression:
        case e.Intersection(parts):
            return all(map(_is_rl_superclass, parts))
        case e.Complement(operand):
            return _is_rl_subclass(operand)
        case e.Only(name, filler):
            if name.is_data:
                return _is_plain_range(filler, _OUTSIDE_RL)
            return _is_rl_superclass(filler)
        case e.AtMost(count, name, filler):
            return count <= 1 and _is_rl_subclass(e.Some(name, filler))
        case e.AtLeast(0):
            return True
    return isinstance(expression, IRI | e.HasValue)


def _is_plain_range(expression: e.Expression, excluded: set[IRI]) -> bool:
    if isinstance(expression, e.Intersection):
        return all(_is_plain_range(part, excluded) for part in expression.parts)
    return (
        isinstance(expression, e.Datatype)
        and not expression.facets
        and expression.iri not in excluded
    )


def is_rdfs(axiom: a.Axiom) -> bool:
    if isinstance(axiom, a.SubPropertyOf):
        return len(axiom.chain) == 1 and not any(p.is_inverse for p in a.properties_in(axiom))
    return isinstance(axiom, a.SubClassOf | a.Domain | a.Range | a.ClassAssertion) and all(
        isinstance(each, IRI | e.Datatype) for each in a.expressions_in(axiom)
    )


def is_el(axiom: a.Axiom) -> bool:
    if isinstance(axiom, a.DisjointUnion | a.DisjointProperties):
        return False
    if isinstance(axiom, a.Characteristic):
        return axiom.trait in ("Transitive", "Reflexive") or axiom.property.is_data
    return not any(name.is_inverse for name in a.properties_in(axiom)) and all(
        map(_is_el_constructor, a.expressions_in(axiom))
    )


def _is_el_constructor(expression: e.Expression) -> bool:
    if isinstance(expression, e.OneOf):
        return len(expression.members) == 1
    if isinstance(expression, e.Datatype):
        return _is_plain_range(expression, _OUTSIDE_EL)
    return isinstance(expression, IRI | e.Intersection | e.Some | e.HasValue | e.HasSelf)


def is_ql(axiom: a.Axiom) -> bool:
    match axiom:
        case a.SubClassOf(subclass, superclass):
            return _is_ql_subclass(subclass) and _is_ql_superclass(superclass)
        case a.EquivalentClasses(first, second):
            return _is_ql_subclass(first) and _is_ql_subclass(second)
        case a.DisjointClasses(classes):
            return all(map(_is_ql_subclass, classes))
        case a.Range(name, values) if name.is_data:
            return _is_plain_range(values, _OUTSIDE_EL)
        case a.Domain(_, concept) | a.Range(_, concept):
            return _is_ql_superclass(concept)
        case a.Characteristic(trait):
            return trait in ("Reflexive", "Irreflexive", "Symmetric", "Asymmetric")
        case a.SubPropertyOf(chain):
            return len(chain) == 1
        case a.ClassAssertion(concept):
            return isinstance(concept, IRI)
        case a.PropertyAssertion():
            return not axiom.is_negative
    return not isinstance(axiom, a.DisjointUnion | a.HasKey | a.SameIndividual)


def _is_ql_subclass(expression: e.Expression) -> bool:
    return _is_ql_basic(expression, lambda filler: filler == e.THING)


def _is_ql_superclass(expression: e.Expression) -> bool:
    if isinstance(expression, e.Intersection):
        return all(map(_is_ql_superclass, expression.parts))
    if isinstance(expression, e.Complement):
        return _is_ql_subclass(expression.operand)
    return _is_ql_basic(expression, lambda filler: isinstance(filler, IRI))


def _is_ql_basic(expression: e.Expression, allows: Callable[[e.Expression], bool]) -> bool:
    if not isinstance(expression, e.Some):
        return isinstance(expression, IRI)
    if expression.property.is_data:
        return _is_plain_range(expression.filler, _OUTSIDE_EL)
    return allows(expression.filler)
