"""`KnowledgeBase.query`."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import Any

from hornbeam.core import Core, Timeout
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Position, UnsupportedError
from hornbeam.model.spelling import to_text
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import DEFAULT, STANDARD_PREFIXES
from hornbeam.querying.results import Kind, QueryResult
from hornbeam.reasoning.sparql.dataset import ASSERTED, INFERRED, Dataset
from hornbeam.reasoning.sparql.evaluation import (
    Evaluator,
    Plan,
    too_many_rows,
    with_warning_on_gaps,
)
from hornbeam.reasoning.sparql.syntax.parser import is_sparql, parse_query
from hornbeam.reasoning.sparql.syntax.tree import TextRow
from hornbeam.reasoning.theory import Reasoner
from hornbeam.suggestions import Vocabulary, predicates_in

_KINDS: dict[str, Kind] = {"SELECT": "select", "ASK": "ask"}
_TRIPLE_COLUMNS = ("subject", "predicate", "object")
# Rows in no given order are sorted, so that a run can be repeated; beyond this it costs too much.
_MOST_SORTED = 100_000
_LONGEST_QUERY_KEPT = 10_000


class _Indexes:
    """What queries keep until the knowledge base changes. A saved copy starts without it."""

    def __init__(self) -> None:
        self.state: tuple[object, int] = (None, 0)
        self.evaluator: Evaluator
        self.vocabulary: Vocabulary

    def __reduce__(self) -> tuple[Any, ...]:
        return _Indexes, ()


class Querying(Core):
    def query(
        self,
        text: str,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        answers: str | None = None,
        asserted_only: bool = False,
        inferred_only: bool = False,
        default_graphs: Iterable[object] = (),
        named_graphs: Iterable[object] = (),
        base: str | None = None,
        max_rows: int | None = None,
        sparql_only: bool = False,
        name: str = "query",
        timeout: Timeout = None,
    ) -> QueryResult:
        """Answers SPARQL, `?- body.` or a RIF condition. The prefixes of the sources apply.

        `default_graphs` and `named_graphs` take the place of FROM and FROM NAMED. More rows than
        `max_rows` raise LimitError. Messages call the query by its `name`.
        """
        if not isinstance(text, str):
            raise InputError(f"a query is a string, not {type(text).__name__}")
        if not text.strip():
            raise InputError("the query is empty", Position(name))
        if max_rows is not None and (type(max_rows) is not int or max_rows < 0):
            raise InputError(f"max_rows is a whole number, not {max_rows!r}")
        budget = self._budget(timeout)
        choices = {"profile": profile, "semantics": semantics, "answers": answers}
        dataset = self._dataset(asserted_only, inferred_only, default_graphs, named_graphs)
        if sparql_only or is_sparql(text):
            prefixes = tuple({"": DEFAULT.base, **STANDARD_PREFIXES, **self.prefixes}.items())
            make_plan = _plan if len(text) > _LONGEST_QUERY_KEPT else _kept_plan
            plan = make_plan(text, name, prefixes, base, dataset, max_rows)
            return self._answer_sparql(plan, budget, choices)
        if dataset:
            raise UnsupportedError(
                "a rule-style query sees all asserted and inferred facts",
                Position(name),
                "to choose among graphs, write it in SPARQL",
            )
        result = self._answer_rule_style(text, name, budget, choices)
        if max_rows is not None and result.kind == "select" and len(result) > max_rows:
            raise too_many_rows(max_rows)
        return result

    def _answer_sparql(
        self, plan: Plan, budget: Budget, choices: Mapping[str, str | None]
    ) -> QueryResult:
        query = plan.query
        with self._reasoning(budget, **choices) as reasoner:
            indexes = self._current_indexes(reasoner)
            finish = indexes.evaluator.start(plan, reasoner, budget)
            names = (touch.concept or touch.predicate for touch in plan.touches)
            unknown = indexes.vocabulary.notices(filter(None, names), query.prefixes, query.places)
            loading = self.notices
        rows, notices = finish()
        kind = _KINDS.get(query.form, "graph")
        variables = _TRIPLE_COLUMNS if kind == "graph" else [v.name for v in plan.select.variables]
        if kind == "graph" or not plan.is_ordered:
            rows = _sorted(rows)
        notices = with_warning_on_gaps(plan, (*loading, *notices, *unknown))
        return QueryResult(kind, variables, rows, query.prefixes, notices)

    def _answer_rule_style(
        self, text: str, name: str, budget: Budget, choices: Mapping[str, str | None]
    ) -> QueryResult:
        from hornbeam.interchange.rules import read_query

        prefixes = self.prefixes
        query = read_query(text, prefixes, name)
        with self._reasoning(budget, **choices) as reasoner:
            found = reasoner.answer(query, budget)
            vocabulary = self._current_indexes(reasoner).vocabulary
            unknown = vocabulary.notices(predicates_in([query.body]), prefixes, {})
            notices = (*self.notices, *found.notices, *unknown)
        spell = functools.cache(lambda term: term and to_text(term))
        rows = _sorted([tuple(map(spell, row)) for row in found.rows])
        kind: Kind = "select" if found.variables else "ask"
        return QueryResult(kind, found.variables, rows, prefixes, notices)

    def _dataset(
        self,
        asserted_only: bool,
        inferred_only: bool,
        default_graphs: Iterable[object],
        named_graphs: Iterable[object],
    ) -> Dataset | None:
        """The dataset that the options ask for, if they do."""
        default, named = (
            [*map(self._iri, [graphs] if isinstance(graphs, str | IRI) else graphs)]
            for graphs in (default_graphs, named_graphs)
        )
        if asserted_only + inferred_only + bool(default or named) > 1:
            raise InputError(
                "asserted_only, inferred_only and a choice of graphs exclude each other"
            )
        if asserted_only or inferred_only:
            return Dataset(frozenset([ASSERTED if asserted_only else INFERRED]))
        return Dataset.of(default, named) if default or named else None

    @functools.cached_property
    def _indexes(self) -> _Indexes:
        return _Indexes()

    def _current_indexes(self, reasoner: Reasoner) -> _Indexes:
        indexes = self._indexes
        # Every change adds a source or replaces the table of reasoners.
        reasoners, sources = indexes.state
        if reasoners is not self._reasoners or sources != len(self._sources):
            indexes.state = (self._reasoners, len(self._sources))
            indexes.evaluator = Evaluator(self._assertions)
            indexes.vocabulary = Vocabulary(reasoner.theory)
        return indexes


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
