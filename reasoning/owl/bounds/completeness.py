"""Whether the lower bound is complete for a TBox with any ABox, as it is for most of OWL 2 EL.

It is if the TBox is Horn, and what an unnamed successor implies about a named individual does not
depend on that individual's other classes. To test this, each successor is saturated again with
its predecessor in every class, and must imply nothing more.
"""

from __future__ import annotations

from collections.abc import Collection

from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.reasoning.owl.bounds.saturation import Saturation


def is_lower_bound_complete(axioms: Collection[a.Axiom], saturation: Saturation) -> bool:
    """For normalised axioms, none of which may need the active domain."""
    existentials = [
        (axiom.subclass, axiom.superclass)
        for axiom in axioms
        if isinstance(axiom, a.SubClassOf) and isinstance(axiom.superclass, e.AtLeast)
    ]
    generating = {
        step
        for _, existential in existentials
        for step in saturation.roles.superproperties(existential.property)
    }
    return all(_is_covered(axiom, generating) for axiom in axioms) and all(
        saturation.decides_values(existential)
        if existential.property.is_data
        else saturation.decides_successor(name, existential)
        for name, existential in existentials
    )


def _is_covered(axiom: a.Axiom, generating: set[e.Property]) -> bool:
    """`generating` are the properties that lead from an individual to an unnamed successor."""

    def reaches_unnamed(*names: e.Property) -> bool:
        return any(name in generating or name.inverse in generating for name in names)

    match axiom:
        case a.SubClassOf(e.AtLeast(), _) | a.SubClassOf(_, e.Union()):
            return False
        case a.SubClassOf(e.Some(on, values), _) if on.is_data:
            return _is_decided(values)
        case a.SubClassOf(_, e.AtMost(count, on, filler)):
            return (
                count == 1 and not reaches_unnamed(on) and (not on.is_data or _is_decided(filler))
            )
        case a.SubClassOf(_, e.OneOf(members)):
            return len(members) == 1 and not generating
        case a.SubClassOf(e.HasSelf(), _) | a.SubClassOf(_, e.HasSelf() | e.HasValue()):
            return not generating
        case a.SubPropertyOf(chain, whole) if len(chain) > 1 and reaches_unnamed(*chain):
            return chain == (whole, whole) and not {whole, whole.inverse} <= generating
        case a.DisjointProperties(names) | a.HasKey(_, names):
            return not reaches_unnamed(*names)
    return True


def _is_decided(values: e.Expression) -> bool:
    return all(
        not isinstance(each, e.Datatype) or (not each.facets and each.iri.value in KNOWN_DATATYPES)
        for each in e.subexpressions(values)
    )
