"""Evaluates a rule's body one fact at a time, from a given binding."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TypeAlias

from hornbeam.model.records import record
from hornbeam.reasoning.builtins import aggregate
from hornbeam.reasoning.datalog.engines.calls import computed
from hornbeam.reasoning.datalog.engines.program import Argument, Call, EncodedRule, Pattern
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Shape

Binding: TypeAlias = dict[Argument, int]
Plan: TypeAlias = tuple[Pattern | Call, ...]
# None means that the rows are not at hand yet, and the match has to be tried again.
Find: TypeAlias = Callable[[Shape, tuple[int | None, ...]], Sequence[Row] | None]


def unify(arguments: Sequence[Argument], row: Row, binding: Binding) -> Binding | None:
    extended = dict(binding)
    for argument, cell in zip(arguments, row, strict=True):
        if (argument if isinstance(argument, int) else extended.setdefault(argument, cell)) != cell:
            return None
    return extended


def probe(arguments: Sequence[Argument], binding: Binding) -> tuple[int | None, ...]:
    return tuple([each if isinstance(each, int) else binding.get(each) for each in arguments])


def ground(arguments: Sequence[Argument], binding: Binding) -> Row:
    return tuple([each if isinstance(each, int) else binding[each] for each in arguments])


@record
class Matcher:
    """Atoms are looked up with `find`; negations and aggregates with `find_completed`."""

    facts: FactSet
    find: Find
    find_completed: Find
    plans: dict[object, Plan]
    checks_difference: bool = True

    def matches(
        self, rule: EncodedRule, binding: Binding, given: Pattern | None = None
    ) -> Iterator[Binding]:
        """The ways to extend a binding, which may come from matching the atom `given`."""
        situation = (rule, given, *binding)
        if situation not in self.plans:
            self.plans[situation] = _plan(rule, given, set(binding))
        return self._extend(rule, self.plans[situation], binding)

    def _extend(self, rule: EncodedRule, steps: Plan, binding: Binding) -> Iterator[Binding]:
        if not steps:
            if self._passes(rule, binding):
                yield binding
            return
        rows: Collection[Row]
        if isinstance(step := steps[0], Pattern):
            arguments = step.arguments
            rows = self.find(step.shape, probe(arguments, binding)) or ()
        else:
            arguments, rows = step.outputs, self._solve(step, binding)
        for row in rows:
            if (extended := unify(arguments, row, binding)) is not None:
                yield from self._extend(rule, steps[1:], extended)

    def _solve(self, call: Call, binding: Binding) -> Collection[Row]:
        inputs = ground(call.inputs, binding)
        if call.aggregated is None:
            return call.solve([inputs])[0]
        function, pattern = call.aggregated
        group: Binding = dict(zip(call.inputs, inputs, strict=True))
        rows = self.find_completed(pattern.shape, probe(pattern.arguments, group))
        if rows is None:
            return ()
        values = self.facts.terms.decode_all(
            row[min(len(inputs) + 1, len(row) - 1)] for row in rows
        )
        result = aggregate(function, values)
        return () if result is None else [(computed(self.facts, result),)]

    def _passes(self, rule: EncodedRule, binding: Binding) -> bool:
        if self.checks_difference:
            for pair in rule.different:
                left, right = ground(pair, binding)
                if left == right:
                    return False
        for atom in rule.absent:
            rows = self.find_completed(atom.shape, probe(atom.arguments, binding))
            if rows is None or any(unify(atom.arguments, r, binding) is not None for r in rows):
                return False
        return True


def _plan(rule: EncodedRule, given: Pattern | None, bound: set[Argument]) -> Plan:
    """Atoms that are linked to what is known come first, and calls before those that are not."""

    def boundness(atom: Pattern) -> tuple[bool, int]:
        known = sum(name in bound for name in atom.variables)
        return known == len(atom.variables), known

    steps: list[Pattern | Call] = []
    atoms, calls = [atom for atom in rule.atoms if atom != given], list(rule.calls)
    while atoms or calls:
        atom = max(atoms, key=boundness, default=None)
        call = next((each for each in calls if bound.issuperset(each.inputs)), None)
        if call and not (atom and boundness(atom)[1]):
            calls.remove(call)
            steps.append(call)
            bound.update(call.outputs)
        else:
            assert atom is not None
            atoms.remove(atom)
            steps.append(atom)
            bound.update(atom.variables)
    return tuple(steps)
