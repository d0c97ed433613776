"""The likeliest missing facts of all predicates, without those that the ontology contradicts."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from hornbeam.learners.arrays import Ids, Numbers
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Predicate, text_order
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.ontology_checks import OntologyChecks
from hornbeam.learners.stopping import Reason
from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Atom, Triple
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import Term

_DIGITS = 9  # sums in another order differ beyond these
_MOST_CONTRADICTED = 5_000  # of one predicate


class PredictedFact(NamedTuple):
    atom: Triple | Atom
    score: float
    rules: Sequence[ScoredRule]


@dataclass(frozen=True)
class PredictedFacts:
    facts: Sequence[PredictedFact]
    prefixes: Mapping[str, str]
    notices: Sequence[Notice]
    stopped: Reason
    labels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class CandidateFacts:
    """Facts of one predicate that are not known. `explain` gives the rules behind some of them."""

    predicate: Predicate
    rows: Ids
    scores: Numbers
    explain: Callable[[Ids], list[list[ScoredRule]]]


class Predictor(Protocol):
    @property
    def predicates(self) -> list[Predicate]: ...

    def candidates(self, predicate: Predicate, given: dict[int, int]) -> Iterator[CandidateFacts]:
        """In batches, with at least those that have the `given` individual at each position."""

    def answers(
        self, predicate: Predicate, sources: Sequence[Ids]
    ) -> Iterator[tuple[Ids, Numbers]]:
        """The scored answers for each subject in `sources[0]`, then each object in `sources[1]`."""


def clashes(checks: OntologyChecks, predicate: Predicate, rows: Ids) -> list[str | None]:
    """For each fact on its own: its clash, "" for none, or None if that is undecided."""
    clash = checks.clash_with(predicate, rows) if len(rows) else ""
    if clash == "" or len(rows) == 1:
        return [clash] * len(rows)
    parts = np.array_split(rows, min(len(rows), 10))
    return [each for part in parts for each in clashes(checks, predicate, part)]


class _Entry(NamedTuple):
    order: tuple[float, tuple[object, ...]]
    predicate: Predicate
    row: tuple[int, ...]
    explain: Callable[[Ids], list[list[ScoredRule]]]
    clash: str | None


class Ranking:
    """The best candidates so far. Ties go by text, so the order of the facts does not matter.

    `checks` is None if nothing can contradict the ontology.
    """

    def __init__(self, evaluator: BodyEvaluator, checks: OntologyChecks | None, limit: int) -> None:
        self._evaluator = evaluator
        self._checks = checks
        self._limit = limit
        self._best: list[_Entry] = []
        self._contradicted: list[_Entry] = []
        self._abandoned: list[Predicate] = []

    def collect(self, predictor: Predictor, names: Collection[Term], given: dict[int, int]) -> None:
        """Goes through the predicates with those names, or through all if there are none."""
        budget = self._evaluator.budget
        predicates = [
            each
            for each in predictor.predicates
            if (not names or each.name in names) and max(given, default=0) < each.arity
        ]
        for done, predicate in enumerate(predicates):
            budget.report("applying rules", done / len(predicates))
            most = len(self._contradicted) + _MOST_CONTRADICTED
            for batch in predictor.candidates(predicate, given):
                fits = (batch.rows[:, list(given)] == list(given.values())).all(axis=1)
                if not self._take(
                    replace(batch, rows=batch.rows[fits], scores=batch.scores[fits]), most
                ):
                    self._abandoned.append(predicate)
                    break
                budget.check("applying rules")

    @property
    def _least(self) -> float:
        return -self._best[-1].order[0] if len(self._best) == self._limit else 0.0

    def _take(self, batch: CandidateFacts, most_contradicted: int) -> bool:
        """Whether it got through the batch before too many facts were contradicted."""
        rows, scores, count = batch.rows, np.round(batch.scores, _DIGITS), self._limit
        while len(self._contradicted) < most_contradicted:
            places, orders = self._first(batch.predicate, rows, scores, count)
            found: list[str | None] = [""] * len(places)
            if self._checks:
                found = clashes(self._checks, batch.predicate, rows[places])
            for order, row, clash in zip(orders, rows[places].tolist(), found, strict=True):
                entry = _Entry(order, batch.predicate, tuple(row), batch.explain, clash)
                (self._contradicted if clash else self._best).append(entry)
            self._best = sorted(self._best, key=lambda entry: entry.order)[: self._limit]
            if not any(found):
                return True
            rows, scores, count = np.delete(rows, places, 0), np.delete(scores, places), 2 * count
        return False

    def _first(
        self, predicate: Predicate, rows: Ids, scores: Numbers, count: int
    ) -> tuple[Ids, list[tuple[float, tuple[object, ...]]]]:
        """The places of the best rows that could enter the ranking, and their keys in it."""
        least = self._least
        if len(scores) > count:
            least = max(least, np.partition(scores, -count)[-count])
        good = np.flatnonzero(scores >= least)
        ids, places = np.unique(rows[good], return_inverse=True)
        terms = self._evaluator.decode(ids)
        places = places.reshape(len(good), predicate.arity)
        best = np.lexsort([*np.argsort(text_order(terms))[places].T[::-1], -scores[good]])[:count]
        return good[best], [
            (-float(scores[good[n]]), (predicate.order, *(to_text(terms[p]) for p in places[n])))
            for n in best.tolist()
        ]

    def explained(self) -> list[PredictedFact]:
        """This runs even after the time limit."""
        self._evaluator.budget = replace(self._evaluator.budget, seconds=None)
        rules = {}
        for explain in dict.fromkeys(entry.explain for entry in self._best):
            own = [entry for entry in self._best if entry.explain == explain]
            rules.update(zip(own, explain(np.array([entry.row for entry in own])), strict=True))
        return [PredictedFact(self._atom(e), -e.order[0], rules[e]) for e in self._best]

    def notices(self, display: Display) -> list[Notice]:
        found = []
        is_full = len(self._best) == self._limit
        passed = [e for e in self._contradicted if not is_full or e.order < self._best[-1].order]
        if passed:
            first = min(passed, key=lambda entry: entry.order)
            found.append(
                Notice(
                    f"predictions left out as contradicting the ontology: {len(passed):,},"
                    f" such as {display.formula(self._atom(first))} ({first.clash})"
                )
            )
        if undecided := sum(entry.clash is None for entry in self._best):
            found.append(Notice(f"predictions not checked against the ontology: {undecided:,}"))
        for predicate in self._abandoned:
            message = f"{_MOST_CONTRADICTED:,} predictions of {display.term(predicate.name)}"
            found.append(Notice(f"stopped after {message} were contradicted", incomplete=True))
        return found

    def _atom(self, entry: _Entry) -> Triple | Atom:
        return entry.predicate.atom(self._evaluator.decode(np.array(entry.row)))
