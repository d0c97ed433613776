"""The rules that conclude one step, and what they say of each candidate answer to a query.

For the query r(x, ?) there are AnyBURL's three kinds of rule:

- path rules, `r(X, Y) :- p(X, A), q(A, Y)`;
- source rules, `r(X, c) :- q(X, d)`, whose condition is about the source;
- answer rules, `r(x, Y) :- q(Y, d)`, whose condition is about the answer.

Rules with constants are too many to list, so they are counted when a query needs them. A query's
hidden answers are taken out of every count, which is leave-one-out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import vstack

from hornbeam.learners.arrays import Ids, Mask, Numbers
from hornbeam.learners.mining.graph import Matrix, row_numbers
from hornbeam.learners.prediction.links import ANY, LinkGraph, Queries, row_of
from hornbeam.learners.prediction.paths import Path, Walker

PSEUDO_COUNT = 5  # added to a body's size, as in AnyBURL, so that rare bodies count less
_CAUTIOUS_COUNT = 30
_LEAST_CONFIDENCE = 0.003
_QUERIES_AT_ONCE = 512
_PATHS_REFINED = 20
_KNOWN, _HIDDEN = 1, 2


class Firings(NamedTuple):
    """An entry for each answer that a rule gives: the rule, the answer, and a confidence."""

    rules: Ids
    answers: Ids
    confidences: Numbers


class Evidence(NamedTuple):
    """The rules that fire for one query. A rule with a constant has the number of its condition.

    `shares` are a path's confidence that it leads to an answer, divided among those that it gives.
    """

    source: int
    known: Ids
    hidden: Ids
    paths: Firings
    shares: Numbers
    source_rules: Firings
    answer_rules: Firings


class StepRules:
    """`training` are the queries on which the paths are measured."""

    def __init__(
        self, graph: LinkGraph, step: int, paths: Sequence[Path], training: Queries
    ) -> None:
        self.graph = graph
        self.step = step
        self.facts = facts = graph.steps[step]
        self.has_loops = bool(facts.diagonal().any())
        self.frequencies = np.bincount(facts.indices, minlength=graph.size)
        # With a fact, those that imply it are hidden. They give it away, yet find nothing new.
        self._hiding = graph.implying(step)
        self._is_forward = np.isin(graph.condition_steps, self._hiding)
        self._is_backward = np.isin(
            graph.condition_steps, graph.representatives[np.array(self._hiding) ^ 1]
        )
        self._marks = np.zeros(graph.size, np.int8)
        self._slots = np.full(graph.size, -1)
        self._sizes = np.diff(graph.members.indptr)

        # A source rule's body counts only individuals with some answer, as under PCA.
        self.is_source = np.diff(facts.indptr) > 0
        described = graph.conditions[self.is_source].T.tocsr()
        self._pca_sizes = np.diff(described.indptr)
        self.supports = supports = described @ facts[self.is_source]
        least = _LEAST_CONFIDENCE * (self._pca_sizes[row_numbers(supports)] + PSEUDO_COUNT - 1)
        supports.data[supports.data < least] = 0
        supports.eliminate_zeros()
        self._priors = self._find_priors()

        self.paths = [each for each in paths if len(each) > 1 or each[0] not in self._hiding]
        self.paths += [()] * self.has_loops
        walker = Walker(graph, training, self._hiding)
        self.paths += self._with_classes(walker, training)
        self._is_direct = np.array([len(each) <= 1 for each in self.paths], bool)
        self._training = training, [*self._path_ends(walker, training)]
        self._totals: Numbers = np.sum([counts for *_, counts in self._training[1]], axis=0)
        self.path_confidences = self._totals[0] / (self._totals[1] + PSEUDO_COUNT)

    def training_evidence(self) -> Iterator[Evidence]:
        """Can be had once, since it is large."""
        queries, walked = self._training
        del self._training
        for row, (paths, answers, shares, counts) in enumerate(walked):
            yield self._evidence(queries, row, paths, answers, shares, self._totals - counts)

    def evidence(self, sources: Ids) -> Iterator[Evidence]:
        for start in range(0, len(sources), _QUERIES_AT_ONCE):
            queries = Queries.about(self.facts, sources[start : start + _QUERIES_AT_ONCE])
            walked = self._path_ends(Walker(self.graph, queries, ()), queries)
            for row, (paths, answers, shares, _) in enumerate(walked):
                yield self._evidence(queries, row, paths, answers, shares, self._totals)

    def features(self, evidence: Evidence, candidates: Ids) -> Numbers:
        """A row for each feature that `ranker.USUAL_WEIGHTS` names, a column for each candidate."""
        count = len(candidates)
        self._slots[candidates] = np.arange(count)
        (paths, kept), (sourced, _), (answered, _) = (
            self._among(each)
            for each in (evidence.paths, evidence.source_rules, evidence.answer_rules)
        )
        hidden = self._slots[evidence.hidden]
        self._slots[candidates] = -1

        def total(firings: Firings, factors: Numbers | Mask | float = 1.0) -> Numbers:
            sums = np.bincount(firings.answers, firings.confidences * factors, count)
            return np.asarray(sums, np.float64)

        def best(firings: Firings, factors: Numbers | Mask | float = 1.0) -> Numbers:
            found = np.zeros(count)
            np.maximum.at(found, firings.answers, firings.confidences * factors)
            return found

        frequencies, degrees = self.frequencies[candidates], self.graph.degrees[candidates]
        frequencies[hidden] -= 1
        degrees[hidden] -= len(self._hiding)
        shares = evidence.shares[kept]
        walks = np.bincount(paths.answers, np.sqrt(paths.confidences * shares), count)
        pca_sizes = self._pca_sizes[sourced.rules] + (
            PSEUDO_COUNT - self.is_source[evidence.source]
        )
        sizes = self._sizes[answered.rules] + PSEUDO_COUNT
        caution = _CAUTIOUS_COUNT - PSEUDO_COUNT
        conditions = self.graph.conditions.indptr
        answer_total = total(answered)
        answer_mean = answer_total / (degrees.clip(0) + 3)
        source_mean = total(sourced) / (
            conditions[evidence.source + 1] - conditions[evidence.source] + 1
        )
        aggregates = [
            np.bincount(paths.answers, shares, count),
            walks,
            10 * walks,
            best(paths, self._is_direct[paths.rules]),
            10 * source_mean,
            best(sourced, pca_sizes / (pca_sizes + caution)),
            total(sourced, 1 / np.sqrt(pca_sizes)),
            total(sourced, self._is_forward[sourced.rules]) / (len(evidence.known) + 1),
            answer_total,
            answer_mean,
            best(answered, sizes / (sizes + caution)),
            total(answered, self._is_backward[answered.rules]) / (frequencies + 1),
        ]
        is_new = frequencies == 0
        likeliest, typical, usual_frequency = self._priors[:, candidates]
        return np.array(
            [
                *np.log1p(np.array(aggregates, np.float32) / np.float32(_LEAST_CONFIDENCE)),
                best(sourced),
                best(answered),
                np.log1p(frequencies),
                np.log1p(degrees.clip(0)),
                usual_frequency,
                likeliest,
                is_new,
                is_new * likeliest,
                is_new * typical,
            ],
            np.float32,
        )

    def _among(self, firings: Firings) -> tuple[Firings, Ids]:
        """Those for the candidates in `_slots`, with the slot as the answer; and their places."""
        slots = self._slots[firings.answers]
        kept = np.flatnonzero(slots >= 0)
        return Firings(firings.rules[kept], slots[kept], firings.confidences[kept]), kept

    def _find_priors(self) -> Numbers:
        """What the others that meet an individual's conditions say of its being an answer at all.

        The rows are logarithms: of the highest share of answers among them, of the mean share, and
        of how often they are an answer.
        """
        graph = self.graph
        kept = ~self._is_backward[graph.conditions.indices]
        owners, conditions = row_numbers(graph.conditions)[kept], graph.conditions.indices[kept]
        counts = np.bincount(owners, minlength=graph.size) + 1

        def among_others(values: Numbers) -> Numbers:
            totals = graph.members @ values + values.mean()
            means: Numbers = (totals[conditions] - values[owners]) / (self._sizes[conditions] + 1)
            return means

        is_answer = (self.frequencies > 0).astype(float)
        shares, highest = among_others(is_answer), np.zeros(graph.size)
        np.maximum.at(highest, owners, shares)
        typical = np.bincount(owners, np.log(shares), graph.size) + np.log(is_answer.mean())
        often = np.bincount(owners, among_others(self.frequencies.astype(float)), graph.size)
        often = often + self.frequencies.mean()
        return np.array(
            [np.log1p(highest / _LEAST_CONFIDENCE), typical / counts, np.log(often / counts)]
        )

    def _with_classes(self, walker: Walker, queries: Queries) -> list[Path]:
        """The first paths, each with the class of its answers that most raises its confidence."""
        graph, first = self.graph, len(self.graph.steps)
        classes = graph.members[first : graph.kinds]
        paths = self.paths[:_PATHS_REFINED] if classes.nnz else []
        refined = []
        for path, ends in zip(paths, walker.ends(paths), strict=True):
            given = ends.astype(bool).astype(np.float32)
            hits = given.multiply(queries.hidden).sum(axis=0)
            answers = given.sum(axis=0) - given.multiply(queries.known).sum(axis=0)
            supports = classes @ hits
            confidences = supports / (classes @ answers + PSEUDO_COUNT)
            gains = supports * (confidences - 1.2 * hits.sum() / (answers.sum() + PSEUDO_COUNT))
            if gains.max() > 0 and supports[gains.argmax()] > 1:
                refined.append((*path, first + int(gains.argmax())))
        return refined

    def _path_ends(
        self, walker: Walker, queries: Queries
    ) -> Iterator[tuple[Ids, Ids, Numbers, Numbers]]:
        """For each query: paths, the unknown answers that they give, and each one's share.

        Then four counts for each path: its hidden answers, all of them, the share of the hidden
        ones, and whether it gives any.
        """
        count, height = len(self.paths), len(queries.sources)
        ends = vstack([*walker.ends(self.paths), queries.hidden], format="csr")
        ends = ends[(np.arange(height)[:, None] + height * np.arange(count)).ravel()]
        numbers = np.arange(count, dtype=np.int16)
        for row, source in enumerate(queries.sources.tolist()):
            offsets = ends.indptr[row * count : (row + 1) * count + 1]
            answers = ends.indices[offsets[0] : offsets[-1]]
            self._marks[row_of(queries.known, row)] = _KNOWN
            self._marks[row_of(queries.hidden, row)] = _HIDDEN
            marks = self._marks[answers]
            self._marks[row_of(self.facts, source)] = 0
            kept = marks != _KNOWN
            paths, hits = np.repeat(numbers, np.diff(offsets))[kept], marks[kept] == _HIDDEN
            shares = ends.data[offsets[0] : offsets[-1]][kept]
            totals = np.bincount(paths, shares, count)
            shares /= totals[paths]
            counts = [
                np.bincount(paths[hits], minlength=count),
                np.bincount(paths, minlength=count),
                np.bincount(paths[hits], shares[hits], count),
                totals > 0,
            ]
            yield paths, answers[kept], shares, np.array(counts)

    def _evidence(
        self, queries: Queries, row: int, paths: Ids, answers: Ids, shares: Numbers, counts: Numbers
    ) -> Evidence:
        source = int(queries.sources[row])
        known, hidden = row_of(queries.known, row), row_of(queries.hidden, row)
        confidences, successes = counts[::2] / (counts[1::2] + PSEUDO_COUNT)
        paths = paths.astype(np.intp)
        return Evidence(
            source,
            known,
            hidden,
            Firings(paths, answers, confidences[paths]),
            shares * successes[paths],
            self._source_rules(source, hidden),
            self._answer_rules(source, known),
        )

    def _source_rules(self, source: int, hidden: Ids) -> Firings:
        """The source itself counts neither for nor against these rules."""
        conditions = row_of(self.graph.conditions, source)
        values = self.graph.condition_values[conditions]
        self._marks[hidden] = 1
        is_hidden = self._is_forward[conditions] & ((values == ANY) | (self._marks[values] > 0))
        conditions = conditions[~is_hidden]
        lengths, places = _entries(self.supports, conditions)
        answers = self.supports.indices[places]
        sizes = self._pca_sizes[conditions] + (PSEUDO_COUNT - self.is_source[source])
        confidences = (self.supports.data[places] - self._marks[answers]) / sizes.repeat(lengths)
        self._marks[hidden] = 0
        confidences *= confidences >= _LEAST_CONFIDENCE
        return Firings(conditions.astype(np.intp).repeat(lengths), answers, confidences)

    def _answer_rules(self, source: int, known: Ids) -> Firings:
        graph = self.graph
        met = graph.conditions.indices[_entries(graph.conditions, known)[1]]
        conditions, supports = np.unique(met, return_counts=True)
        confidences = supports / (self._sizes[conditions] + PSEUDO_COUNT)
        values = graph.condition_values[conditions]
        is_circular = self._is_backward[conditions] & ((values == ANY) | (values == source))
        kept = (confidences >= _LEAST_CONFIDENCE) & ~is_circular
        lengths, places = _entries(graph.members, conditions[kept])
        return Firings(
            conditions[kept].astype(np.intp).repeat(lengths),
            graph.members.indices[places],
            confidences[kept].repeat(lengths),
        )


def _entries(table: Matrix, rows: Ids) -> tuple[Ids, Ids]:
    """The lengths of the rows, and the places of their entries."""
    starts = table.indptr[rows]
    lengths = table.indptr[rows + 1] - starts
    shifts = starts - (np.cumsum(lengths) - lengths)
    return lengths, np.arange(lengths.sum()) + shifts.repeat(lengths)
