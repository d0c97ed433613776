"""Evaluates a rule's body one fact at a time, from a given binding."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TypeAlias

from hornbeam.model.records import record
from hornbeam.reasoning.builtins import aggregate
from hornbeam.reasoning.engines.calls import computed
from hornbeam.reasoning.engines.program import Argument, Call, EncodedRule, Pattern
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Shape

Binding: TypeAlias = dict[Argument, int]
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
    checks_difference: bool = True

    def matches(
        self, rule: EncodedRule, binding: Binding, given: Pattern | None = None
    ) -> Iterator[Binding]:
        """The ways to extend a binding, which may come from matching the atom `given`."""
        atoms = [atom for atom in rule.atoms if atom is not given]
        return self._extend(rule, atoms, list(rule.calls), binding)

    def _extend(
        self, rule: EncodedRule, atoms: list[Pattern], calls: list[Call], binding: Binding
    ) -> Iterator[Binding]:
        if not atoms and not calls:
            if self._passes(rule, binding):
                yield binding
            return
        atom = max(atoms, key=lambda each: _boundness(each, binding), default=None)
        call = next((each for each in calls if all(name in binding for name in each.inputs)), None)
        rows: Collection[Row]
        if call and not (atom and _boundness(atom, binding)[1]):
            arguments, rows = call.outputs, self._solve(call, binding)
            calls = [each for each in calls if each is not call]
        else:
            assert atom is not None
            arguments = atom.arguments
            rows = self.find(atom.shape, probe(arguments, binding)) or ()
            atoms = [each for each in atoms if each is not atom]
        for row in rows:
            if (extended := unify(arguments, row, binding)) is not None:
                yield from self._extend(rule, atoms, calls, extended)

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


def _boundness(atom: Pattern, binding: Binding) -> tuple[bool, int]:
    known = sum(name in binding for name in atom.variables)
    return known == len(atom.variables), known
