"""Aggregates over atoms that differ between models.

The values that an aggregate may take stand on a *ladder*, and the atom of each rung holds if the
value is that high or higher. A rule for a run of neighbouring values then needs just two literals.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cmp_to_key
from typing import NamedTuple

from hornbeam.model.budget import Budget
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.datatypes.numbers import simplest
from hornbeam.model.errors import LimitError, Position, UnsupportedError
from hornbeam.model.formulas import AggregateFunction, Atom
from hornbeam.model.terms import Term
from hornbeam.reasoning.builtins import aggregate
from hornbeam.reasoning.builtins.signatures import to_term
from hornbeam.reasoning.datalog.engines.calls import computed
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.atoms import (
    CERTAIN,
    OpenAtoms,
    matches,
    pattern_of,
)
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.program import (
    GroundProgram,
    GroundRule,
    Threshold,
)
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import columns

MOST_SUMS = 200_000
_LARGEST_WEIGHT = 2**31 - 1


class Element(NamedTuple):
    value: Term
    atom: int


class Scale(NamedTuple):
    """An aggregate has the last of the `values` whose bound the true atoms' `weights` reach."""

    values: list[Term | None]
    bounds: list[int]
    weights: dict[int, int]


class Ladder:
    def __init__(self, scale: Scale, is_extreme: bool, program: GroundProgram) -> None:
        self._scale = scale
        self._is_extreme = is_extreme
        self._program = program
        self._rungs: dict[int, int] = {}
        self._threshold: Threshold | None = None

    def between(self, lowest: int, highest: int) -> list[int]:
        """The literals that hold if the value is on one of these rungs."""
        literals = [self._rung(lowest)] if lowest else []
        if highest + 1 < len(self._scale.values):
            literals.append(-self._rung(highest + 1))
        return literals

    def _rung(self, index: int) -> int:
        if index not in self._rungs:
            if self._is_extreme:
                self._chain()
            else:
                self._rungs[index] = self._program.new_atom()
                self._counter().outputs[self._rungs[index]] = self._scale.bounds[index]
        return self._rungs[index]

    def _chain(self) -> None:
        """For min and max, an atom's weight is the rung that it reaches alone."""
        program, rungs = self._program, self._rungs
        rungs.update((index, program.new_atom()) for index in range(1, len(self._scale.values)))
        program.added += (GroundRule([rungs[i]], [a]) for a, i in self._scale.weights.items())
        program.added += (GroundRule([rungs[i - 1]], [rungs[i]]) for i in rungs if i > 1)

    def _counter(self) -> Threshold:
        if self._threshold is None:
            program, weights = self._program, {}
            for atom, weight in self._scale.weights.items():
                if weight < 0:
                    program.added.append(GroundRule([program.new_atom()], [-atom]))
                weights[program.size if weight < 0 else atom] = abs(weight)
            self._threshold = Threshold(weights, {})
            program.thresholds.append(self._threshold)
        return self._threshold


