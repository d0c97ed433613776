"""Eliminates property chains and transitivity, after Simančík (IJCAR 2012).

HermiT's own automata for them are slow to build, and lose entailments where equivalent, inverse
and transitive properties meet. So each universal restriction on a property that is not simple
becomes a fresh class for each node of our automaton, and these pass the filler along the paths that
imply the property. The result has the same consequences for classes and simple properties.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.owl.roles import RoleBox
from hornbeam.reasoning.owl.simplification import simplify


def without_chains(axioms: Sequence[a.Axiom], budget: Budget) -> list[a.Axiom]:
    roles = RoleBox(axioms)
    if roles.irregular:
        raise LimitError("the OWL DL reasoner cannot use property chains that are not regular")
    return _Elimination(roles, budget).rewrite(axioms) if roles.chains else list(axioms)


class _Elimination:
    def __init__(self, roles: RoleBox, budget: Budget) -> None:
        self._roles = roles
        self._budget = budget
        self._names = (INTERNAL[f"path{number}"] for number in itertools.count())
        self._axioms: list[a.Axiom] = []
        # The node at which the paths to a class end, and the class of each node.
        self._ends: dict[IRI, int] = {}
        self._classes: dict[int, IRI] = {}
        self._ranges: dict[int, IRI] = {}
        self._rewritten: dict[tuple[e.Expression, bool], e.Expression] = {}
        self._pending: list[Iterator[a.Axiom]] = []

    def rewrite(self, axioms: Sequence[a.Axiom]) -> list[a.Axiom]:
        bottom = [e.Property(name) for name in e.BOTTOM_PROPERTIES]
        for axiom in [*axioms, *(a.Range(p, e.NOTHING) for p in bottom if self._is_composite(p))]:
            if any(map(self._is_composite, a.properties_in(axiom))):
                for part in simplify(axiom):
                    self._add(part)
            elif not (isinstance(axiom, a.SubPropertyOf) and axiom.chain[1:]):
                self._axioms.append(axiom)
        while self._pending:
            self._budget.check("reasoning in OWL DL")
            self._axioms += self._pending.pop()
        return list(dict.fromkeys(self._axioms))

    def _is_composite(self, name: e.Property) -> bool:
        return not self._roles.is_simple(self._roles.number(name))

    def _add(self, axiom: a.Axiom) -> None:
        match axiom:
            case a.SubPropertyOf(chain) if len(chain) > 1:
                return
            case a.SubClassOf(e.THING, e.Only(on, filler)) if self._is_composite(on):
                axiom = a.SubClassOf(
                    self._range(self._roles.number(on)), self._rewrite(filler, True)
                )
            case a.SubClassOf(below, above):
                axiom = a.SubClassOf(self._rewrite(below, False), self._rewrite(above, True))
            case a.DisjointClasses(classes):
                axiom = a.DisjointClasses(tuple(self._rewrite(each, False) for each in classes))
            case a.HasKey(concept):
                axiom = replace(axiom, concept=self._rewrite(concept, False))
            case a.ClassAssertion(concept):
                axiom = replace(axiom, concept=self._rewrite(concept, True))
            case a.PropertyAssertion(on, subject, value, True):
                elsewhere = e.Only(on, e.Complement(e.OneOf((value,))))
                axiom = a.ClassAssertion(self._rewrite(elsewhere, True), subject)
        self._axioms.append(axiom)

    def _rewrite(self, expression: e.Expression, is_positive: bool) -> e.Expression:
        """An expression that implies this one if `is_positive`, and otherwise follows from it."""
        if isinstance(expression, IRI):
            return expression
        if (expression, is_positive) not in self._rewritten:
            self._rewritten[expression, is_positive] = self._rebuild(expression, is_positive)
        return self._rewritten[expression, is_positive]

    def _rebuild(self, expression: e.Expression, is_positive: bool) -> e.Expression:
        match expression:
            case e.Intersection(parts) | e.Union(parts):
                return type(expression)(tuple(self._rewrite(part, is_positive) for part in parts))
            case e.Complement(operand):
                return e.Complement(self._rewrite(operand, not is_positive))
            case e.Only(on, filler) if is_positive and self._is_composite(on):
                end = self._rewrite(filler, True)
                if not isinstance(end, IRI):
                    self._axioms.append(a.SubClassOf(name := next(self._names), end))
                    end = name
                return self._along([self._roles.number(on)], end)
            case e.Some(on, e.THING) if not is_positive and self._is_composite(on):
                return self._range(self._roles.number(on.inverse))
            case e.Some(on, filler) if not is_positive and self._is_composite(on):
                name = next(self._names)
                start = self._rewrite(filler, False)
                back = self._along([self._roles.number(on.inverse)], name)
                self._axioms.append(a.SubClassOf(start, back))
                return name
            case e.HasValue(on, value) if not is_positive and self._is_composite(on):
                return self._rewrite(e.Some(on, e.OneOf((value,))), False)
            case e.Exactly(count, on, filler) if not on.is_data:
                both = e.AtLeast(count, on, filler), e.AtMost(count, on, filler)
                return self._rewrite(e.Intersection(both), is_positive)
            case e.AtMost(_, on, filler) if not on.is_data:
                return replace(expression, filler=self._rewrite(filler, not is_positive))
            case e.Some(on, filler) | e.Only(on, filler) | e.AtLeast(_, on, filler):
                if not on.is_data:
                    return replace(expression, filler=self._rewrite(filler, is_positive))
        return expression

    def _along(self, path: Sequence[int], end: IRI) -> IRI:
        """A class from whose members each such path leads to a member of `end`."""
        if end not in self._ends:
            self._ends[end] = self._roles.new_node()
            self._classes[self._ends[end]] = end
        return self._class_of(self._roles.entry(path, self._ends[end]))

    def _class_of(self, node: int) -> IRI:
        if node not in self._classes:
            self._classes[node] = next(self._names)
            self._pending.append(self._moves(node))
        return self._classes[node]

    def _moves(self, node: int) -> Iterator[a.Axiom]:
        name, (transition, empty_moves) = self._classes[node], self._roles.moves(node)
        if transition:
            role, following = transition
            yield a.SubClassOf(name, e.Only(self._roles.property(role), self._class_of(following)))
        yield from (a.SubClassOf(name, self._class_of(each)) for each in empty_moves)

    def _range(self, role: int) -> IRI:
        """A class with all the values of a role. Its ranges share it, however many they are."""
        role = self._roles.representative(role)
        if role not in self._ranges:
            self._ranges[role] = next(self._names)
            self._pending.append(self._values(role, self._ranges[role]))
        return self._ranges[role]

    def _values(self, role: int, name: IRI) -> Iterator[a.Axiom]:
        yield a.Range(self._roles.property(role), name)
        for below in self._roles.chained_below.get(role, set()) - {role}:
            yield a.SubClassOf(self._range(below), name)
        for steps in self._roles.chains.get(role, ()):
            if steps[-1] != role:
                yield a.SubClassOf(self._range(steps[0]), self._along(steps[1:], name))
