"""Answers SPARQL and rule-style queries, with the notices that belong to them."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from hornbeam.interchange.arguments import iri_argument
from hornbeam.interchange.sparql.parser import is_sparql, parse_query
from hornbeam.model.errors import InputError, Notice, Position, UnsupportedError
from hornbeam.model.records import record
from hornbeam.model.rules import Query
from hornbeam.model.sparql import TextRow
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import DEFAULT, STANDARD_PREFIXES
from hornbeam.reasoning.hybrid.rif_imports.lists import unread_collections
from hornbeam.reasoning.repository import Request
from hornbeam.reasoning.sparql.dataset import ASSERTED, INFERRED, Dataset
from hornbeam.reasoning.sparql.evaluation import QueryEvaluator, check_size
from hornbeam.reasoning.sparql.plan import QueryPlan
from hornbeam.reasoning.sparql.plan_cache import cached_plan

Kind = Literal["select", "ask", "graph"]

_KINDS: dict[str, Kind] = {"SELECT": "select", "ASK": "ask"}
_TRIPLE_COLUMNS = ("subject", "predicate", "object")
# Rows in no given order are sorted, so that a run can be repeated; beyond this it costs too much.
_MAX_SORTED = 100_000
_NEGATION_OF_INCOMPLETE = Notice(
    "this query negates or counts triples of which some may be missing, so answers may be wrong",
    incomplete=True,
)


@record
class QueryOptions:
    """The options of `KnowledgeBase.query`."""

    dataset: Dataset | None = None
    base: str | None = None
    max_rows: int | None = None
    sparql_only: bool = False
    name: str = "query"
    infer_from: bool = False


class QueryAnswers(NamedTuple):
    kind: Kind
    variables: tuple[str, ...]
    rows: Sequence[TextRow]
    prefixes: Mapping[str, str]
    notices: Sequence[Notice]


def dataset_of(
    request: Request,
    asserted_only: bool,
    inferred_only: bool,
    default_graphs: Iterable[object],
    named_graphs: Iterable[object],
) -> Dataset | None:
    """The dataset that the options ask for, if they do."""
    if not (asserted_only or inferred_only or default_graphs or named_graphs):
        return None
    # A mistyped prefix does no harm here: a graph that no source has gets a notice.
    iri = functools.partial(iri_argument, declared=request.repository.prefixes, any_scheme=True)
    default, named = (
        [*map(iri, [graphs] if isinstance(graphs, str | IRI) else graphs)]
        for graphs in (default_graphs, named_graphs)
    )
    if asserted_only + inferred_only + bool(default or named) > 1:
        raise InputError("asserted_only, inferred_only and a choice of graphs exclude each other")
    if asserted_only or inferred_only:
        return Dataset(frozenset([ASSERTED if asserted_only else INFERRED]))
    return Dataset.of(default, named) if default or named else None


def inferring(dataset: Dataset, infer_from: bool) -> Dataset:
    if infer_from and len(dataset.default & {ASSERTED, INFERRED}) == 1:
        raise InputError("infer_from excludes asserted_only, inferred_only and their graphs")
    return dataset.with_inference() if infer_from else dataset


def answer(request: Request, text: str, options: QueryOptions) -> QueryAnswers:
    repository, name, max_rows = request.repository, options.name, options.max_rows
    if not isinstance(text, str):
        raise InputError(f"a query is a string, not {type(text).__name__}")
    if not text.strip():
        raise InputError("the query is empty", Position(name))
    if max_rows is not None and (type(max_rows) is not int or max_rows < 0):
        raise InputError(f"max_rows is a whole number, not {max_rows!r}")
    if options.sparql_only or is_sparql(text):
        prefixes = tuple({"": DEFAULT.base, **STANDARD_PREFIXES, **repository.prefixes}.items())
        return evaluate(request, cached_plan(text, _Planner(prefixes, options)))
    if options.dataset:
        raise UnsupportedError(
            "a rule-style query sees all asserted and inferred facts",
            Position(name),
            "to choose among graphs, write it in SPARQL",
        )
    from hornbeam.interchange.rules import read_query

    query = read_query(text, repository.prefixes, name)
    return _answer_rule_query(request, query, max_rows)


def evaluate(request: Request, plan: QueryPlan) -> QueryAnswers:
    """Answers a SPARQL query that has been parsed."""
    repository, budget = request.repository, request.budget
    query = plan.query
    services = None
    if plan.has_services:
        from hornbeam.interchange.endpoints.allowed import check_services
        from hornbeam.interchange.endpoints.federation import ServiceCaller

        check_services(query, repository.options)
        services = ServiceCaller(repository.options, budget)
    with request.reasoning() as reasoner:
        vocabulary = repository.vocabulary(reasoner.theory)
        if graphs := plan.dataset.premises:
            from hornbeam.reasoning.graph_inference import reasoner_over

            reasoner = reasoner_over(graphs, reasoner.theory, repository)
        evaluator = repository.cached(QueryEvaluator, lambda: QueryEvaluator(repository.assertions))
        rows, found = evaluator.answer(plan, reasoner, services, budget)
        unknown = vocabulary.notices(plan.names, query.prefixes, query.places)
        loading = repository.notices
    kind = _KINDS.get(query.form, "graph")
    variables = _TRIPLE_COLUMNS if kind == "graph" else [v.name for v in plan.select.variables]
    if kind == "graph" or not plan.is_ordered:
        rows = _sorted(rows)
    notices = [*loading, *found, *unknown]
    if not plan.is_monotone and any(notice.incomplete for notice in notices):
        notices.append(_NEGATION_OF_INCOMPLETE)
    return QueryAnswers(kind, tuple(variables), rows, query.prefixes, notices)


def _answer_rule_query(request: Request, query: Query, max_rows: int | None) -> QueryAnswers:
    repository, budget = request.repository, request.budget
    with request.reasoning() as reasoner:
        found, theory = reasoner.answer(query, budget), reasoner.theory
        check_size(len(found.rows), max_rows if found.variables else None)
        notices = [*repository.notices, *found.notices]
        notices += theory.assertions.terms.mismatches.take_notices_on(query)
        notices += repository.vocabulary(theory).notices_on(query)
        notices += unread_collections(query, theory)
    text = functools.cache(lambda term: term and to_text(term))
    rows = _sorted([tuple(map(text, row)) for row in found.rows])
    kind: Kind = "select" if found.variables else "ask"
    return QueryAnswers(kind, tuple(found.variables), rows, theory.prefixes, notices)


@record
class _Planner:
    prefixes: tuple[tuple[str, str], ...]
    options: QueryOptions

    def __call__(self, text: str) -> QueryPlan:
        options, name = self.options, self.options.name
        query = parse_query(text, name, dict(self.prefixes), options.base, allows_service=True)
        own = Dataset.of(query.default_graphs, query.named_graphs)
        if options.dataset and options.dataset.named is None and own.named is not None:
            raise InputError("asserted_only and inferred_only exclude FROM", Position(name))
        return QueryPlan(
            query, inferring(options.dataset or own, options.infer_from), options.max_rows
        )


def _sorted(rows: list[TextRow]) -> list[TextRow]:
    if len(rows) > _MAX_SORTED:
        return rows
    if all(map(all, rows)):
        return sorted(rows)  # type: ignore[type-var]
    return sorted(rows, key=lambda row: [cell or "" for cell in row])
