"""Association rules: a frequent pattern, split into an antecedent and a consequent."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from hornbeam.learners.patterns.language import Link
from hornbeam.learners.patterns.search import CountedPattern, Level, LevelwiseSearch


@dataclass(frozen=True, slots=True)
class Association:
    """The antecedent and the consequent are atoms of `whole`, and share no variable but X."""

    level: int
    whole: CountedPattern
    antecedent: list[Link]
    consequent: list[Link]
    antecedent_count: int
    confidence: float
    lift: float


def associations(
    search: LevelwiseSearch, level: Level, min_confidence: float
) -> Iterator[Association]:
    """The parts of a frequent pattern are frequent too, so nothing has to be counted again."""
    for whole in level.frequent:
        pattern = whole.pattern
        branches = pattern.branches()
        seen = set()
        for size in range(1, len(branches)):
            for chosen in combinations(branches, size):
                given = [atom for atom in pattern.atoms if any(atom in each for each in chosen)]
                rest = [atom for atom in pattern.atoms if atom not in given]
                keys = tuple(search.equivalence.key(pattern.restricted(a)) for a in (given, rest))
                if keys in seen:
                    continue
                seen.add(keys)
                if_count, then_count = (level.supported[key].count for key in keys)
                confidence = whole.count / if_count
                if confidence >= min_confidence:
                    lift = confidence * search.counter.total / then_count
                    yield Association(level.number, whole, given, rest, if_count, confidence, lift)
