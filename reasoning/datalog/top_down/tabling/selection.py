"""The selection rule: which goal of a clause to resolve next, whatever the written order.

A mode analysis predicts whether a call terminates, by abstract interpretation of its clauses over
`bound` and `free`. The prediction only orders goals: no answer depends on its being right.
"""

from __future__ import annotations

from enum import Enum, IntEnum
from functools import reduce
from operator import or_

from hornbeam.reasoning.builtins import can_solve
from hornbeam.reasoning.builtins.inversion import INVERTIBLE
from hornbeam.reasoning.datalog.top_down.tabling.goals import (
    AtomGoal,
    BuiltinTest,
    CompiledClause,
    Computation,
    Unification,
    key_of,
    mask,
)
from hornbeam.reasoning.datalog.top_down.tabling.program import CompiledProgram, general_row
from hornbeam.reasoning.datalog.top_down.tabling.terms import is_ground
from hornbeam.reasoning.store.rows import Key

_DEEPEST_ANALYSIS = 40


class Strategy(Enum):
    PASS_BINDINGS = "passes all bindings down, and inverts arithmetic at once"
    ABSTRACT_CALLS = "generalises recursive calls that need no bindings (call abstraction)"
    LEFT_TO_RIGHT = "takes atoms from left to right"


class Termination(IntEnum):
    """What mode analysis predicts of a goal, from the best to the worst."""

    IMMEDIATE = 0
    FINITE = 1
    CONTROLLED = 2  # recursion that changes a bound argument, as in factorial
    UNCONTROLLED = 3  # recursion that no bound argument controls
    UNBOUND = 4  # leaves a variable unbound, or flounders


class SelectionRule:
    def __init__(self, program: CompiledProgram, strategy: Strategy) -> None:
        self._program = program
        self._strategy = strategy
        self._choices: dict[tuple[CompiledClause, int, int], int | None] = {}
        self._predictions: dict[tuple[Key, tuple[bool, ...]], Termination] = {}
        self._depth = 0

    def choose(self, clause: CompiledClause, remaining: int, bound: int) -> int | None:
        """The index of the next goal, or None if all are delayed. The arguments are bit sets."""
        situation = clause, remaining, bound
        if situation not in self._choices:
            self._choices[situation] = self._best(clause, remaining, bound)[1]
        return self._choices[situation]

    def drops_bindings(self, key: Key) -> bool:
        program = self._program
        if self._strategy is not Strategy.ABSTRACT_CALLS:
            return False
        if all(program.groups[clause] is None for clause in program.candidates(key)):
            return False
        return self.termination_of_general_call(key) < Termination.UNBOUND

    def termination_of_general_call(self, key: Key) -> Termination:
        return self._termination(key, tuple(map(is_ground, general_row(key))))

    def _best(
        self, clause: CompiledClause, remaining: int, bound: int
    ) -> tuple[Termination, int | None]:
        calls, delayed = [], []
        for index, goal in enumerate(clause.goals):
            if not remaining >> index & 1:
                continue
            given = tuple(not variables & ~bound for variables in clause.masks[index])
            if isinstance(goal, AtomGoal):
                calls.append((index, goal, given))
            elif isinstance(goal, BuiltinTest):
                if all(given) or can_solve(goal.predicate, given):
                    return Termination.IMMEDIATE, index
            elif not clause.needs[index] & ~bound:
                return Termination.IMMEDIATE, index
            elif isinstance(goal, Computation) and goal.function in INVERTIBLE:
                if given[0] and any(given[1:]):
                    if self._strategy is Strategy.PASS_BINDINGS:
                        return Termination.IMMEDIATE, index
                    delayed.append(index)
            elif isinstance(goal, Unification):
                delayed.append(index)
        ranked = [(*self._rank_call(clause, call, given), index) for index, call, given in calls]
        if self._strategy is Strategy.LEFT_TO_RIGHT:
            ranked = ranked[:1]
        ranked += [(Termination.UNCONTROLLED, 1, index) for index in delayed]
        termination, _, best = min(ranked, default=(Termination.UNBOUND, 0, None))
        return termination, best

    def _rank_call(
        self, clause: CompiledClause, call: AtomGoal, given: tuple[bool, ...]
    ) -> tuple[Termination, int]:
        program = self._program
        key = key_of(program.store, call.shape, call.arguments)
        termination = self._termination(key, given)
        group = program.groups.get(clause)
        if group is not None and any(program.groups[c] == group for c in program.candidates(key)):
            termination = max(termination, _descent(clause, call, given))
        if termination > Termination.FINITE:
            return termination, 0
        # Among finite calls, joins go before cross products.
        is_connected = all(given) or any(given[1 : 2 if key[2] else None])
        return termination, given.count(False) + (0 if is_connected else len(given))

    def _termination(self, key: Key, given: tuple[bool, ...]) -> Termination:
        if (key, given) not in self._predictions:
            if self._depth == _DEEPEST_ANALYSIS:
                return Termination.CONTROLLED
            self._predictions[key, given] = Termination.FINITE  # assumed for its recursive calls
            self._depth += 1
            predictions = [
                self._simulate(clause, given) for clause in self._program.candidates(key)
            ]
            self._depth -= 1
            self._predictions[key, given] = max([Termination.FINITE, *predictions])
        return self._predictions[key, given]

    def _simulate(self, clause: CompiledClause, given: tuple[bool, ...]) -> Termination:
        head = clause.head.arguments
        bound = mask(*(code for code, is_given in zip(head, given, strict=True) if is_given))
        remaining, worst = (1 << len(clause.goals)) - 1, Termination.FINITE
        aliases = []
        while remaining:
            termination, index = self._best(clause, remaining, bound)
            if index is None:
                return termination
            remaining ^= 1 << index
            worst = max(worst, termination)
            if isinstance(clause.goals[index], Unification):
                aliases.append(clause.masks[index])
            else:
                bound = reduce(or_, clause.masks[index], bound)
            for left, right in aliases * len(aliases):
                if not left & ~bound or not right & ~bound:
                    bound |= left | right
        return Termination.UNBOUND if mask(*head) & ~bound else worst


def _descent(clause: CompiledClause, call: AtomGoal, given: tuple[bool, ...]) -> Termination:
    """Whether a recursive call takes a bound argument of the head apart, changes it, or neither."""
    head = clause.head.arguments
    inner = mask(*(code for code in head if isinstance(code, tuple)))
    changed = [
        code
        for code, is_given in zip(call.arguments, given, strict=True)
        if is_given and not is_ground(code) and code not in head
    ]
    if any(isinstance(code, int) and mask(code) & inner for code in changed):
        return Termination.FINITE
    return Termination.CONTROLLED if changed else Termination.UNCONTROLLED
