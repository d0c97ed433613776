"""Which goal of a clause to take next, so that the search ends whatever the written order.

Each call is judged by running its clauses on bound and unbound marks in place of terms. The
judgement only orders goals: no answer depends on its being right.
"""

from __future__ import annotations

from enum import Enum, IntEnum
from functools import reduce
from operator import or_

from hornbeam.reasoning.builtins import can_solve
from hornbeam.reasoning.builtins.inversion import INVERTIBLE
from hornbeam.reasoning.datalog.top_down.search.goals import (
    Call,
    CompiledClause,
    Computation,
    Test,
    Unification,
    key_of,
    mask,
)
from hornbeam.reasoning.datalog.top_down.search.program import Program, general_row
from hornbeam.reasoning.datalog.top_down.search.terms import is_ground
from hornbeam.reasoning.store.rows import Key

_DEEPEST_ANALYSIS = 40


class Strategy(Enum):
    GOAL_FIRST = "passes all bindings down, and solves arithmetic backwards at once"
    FACTS_FIRST = "drops the bindings of a recursive call that can do without"
    AS_WRITTEN = "takes atoms from left to right"


class Outlook(IntEnum):
    """What to expect of a goal, from the best to the worst."""

    IMMEDIATE = 0
    FINITE = 1
    DRIVEN = 2  # recursion that changes a bound argument, as in factorial
    GENERATING = 3  # recursion that nothing bound steers
    UNBOUND = 4  # leaves a variable unbound, or waits for one in vain


class Ordering:
    def __init__(self, program: Program, strategy: Strategy) -> None:
        self._program = program
        self._strategy = strategy
        self._choices: dict[tuple[CompiledClause, int, int], int | None] = {}
        self._outlooks: dict[tuple[Key, tuple[bool, ...]], Outlook] = {}
        self._depth = 0

    def choose(self, clause: CompiledClause, remaining: int, bound: int) -> int | None:
        """The index of the next goal, or None if all wait. Goals and variables are sets of bits."""
        situation = clause, remaining, bound
        if situation not in self._choices:
            self._choices[situation] = self._best(clause, remaining, bound)[1]
        return self._choices[situation]

    def drops_bindings(self, key: Key) -> bool:
        program = self._program
        if self._strategy is not Strategy.FACTS_FIRST:
            return False
        if all(program.groups[clause] is None for clause in program.candidates(key)):
            return False
        return self.outlook_of_all(key) < Outlook.UNBOUND

    def outlook_of_all(self, key: Key) -> Outlook:
        return self._outlook(key, tuple(map(is_ground, general_row(key))))

    def _best(
        self, clause: CompiledClause, remaining: int, bound: int
    ) -> tuple[Outlook, int | None]:
        calls, delayed = [], []
        for index, goal in enumerate(clause.goals):
            if not remaining >> index & 1:
                continue
            given = tuple(not variables & ~bound for variables in clause.masks[index])
            if isinstance(goal, Call):
                calls.append((index, goal, given))
            elif isinstance(goal, Test):
                if all(given) or can_solve(goal.predicate, given):
                    return Outlook.IMMEDIATE, index
            elif not clause.needs[index] & ~bound:
                return Outlook.IMMEDIATE, index
            elif isinstance(goal, Computation) and goal.function in INVERTIBLE:
                if given[0] and any(given[1:]):
                    if self._strategy is Strategy.GOAL_FIRST:
                        return Outlook.IMMEDIATE, index
                    delayed.append(index)
            elif isinstance(goal, Unification):
                delayed.append(index)
        ranked = [(*self._rank_call(clause, call, given), index) for index, call, given in calls]
        if self._strategy is Strategy.AS_WRITTEN:
            ranked = ranked[:1]
        ranked += [(Outlook.GENERATING, 1, index) for index in delayed]
        outlook, _, best = min(ranked, default=(Outlook.UNBOUND, 0, None))
        return outlook, best

    def _rank_call(
        self, clause: CompiledClause, call: Call, given: tuple[bool, ...]
    ) -> tuple[Outlook, int]:
        program = self._program
        key = key_of(program.store, call.shape, call.arguments)
        outlook = self._outlook(key, given)
        group = program.groups.get(clause)
        if group is not None and any(program.groups[c] == group for c in program.candidates(key)):
            outlook = max(outlook, _descent(clause, call, given))
        if outlook > Outlook.FINITE:
            return outlook, 0
        # Among finite calls, joins go before cross products.
        is_connected = all(given) or any(given[1 : 2 if key[2] else None])
        return outlook, given.count(False) + (0 if is_connected else len(given))

    def _outlook(self, key: Key, given: tuple[bool, ...]) -> Outlook:
        if (key, given) not in self._outlooks:
            if self._depth == _DEEPEST_ANALYSIS:
                return Outlook.DRIVEN
            self._outlooks[key, given] = Outlook.FINITE  # what its own recursion may assume
            self._depth += 1
            outlooks = [self._simulate(clause, given) for clause in self._program.candidates(key)]
            self._depth -= 1
            self._outlooks[key, given] = max([Outlook.FINITE, *outlooks])
        return self._outlooks[key, given]

    def _simulate(self, clause: CompiledClause, given: tuple[bool, ...]) -> Outlook:
        head = clause.head.arguments
        bound = mask(*(code for code, is_given in zip(head, given, strict=True) if is_given))
        remaining, worst = (1 << len(clause.goals)) - 1, Outlook.FINITE
        aliases = []
        while remaining:
            outlook, index = self._best(clause, remaining, bound)
            if index is None:
                return outlook
            remaining ^= 1 << index
            worst = max(worst, outlook)
            if isinstance(clause.goals[index], Unification):
                aliases.append(clause.masks[index])
            else:
                bound = reduce(or_, clause.masks[index], bound)
            for left, right in aliases * len(aliases):
                if not left & ~bound or not right & ~bound:
                    bound |= left | right
        return Outlook.UNBOUND if mask(*head) & ~bound else worst


def _descent(clause: CompiledClause, call: Call, given: tuple[bool, ...]) -> Outlook:
    """How a recursive call's bound arguments compare with those of the head."""
    head = clause.head.arguments
    inner = mask(*(code for code in head if isinstance(code, tuple)))
    changed = [
        code
        for code, is_given in zip(call.arguments, given, strict=True)
        if is_given and not is_ground(code) and code not in head
    ]
    if any(isinstance(code, int) and mask(code) & inner for code in changed):
        return Outlook.FINITE
    return Outlook.DRIVEN if changed else Outlook.GENERATING
