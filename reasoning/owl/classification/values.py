"""Data values to try for an element that must lie in some data ranges."""

from __future__ import annotations

from collections import Counter
from functools import cached_property

from hornbeam.model.datatypes import KNOWN_DATATYPES, canonical, is_well_formed
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import Literal
from hornbeam.reasoning.owl.classification.clauses import VALUE, ClauseSet
from hornbeam.reasoning.owl.data_ranges import contains
from hornbeam.reasoning.owl.value_samples import ValueSamples, family


class ValueChoices:
    """Values are told apart only by the data ranges that hold them."""

    def __init__(self, clauses: ClauseSet) -> None:
        self._clauses = clauses
        self._ranges = {atom: values for values, atom in clauses.ranges.items()}
        self._listing: dict[Literal, set[int]] = {}
        self._unlisted: dict[int, e.Expression] = {}
        for atom, values in self._ranges.items():
            if not isinstance(values, e.OneOf):
                self._unlisted[atom] = values
            for each in _members(values):
                self._listing.setdefault(each, set()).add(atom)
        self._holding: dict[Literal, frozenset[int] | None] = {}
        self._atoms: dict[int, int] = {}
        # For each atom that marks a chosen value: how many values would have done as well.
        self.supply: dict[int, int] = {}

    def options(self, atoms: set[int]) -> tuple[list[tuple[int, ...]], bool]:
        """The atoms of each kind of value that fits, and whether there can be no other kind."""
        required = self.kind(atoms)
        ranges = [self._ranges[atom] for atom in required - {VALUE}]
        if len({family(each.iri) for each in ranges if isinstance(each, e.Datatype)}) > 1:
            return [], True
        listed = [found for atom in required if (found := _members(self._ranges[atom]))]
        if listed:
            holding = [self._ranges_of(each) for each in min(listed, key=len)]
            kinds, is_exhaustive = Counter(filter(None, holding)), None not in holding
        else:
            kinds = self._sample_kinds
            is_exhaustive = any(map(self._samples.is_exhaustive, [e.LITERAL, *ranges]))
        fitting = [kind for kind in kinds if kind >= required]
        fitting.sort(key=lambda kind: (len(kind), -kinds[kind]))
        return [(self._marker(kinds[kind]), *kind) for kind in fitting], is_exhaustive

    def kind(self, atoms: set[int]) -> frozenset[int]:
        """Those of some atoms that are data ranges. Values of different kinds are different."""
        return frozenset(self._ranges.keys() & atoms)

    def _marker(self, supply: int) -> int:
        if supply not in self._atoms:
            self._atoms[supply] = self._clauses.fresh()
            self.supply[self._atoms[supply]] = supply
        return self._atoms[supply]

    @cached_property
    def _samples(self) -> ValueSamples:
        return ValueSamples([*self._ranges.values()], _holds)

    @cached_property
    def _sample_kinds(self) -> Counter[frozenset[int]]:
        values = (value for each in self._samples.kinds for value in each)
        return Counter(filter(None, map(self._ranges_of, values)))

    def _ranges_of(self, value: Literal) -> frozenset[int] | None:
        """The atoms of all ranges that hold a value, or None if that is not known of one."""
        if value not in self._holding:
            verdicts = {atom: _holds(values, value) for atom, values in self._unlisted.items()}
            holding = {atom for atom, verdict in verdicts.items() if verdict}
            is_known = is_well_formed(value) and None not in verdicts.values()
            found = frozenset(holding.union(self._listing.get(value, ())))
            self._holding[value] = found if is_known else None
        return self._holding[value]


def _holds(values: e.Expression, value: Literal) -> bool | None:
    """A datatype that we do not know is taken to be disjoint from all others."""
    if isinstance(values, e.Datatype) and values != e.LITERAL:
        names = {values.iri.value, value.datatype}
        if len(names) == 2 and not names <= KNOWN_DATATYPES:
            return False
    return contains(values, value)


def _members(values: e.Expression) -> list[Literal]:
    listed = values.members if isinstance(values, e.OneOf) else ()
    return list(dict.fromkeys(canonical(each) for each in listed if isinstance(each, Literal)))
