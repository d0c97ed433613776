"""Range analysis for numeric arguments that a recursion only increases, or only decreases.

With `even(0). even(N + 2) :- even(N).`, the call `even(7)` would descend forever. The argument is
never below 0, so the call `even(-1)` fails at once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction

from hornbeam.model.datatypes import numeric_value
from hornbeam.reasoning.builtins.inversion import ADD, SUBTRACT
from hornbeam.reasoning.builtins.library.arithmetic import to_fraction
from hornbeam.reasoning.datalog.top_down.tabling.goals import (
    AtomGoal,
    CompiledClause,
    Computation,
    key_of,
)
from hornbeam.reasoning.datalog.top_down.tabling.program import CompiledProgram, general_row
from hornbeam.reasoning.datalog.top_down.tabling.terms import Code, Row, is_ground
from hornbeam.reasoning.store.rows import Key


class ArgumentRanges:
    def __init__(self, program: CompiledProgram) -> None:
        self._program = program
        self._ranges: dict[Key, list[tuple[int, Callable[[Fraction], bool]]]] = {}

    def excludes(self, key: Key, row: Row) -> bool:
        """Whether a call has a number that its argument can never reach."""
        if key not in self._ranges:
            tests = ((place, self._range(key, place)) for place in range(1, len(row)))
            self._ranges[key] = [(place, test) for place, test in tests if test]
        for place, is_in_range in self._ranges[key]:
            number = self._exact(row[place])
            if number is not None and not is_in_range(number):
                return True
        return False

    def _range(self, key: Key, place: int) -> Callable[[Fraction], bool] | None:
        starts, steps = [], []
        for clause in self._program.candidates(key):
            code = clause.head.arguments[place]
            if is_ground(code):
                starts.append(code)
            elif (step := next(self._steps(clause, key, place), None)) is not None:
                steps.append(step)
            else:
                return None
        if not any(steps) or min(steps) < 0 < max(steps):
            return None
        starts += [row[place] for row in self._program.stored.matching(key, general_row(key))]
        numbers = [number for number in map(self._exact, starts) if number is not None]
        if not numbers:
            return lambda number: False
        least, greatest = min(numbers), max(numbers)
        return (lambda n: n >= least) if max(steps) > 0 else (lambda n: n <= greatest)

    def _steps(self, clause: CompiledClause, key: Key, place: int) -> Iterator[Fraction]:
        """By how much the head's argument exceeds that of a recursive call."""
        new = clause.head.arguments[place]
        calls = (goal for goal in clause.goals if isinstance(goal, AtomGoal))
        store = self._program.store
        olds = [c.arguments[place] for c in calls if key_of(store, c.shape, c.arguments) == key]
        if new in olds:
            yield Fraction(0)
        for goal in clause.goals:
            if isinstance(goal, Computation) and goal.function in (ADD, SUBTRACT):
                result, left, right = goal.arguments
                if goal.function == ADD and is_ground(left):
                    left, right = right, left
                if (amount := self._exact(right)) is not None:
                    amount = amount if goal.function == ADD else -amount
                    if result == new and left in olds:
                        yield amount
                    elif left == new and result in olds:
                        yield -amount

    def _exact(self, code: Code) -> Fraction | None:
        node = self._program.store.nodes[code] if isinstance(code, int) and code >= 0 else ()
        number = None if isinstance(node, tuple) else numeric_value(node)
        return None if number is None or isinstance(number, float) else to_fraction(number)