@dataclass(frozen=True)
class OpenAggregate:
    """For each fact of `groups`, `results` holds the aggregate of the `elements` that extend it."""

    function: AggregateFunction
    groups: Atom
    elements: Atom
    results: Atom
    position: Position | None

    def supply(self, lower: FactSet, upper: FactSet, budget: Budget) -> bool:
        """Adds the results that are possible so far, and tells whether some are new."""
        pattern = pattern_of(self.elements, upper)
        rows = upper.database.rows(
            f"SELECT {', '.join(columns(pattern.shape))}, round > {lower.round}"
            f" FROM {upper.table(pattern.shape)} WHERE {matches(pattern)}"
        )
        elements = {row[:-1]: n if row[-1] else CERTAIN for n, row in enumerate(rows, 1)}
        found = [row for row, *_ in self._results(elements, upper, budget)]
        return bool(upper.insert_rows(len(self.results.arguments), found))

    def rungs(
        self, atoms: OpenAtoms, program: GroundProgram, budget: Budget
    ) -> dict[int, tuple[Ladder, int] | None]:
        """The place of each result's atom. None marks one that was possible only at first."""
        numbers = atoms.numbered(self.results)
        found: dict[int, tuple[Ladder, int] | None] = dict.fromkeys(numbers.values())
        ladders: dict[Row, Ladder] = {}
        for row, scale, index in self._results(atoms.numbered(self.elements), atoms.upper, budget):
            if row[:-1] not in ladders:
                ladders[row[:-1]] = Ladder(scale, self.function in ("min", "max"), program)
            found[numbers[row]] = ladders[row[:-1]], index
        return found

    def _results(
        self, elements: Mapping[Row, int], facts: FactSet, budget: Budget
    ) -> Iterator[tuple[Row, Scale, int]]:
        size, predicate = len(self.groups.arguments), facts.terms.encode(self.results.predicate)
        values = facts.terms.decode_all(row[size + 1] for row in elements)
        grouped = defaultdict(list)
        for (row, atom), value in zip(elements.items(), values, strict=True):
            grouped[row[1 : size + 1]].append(Element(value, atom))
        pattern = pattern_of(self.groups, facts)
        cells = ", ".join(columns(size))
        for row in facts.database.rows(
            f"SELECT {cells} FROM {facts.table(size)} WHERE {matches(pattern)} ORDER BY ALL"
        ):
            budget.check("grounding an aggregate")
            scale = self._scale(grouped.get(row[1:], []))
            facts.terms.encode_all(filter(None, scale.values))
            for index, result in enumerate(scale.values):
                if result is not None:
                    yield (predicate, *row[1:], computed(facts, result)), scale, index

    def _scale(self, elements: Sequence[Element]) -> Scale:
        if self.function in ("min", "max"):
            return _extremes(self.function, elements)
        numbers = [self._number(value) for value, _ in elements]
        unit = math.lcm(*(number.denominator for number in numbers))
        pairs = [(e.atom, int(n * unit)) for e, n in zip(elements, numbers, strict=True) if n]
        weights = {atom: weight for atom, weight in pairs if atom != CERTAIN}
        least = sum(weight for atom, weight in pairs if atom == CERTAIN or weight < 0)
        bounds = self._totals([abs(weight) for weight in weights.values()])
        values = (to_term(simplest(Fraction(least + bound, unit))) for bound in bounds)
        return Scale(list(values), bounds, weights)

    def _number(self, value: Term) -> Fraction:
        number = 1 if self.function == "count" else numeric_value(value) or 0
        if not isinstance(number, int | Decimal | Fraction):
            raise UnsupportedError(
                "a sum of floating-point numbers is not defined where its terms differ by model",
                self.position,
                "use integers or decimals, or cast with xsd:decimal(...)",
            )
        return Fraction(number)

    def _totals(self, weights: Sequence[int]) -> list[int]:
        if sum(weights) > _LARGEST_WEIGHT:
            raise LimitError("the terms of a sum are too large for the solver", self.position)
        if len(set(weights)) == 1:
            return list(range(0, sum(weights) + 1, weights[0]))
        totals = {0}
        for weight in weights:
            totals.update([total + weight for total in totals])
            if len(totals) > MOST_SUMS:
                raise LimitError(f"a sum may take more than {MOST_SUMS:,} values", self.position)
        return sorted(totals)


def _extremes(function: AggregateFunction, elements: Sequence[Element]) -> Scale:
    def compare(one: Term, other: Term) -> int:
        return 1 if aggregate(function, (one, other)) == one else -1

    least = aggregate(function, [value for value, atom in elements if atom == CERTAIN])
    ranked = sorted({value for value, _ in elements}, key=cmp_to_key(compare))
    values = [least, *(ranked if least is None else ranked[ranked.index(least) + 1 :])]
    rungs = {value: index for index, value in enumerate(values)}
    weights = {atom: rungs[value] for value, atom in elements if rungs.get(value)}
    return Scale(values, list(range(len(values))), weights)


def with_ladders(
    rules: Iterable[GroundRule], rungs: Mapping[int, tuple[Ladder, int] | None]
) -> Iterator[GroundRule]:
    """Replaces one aggregate's results by its ladder, and joins rules that differ only in them."""
    alike: dict[tuple[GroundRule, Ladder], set[int]] = defaultdict(set)
    for head, body, source in rules:
        result = next((atom for atom in body if atom in rungs), None)
        if result is None:
            yield GroundRule(head, body, source)
        elif place := rungs[result]:
            rest = tuple([atom for atom in body if atom != result])
            alike[GroundRule(tuple(head), rest, source), place[0]].add(place[1])
    for (rule, ladder), indexes in alike.items():
        starts = sorted(index for index in indexes if index - 1 not in indexes)
        ends = sorted(index for index in indexes if index + 1 not in indexes)
        for lowest, highest in zip(starts, ends, strict=True):
            yield rule._replace(body=[*rule.body, *ladder.between(lowest, highest)])
