"""Association rules: a frequent pattern, split into what is known of X and what to expect."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from hornbeam.learners.patterns.language import Link
from hornbeam.learners.patterns.search import Counted, Level, LevelwiseSearch


@dataclass(frozen=True, slots=True)
class Association:
    """The antecedent and the consequent are atoms of `whole`, and share no variable but X."""

    level: int
    whole: Counted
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
                known, expected = (level.reaching[key].count for key in keys)
                confidence = whole.count / known
                if confidence >= min_confidence:
                    lift = confidence * search.counter.total / expected
                    yield Association(level.number, whole, given, rest, known, confidence, lift)
