"""Missing facts, ranked by the rules that predict them.

A rule's confidence is smoothed with a pseudo-count, as in AnyBURL. The rules that predict a fact
are aggregated by noisy-or over their confidences to the power `_EXPONENT`, followed by the root.
That lies between noisy-or and the maximum. In logarithms it is a sum, and so a sparse product.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hornbeam.learners.arrays import Ids, Numbers, row_keys, rows_among
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Predicate, text_order
from hornbeam.learners.mining.evaluation import BodyEvaluator, signature
from hornbeam.learners.mining.graph import row_numbers
from hornbeam.learners.prediction.evidence import PairEvidence, WeightedRule
from hornbeam.model.formulas import Atom, Formula, Triple
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import Constant, Term

_EXPONENT = 4
_PSEUDO_COUNT = 5
_LEAST = 1e-6
_DIGITS = 9  # sums in another order differ beyond these
_ENTRIES_AT_ONCE = 8_000_000


def smoothed_confidence(rule: ScoredRule) -> float:
    """Standard confidence, as if the body had a few more answers that are not facts.

    A rule that no known fact supports has the confidence that it came with, or almost 0.
    """
    scores = rule.scores
    measured = int(scores["support"]) / (int(scores["body_size"]) + _PSEUDO_COUNT)
    return min(1 - _LEAST, max(_LEAST, measured or float(scores.get("stated_confidence", 0))))


def to_score(evidence: Numbers) -> Numbers:
    return (-np.expm1(-evidence)) ** (1 / _EXPONENT)


@dataclass(frozen=True, slots=True)
class CandidateFacts:
    """Facts of one predicate that are not known, and the evidence for each."""

    predicate: Predicate
    rows: Ids
    evidence: Numbers


class Predictor:
    def __init__(self, evaluator: BodyEvaluator, rules: Sequence[ScoredRule]) -> None:
        self.evaluator = evaluator
        self._rules: dict[Predicate, list[WeightedRule]] = defaultdict(list)
        self._members: dict[tuple[tuple[Formula, ...], Term], Ids] = {}
        for rule in rules:
            if found := signature(rule.head):
                weight = -math.log1p(-(smoothed_confidence(rule) ** _EXPONENT))
                self._rules[found[0]].append(WeightedRule(rule, found[1], weight))
        every = {term for own in self._rules.values() for each in own for term in each.arguments}
        evaluator.encode([term for term in every if isinstance(term, Constant)])

    @property
    def predicates(self) -> list[Predicate]:
        return sorted(self._rules, key=lambda each: each.order)

    def evidence(self, predicate: Predicate) -> PairEvidence:
        return PairEvidence(self.evaluator, self._rules.get(predicate, []), self._members_of)

    def _members_of(self, body: tuple[Formula, ...], variable: Term) -> Ids:
        if (members := self._members.get((body, variable))) is None:
            members = self._members[body, variable] = self.evaluator.answers(body, [variable])[:, 0]
        return members

    def candidates(self, predicate: Predicate, given: dict[int, int]) -> Iterator[CandidateFacts]:
        """In batches. `given` maps a position to the individual that must stand there."""
        known = self.evaluator.relation(predicate).rows
        batches = self._pairs(predicate, given) if predicate.arity == 2 else self._rows(predicate)
        for rows, evidence in batches:
            kept = ~rows_among(rows, known)
            for position, individual in given.items():
                kept &= position < predicate.arity and rows[:, position] == individual
            if predicate.arity == 2 and not (known[:, 0] == known[:, 1]).any():
                # Paths that lead back to their start say nothing of a relation without loops.
                kept &= rows[:, 0] != rows[:, 1]
            yield CandidateFacts(predicate, rows[kept], evidence[kept])

    def _pairs(self, predicate: Predicate, given: dict[int, int]) -> Iterator[tuple[Ids, Numbers]]:
        rules = self.evidence(predicate)
        position = min(given, default=0)
        everyone = np.array([given[position]]) if given else np.arange(self.evaluator.size)
        start, stride = 0, 256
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

    def best_rules(self, predicate: Predicate, rows: Ids) -> list[ScoredRule]:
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
        return [best[place] for place in range(len(rows))]


class Ranking:
    """The best candidates so far. Ties go by text, so the order of the facts does not matter."""

    def __init__(self, predictor: Predictor, limit: int) -> None:
        self._predictor = predictor
        self._limit = limit
        self._best: list[tuple[float, tuple[object, ...], Predicate, tuple[int, ...]]] = []

    def collect(self, names: Collection[Term], given: dict[int, int]) -> None:
        """Goes through the predicates with those names, or through all if there are none."""
        predictor = self._predictor
        predicates = [each for each in predictor.predicates if not names or each.name in names]
        for done, predicate in enumerate(predicates):
            for batch in predictor.candidates(predicate, given):
                predictor.evaluator.budget.report("applying rules", done / len(predicates))
                self._take(batch)
                predictor.evaluator.budget.check("applying rules")

    def _take(self, batch: CandidateFacts) -> None:
        scores = np.round(to_score(batch.evidence), _DIGITS)
        least = -self._best[-1][0] if len(self._best) == self._limit else 0.0
        if len(scores) > self._limit:
            least = max(least, np.partition(scores, -self._limit)[-self._limit])
        rows, scores = batch.rows[scores >= least], scores[scores >= least]
        ids, places = np.unique(rows, return_inverse=True)
        terms = self._predictor.evaluator.decode(ids)
        ranks = np.argsort(text_order(terms))
        places = places.reshape(rows.shape)
        predicate = batch.predicate
        for n in np.lexsort([*ranks[places].T[::-1], -scores])[: self._limit].tolist():
            tie_break = predicate.order, *(to_text(terms[place]) for place in places[n])
            self._best.append((-float(scores[n]), tie_break, predicate, tuple(rows[n].tolist())))
        self._best = sorted(self._best, key=lambda entry: entry[:2])[: self._limit]

    def explained(self) -> list[tuple[Triple | Atom, float, ScoredRule]]:
        """Each fact with its score and its best rule. This runs even after the time limit."""
        evaluator = self._predictor.evaluator
        evaluator.budget = replace(evaluator.budget, seconds=None)
        rules = {}
        for predicate in dict.fromkeys(entry[2] for entry in self._best):
            rows = [entry[3] for entry in self._best if entry[2] == predicate]
            best = self._predictor.best_rules(predicate, np.array(rows))
            rules.update({(predicate, row): rule for row, rule in zip(rows, best, strict=True)})
        return [
            (predicate.atom(evaluator.decode(np.array(row))), -score, rules[predicate, row])
            for score, _, predicate, row in self._best
        ]
