"""From a query to its result, with the notices that belong to it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from hornbeam.interchange.sparql.parser import is_sparql, parse_query
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.model.rules import Query
from hornbeam.model.sparql import TextRow
from hornbeam.model.spelling import to_text
from hornbeam.model.vocabulary import DEFAULT, STANDARD_PREFIXES
from hornbeam.reasoning.hybrid.rif_imports.lists import unread_collections
from hornbeam.reasoning.sparql.dataset import Dataset
from hornbeam.reasoning.sparql.evaluation import Evaluator, check_size
from hornbeam.reasoning.sparql.plan import Plan
from hornbeam.reasoning.theory import Reasoner, Theory
from hornbeam.reasoning.vocabulary import Vocabulary
from hornbeam.results.queries import Kind, QueryResult

__all__ = ["Indexes", "answer_rules", "is_sparql", "plan_of", "start_sparql"]

_KINDS: dict[str, Kind] = {"SELECT": "select", "ASK": "ask"}
_TRIPLE_COLUMNS = ("subject", "predicate", "object")
# Rows in no given order are sorted, so that a run can be repeated; beyond this it costs too much.
_MOST_SORTED = 100_000
_LONGEST_QUERY_KEPT = 10_000
_NEGATION_OVER_GAPS = Notice(
    "this query negates or counts triples of which some may be missing, so answers may be wrong",
    incomplete=True,
)


class Indexes:
    """What queries keep until the knowledge base changes. A saved copy starts without it."""

    evaluator: Evaluator
    vocabulary: Vocabulary

    def __init__(self) -> None:
        self._revision = -1

    def refresh(self, revision: int, theory: Theory) -> None:
        if revision != self._revision:
            earlier = self.vocabulary if self._revision >= 0 else None
            self._revision = revision
            self.evaluator = Evaluator(theory.assertions)
            self.vocabulary = Vocabulary(theory, earlier)

    def __reduce__(self) -> tuple[Any, ...]:
        return Indexes, ()


def plan_of(
    text: str,
    name: str,
    prefixes: Mapping[str, str],
    base: str | None,
    dataset: Dataset | None,
    max_rows: int | None,
) -> Plan:
    known = tuple({"": DEFAULT.base, **STANDARD_PREFIXES, **prefixes}.items())
    make = _plan if len(text) > _LONGEST_QUERY_KEPT else _kept_plan
    return make(text, name, known, base, dataset, max_rows)


def start_sparql(
    plan: Plan, reasoner: Reasoner, indexes: Indexes, loading: Sequence[Notice], budget: Budget
) -> Callable[[], QueryResult]:
    """The function that it returns may run while other threads use the knowledge base."""
    query, evaluate = plan.query, indexes.evaluator.start(plan, reasoner, budget)
    names = filter(None, (touch.concept or touch.predicate for touch in plan.touches))
    unknown = indexes.vocabulary.notices(names, query.prefixes, query.places)

    def finish() -> QueryResult:
        rows, found = evaluate()
        kind = _KINDS.get(query.form, "graph")
        variables = _TRIPLE_COLUMNS if kind == "graph" else [v.name for v in plan.select.variables]
        if kind == "graph" or not plan.is_ordered:
            rows = _sorted(rows)
        notices = [*loading, *found, *unknown]
        if not plan.is_monotone and any(notice.incomplete for notice in notices):
            notices.append(_NEGATION_OVER_GAPS)
        return QueryResult(kind, variables, rows, query.prefixes, notices)

    return finish


def answer_rules(
    query: Query,
    reasoner: Reasoner,
    indexes: Indexes,
    loading: Sequence[Notice],
    max_rows: int | None,
    budget: Budget,
) -> QueryResult:
    found, prefixes = reasoner.answer(query, budget), reasoner.theory.prefixes
    check_size(len(found.rows), max_rows if found.variables else None)
    unknown = indexes.vocabulary.notices_on(query)
    unknown += unread_collections(query, reasoner.theory)
    spell = functools.cache(lambda term: term and to_text(term))
    rows = _sorted([tuple(map(spell, row)) for row in found.rows])
    kind: Kind = "select" if found.variables else "ask"
    return QueryResult(kind, found.variables, rows, prefixes, (*loading, *found.notices, *unknown))


def _plan(
    text: str,
    name: str,
    prefixes: tuple[tuple[str, str], ...],
    base: str | None,
    dataset: Dataset | None,
    max_rows: int | None,
) -> Plan:
    query = parse_query(text, name, dict(prefixes), base)
    own = Dataset.of(query.default_graphs, query.named_graphs)
    if dataset and dataset.named is None and own.named is not None:
        raise InputError("asserted_only and inferred_only exclude FROM", Position(name))
    return Plan(query, dataset or own, max_rows)


_kept_plan = functools.lru_cache(maxsize=256)(_plan)


def _sorted(rows: list[TextRow]) -> list[TextRow]:
    if len(rows) > _MOST_SORTED:
        return rows
    if all(map(all, rows)):
        return sorted(rows)  # type: ignore[type-var]
    return sorted(rows, key=lambda row: [cell or "" for cell in row])
