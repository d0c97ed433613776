"""What unnamed successors imply about named individuals, read off the classifier's saturation.

With these inclusions, the lower bound does without Skolem constants.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal
from hornbeam.reasoning.owl.classification.clauses import NOTHING, THING
from hornbeam.reasoning.owl.classification.contexts import Context, ContextGraph
from hornbeam.reasoning.owl.classification.translation import ClauseTranslator
from hornbeam.reasoning.owl.data_ranges import contains, is_unbounded
from hornbeam.reasoning.owl.roles import RoleBox


class Saturation:
    """For normalised axioms."""

    def __init__(self, axioms: Collection[a.Axiom], budget: Budget) -> None:
        self.roles = RoleBox(axioms)
        self._axioms = axioms
        self._budget = budget
        self._existentials: list[tuple[IRI, e.AtLeast | e.HasValue]] = []
        # The axioms ∃p.D ⊑ B for each data property.
        self._value_tests: dict[e.Property, list[tuple[e.Expression, IRI]]] = defaultdict(list)
        for axiom in axioms:
            match axiom:
                case a.SubClassOf(IRI() as name, e.AtLeast() | e.HasValue() as restriction):
                    self._existentials.append((name, restriction))
                case a.SubClassOf(e.Some(on, values), IRI() as name) if on.is_data:
                    self._value_tests[on].append((values, name))

    def derived_inclusions(self) -> Iterator[a.SubClassOf]:
        """Normalised axioms for what unnamed successors imply about a named individual."""
        if not any(isinstance(each, e.AtLeast) for _, each in self._existentials):
            return
        clauses = self._graph.clauses
        names = {atom: name for name, atom in clauses.classes.items() if atom != THING}
        for name in dict.fromkeys(name for name, _ in self._existentials):
            context = self._context(name)
            implied = set[int]().union(*(link.implied for link in context.links))
            for atom in [NOTHING] if context.is_empty else sorted(implied):
                if atom not in names:
                    yield from self._along_paths(name, atom, names)
                elif names[atom] != name:
                    yield a.SubClassOf(name, names[atom])

    def decides_successor(self, name: e.Expression, existential: e.AtLeast) -> bool:
        """Whether a successor implies as much of any member of a class as of one in all classes."""
        clauses, context = self._graph.clauses, self._context(name)
        edge = clauses.edge(clauses.roles.above(clauses.roles.number(existential.property)))
        filler = self._translator.named(cast(IRI, existential.filler))
        successor = self._graph.saturated({THING, filler, *edge.passed(self._senders)})
        implied = clauses.edge(edge.inverse_roles).passed(successor.atoms)
        return context.is_empty or (not successor.is_empty and implied <= context.atoms)

    def decides_values(self, existential: e.AtLeast) -> bool:
        """Whether the value that a restriction demands can be chosen outside all other ranges."""
        values = existential.filler
        possible = (
            values if values != e.LITERAL else self.data_range(existential.property) or values
        )
        return is_unbounded(possible) and all(
            each in (values, e.LITERAL, e.Complement(possible))
            for each, _ in self._tests_of(existential.property)
        )

    def data_range(self, name: e.Property) -> e.Expression | None:
        """A range that holds every value of a data property."""
        empty = (x for x, implied in self._tests_of(name) if self._context(implied).is_empty)
        return next(map(e.complement, empty), None)

    @cached_property
    def _translator(self) -> ClauseTranslator:
        """Saturation does not look into data ranges, so what their values imply is added."""
        from_values = (
            a.SubClassOf(name, implied)
            for name, restriction in self._existentials
            if restriction.property.is_data
            for values, implied in self._tests_of(restriction.property)
            if _is_within(restriction, values)
        )
        return ClauseTranslator([*self._axioms, *from_values])

    @cached_property
    def _graph(self) -> ContextGraph:
        return ContextGraph(self._translator.clauses, self._budget)

    @cached_property
    def _senders(self) -> set[int]:
        return set(self._graph.clauses.universals)

    def _context(self, name: e.Expression) -> Context:
        return self._graph.saturated({THING, self._translator.named(cast(IRI, name))})

    def _tests_of(self, name: e.Property) -> Iterator[tuple[e.Expression, IRI]]:
        return (x for above in self.roles.superproperties(name) for x in self._value_tests[above])

    def _along_paths(self, name: IRI, atom: int, names: dict[int, IRI]) -> Iterator[a.SubClassOf]:
        """For the state of a path that has come up from a successor: the edges that end it."""
        roles = self._graph.clauses.roles
        for state, filler in self._graph.clauses.universals.get(atom, ()):
            for role in sorted({role for role, _ in state}):
                if filler in names and roles.step(state, frozenset({role}))[1]:
                    yield a.SubClassOf(e.Some(roles.property(role ^ 1), name), names[filler])


def _is_within(restriction: e.AtLeast | e.HasValue, others: e.Expression) -> bool:
    if isinstance(restriction, e.HasValue):
        return bool(contains(others, cast(Literal, restriction.value)))
    values = restriction.filler
    if isinstance(values, e.OneOf):
        return all(contains(others, cast(Literal, each)) for each in values.members)
    return others in (values, e.LITERAL)
