"""Applying rules that the user gives, or that were mined.

A rule's confidence is smoothed with a pseudo-count, as in AnyBURL. The rules that predict a fact
are aggregated by noisy-or over their confidences to the power `_EXPONENT`, followed by the root.
That lies between noisy-or and the maximum. In logarithms it is a sum, and so a sparse product.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from hornbeam.learners.arrays import Ids, Numbers, row_keys, rows_among
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Predicate
from hornbeam.learners.mining.evaluation import BodyEvaluator, signature
from hornbeam.learners.mining.graph import row_numbers
from hornbeam.learners.prediction.evidence import PairEvidence, WeightedRule
from hornbeam.learners.prediction.features import PSEUDO_COUNT
from hornbeam.learners.prediction.ranking import CandidateFacts
from hornbeam.model.formulas import Formula
from hornbeam.model.terms import Constant, Term

_EXPONENT = 4
_LEAST = 1e-6
_QUERIES_AT_ONCE = 256
_ENTRIES_AT_ONCE = 8_000_000


def _smoothed_confidence(rule: ScoredRule) -> float:
    """Standard confidence, as if the body had a few more answers that are not facts.

    A rule that no known fact supports has the confidence that it came with, or almost 0.
    """
    scores = rule.scores
    measured = int(scores["support"]) / (int(scores["body_size"]) + PSEUDO_COUNT)
    return min(1 - _LEAST, max(_LEAST, measured or float(scores.get("stated_confidence", 0))))


def _to_score(evidence: Numbers) -> Numbers:
    return (-np.expm1(-evidence)) ** (1 / _EXPONENT)


class GivenRules:
    def __init__(self, evaluator: BodyEvaluator, rules: Sequence[ScoredRule]) -> None:
        self.evaluator = evaluator
        self._rules: dict[Predicate, list[WeightedRule]] = defaultdict(list)
        self._members: dict[tuple[tuple[Formula, ...], Term], Ids] = {}
        for rule in rules:
            if found := signature(rule.head):
                weight = -math.log1p(-(_smoothed_confidence(rule) ** _EXPONENT))
                self._rules[found[0]].append(WeightedRule(rule, found[1], weight))
        every = {term for own in self._rules.values() for each in own for term in each.arguments}
        evaluator.encode([term for term in every if isinstance(term, Constant)])

    @property
    def predicates(self) -> list[Predicate]:
        return sorted(self._rules, key=lambda each: each.order)

    def _evidence(self, predicate: Predicate) -> PairEvidence:
        return PairEvidence(self.evaluator, self._rules.get(predicate, []), self._members_of)

    def _members_of(self, body: tuple[Formula, ...], variable: Term) -> Ids:
        if (members := self._members.get((body, variable))) is None:
            members = self._members[body, variable] = self.evaluator.answers(body, [variable])[:, 0]
        return members

    def candidates(self, predicate: Predicate, given: dict[int, int]) -> Iterator[CandidateFacts]:
        explain = partial(self._best_rules, predicate)
        known = self.evaluator.relation(predicate).rows
        batches = self._pairs(predicate, given) if predicate.arity == 2 else self._rows(predicate)
        for rows, evidence in batches:
            kept = ~rows_among(rows, known)
            if predicate.arity == 2 and not (known[:, 0] == known[:, 1]).any():
                # Paths that lead back to their start say nothing of a relation without loops.
                kept &= rows[:, 0] != rows[:, 1]
            yield CandidateFacts(predicate, rows[kept], _to_score(evidence[kept]), explain)

    def answers(
        self, predicate: Predicate, sources: Sequence[Ids]
    ) -> Iterator[tuple[Ids, Numbers]]:
        rules, known = self._evidence(predicate), self.evaluator.relation(predicate).rows
        has_loops = (known[:, 0] == known[:, 1]).any()
        for position, own in enumerate(sources):
            for start in range(0, len(own), _QUERIES_AT_ONCE):
                batch = own[start : start + _QUERIES_AT_ONCE]
                table = rules.about(position, batch)
                for row, source in enumerate(batch.tolist()):
                    entries = slice(table.indptr[row], table.indptr[row + 1])
                    kept = has_loops | (table.indices[entries] != source)
                    yield table.indices[entries][kept], _to_score(table.data[entries][kept])

    def _pairs(self, predicate: Predicate, given: dict[int, int]) -> Iterator[tuple[Ids, Numbers]]:
        rules = self._evidence(predicate)
        position = min(given, default=0)
        everyone = np.array([given[position]]) if given else np.arange(self.evaluator.size)
        start, stride = 0, _QUERIES_AT_ONCE
        while start < len(everyone):
            individuals = everyone[start : start + stride]
            evidence = rules.about(position, individuals)
            columns = individuals[row_numbers(evidence)], evidence.indices
            yield np.stack(columns[:: -1 if position else 1], axis=1), evidence.data
            start += stride
            stride = stride * 4 if evidence.nnz < _ENTRIES_AT_ONCE // 16 else max(1, stride // 2)

    def _rows(self, predicate: Predicate) -> Iterator[tuple[Ids, Numbers]]:
        own = self._rules[predicate]
        answers = [self.evaluator.answers(each.rule.body, each.arguments) for each in own]
        rows = np.concatenate(answers)
        weights = np.repeat([each.weight for each in own], [len(each) for each in answers])
        keys = row_keys(list(rows.T), len(rows))
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        yield rows[first], np.bincount(which, weights).astype(np.float64)

    def _best_rules(self, predicate: Predicate, rows: Ids) -> list[list[ScoredRule]]:
        """For each predicted fact, the most reliable of the rules that predict it."""
        best: dict[int, ScoredRule] = {}
        pending = np.arange(len(rows))
        values = [set(column.tolist()) for column in rows.T]
        for each in sorted(self._rules[predicate], key=lambda each: -each.weight):
            if not len(pending):
                break
            if any(
                isinstance(term, Constant) and self.evaluator.encode([term])[0] not in own
                for term, own in zip(each.arguments, values, strict=True)
            ):
                continue
            answers = self.evaluator.answers(each.rule.body, each.arguments, rows[pending])
            covered = rows_among(rows[pending], answers)
            best.update(dict.fromkeys(pending[covered].tolist(), each.rule))
            pending = pending[~covered]
        return [[best[place]] for place in range(len(rows))]
