"""The taxonomy of the frequent patterns: which of them each one specialises in a single step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from hornbeam.learners.patterns.language import Pattern
from hornbeam.learners.patterns.search import LevelwiseSearch


@dataclass(eq=False)
class FrequentPattern:
    """It `is_closed` if no pattern that specialises it has the same count."""

    level: int
    pattern: Pattern
    count: int
    parents: list[FrequentPattern] = field(default_factory=list)
    is_closed: bool = True


class PatternTaxonomy:
    """`patterns` are ordered by level, depth and count."""

    def __init__(self, search: LevelwiseSearch) -> None:
        self._search = search
        self.patterns = [
            FrequentPattern(level.number, each.pattern, each.count)
            for level in search.levels
            for each in sorted(level.frequent, key=lambda c: (c.pattern.depth, -c.count, c.pattern))
        ]
        self._by_key = {search.equivalence.key(each.pattern): each for each in self.patterns}
        for each in self.patterns:
            each.parents = list(dict.fromkeys(filter(None, map(self.find, self._wider(each)))))
            for parent in each.parents:
                parent.is_closed &= parent.count > each.count

    def find(self, pattern: Pattern) -> FrequentPattern | None:
        return self._by_key.get(self._search.equivalence.key(pattern))

    def _wider(self, frequent: FrequentPattern) -> Iterator[Pattern]:
        """With the constraints one level up, with a part less, or with a superproperty."""
        pattern = frequent.pattern
        if frequent.level > 1:
            yield from self._search.ancestors(pattern)
        yield from pattern.generalisations()
        yield from self._search.equivalence.with_superproperty(pattern)
