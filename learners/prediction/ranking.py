"""The likeliest missing facts of all predicates, without those that the ontology contradicts."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers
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
_SPARE, _SPARE_WHEN_LATE = 5_000, 200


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


class Ranking:
    """The best candidates so far. Ties go by text, so the order of the facts does not matter.

    `checks` is None if nothing can contradict the ontology. Checking is slow, so it is left to the
    end, and spare candidates are kept to take the place of contradicted ones.
    """

    def __init__(self, evaluator: BodyEvaluator, checks: OntologyChecks | None, limit: int) -> None:
        self._evaluator = evaluator
        self._checks = checks
        self._limit = limit
        self._room = limit + (_SPARE if checks else 0)
        self._best: list[_Entry] = []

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
            for batch in predictor.candidates(predicate, given):
                self._take(batch, (batch.rows[:, list(given)] == list(given.values())).all(axis=1))
                budget.check("applying rules")

    def _take(self, batch: CandidateFacts, wanted: Mask) -> None:
        rows, scores = batch.rows[wanted], np.round(batch.scores[wanted], _DIGITS)
        least = -self._best[-1].order[0] if len(self._best) == self._room else 0.0
        if len(scores) > self._room:
            least = max(least, np.partition(scores, -self._room)[-self._room])
        rows, scores = rows[scores >= least], scores[scores >= least]
        ids, places = np.unique(rows, return_inverse=True)
        terms = self._evaluator.decode(ids)
        ranks = np.argsort(text_order(terms))
        places = places.reshape(rows.shape)
        predicate = batch.predicate
        for n in np.lexsort([*ranks[places].T[::-1], -scores])[: self._room].tolist():
            order = -float(scores[n]), (predicate.order, *(to_text(terms[p]) for p in places[n]))
            self._best.append(_Entry(order, predicate, tuple(rows[n].tolist()), batch.explain))
        self._best = sorted(self._best, key=lambda entry: entry.order)[: self._room]

    def explained(self, display: Display, notices: list[Notice]) -> list[PredictedFact]:
        """This runs even after the time limit."""
        is_late = self._evaluator.budget.is_spent
        self._evaluator.budget = replace(self._evaluator.budget, seconds=None)
        best = self._best
        if self._checks:
            most = self._limit + _SPARE_WHEN_LATE if is_late else self._room
            best = self._consistent(self._checks, most, display, notices)
        rules: dict[_Entry, list[ScoredRule]] = {}
        for explain in dict.fromkeys(entry.explain for entry in best):
            own = [entry for entry in best if entry.explain == explain]
            rules.update(zip(own, explain(np.array([entry.row for entry in own])), strict=True))
        return [PredictedFact(self._atom(each), -each.order[0], rules[each]) for each in best]

    def _consistent(
        self, checks: OntologyChecks, most: int, display: Display, notices: list[Notice]
    ) -> list[_Entry]:
        """Goes down the `most` best candidates until it has enough."""
        verdicts: dict[_Entry, str | None] = {}
        kept: list[_Entry] = []
        while group := self._best[:most][len(verdicts) :][: self._limit - len(kept)]:
            for predicate in dict.fromkeys(entry.predicate for entry in group):
                own = [entry for entry in group if entry.predicate == predicate]
                found = clashes(checks, predicate, np.array([entry.row for entry in own]))
                verdicts.update(zip(own, found, strict=True))
            kept += (entry for entry in group if not verdicts[entry])
        if first := next((entry for entry in self._best if verdicts.get(entry)), None):
            count = f"{len(verdicts) - len(kept):,}"
            example = f"such as {display.formula(self._atom(first))} ({verdicts[first]})"
            notices.append(
                Notice(f"predictions left out as contradicting the ontology: {count}, {example}")
            )
        if undecided := sum(verdicts[entry] is None for entry in kept):
            notices.append(Notice(f"predictions not checked against the ontology: {undecided:,}"))
        if len(kept) < self._limit and len(verdicts) == most:
            message = f"only the {most:,} best predictions were considered"
            notices.append(Notice(message, incomplete=True))
        return kept

    def _atom(self, entry: _Entry) -> Triple | Atom:
        return entry.predicate.atom(self._evaluator.decode(np.array(entry.row)))
