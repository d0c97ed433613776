"""Whether the lower bound is complete for an ontology whatever the data, as it is for most in EL.

It is, if the ontology is Horn and its unnamed individuals tell a named one the same thing even
when that one is in every class.
"""

from __future__ import annotations

from collections.abc import Collection

from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.reasoning.owl.dl.bounds.unnamed import Saturation


def is_lower_bound_complete(axioms: Collection[a.Axiom], saturation: Saturation) -> bool:
    """For normal axioms. The caller rules out clauses about every individual."""
    calls = [
        (axiom.subclass, axiom.superclass)
        for axiom in axioms
        if isinstance(axiom, a.SubClassOf) and isinstance(axiom.superclass, e.AtLeast)
    ]
    downward = {step for _, call in calls for step in saturation.superproperties(call.property)}
    if not all(_is_exact(axiom, downward) for axiom in axioms):
        return False
    worst_case = Saturation(axioms, saturation.budget, is_worst_case=True)
    known = set(saturation.shortcuts())
    along_paths = (each for each in worst_case.shortcuts() if isinstance(each.subclass, e.Some))
    return known.issuperset(along_paths) and all(
        saturation.decides_values(call)
        if call.property.is_data
        else worst_case.superclasses(name) <= saturation.superclasses(name)
        for name, call in calls
    )


def _is_exact(axiom: a.Axiom, downward: set[e.Property]) -> bool:
    """`downward` are the properties that lead to an unnamed individual from the one above it."""

    def meets_unnamed(*names: e.Property) -> bool:
        return any(name in downward or name.inverse in downward for name in names)

    match axiom:
        case a.SubClassOf(e.AtLeast(), _) | a.SubClassOf(_, e.Union()):
            return False
        case a.SubClassOf(e.Some(on, values), _) if on.is_data:
            return _is_decided(values)
        case a.SubClassOf(_, e.AtMost(count, on, filler)):
            return count == 1 and not meets_unnamed(on) and (not on.is_data or _is_decided(filler))
        case a.SubClassOf(_, e.OneOf(members)):
            return len(members) == 1 and not downward
        case a.SubClassOf(e.HasSelf(), _) | a.SubClassOf(_, e.HasSelf() | e.HasValue()):
            return not downward
        case a.SubPropertyOf(chain, whole) if len(chain) > 1 and meets_unnamed(*chain):
            return chain == (whole, whole) and not {whole, whole.inverse} <= downward
        case a.DisjointProperties(names) | a.HasKey(_, names):
            return not meets_unnamed(*names)
    return True


def _is_decided(values: e.Expression) -> bool:
    return all(
        not isinstance(each, e.Datatype) or (not each.facets and each.iri.value in KNOWN_DATATYPES)
        for each in e.subexpressions(values)
    )
