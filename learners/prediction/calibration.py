"""Scores that compare across queries: the share of known facts among pairs with such evidence.

That is what confidence is for a single rule. It is estimated by Platt scaling, with the hidden
answers of the training queries as positive examples and unknown pairs as negative ones.
"""

from __future__ import annotations

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers
from hornbeam.learners.mining.graph import row_numbers
from hornbeam.learners.prediction.features import PSEUDO_COUNT, StepRules
from hornbeam.learners.prediction.links import Queries, row_of
from hornbeam.learners.prediction.paths import Walker
from hornbeam.learners.prediction.ranker import Ranked, Ranker, joined
from hornbeam.learners.prediction.regression import Sample, fit_logistic, linear, sigmoid

_PROMISING, _OTHERS = 200, 100  # sources of negative examples
_STRONG_PATHS, _STRONG_CONSTANTS = 10, 300
_LEAST_PATH_CONFIDENCE = 0.05
_SOURCES_AT_ONCE = 2_000
_PRIOR, _PRECISION = np.array([0.7, -0.5, 0.0, 0.0, -2.0]), 1.0
_LEAST_SLOPE = 0.05  # so that scores keep the order of a query's answers


class Calibration:
    """`sources` are the `eligible` individuals, those likeliest to lack an answer first."""

    def __init__(self, ranker: Ranker, eligible: Mask) -> None:
        self._weights = ranker.weights
        shuffled = ranker.random.permutation(np.flatnonzero(eligible))
        self.sources = shuffled[np.argsort(-_promise(ranker.rules)[shuffled], kind="stable")]
        others = ranker.random.permutation(self.sources[_PROMISING:])
        asked = np.concatenate([self.sources[:_PROMISING], others[:_OTHERS]])
        hidden = sum(int(sample.is_answer.sum()) for _, sample in ranker.training)
        examples = [
            self._examples(known, sample, sample.is_answer, ranker.rules.facts.nnz / hidden)
            for known, sample in ranker.training
        ]
        for place, evidence in enumerate(ranker.rules.evidence(asked)):
            sample = ranker.sample(evidence)
            weight = 1 if place < _PROMISING else max(1, len(others) / _OTHERS)
            examples.append(self._examples(len(evidence.known), sample, ~sample.is_answer, weight))
        self._scaling = fit_logistic(joined(examples), _PRIOR, _PRECISION)
        self._scaling[0] = max(self._scaling[0], _LEAST_SLOPE)

    def scores(self, ranked: Ranked) -> Numbers:
        features = _features(ranked.scores, 1.0, len(ranked.evidence.known))
        return sigmoid(linear(self._scaling, features))

    def _examples(self, known: int, sample: Sample, kept: Mask, weight: float) -> Sample:
        features = _features(linear(self._weights, sample.features), sample.counts, known)
        return Sample(features[:, kept], sample.counts[kept] * weight, sample.is_answer[kept])


def _features(scores: Numbers, counts: Numbers | float, known: int) -> Numbers:
    """An answer's score, that of all the query's answers, and how many are known already."""
    total = np.logaddexp.reduce(scores + np.log(counts))
    return np.array(np.broadcast_arrays(scores, total, known == 0, np.log1p(known), 1.0))


def _promise(rules: StepRules) -> Numbers:
    """For each individual, the best confidence of a strong rule that gives it an unknown answer."""
    graph, supports = rules.graph, rules.supports
    promise = np.zeros(graph.size)

    def note(sources: Ids, confidence: float) -> None:
        promise[sources] = np.maximum(promise[sources], confidence)

    for number in np.argsort(-rules.path_confidences, kind="stable")[:_STRONG_PATHS]:
        path, confidence = rules.paths[number], rules.path_confidences[number]
        starts = graph.starts(path) if confidence >= _LEAST_PATH_CONFIDENCE else ()
        for first in range(0, len(starts), _SOURCES_AT_ONCE):
            queries = Queries.about(rules.facts, np.array(starts[first : first + _SOURCES_AT_ONCE]))
            (ends,) = Walker(graph, queries, ()).ends([path])
            note(queries.sources[row_numbers(ends - ends.multiply(queries.known))], confidence)
    conditions = row_numbers(supports)
    sizes = np.diff(graph.members.indptr)[conditions]
    confidences = supports.data / (sizes + PSEUDO_COUNT) * (supports.data < sizes)
    sources_of = graph.steps[rules.step ^ 1]
    for n in np.argsort(-confidences, kind="stable")[:_STRONG_CONSTANTS]:
        members = row_of(graph.members, conditions[n])
        note(np.setdiff1d(members, row_of(sources_of, supports.indices[n]), True), confidences[n])
    return promise
