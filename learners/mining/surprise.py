"""Ranking by surprise: the evidence, in bits, that a rule holds more often than expected."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

from hornbeam.learners.findings import ScoredRule
from hornbeam.model.formulas import Atom, Formula, Triple
from hornbeam.model.garbage import gc_paused
from hornbeam.model.partition import Partition
from hornbeam.model.terms import Variable
from hornbeam.model.traversal import variables

Value = TypeVar("Value")


def surprise(hits: int, trials: int, expected: float) -> float:
    """The log-likelihood ratio of the observed share against the expected one, if it is higher."""
    share = hits / trials
    if share <= expected:
        return 0.0
    bits = hits * math.log2(share / max(expected, 1e-12))
    if hits < trials:
        bits += (trials - hits) * math.log2((1 - share) / (1 - expected))
    return bits


def most_surprising_first(rules: Iterable[ScoredRule]) -> list[ScoredRule]:
    """By surprise for each atom, with every rule taken on its own.

    Ties go by text, so that neither threads nor the order of facts show in the result.
    """
    text = _once_each(repr)
    body_text = _once_each(lambda body: " ".join(map(text, body)))

    def order(rule: ScoredRule) -> tuple[float, float, int, int, str, str]:
        hits, trials, expected = _counts(rule)
        bits, length = _weighted_surprise(rule, hits, trials, expected), len(rule.body)
        return -bits / length, -hits / trials, -hits, length, text(rule.head), body_text(rule.body)

    with gc_paused():
        return sorted(rules, key=order)


def ranked(rules: Sequence[ScoredRule]) -> list[ScoredRule]:
    """Adds `surprise` to rules in the order of `most_surprising_first`, given those before each.

    A variant of an earlier rule is expected to do as well as that: it has the same predicates, or
    ones with the same facts, or the same body and support. Only the part of a head that is not
    yet predicted counts. Rules that contradict the ontology come last.
    """
    numbers: dict[Hashable, int] = {}
    number = _once_each(lambda atom: numbers.setdefault(atom, len(numbers)))
    predicate = _once_each(lambda atom: numbers.setdefault(_without_variables(atom), len(numbers)))
    twins = Partition[int]()
    for rule in filter(_equates_predicates, rules):
        twins.join(map(predicate, (rule.head, *rule.body)))
    of_body = _once_each(
        lambda body: (
            numbers.setdefault(tuple(map(number, body)), len(numbers)),
            [twins.root(predicate(atom)) if body[1:] else predicate(atom) for atom in body],
        )
    )
    best: dict[Hashable, float] = {}
    unpredicted: dict[int, float] = {}
    found: list[ScoredRule] = []
    merits: list[tuple[bool, float]] = []
    with gc_paused():
        for rule in sorted(rules, key=_is_contradicted):
            hits, trials, expected = _counts(rule)
            head, (body, predicates) = number(rule.head), of_body(rule.body)
            concluded = twins.root(predicate(rule.head)) if predicates[1:] else predicate(rule.head)
            for key in (tuple(sorted([concluded, *predicates])), (body, hits, None)):
                if (known := best.get(key, 0.0)) < hits / trials:
                    best[key] = hits / trials
                expected = max(expected, known)
            expected = 1.0 if rule.scores.get("entailed") else expected
            bits = _weighted_surprise(rule, hits, trials, expected) * unpredicted.setdefault(
                head, 1
            )
            # Symmetry predicts each fact from its mirror image, which leaves both unexplained.
            if bits and predicates != [concluded]:
                unpredicted[head] *= 1 - float(rule.scores["head_coverage"]) * hits / trials
            scores = {**rule.scores, "expected_confidence": expected, "surprise": round(bits)}
            found.append(ScoredRule(rule.head, rule.body, scores))
            merits.append(("clash" in scores, -bits))
        return [found[place] for place in sorted(range(len(found)), key=merits.__getitem__)]


def _once_each(function: Callable[[Any], Value]) -> Callable[[Any], Value]:
    """Remembers by identity, since rules share their parts and hashing those is slow."""
    known: dict[int, Value] = {}

    def remembering(part: Any) -> Value:
        return known[key] if (key := id(part)) in known else known.setdefault(key, function(part))

    return remembering


def _weighted_surprise(rule: ScoredRule, hits: int, trials: int, expected: float) -> float:
    """By confidence, so that a poor rule does not lead by its size alone."""
    return surprise(hits, trials, expected) * float(rule.scores["confidence"])


def _counts(rule: ScoredRule) -> tuple[int, int, float]:
    scores = rule.scores
    return (
        int(scores["support"]),
        int(scores["pca_body_size"]),
        float(scores["expected_confidence"]),
    )


def _equates_predicates(rule: ScoredRule) -> bool:
    """Whether the head and the body's one atom have the same facts, perhaps reversed."""
    is_exact = rule.scores["confidence"] == rule.scores["head_coverage"] == 1
    return is_exact and not rule.body[1:] and {*variables(rule.head)} == {*variables(*rule.body)}


def _is_contradicted(rule: ScoredRule) -> bool:
    return "clash" in rule.scores


def _without_variables(atom: Formula) -> Hashable:
    assert isinstance(atom, Triple | Atom)
    terms = atom.arguments if isinstance(atom, Atom) else (atom.subject, atom.object)
    return atom.predicate, *(term for term in terms if not isinstance(term, Variable))
