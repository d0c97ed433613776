"""AL-QuIn's levelwise search: Apriori over conjunctive queries, as in WARMR, at each level.

A downward refinement operator adds one atom or one concept constraint. Support is anti-monotone,
so a candidate is counted only if its generalisations, and its ancestors one level up, are frequent.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from hornbeam.learners.findings import count_needed
from hornbeam.learners.index import Index
from hornbeam.learners.patterns.bias import PatternBias
from hornbeam.learners.patterns.counting import SupportCounter
from hornbeam.learners.patterns.equivalence import PatternEquivalence
from hornbeam.learners.patterns.language import FREE, Link, Pattern, pattern_of
from hornbeam.model.budget import Budget

_NEW = -1  # in place of a variable: one that the atom introduces


@dataclass(frozen=True, slots=True)
class CountedPattern:
    pattern: Pattern
    count: int


@dataclass
class Level:
    """`supported` holds the patterns whose count reaches `needed`.

    Past level 1 it includes those without constraints, refined here but listed at level 1.

    `candidates` are the patterns that no pruning ruled out, so that they had to be counted.
    """

    number: int
    concepts: list[int]
    needed: int
    supported: dict[Hashable, CountedPattern] = field(default_factory=dict)
    candidates: list[Pattern] = field(default_factory=list)

    def includes(self, pattern: Pattern) -> bool:
        return self.number == 1 or pattern.constraints > 0

    @property
    def frequent(self) -> list[CountedPattern]:
        return [each for each in self.supported.values() if self.includes(each.pattern)]


class LevelwiseSearch:
    """`levels` is valid at any moment, so a search that is cut short still has a result."""

    def __init__(
        self, index: Index, bias: PatternBias, min_support: Sequence[float], budget: Budget
    ) -> None:
        self.bias = bias
        self._budget = budget
        self.concepts = [concept for level in bias.levels for concept in level]
        self.counter = SupportCounter(index, bias, self.concepts, budget)
        self.equivalence = PatternEquivalence(bias, index.roles)
        self._anchors = self.equivalence.distinct_anchors()
        self.levels: list[Level] = []
        self._parents: dict[int, list[int]] = {FREE: [FREE]}
        first = 0
        for number, (concepts, share) in enumerate(zip(bias.levels, min_support, strict=True), 1):
            own = list(range(first, first + len(concepts)))
            first += len(concepts)
            for above in self.levels[-1].concepts if self.levels else ():
                children = set(index.taxonomy.children(self.concepts[above]))
                for concept in own:
                    if self.concepts[concept] in children:
                        self._parents.setdefault(concept, []).append(above)
            self.levels.append(Level(number, own, count_needed(share, self.counter.total)))

    def run(self) -> None:
        """Depth by depth through all levels, so that the short patterns of each come first."""
        trivial = CountedPattern(Pattern(), self.counter.total)
        self.levels[0].candidates.append(trivial.pattern)
        levels = [level for level in self.levels if level.concepts or level.number == 1]
        for level in levels:
            level.supported[self.equivalence.key(trivial.pattern)] = trivial
        frontiers = [[trivial.pattern] for _ in levels]
        for depth in range(2, self.bias.max_depth + 1):
            frontiers = [
                self._deepen(level, frontier, depth)
                for level, frontier in zip(levels, frontiers, strict=True)
            ]
            if not frontiers[0]:
                break

    def ancestors(self, pattern: Pattern) -> Iterator[Pattern]:
        """The patterns that have each constraint one level up."""
        for concepts in product(*map(self._parents.__getitem__, pattern.concepts)):
            yield Pattern(pattern.atoms, concepts)

    def _deepen(self, level: Level, frontier: list[Pattern], depth: int) -> list[Pattern]:
        activity = f"searching level {level.number} at depth {depth}"
        seen: set[Hashable] = set()
        deeper = []
        # At the greatest depth, a pattern without constraints could never get one.
        is_last = level.number > 1 and depth == self.bias.max_depth
        for place, parent in enumerate(frontier):
            if place % 50 == 0:
                self._budget.report(activity, place / len(frontier))
            for pattern in self._refinements(parent, level, is_last and not parent.constraints):
                self._budget.check(activity)
                key = self.equivalence.key(pattern)
                if key in seen or key in level.supported:
                    continue
                seen.add(key)
                count = self._count(pattern, key, level)
                if count >= level.needed:
                    normal = pattern_of(pattern.tree()[1]) if pattern.is_tree else pattern
                    level.supported[key] = CountedPattern(normal, count)
                    deeper.append(normal)
        return deeper

    def _count(self, pattern: Pattern, key: Hashable, level: Level) -> int:
        """The pattern's count, or 0 if an ancestor or a more general pattern rules it out."""
        if not level.includes(pattern):
            known = self.levels[0].supported.get(key)
            return known.count if known else 0
        key_of = self.equivalence.key
        if level.number > 1:
            above = self.levels[level.number - 2].supported
            if not all(key_of(each) in above for each in self.ancestors(pattern)):
                return 0
        if not all(key_of(each) in level.supported for each in pattern.generalisations()):
            return 0
        count = self.counter.count(pattern, level.needed)
        level.candidates.append(pattern)
        return count

    def _refinements(
        self, pattern: Pattern, level: Level, constraints_only: bool
    ) -> Iterator[Pattern]:
        """The refinement operator: one more constraint or atom, if some individual could fit it."""
        kinds = self.counter.kinds(pattern)
        for variable in range(1, len(kinds)):
            if pattern.concepts[variable] == FREE:
                for concept in level.concepts:
                    if kinds[variable] & self.counter.concept_kinds[concept]:
                        yield pattern.constrained(variable, concept)
        if constraints_only:
            return
        for relation, anchor in self._anchors:
            for atom in self._atoms(relation, anchor, kinds):
                if atom not in pattern.atoms:
                    yield pattern.extended(atom)

    def _atoms(self, relation: int, anchor: int, kinds: list[int]) -> Iterator[Link]:
        columns = self.counter.column_kinds[relation]
        sources = [v for v, own in enumerate(kinds) if own & columns[anchor]]
        if not self.bias.joins:
            new = range(len(kinds), len(kinds) + len(columns) - 1)
            for source in sources:
                yield Link(relation, anchor, (*new[:anchor], source, *new[anchor:]))
            return
        choices = [[_NEW, *(v for v, own in enumerate(kinds) if own & each)] for each in columns]
        choices[anchor] = sources
        for chosen in product(*choices):
            fresh = iter(range(len(kinds), len(kinds) + len(columns)))
            variables = tuple(next(fresh) if v == _NEW else v for v in chosen)
            if len(set(variables)) == len(variables):
                yield Link(relation, anchor, variables)
