"""Telling when two patterns are equivalent under B-subsumption.

Under object identity they are when one is a renaming of the other, once each is completed with
the atoms that the property axioms imply. Constraints are compared as they stand: one that a range
axiom makes redundant still counts, since the next level refines it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from itertools import chain, groupby, permutations, product

from hornbeam.learners.hierarchies import RoleHierarchy
from hornbeam.learners.patterns.bias import PatternBias
from hornbeam.learners.patterns.language import Link, Pattern
from hornbeam.model.terms import IRI

_Fact = tuple[int, tuple[int, ...]]


class PatternEquivalence:
    def __init__(self, bias: PatternBias, roles: RoleHierarchy) -> None:
        self._bias = bias
        numbers: dict[Hashable, int] = {}
        self._implied: list[list[tuple[int, bool]]] = []
        for relation in bias.relations:
            predicate = relation.predicate
            implied: Iterable[tuple[Hashable, bool]] = [(predicate, False)]
            if predicate.is_rdf and isinstance(predicate.name, IRI):
                implied = roles.implied((predicate.name, False))
            self._implied.append(
                [(numbers.setdefault(each, len(numbers)), inverted) for each, inverted in implied]
            )
        self._transitive = {
            numbers[name]: [
                (numbers[each], inverted) for each, inverted in roles.implied((name, False))
            ]
            for name in roles.transitive
            if name in numbers
        }
        # With a symmetric and transitive property, a chain is equivalent to a star.
        self._needs_completion = bias.joins or any(
            (number, True) in implied for number, implied in self._transitive.items()
        )

    def distinct_anchors(self) -> list[tuple[int, int]]:
        """Each relation and anchor, without those equivalent to another. Forwards is preferred."""
        anchors = [
            (number, anchor)
            for number, relation in enumerate(self._bias.relations)
            for anchor in self._bias.anchors(relation)
        ]
        kept: dict[Hashable, tuple[int, int]] = {}
        for number, anchor in sorted(anchors, key=lambda anchor_at: anchor_at[1]):
            kept.setdefault(self.meaning(number, anchor), (number, anchor))
        return sorted(kept.values())

    def meaning(self, relation: int, anchor: int) -> frozenset[tuple[int, int]]:
        """The properties that an atom implies, each with the position of the anchor in it."""
        implied = self._implied[relation]
        return frozenset((name, 1 - anchor if inverted else anchor) for name, inverted in implied)

    def with_superproperty(self, pattern: Pattern) -> Iterator[Pattern]:
        """The patterns that have a wider property in one atom."""
        for place, (relation, anchor, variables) in enumerate(pattern.atoms):
            for wider, own in self._wider.get((relation, anchor), ()):
                atom = Link(wider, own, variables if own == anchor else variables[::-1])
                atoms = (*pattern.atoms[:place], atom, *pattern.atoms[place + 1 :])
                yield Pattern(atoms, pattern.concepts)

    @cached_property
    def _wider(self) -> dict[tuple[int, int], list[tuple[int, int]]]:
        meanings = {each: self.meaning(*each) for each in self.distinct_anchors()}
        return {a: [b for b in meanings if meanings[b] < own] for a, own in meanings.items()}

    def key(self, pattern: Pattern) -> Hashable:
        """A value that equivalent patterns share, and no others."""
        if not self._needs_completion:
            return pattern.tree()
        return _canonical_form(self._completed(pattern), pattern.concepts)

    def _completed(self, pattern: Pattern) -> set[_Fact]:
        facts = {
            (name, atom.variables[::-1] if inverted else atom.variables)
            for atom in pattern.atoms
            for name, inverted in self._implied[atom.relation]
        }
        while True:
            chained = {
                (name, (second[1], first[0]) if inverted else (first[0], second[1]))
                for role, first in facts
                if role in self._transitive
                for other, second in facts
                if other == role and first[1] == second[0]
                for name, inverted in self._transitive[role]
            }
            if chained <= facts:
                return facts
            facts |= chained


def _canonical_form(facts: set[_Fact], concepts: tuple[int, ...]) -> Hashable:
    """The least of all renamings. Only variables with equal invariants need be permuted."""
    uses: list[list[tuple[int, int]]] = [[] for _ in concepts]
    for name, variables in facts:
        for position, variable in enumerate(variables):
            uses[variable].append((name, position))
    invariants = [(v > 0, concepts[v], sorted(each)) for v, each in enumerate(uses)]
    order = sorted(range(len(concepts)), key=invariants.__getitem__)
    alike = [list(group) for _, group in groupby(order, key=invariants.__getitem__)]

    def renamed(groups: tuple[tuple[int, ...], ...]) -> list[_Fact]:
        names = {variable: place for place, variable in enumerate(chain(*groups))}
        return sorted([(name, tuple([names[v] for v in variables])) for name, variables in facts])

    least = min(map(renamed, product(*map(permutations, alike))))
    return tuple(least), tuple(concepts[v] for v in order)
