"""Grounds aggregates over atoms that differ between models, with the order encoding.

The values that an aggregate may take are sorted, and each gets an atom that holds if the aggregate
is at least that value. A rule for an interval of values then needs only two literals.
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
from hornbeam.reasoning.datalog.engines.computation import computed
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.atoms import (
    CERTAIN,
    UndecidedAtoms,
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


class AggregateElement(NamedTuple):
    value: Term
    atom: int


class ValueRange(NamedTuple):
    """The aggregate's value is the last of `values` whose bound the true atoms' `weights` reach."""

    values: list[Term | None]
    bounds: list[int]
    weights: dict[int, int]


class OrderEncoding:
    def __init__(self, value_range: ValueRange, is_extreme: bool, program: GroundProgram) -> None:
        self._value_range = value_range
        self._is_extreme = is_extreme
        self._program = program
        self._atoms: dict[int, int] = {}
        self._threshold: Threshold | None = None

    def between(self, lowest: int, highest: int) -> list[int]:
        """The literals that hold if the index of the value lies in an interval."""
        literals = [self._at_least(lowest)] if lowest else []
        if highest + 1 < len(self._value_range.values):
            literals.append(-self._at_least(highest + 1))
        return literals

    def _at_least(self, index: int) -> int:
        if index not in self._atoms:
            if self._is_extreme:
                self._chain()
            else:
                self._atoms[index] = self._program.new_atom()
                self._counter().outputs[self._atoms[index]] = self._value_range.bounds[index]
        return self._atoms[index]

    def _chain(self) -> None:
        """For min and max, an atom's weight is the index of the value that it alone gives."""
        program, places = self._program, self._atoms
        places.update(
            (index, program.new_atom()) for index in range(1, len(self._value_range.values))
        )
        program.added += (
            GroundRule([places[i]], [a]) for a, i in self._value_range.weights.items()
        )
        program.added += (GroundRule([places[i - 1]], [places[i]]) for i in places if i > 1)

    def _counter(self) -> Threshold:
        if self._threshold is None:
            program, weights = self._program, {}
            for atom, weight in self._value_range.weights.items():
                if weight < 0:
                    program.added.append(GroundRule([program.new_atom()], [-atom]))
                weights[program.size if weight < 0 else atom] = abs(weight)
            self._threshold = Threshold(weights, {})
            program.thresholds.append(self._threshold)
        return self._threshold


@dataclass(frozen=True)
class UndecidedAggregate:
    """For each fact of `groups`, `results` holds the aggregate of the `elements` that extend it."""

    function: AggregateFunction
    groups: Atom
    elements: Atom
    results: Atom
    position: Position | None

    def add_possible(self, lower: FactSet, upper: FactSet, budget: Budget) -> bool:
        """Adds the results that are possible so far, and tells whether some are new."""
        pattern = pattern_of(self.elements, upper)
        rows = upper.database.rows(
            f"SELECT {', '.join(columns(pattern.shape))}, round > {lower.round}"
            f" FROM {upper.table(pattern.shape)} WHERE {matches(pattern)}"
        )
        elements = {row[:-1]: n if row[-1] else CERTAIN for n, row in enumerate(rows, 1)}
        found = [row for row, *_ in self._results(elements, upper, budget)]
        return bool(upper.insert_rows(len(self.results.arguments), found))

    def places(
        self, atoms: UndecidedAtoms, program: GroundProgram, budget: Budget
    ) -> dict[int, tuple[OrderEncoding, int] | None]:
        """The encoding and index for each result's atom, or None if it is no longer possible."""
        numbers = atoms.numbered(self.results)
        found: dict[int, tuple[OrderEncoding, int] | None] = dict.fromkeys(numbers.values())
        encodings: dict[Row, OrderEncoding] = {}
        for row, value_range, index in self._results(
            atoms.numbered(self.elements), atoms.upper, budget
        ):
            if row[:-1] not in encodings:
                encodings[row[:-1]] = OrderEncoding(
                    value_range, self.function in ("min", "max"), program
                )
            found[numbers[row]] = encodings[row[:-1]], index
        return found

    def _results(
        self, elements: Mapping[Row, int], facts: FactSet, budget: Budget
    ) -> Iterator[tuple[Row, ValueRange, int]]:
        size, predicate = len(self.groups.arguments), facts.terms.encode(self.results.predicate)
        values = facts.terms.decode_all(row[size + 1] for row in elements)
        grouped = defaultdict(list)
        for (row, atom), value in zip(elements.items(), values, strict=True):
            grouped[row[1 : size + 1]].append(AggregateElement(value, atom))
        pattern = pattern_of(self.groups, facts)
        cells = ", ".join(columns(size))
        for row in facts.database.rows(
            f"SELECT {cells} FROM {facts.table(size)} WHERE {matches(pattern)} ORDER BY ALL"
        ):
            budget.check("grounding an aggregate")
            value_range = self._value_range(grouped.get(row[1:], []))
            facts.terms.encode_all(filter(None, value_range.values))
            for index, result in enumerate(value_range.values):
                if result is not None:
                    yield (predicate, *row[1:], computed(facts, result)), value_range, index

    def _value_range(self, elements: Sequence[AggregateElement]) -> ValueRange:
        if self.function in ("min", "max"):
            return _extremes(self.function, elements)
        numbers = [self._number(value) for value, _ in elements]
        unit = math.lcm(*(number.denominator for number in numbers))
        pairs = [(e.atom, int(n * unit)) for e, n in zip(elements, numbers, strict=True) if n]
        weights = {atom: weight for atom, weight in pairs if atom != CERTAIN}
        least = sum(weight for atom, weight in pairs if atom == CERTAIN or weight < 0)
        bounds = self._totals([abs(weight) for weight in weights.values()])
        values = (to_term(simplest(Fraction(least + bound, unit))) for bound in bounds)
        return ValueRange(list(values), bounds, weights)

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


def _extremes(function: AggregateFunction, elements: Sequence[AggregateElement]) -> ValueRange:
    def compare(one: Term, other: Term) -> int:
        return 1 if aggregate(function, (one, other)) == one else -1

    least = aggregate(function, [value for value, atom in elements if atom == CERTAIN])
    ranked = sorted({value for value, _ in elements}, key=cmp_to_key(compare))
    values = [least, *(ranked if least is None else ranked[ranked.index(least) + 1 :])]
    places = {value: index for index, value in enumerate(values)}
    weights = {atom: places[value] for value, atom in elements if places.get(value)}
    return ValueRange(values, list(range(len(values))), weights)


def with_order_encoding(
    rules: Iterable[GroundRule], places: Mapping[int, tuple[OrderEncoding, int] | None]
) -> Iterator[GroundRule]:
    """Replaces an aggregate's result atoms by intervals, merging rules that differ only there."""
    alike: dict[tuple[GroundRule, OrderEncoding], set[int]] = defaultdict(set)
    for head, body, source in rules:
        result = next((atom for atom in body if atom in places), None)
        if result is None:
            yield GroundRule(head, body, source)
        elif place := places[result]:
            rest = tuple([atom for atom in body if atom != result])
            alike[GroundRule(tuple(head), rest, source), place[0]].add(place[1])
    for (rule, encoding), indexes in alike.items():
        starts = sorted(index for index in indexes if index - 1 not in indexes)
        ends = sorted(index for index in indexes if index + 1 not in indexes)
        for lowest, highest in zip(starts, ends, strict=True):
            yield rule._replace(body=[*rule.body, *encoding.between(lowest, highest)])
