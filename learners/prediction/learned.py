"""Prediction without given rules: from the index to a link graph, and back to facts and rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers, distinct
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Predicate, text_order
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.thresholds import functional_position
from hornbeam.learners.prediction.calibration import Calibration
from hornbeam.learners.prediction.explanation import Explainer
from hornbeam.learners.prediction.features import StepRules
from hornbeam.learners.prediction.links import LinkGraph
from hornbeam.learners.prediction.ranker import rankers
from hornbeam.learners.prediction.ranking import CandidateFacts

_SOURCES = 300  # that are asked about for each predicate, unless the limit is higher


class LearnedRules:
    """Individuals are renumbered by their text, so the order of loading changes no sample.

    One more number stands for any individual that has no facts.
    """

    def __init__(self, evaluator: BodyEvaluator, limit: int) -> None:
        self._evaluator = evaluator
        self._limit = limit
        index = evaluator.index
        self.predicates = [each for each in index.relations if each.arity == 2]
        relations = [index.relations[each].rows for each in self.predicates]
        used = distinct(np.concatenate([*(r.ravel() for r in relations), *index.classes.values()]))
        terms = index.terms.decode(used)
        order = text_order(terms)
        self._ids = np.append(used[order], -1)
        self._numbers = np.full(index.size + 1, len(used))
        self._numbers[used[order]] = np.arange(len(used))
        self._graph = LinkGraph(
            len(used) + 1,
            [self._numbers[rows] for rows in relations],
            [self._numbers[members] for members in index.classes.values()],
        )
        atoms = [*self.predicates, *(Predicate(each, 1) for each in index.classes)]
        self._explainer = Explainer(self._graph, atoms, [terms[n] for n in order])

    def candidates(self, predicate: Predicate, given: dict[int, int]) -> Iterator[CandidateFacts]:
        """Unless it is given, the source is the argument that has the fewer answers."""
        functional = functional_position(self._evaluator.relation(predicate))
        position = next(iter(given)) if len(given) == 1 else functional
        relation = self.predicates.index(predicate)
        (ranker,) = rankers(self._graph, relation, [position], self._evaluator.budget)
        calibration = Calibration(ranker, self._can_stand(predicate, position, self._ids))
        sources = self._ids[calibration.sources[: max(_SOURCES, self._limit)]]
        sources = np.array([given[position]]) if given else sources
        rows, scores = [], []
        for source, ranked in zip(sources, ranker.ranked(self._numbered(sources)), strict=True):
            answers, own = self._ids[ranked.answers], calibration.scores(ranked)
            kept = self._can_stand(predicate, 1 - position, answers)
            rows.append(np.insert(answers[kept, None], position, source, axis=1))
            scores.append(own[kept])
        explain = partial(self._explain, ranker.rules)
        found = np.concatenate(rows)
        kept = self._can_stand(predicate, position, found[:, position])
        yield CandidateFacts(predicate, found[kept], np.concatenate(scores)[kept], explain)

    def answers(
        self, predicate: Predicate, sources: Sequence[Ids]
    ) -> Iterator[tuple[Ids, Numbers]]:
        relation = self.predicates.index(predicate)
        for position, ranker in enumerate(
            rankers(self._graph, relation, (0, 1), self._evaluator.budget)
        ):
            for ranked in ranker.ranked(self._numbered(sources[position])):
                answers = self._ids[ranked.answers]
                kept = self._can_stand(predicate, 1 - position, answers)
                yield answers[kept], ranked.scores[kept]

    def _numbered(self, ids: Ids) -> Ids:
        return self._numbers[np.minimum(ids, len(self._numbers) - 1)]

    def _can_stand(self, predicate: Predicate, position: int, ids: Ids) -> Mask:
        """RDF has no literal as a subject."""
        is_subject = predicate.is_rdf and position == 0
        return (ids >= 0) & ~(is_subject & self._evaluator.index.is_literal[ids])

    def _explain(self, rules: StepRules, rows: Ids) -> list[list[ScoredRule]]:
        sources, answers = self._numbered(rows).T[:: -1 if rules.step % 2 else 1]
        return self._explainer.rules_behind(rules, sources, answers)
