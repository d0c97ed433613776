"""Case analysis for rule bodies that are not tree-shaped, using the forest model property.

Without nominals, property chains and self restrictions, the unnamed individuals form trees below
the named ones. So in any match of a cyclic body, an unsafe variable is bound to a named individual,
or two variables coincide, or two edges do. These are the collapsing, split and fork rewritings of
Glimm, Horrocks, Lutz and Sattler.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from hornbeam.model.formulas import Triple
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import Variable
from hornbeam.model.traversal import variables
from hornbeam.reasoning.hybrid.first_order.bodies import UndecidableError, shape_of
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.global_restrictions import composite_properties
from hornbeam.reasoning.owl.rolling_up import Edge
from hornbeam.reasoning.rules.atoms import substituted
from hornbeam.reasoning.rules.clauses import Clause, Condition


class Variant(NamedTuple):
    """A clause, and those of its variables that are assumed to be bound to named individuals."""

    clause: Clause
    named: frozenset[Variable]


def simpler_matches(
    variant: Variant,
    part: Sequence[Condition],
    unsafe: Sequence[Variable],
    tbox: TBox,
) -> Iterator[Variant]:
    edges = shape_of(part, tbox.ontology.properties).edges
    _check_forest(edges, tbox)
    inside = variables(*part)
    yield from (variant._replace(named=variant.named | {each}) for each in inside if each in unsafe)
    for one, other in itertools.combinations(inside, 2):
        if (one in unsafe) == (other in unsafe):
            named = variant.named | ({one} if other in variant.named else set())
            yield Variant(substituted(variant.clause, {other: one}), named)
    for first, second in itertools.combinations(edges, 2):
        if {first.subject, first.value} == {second.subject, second.value}:
            kept = [
                each
                for each in variant.clause.body
                if each not in (edge_triple(first), edge_triple(second))
            ]
            for name in common_subproperties(
                first.property, second.seen_from(first.subject)[0], tbox
            ):
                body = dict.fromkeys([*kept, edge_triple(first._replace(property=name))])
                yield variant._replace(clause=replace(variant.clause, body=tuple(body)))


def _check_forest(edges: Sequence[Edge], tbox: TBox) -> None:
    composite = composite_properties(tbox.ontology.axioms)
    cause = ""
    if any(edge.property.is_data for edge in edges):
        cause = "have a data property"
    elif any(edge.property.iri in composite for edge in edges):
        cause = "have a property that is transitive or follows from a chain"
    elif tbox.depends_on_abox or tbox.has_self_restrictions:
        cause = "the ontology has nominals or self restrictions"
    if cause:
        raise UndecidableError(
            f"the variables that may be unnamed are not tree-shaped, and {cause}"
        )


def common_subproperties(one: e.Property, other: e.Property, tbox: TBox) -> list[e.Property]:
    """If one property includes the other, that is the only one that matters."""
    above = tbox.roles.superproperties
    if other in above(one) or one in above(other):
        return [one if other in above(one) else other]
    if tbox.has_number_restrictions:
        raise UndecidableError(
            "the variables that may be unnamed are not tree-shaped, and the ontology's number "
            "restrictions can merge different properties"
        )
    named = [name for name in tbox.ontology.properties.values() if not name.is_data]
    return [p for name in named for p in (name, name.inverse) if {one, other} <= set(above(p))]


def edge_triple(edge: Edge) -> Triple:
    start, name, end = edge
    return Triple(end, name.iri, start) if name.is_inverse else Triple(start, name.iri, end)
