"""Data values as nodes of the completion graph, and the values to try for a data restriction."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from hornbeam.model.datatypes import canonical
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import Literal
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.owl.data_ranges import contains
from hornbeam.reasoning.owl.hypertableau.errors import GiveUpError
from hornbeam.reasoning.owl.value_samples import ValueSamples

_BOOLEANS = [Literal(text, XSD.boolean.value) for text in ("false", "true")]


class ValueNodes:
    """Gives each data value a negative number, and each data range a number."""

    def __init__(self, mentioned: Sequence[Literal]) -> None:
        self.ranges: list[e.Expression] = []
        # The values that facts or axioms name. Only these are answers.
        self.stated: set[int] = set()
        self._literals: list[Literal] = []
        self._nodes: dict[Literal, int] = {}
        self._range_numbers: dict[e.Expression, int] = {}
        self._verdicts: dict[tuple[int, int], bool | None] = {}
        self._samples: dict[tuple[int, int], tuple[list[int], bool]] = {}
        self._mentioned = [*map(self.node, mentioned)]

    def node(self, literal: Literal) -> int:
        node = self._node(literal)
        self.stated.add(node)
        return node

    def literal(self, node: int) -> Literal:
        return self._literals[~node]

    def range(self, values: e.Expression) -> int:
        if values not in self._range_numbers:
            self._range_numbers[values] = len(self.ranges)
            self.ranges.append(values)
        return self._range_numbers[values]

    def is_in(self, node: int, values: int) -> bool:
        verdict = self.verdict(node, values)
        if verdict is None:
            raise GiveUpError("a value may or may not lie in a data range")
        return verdict

    def verdict(self, node: int, values: int) -> bool | None:
        key = node, values
        if key not in self._verdicts:
            self._verdicts[key] = contains(self.ranges[values], self.literal(node))
        return self._verdicts[key]

    def members(self, values: int) -> list[int] | None:
        """All values of a range, if it lists them."""
        listed = _enumeration(self.ranges[values])
        return None if listed is None else [*dict.fromkeys(map(self._node, listed))]

    def samples(self, values: int, number: int) -> tuple[list[int], bool]:
        """A `number` of values for each kind in a range, and whether no kind is left out.

        There are at least two, so that a model can avoid any one value that it need not have.
        """
        if (values, number) not in self._samples:
            kinds = (map(self._node, each[: max(number, 2)]) for each in self._sampler.kinds)
            nodes = dict.fromkeys([*(node for each in kinds for node in each), *self._mentioned])
            found = [node for node in nodes if self.verdict(node, values)]
            self._samples[values, number] = found, self._sampler.is_exhaustive(self.ranges[values])
        return self._samples[values, number]

    @cached_property
    def _sampler(self) -> ValueSamples:
        return ValueSamples(self.ranges)

    def _node(self, literal: Literal) -> int:
        node = self._nodes.setdefault(literal := canonical(literal), ~len(self._literals))
        if ~node == len(self._literals):
            self._literals.append(literal)
        return node


def _enumeration(values: e.Expression) -> list[Literal] | None:
    if isinstance(values, e.OneOf):
        return [each for each in values.members if isinstance(each, Literal)]
    return _BOOLEANS if values == e.Datatype(XSD.boolean) else None
