"""Rewrites the axioms that are syntactic sugar as inclusions and disjointness axioms."""

from __future__ import annotations

from collections.abc import Iterator

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e


def simplify(axiom: a.Axiom) -> Iterator[a.Axiom]:
    """Equivalent axioms: SubClassOf, SubPropertyOf, the two Disjoint kinds, HasKey, assertions."""
    match axiom:
        case a.EquivalentClasses(first, second):
            yield from (a.SubClassOf(first, second), a.SubClassOf(second, first))
        case a.DisjointUnion(whole, classes):
            yield from simplify(a.EquivalentClasses(whole, e.Union(classes)))
            yield a.DisjointClasses(classes)
        case a.EquivalentProperties(one, other):
            yield from (a.SubPropertyOf((one,), other), a.SubPropertyOf((other,), one))
        case a.Domain(name, domain):
            yield a.SubClassOf(e.Some(name, name.top), domain)
        case a.Range(name, values):
            yield a.SubClassOf(e.THING, e.Only(name, values))
        case a.Characteristic(trait, name):
            yield _characteristic(trait, name)
        case a.DatatypeDefinition():
            pass
        case _:
            yield axiom


def _characteristic(trait: a.Trait, name: e.Property) -> a.Axiom:
    match trait:
        case "Functional":
            return a.SubClassOf(e.THING, e.AtMost(1, name, name.top))
        case "InverseFunctional":
            return a.SubClassOf(e.THING, e.AtMost(1, name.inverse, e.THING))
        case "Reflexive":
            return a.SubClassOf(e.THING, e.HasSelf(name))
        case "Irreflexive":
            return a.SubClassOf(e.HasSelf(name), e.NOTHING)
        case "Symmetric":
            return a.SubPropertyOf((name,), name.inverse)
        case "Asymmetric":
            return a.DisjointProperties((name, name.inverse))
        case "Transitive":
            return a.SubPropertyOf((name, name), name)
