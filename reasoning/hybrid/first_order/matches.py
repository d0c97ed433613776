"""The ways in which conditions that form no tree can match in a model that is a forest.

Without nominals, chains and loops, the unnamed individuals hang in trees below the named ones. So
some unsafe variable is named after all, or two variables are one, or two edges are one.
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
from hornbeam.reasoning.hybrid.first_order.bodies import UndecidableError, shape_of, substituted
from hornbeam.reasoning.owl.dl.bounds.terminology import Terminology
from hornbeam.reasoning.owl.dl.trees import Edge
from hornbeam.reasoning.owl.restrictions import composite_properties
from hornbeam.reasoning.rules.clauses import Clause, Condition


class Goal(NamedTuple):
    """A clause, and those of its variables that are taken to be named."""

    clause: Clause
    named: frozenset[Variable]


def simpler_matches(
    goal: Goal, part: Sequence[Condition], unsafe: Sequence[Variable], terminology: Terminology
) -> Iterator[Goal]:
    edges = shape_of(part, terminology.ontology.properties).edges
    _check_forest(edges, terminology)
    inside = variables(*part)
    yield from (goal._replace(named=goal.named | {each}) for each in inside if each in unsafe)
    for one, other in itertools.combinations(inside, 2):
        if (one in unsafe) == (other in unsafe):
            named = goal.named | ({one} if other in goal.named else set())
            yield Goal(substituted(goal.clause, {other: one}), named)
    for first, second in itertools.combinations(edges, 2):
        if {first.subject, first.value} == {second.subject, second.value}:
            kept = [
                each for each in goal.clause.body if each not in (_triple(first), _triple(second))
            ]
            for name in _common(first.property, second.seen_from(first.subject)[0], terminology):
                body = dict.fromkeys([*kept, _triple(first._replace(property=name))])
                yield goal._replace(clause=replace(goal.clause, body=tuple(body)))


def _check_forest(edges: Sequence[Edge], terminology: Terminology) -> None:
    composite = composite_properties(terminology.ontology.axioms)
    cause = ""
    if any(edge.property.is_data for edge in edges):
        cause = "have a data property"
    elif any(edge.property.iri in composite for edge in edges):
        cause = "have a property that is transitive or follows from a chain"
    elif terminology.needs_data or terminology.has_loops:
        cause = "the ontology has nominals or self restrictions"
    if cause:
        raise UndecidableError(
            f"the variables that may be unnamed are not tree-shaped, and {cause}"
        )


def _common(one: e.Property, other: e.Property, terminology: Terminology) -> list[e.Property]:
    """The properties whose edges are edges of two others."""
    above = terminology.saturation.superproperties
    if other in above(one) or one in above(other):
        return [one if other in above(one) else other]
    if terminology.has_limits:
        raise UndecidableError(
            "the variables that may be unnamed are not tree-shaped, and the ontology's number "
            "restrictions can merge different properties"
        )
    named = [name for name in terminology.ontology.properties.values() if not name.is_data]
    return [p for name in named for p in (name, name.inverse) if {one, other} <= set(above(p))]


def _triple(edge: Edge) -> Triple:
    start, name, end = edge
    return Triple(end, name.iri, start) if name.is_inverse else Triple(start, name.iri, end)
