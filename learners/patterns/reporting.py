"""Frequent patterns, and the association rules between their parts, as rules with scores."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from hornbeam.learners.findings import PATTERN_STEM, Score, ScoredRule, digest
from hornbeam.learners.patterns.interest import Departure, Interest
from hornbeam.learners.patterns.language import Link
from hornbeam.learners.patterns.search import CountedPattern, Level, LevelwiseSearch
from hornbeam.learners.patterns.taxonomy import FrequentPattern, PatternTaxonomy
from hornbeam.learners.patterns.verbalization import Verbalizer, inequalities, variable
from hornbeam.model.formulas import Triple, member
from hornbeam.model.terms import IRI
from hornbeam.model.traversal import variables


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


@dataclass
class PatternReport:
    namespace: str = PATTERN_STEM
    patterns: list[ScoredRule] = field(default_factory=list)
    associations: list[ScoredRule] = field(default_factory=list)
    statistics: dict[str, object] = field(
        default_factory=lambda: {"members": 0, "candidates": 0, "levels": [], "parents": {}}
    )


def report(
    search: LevelwiseSearch,
    taxonomy: PatternTaxonomy,
    interest: Interest | None,
    labels: Mapping[str, str],
    thresholds: tuple[Sequence[float], float | None],
) -> PatternReport:
    """Heads are named in a namespace of this result's own, so two exports never mix."""
    min_support, min_confidence = thresholds
    bias, total, frequent = search.bias, search.counter.total, taxonomy.patterns
    vocabulary = bias.reference, [each.predicate for each in bias.relations], search.concepts
    found = [vocabulary, min_confidence, *((each.pattern, each.count) for each in frequent)]
    result = PatternReport(f"{PATTERN_STEM}{digest(found)}#")
    writer = _PatternWriter(Verbalizer(bias, search.concepts, labels), result.namespace, total)
    names = {each: f"q{number}" for number, each in enumerate(frequent, 1)}
    departures = interest.departures if interest else {}
    ranks = {each: rank for rank, each in enumerate(interest.short_list() if interest else (), 1)}
    result.patterns = [
        writer.pattern(name, each, departures.get(each), ranks.get(each))
        for each, name in names.items()
    ]
    if min_confidence is not None:
        rules = [a for level in search.levels for a in associations(search, level, min_confidence)]
        rules.sort(key=lambda each: (each.level, -each.lift, -each.confidence, each.whole.pattern))
        result.associations = [writer.association(*each) for each in enumerate(rules, 1)]
    levels = [
        {
            "level": level.number,
            "min_support": share,
            "candidates": len(level.candidates),
            "frequent": len(level.frequent),
        }
        for level, share in zip(search.levels, min_support, strict=True)
    ]
    candidates = sum(len(level.candidates) for level in search.levels)
    parents = {name: [names[parent] for parent in each.parents] for each, name in names.items()}
    result.statistics = {
        "members": total,
        "candidates": candidates,
        "levels": levels,
        "parents": parents,
    }
    return result


def why_trivial(search: LevelwiseSearch) -> str:
    start = "only the trivial pattern is frequent"
    if search.bias.max_depth == 1:
        return f"{start}: a depth of 1 leaves no room for an atom"
    others = search.levels[0].candidates[1:]
    if not others:
        hint = "" if search.bias.inverse else "; --inverse also follows facts that lead to them"
        return f"{start}: the members have no facts of the predicates{hint}"
    best = max(search.counter.count(pattern) for pattern in others)
    total = search.counter.total
    return f"{start}: the best atom holds for {best} of {total} members; lower --min-support"


@dataclass(frozen=True)
class _PatternWriter:
    verbalizer: Verbalizer
    namespace: str
    total: int

    def pattern(
        self, name: str, counted: FrequentPattern, departure: Departure | None, rank: int | None
    ) -> ScoredRule:
        pattern, verbalizer = counted.pattern, self.verbalizer
        said = verbalizer.sentence(pattern, pattern.atoms)
        words = f"{counted.count:,} of {self.total:,} members X of {verbalizer.subject}"
        scores: dict[str, Score] = {
            "level": counted.level,
            "depth": pattern.depth,
            "count": counted.count,
            "support": counted.count / self.total,
            "words": f"For {words}, {said}." if said else f"All {words}.",
            "closed": counted.is_closed,
        }
        if departure:
            scores["expected"], scores["basis"] = round(departure.expected, 1), departure.basis
            scores["surprise"] = round(float(departure.bits), 1)
        if rank:
            scores["rank"] = rank
        body = verbalizer.reference, *verbalizer.formulas(pattern, pattern.atoms)
        unequal = inequalities([*map(variable, range(len(pattern.concepts)))])
        return ScoredRule(self._head(name), (*body, *unequal), scores)

    def association(self, number: int, rule: Association) -> ScoredRule:
        pattern, verbalizer = rule.whole.pattern, self.verbalizer
        given = verbalizer.sentence(pattern, rule.antecedent)
        expected = verbalizer.sentence(pattern, rule.consequent, after=rule.antecedent)
        cases = f"{rule.whole.count:,} of {rule.antecedent_count:,} cases"
        scores: dict[str, Score] = {
            "level": rule.level,
            "count": rule.whole.count,
            "support": rule.whole.count / self.total,
            "confidence": rule.confidence,
            "lift": rule.lift,
            "body_size": rule.antecedent_count,
            "words": f"If {given}, then in {cases} {expected}.",
        }
        body = verbalizer.reference, *verbalizer.formulas(pattern, rule.antecedent)
        unequal = inequalities(variables(*body))
        consequent = tuple(verbalizer.formulas(pattern, rule.consequent))
        return ScoredRule(self._head(f"a{number}"), (*body, *unequal), scores, consequent)

    def _head(self, name: str) -> Triple:
        return member(variable(0), IRI(self.namespace + name))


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
