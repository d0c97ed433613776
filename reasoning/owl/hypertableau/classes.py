"""Models in which a class has a member, beside the named individuals."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from hornbeam.model.budget import Budget
from hornbeam.model.owl import axioms as a
from hornbeam.model.terms import IRI
from hornbeam.reasoning.owl.hypertableau.errors import CERTAIN, GiveUpError
from hornbeam.reasoning.owl.hypertableau.graph import MEMBER, CompletionGraph
from hornbeam.reasoning.owl.hypertableau.realisation import Realiser
from hornbeam.reasoning.owl.normalization import NormalForm


class ClassModel(NamedTuple):
    """The classes of the member in a model, and those that needed no choice."""

    graph: CompletionGraph
    possible: set[IRI]
    certain: set[IRI]


class ClassModels:
    """Its methods raise ContradictionError if there is no model, or GiveUpError."""

    def __init__(self, axioms: Iterable[a.Axiom], budget: Budget) -> None:
        self._normal_form = NormalForm(axioms)
        self._budget = budget

    def of_individuals(self) -> CompletionGraph:
        return self._kept.graph

    def with_member(self, inside: Collection[IRI], outside: Collection[IRI]) -> ClassModel:
        """A model with an individual that is in some classes and not in others.

        Mostly the choices of one model of the named individuals will do, and need not be redone.
        """
        kept = self._kept
        with suppress(GiveUpError):
            return _with_member(kept, inside, outside, keeps_choices=True)
        return _with_member(self._redone, inside, outside, keeps_choices=False)

    @cached_property
    def _kept(self) -> Realiser:
        return self._checked()

    @cached_property
    def _redone(self) -> Realiser:
        return self._checked()

    def _checked(self) -> Realiser:
        realiser = Realiser(self._normal_form, self._budget)
        realiser.check()
        return realiser


def used_names(graph: CompletionGraph) -> set[IRI]:
    """The classes of the named individuals in a model, and all properties that it uses."""
    names, roles = graph.clauses.names, graph.clauses.roles
    roots = (graph.labels[graph.find(node)[0]] for node in graph.roots.values())
    found = {names[each] for each in names.keys() & set[int]().union(*roots)}
    edges = {role for each in graph.edges for role, others in each.items() if others}
    return found.union(roles.property(role).iri for role in roles.implied_by_paths(edges))


def _with_member(
    realiser: Realiser, inside: Collection[IRI], outside: Collection[IRI], keeps_choices: bool
) -> ClassModel:
    graph, clauses = realiser.graph, realiser.graph.clauses
    realiser.rewind(keeps_choices)
    node = graph.add_root()
    for name in inside:
        graph.affirm((MEMBER, node, clauses.concept(name)), CERTAIN)
    for name in outside:
        graph.deny((MEMBER, node, clauses.concept(name)), CERTAIN)
    realiser.complete_with(node, keeps_choices)
    found = clauses.names.keys() & graph.labels[graph.find(node)[0]]
    certain = {each for each in found if graph.is_certain((MEMBER, node, each))}
    return ClassModel(graph, {clauses.names[x] for x in found}, {clauses.names[x] for x in certain})
