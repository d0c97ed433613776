"""Measuring predictions on held-out facts, by filtered ranks in both directions (Bordes et al.)."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace

import numpy as np

from hornbeam.learners.arrays import Adjacency, Ids, Numbers, distinct, distinct_rows, rows_among
from hornbeam.learners.index import Predicate
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.ontology_checks import OntologyChecks
from hornbeam.learners.prediction.ranking import Predictor, clashes
from hornbeam.learners.stopping import Reason
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.terms import Term
from hornbeam.reasoning.repository import Repository
from hornbeam.reasoning.settings import Settings

_CHECKED = 20  # of a query's best answers are checked against the ontology
_DIGITS = 9


@dataclass(frozen=True)
class HeldOutRanks:
    """For each predicate, two rows: the ranks of its facts' objects, and of their subjects."""

    ranks: Mapping[Predicate, Numbers]
    prefixes: Mapping[str, str]
    notices: Sequence[Notice]
    stopped: Reason
    labels: Mapping[str, str] = field(default_factory=dict)


class HeldOut:
    """The facts to rank, and further `known` ones, which are true and so no wrong answers."""

    def __init__(
        self,
        knowledge: BackgroundKnowledge,
        evaluator: BodyEvaluator,
        sources: tuple[object, object],
        names: Collection[Term],
        notices: list[Notice],
    ) -> None:
        self._evaluator = evaluator
        held, known = (_read(knowledge, evaluator, each, notices) for each in sources)
        self._true = held, known
        tables = [each.rows for each in evaluator.index.relations.values()]
        tables += [*held.values(), *known.values()]
        pairs = [rows.ravel() for rows in tables if rows.shape[1] == 2]
        self._individuals = distinct(np.concatenate([np.empty(0, int), *pairs]))
        wanted = {key: rows for key, rows in held.items() if not names or key.name in names}
        if others := sum(len(rows) for key, rows in wanted.items() if key.arity != 2):
            notices.append(Notice(f"held-out facts left out as not binary: {others:,}"))
        binary = {key: rows for key, rows in wanted.items() if key.arity == 2}
        new = {k: rows[~rows_among(rows, evaluator.relation(k).rows)] for k, rows in binary.items()}
        self._asked = {key: rows for key, rows in new.items() if len(rows)}
        if entailed := sum(map(len, binary.values())) - sum(map(len, new.values())):
            notices.append(Notice(f"held-out facts left out as entailed already: {entailed:,}"))
        if not self._asked:
            problem = "the sources entail them all" if entailed else "none is of a wanted property"
            raise InputError(f"there are no held-out facts to rank: {problem}")
        size = evaluator.index.size
        if strange := sum(int((rows >= size).any(axis=1).sum()) for rows in self._asked.values()):
            notices.append(Notice(f"held-out facts with a term that the sources lack: {strange:,}"))

    def ranks(
        self, predictor: Predictor, checks: OntologyChecks | None
    ) -> Iterator[tuple[Predicate, Numbers]]:
        evaluator = self._evaluator
        for done, (predicate, asked) in enumerate(self._asked.items()):
            evaluator.budget.report("ranking held-out facts", done / len(self._asked))
            tables = [each[predicate] for each in self._true if predicate in each]
            true = distinct_rows(np.concatenate([evaluator.relation(predicate).rows, *tables]))
            sources = [distinct(column) for column in asked.T]
            scored = (
                predictor.answers(predicate, sources)
                if predicate in predictor.predicates
                else iter(())
            )
            ranks = np.empty((2, len(asked)))
            numbered = np.column_stack([asked, np.arange(len(asked))])
            for position in (0, 1):
                right, wanted = (_grouped(rows, position) for rows in (true, numbered))
                for source in sources[position].tolist():
                    answers, scores = next(scored, (np.empty(0, int), np.empty(0)))
                    if checks:
                        first = np.argsort(-scores, kind="stable")[:_CHECKED]
                        rows = np.insert(answers[first, None], position, source, axis=1)
                        contradicted = first[[bool(c) for c in clashes(checks, predicate, rows)]]
                        answers = np.delete(answers, contradicted)
                        scores = np.delete(scores, contradicted)
                    own = wanted.expand(np.array([source]))[1]
                    filtered = right.expand(np.array([source]))[1][:, 1 - position]
                    ranks[position, own[:, 2]] = self._ranked(
                        answers, scores, own[:, 1 - position], filtered
                    )
            yield predicate, ranks

    def _ranked(self, answers: Ids, scores: Numbers, wanted: Ids, true: Ids) -> Numbers:
        """Ties count at their mean. All individuals without a score tie for the last places."""
        table = np.full(self._evaluator.size, -np.inf)
        table[answers] = np.round(scores, _DIGITS)
        own = table[wanted]
        table[true] = np.nan
        wrong = table[self._individuals]
        return np.array(
            [1 + np.count_nonzero(wrong > s) + np.count_nonzero(wrong == s) / 2 for s in own]
        )


def _grouped(rows: Ids, position: int) -> Adjacency:
    return Adjacency.of_sorted(rows[np.argsort(rows[:, position])], position, int(rows.max()) + 1)


def _read(
    knowledge: BackgroundKnowledge,
    evaluator: BodyEvaluator,
    given: object,
    notices: list[Notice],
) -> dict[Predicate, Ids]:
    """The facts of other sources, without the ontology, in the numbers of the evaluator."""
    sources = given if isinstance(given, list | tuple) else [] if given is None else [given]
    if not sources:
        return {}
    own = knowledge.repository
    options = replace(own.options, prefixes=own.prefixes)
    other = Repository(options, Settings("none"), knowledge.budget).load(sources)
    with closing(other), other.lock:
        index = BackgroundKnowledge(other, knowledge.budget).index()
        notices += index.notices
        tables = {key: each.rows for key, each in index.relations.items()}
        tables |= {Predicate(key, 1): each[:, None] for key, each in index.classes.items()}
        used = distinct(np.concatenate([np.empty(0, int), *map(np.ravel, tables.values())]))
        numbers = np.array(evaluator.encode(index.terms.decode(used)), int)
    return {key: distinct_rows(numbers[used.searchsorted(rows)]) for key, rows in tables.items()}
