"""Ranking the answers to queries, by weights over rule features that are learned for each step.

Rules overlap, so neither their maximum nor noisy-or suits every relation. The weights are fitted to
find answers that were hidden from the rules, by a softmax over each query's candidates.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hornbeam.learners.arrays import Ids, Numbers
from hornbeam.learners.mining.graph import row_numbers
from hornbeam.learners.prediction.features import Evidence, StepRules
from hornbeam.learners.prediction.links import LinkGraph, Queries
from hornbeam.learners.prediction.paths import Path, sample_paths
from hornbeam.learners.prediction.regression import Sample, fit_softmax, linear
from hornbeam.model.budget import Budget

# The mean of the prior, which decides for a relation with few facts.
# It was fitted on the training splits of WN18RR, FB15k-237 and CoDEx-S together.
USUAL_WEIGHTS = {
    "paths: sum of shares": 0.58,
    "paths: sum of confidences and shares": -0.60,
    "paths: the same, on a finer scale": 1.02,
    "paths: best of one step": 0.37,
    "source rules: mean": 0.05,
    "source rules: best, cautiously": 0.24,
    "source rules: sum, rare conditions first": -0.19,
    "source rules: mean of those on the relation itself": 0.12,
    "answer rules: sum": -0.43,
    "answer rules: mean": 0.78,
    "answer rules: best, cautiously": 0.93,
    "answer rules: mean of those on the relation itself": 0.13,
    "source rules: best": 1.87,
    "answer rules: best": 1.33,
    "frequency as an answer": 0.45,
    "number of facts": -0.16,
    "frequency of its like": -0.00,
    "highest share of answers among its like": -0.01,
    "never an answer": -0.65,
    "never an answer, times that highest share": 0.60,
    "never an answer, times the mean share": 0.71,
}
_PRECISION = 3.0
_QUERIES_PER_ROOT, _FEWEST_QUERIES, _MOST_QUERIES = 5, 40, 1000
# Of a training query's wrong answers: the likeliest, and samples of those with rules and without.
_HARD, _SAMPLED = 60, 25
_FALLBACKS = 100


class Ranked(NamedTuple):
    """The unknown answers that a rule gives or that are frequent, with scores in log-odds."""

    evidence: Evidence
    answers: Ids
    scores: Numbers


def rankers(
    graph: LinkGraph, relation: int, positions: Sequence[int], budget: Budget
) -> Iterator[Ranker]:
    """One for each position at which queries have their source. Random choices are seeded."""
    facts = graph.steps[2 * relation]
    count = min(_MOST_QUERIES, _FEWEST_QUERIES + int(_QUERIES_PER_ROOT * facts.nnz**0.5))
    random = np.random.default_rng(0)
    pairs = np.column_stack([row_numbers(facts), facts.indices]).astype(np.int64)
    paths = sample_paths(graph, random.permutation(pairs)[:count], random)
    for position in positions:
        yield Ranker(graph, 2 * relation + position, paths[position], count, budget)


class Ranker:
    def __init__(
        self, graph: LinkGraph, step: int, paths: Sequence[Path], queries: int, budget: Budget
    ) -> None:
        self.step = step
        self.random = np.random.default_rng(1)
        self._budget = budget
        training = Queries.held_out(graph.steps[step], queries, self.random)
        self.rules = StepRules(graph, step, paths, training)
        self.training = [(len(e.known), self.sample(e)) for e in self.rules.training_evidence()]
        samples = [sample for _, sample in self.training]
        lengths = np.array([len(each.counts) for each in samples])
        prior = np.array([*USUAL_WEIGHTS.values()])
        self.weights = fit_softmax(joined(samples), lengths, prior, _PRECISION)

    def ranked(self, sources: Ids) -> Iterator[Ranked]:
        for evidence in self.rules.evidence(sources):
            answers = np.flatnonzero(self._promise(evidence) > 0)
            features = self.rules.features(evidence, answers)
            yield Ranked(evidence, answers, linear(self.weights, features))

    def sample(self, evidence: Evidence) -> Sample:
        """The hidden answers of a query, and a stratified sample of its wrong ones."""
        promise = self._promise(evidence)
        likely = np.flatnonzero(promise > 0)
        if len(likely) > _HARD:
            likely = likely[np.argpartition(-promise[likely], _HARD)]
        strata = [evidence.hidden, likely[:_HARD]]
        counts = [1.0, 1.0]
        for others in (likely[_HARD:], np.flatnonzero(promise == 0)):
            stride = len(others) // _SAMPLED + 1
            strata.append(others[self.random.integers(stride) :: stride])
            counts.append(stride)
        candidates = np.concatenate(strata)
        return Sample(
            self.rules.features(evidence, candidates),
            np.repeat(counts, [*map(len, strata)]),
            np.arange(len(candidates)) < len(evidence.hidden),
        )

    def _promise(self, evidence: Evidence) -> Numbers:
        """A rough score for each individual: 0 without any evidence, and -1 if it is not asked."""
        self._budget.check("applying rules")
        promise = self._fallback.copy()
        np.add.at(promise, evidence.paths.answers, evidence.shares**2 + 1e-12)
        for firings in (evidence.source_rules, evidence.answer_rules):
            np.add.at(promise, firings.answers, firings.confidences**2)
        promise[evidence.known] = promise[evidence.hidden] = -1
        if not self.rules.has_loops:
            promise[evidence.source] = -1
        return promise

    @cached_property
    def _fallback(self) -> Numbers:
        frequencies = self.rules.frequencies
        commonest = np.argsort(-frequencies, kind="stable")[:_FALLBACKS]
        promise = np.zeros(len(frequencies))
        promise[commonest] = (frequencies[commonest] / frequencies.sum()) ** 2
        return promise


def joined(samples: Sequence[Sample]) -> Sample:
    return Sample(*(np.concatenate(parts, axis=-1) for parts in zip(*samples, strict=True)))
