"""The rules behind a learned prediction, as formulas with their measures."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from hornbeam.learners.arrays import Ids
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Predicate
from hornbeam.learners.mining.graph import A, B
from hornbeam.learners.mining.thresholds import measures
from hornbeam.learners.prediction.features import StepRules
from hornbeam.learners.prediction.links import ANY, LinkGraph, Queries, row_of
from hornbeam.learners.prediction.paths import Walker
from hornbeam.model.formulas import Formula
from hornbeam.model.terms import Term, Variable

_LEAST_RATIO = 0.25  # of a rule's confidence to that of the best, for it to be named too
_MOST_SOURCES = 2_000  # from which a path is measured
_BETWEEN = [Variable(letter) for letter in "cdefg"]


class Explainer:
    """`predicates` are the graph's relations and then its classes, and `terms` its individuals."""

    def __init__(
        self, graph: LinkGraph, predicates: Sequence[Predicate], terms: Sequence[Term]
    ) -> None:
        self._graph = graph
        self._predicates = predicates
        self._terms = terms

    def rules_behind(self, rules: StepRules, sources: Ids, answers: Ids) -> list[list[ScoredRule]]:
        """For each pair, the best rule of each kind, or else the answer's frequency."""
        path_rule = cache(partial(self._path_rule, rules))
        found = []
        for evidence, answer in zip(rules.evidence(sources), answers.tolist(), strict=True):
            kinds = (
                (evidence.paths, path_rule),
                (evidence.source_rules, partial(self._constant_rule, rules.step, answer)),
                (
                    evidence.answer_rules,
                    partial(self._constant_rule, rules.step ^ 1, evidence.source),
                ),
            )
            best = []
            for firings, write in kinds:
                own = np.flatnonzero(firings.answers == answer)
                if len(own):
                    place = own[firings.confidences[own].argmax()]
                    best.append((firings.confidences[place], write(int(firings.rules[place]))))
            best.sort(key=lambda each: -each[0])
            named = [rule for value, rule in best if value >= _LEAST_RATIO * best[0][0]]
            found.append(named or [self._frequency_rule(rules, answer)])
        return found

    def _path_rule(self, rules: StepRules, number: int) -> ScoredRule:
        """With many sources, the counts are estimated from a sample of them."""
        graph, path = self._graph, rules.paths[number]
        starts = graph.starts(path)
        stride = len(starts) // _MOST_SOURCES + 1
        queries = Queries.about(rules.facts, starts[::stride])
        (ends,) = Walker(graph, queries, ()).ends([path])
        sizes = np.diff(ends.indptr)
        counts = (
            ends.multiply(queries.known).nnz,
            sizes.sum(),
            sizes @ rules.is_source[queries.sources],
        )
        support, size, pca_size = (int(each) * stride for each in counts)
        steps = [step for step in path if step < len(graph.steps)]
        source, answer = (A, A) if not steps else (B, A) if rules.step % 2 else (A, B)
        stops = [source, *_BETWEEN[: max(0, len(steps) - 1)], answer, answer]
        body = [self._atom(step, *stops[n : n + 2]) for n, step in enumerate(steps)]
        body = body[:: -1 if rules.step % 2 else 1]
        body += [self._atom(step, answer, answer) for step in path[len(steps) :]]
        scores = measures(min(support, rules.facts.nnz), size, pca_size, rules.facts.nnz)
        return ScoredRule(self._atom(rules.step, source, answer), tuple(body), scores)

    def _constant_rule(self, step: int, constant: int, condition: int) -> ScoredRule:
        """The rule by which the step leads to the constant from whatever meets the condition."""
        graph, facts = self._graph, self._graph.steps[step]
        variable = B if step % 2 else A
        own, value = graph.condition_steps[condition], graph.condition_values[condition]
        members = row_of(graph.members, condition)
        if value != ANY:
            members = row_of(graph.steps[own ^ 1], value)
        support = np.isin(members, row_of(graph.steps[step ^ 1], constant)).sum()
        pca_size = np.count_nonzero(np.diff(facts.indptr)[members])
        return ScoredRule(
            self._atom(step, variable, self._terms[constant]),
            (self._atom(own, variable, _BETWEEN[0] if value == ANY else self._terms[value]),),
            measures(int(support), len(members), int(pca_size), facts.nnz),
        )

    def _frequency_rule(self, rules: StepRules, answer: int) -> ScoredRule:
        """AnyBURL's zero rule, which has no body."""
        head = self._atom(rules.step, B if rules.step % 2 else A, self._terms[answer])
        counts = int(rules.frequencies[answer]), len(self._terms), int(rules.is_source.sum())
        return ScoredRule(head, (), measures(*counts, rules.facts.nnz))

    def _atom(self, step: int, source: Term, target: Term) -> Formula:
        if (beyond := step - len(self._graph.steps)) >= 0:
            return self._predicates[len(self._graph.steps) // 2 + beyond].atom([source])
        return self._predicates[step // 2].atom([source, target][:: -1 if step % 2 else 1])
