"""Evaluates a rule's body one tuple at a time from a given binding: an index nested-loop join.

Incremental updates and the search for proofs both use it, since they touch few facts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from hornbeam.model.records import record
from hornbeam.model.terms import Term
from hornbeam.reasoning.builtins import aggregate
from hornbeam.reasoning.datalog.engines.program import (
    Argument,
    ComputedRelation,
    EncodedAtom,
    EncodedRule,
)
from hornbeam.reasoning.rules.join_order import Subgoal, join_order, next_subgoal
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Shape, key_of

EncodedBinding: TypeAlias = dict[Argument, int]
# A row to look up, with None where any term will do.
Probe: TypeAlias = tuple[int | None, ...]
# None means that the rows have not been fetched yet, and the match has to be tried again.
Find: TypeAlias = Callable[[Shape, Probe], Iterable[Row] | None]
_Steps: TypeAlias = tuple[EncodedAtom | ComputedRelation, ...]


def unify(
    arguments: Sequence[Argument], row: Row, binding: EncodedBinding
) -> EncodedBinding | None:
    extended = dict(binding)
    for argument, cell in zip(arguments, row, strict=True):
        if (argument if isinstance(argument, int) else extended.setdefault(argument, cell)) != cell:
            return None
    return extended


def ground(arguments: Sequence[Argument], binding: EncodedBinding) -> Row:
    return tuple([each if isinstance(each, int) else binding[each] for each in arguments])


def _probe(arguments: Sequence[Argument], binding: EncodedBinding) -> Probe:
    return tuple([each if isinstance(each, int) else binding.get(each) for each in arguments])


@record
class Matcher:
    """Positive atoms are looked up with `find`; negated and aggregated ones with `find_completed`.

    `encode` gives the identifier of an aggregate's result. With `count`, which tells how many
    facts match a probe, the next atom is chosen anew for each binding; else the order is fixed.
    """

    facts: FactSet
    find: Find
    find_completed: Find
    encode: Callable[[FactSet, Term], int]
    count: Callable[[Shape, Probe], int] | None = None
    checks_inequalities: bool = True

    def matches(
        self, rule: EncodedRule, binding: EncodedBinding, given: EncodedAtom | None = None
    ) -> Iterator[EncodedBinding]:
        """The ways to extend a binding, which may come from matching the atom `given`."""
        key = (given, *binding)
        if key not in rule.join_orders:
            steps: _Steps = (*(atom for atom in rule.atoms if atom != given), *rule.calls)
            subgoals = [
                Subgoal(s.variables) if isinstance(s, EncodedAtom) else s.subgoal for s in steps
            ]
            rule.join_orders[key] = tuple(steps[i] for i in join_order(subgoals, binding))
        return self._extend(rule, rule.join_orders[key], binding)

    def _extend(
        self, rule: EncodedRule, steps: _Steps, binding: EncodedBinding
    ) -> Iterator[EncodedBinding]:
        if not steps:
            if self._passes(rule, binding):
                yield binding
            return
        if self.count and len(steps) > 1:
            steps = self._most_selective_first(steps, binding, self.count)
        if isinstance(step := steps[0], EncodedAtom):
            arguments = step.arguments
            rows = self.find(step.shape, _probe(arguments, binding)) or ()
        else:
            arguments, rows = step.outputs, self._solve(step, binding)
        for row in rows:
            if (extended := unify(arguments, row, binding)) is not None:
                yield from self._extend(rule, steps[1:], extended)

    def _most_selective_first(
        self, steps: _Steps, binding: EncodedBinding, count: Callable[[Shape, Probe], int]
    ) -> _Steps:
        subgoals, probes = [], {}
        for index, step in enumerate(steps):
            if isinstance(step, ComputedRelation):
                subgoals.append(step.subgoal)
                continue
            probes[index] = step.shape, _probe(step.arguments, binding)
            if not (size := self.facts.count(key_of(*probes[index]))):
                return (step,)  # has no match, and so ends the join at once
            subgoals.append(Subgoal(step.variables, size))
        best = next_subgoal(subgoals, binding, lambda index: count(*probes[index]))
        return (steps[best], *steps[:best], *steps[best + 1 :])

    def _solve(self, call: ComputedRelation, binding: EncodedBinding) -> Iterable[Row]:
        inputs = ground(call.inputs, binding)
        if call.aggregated is None:
            return call.solve([inputs])[0]
        function, pattern = call.aggregated
        members = _probe(pattern.arguments, dict(zip(call.inputs, inputs, strict=True)))
        if (rows := self.find_completed(pattern.shape, members)) is None:
            return ()
        # The value follows the columns of the group.
        place = members.index(None) if None in members else -1
        result = aggregate(function, self.facts.terms.decode_all(row[place] for row in rows))
        return () if result is None else [(self.encode(self.facts, result),)]

    def _passes(self, rule: EncodedRule, binding: EncodedBinding) -> bool:
        """Whether the inequalities and negations hold."""
        if self.checks_inequalities:
            for pair in rule.different:
                left, right = ground(pair, binding)
                if left == right:
                    return False
        for atom in rule.absent:
            rows = self.find_completed(atom.shape, _probe(atom.arguments, binding))
            if rows is None or any(unify(atom.arguments, r, binding) is not None for r in rows):
                return False
        return True
