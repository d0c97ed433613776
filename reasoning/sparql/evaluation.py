"""Answers a query: asks the reasoner for the triples it can match, and runs SQL or Oxigraph."""

from __future__ import annotations

import contextlib
from collections import OrderedDict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError, Notice
from hornbeam.model.sparql import Select, TextRow
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.sparql import class_expressions, forms, rewriting
from hornbeam.reasoning.sparql.analysis import TripleAccess
from hornbeam.reasoning.sparql.cases import CaseSolver, has_cases
from hornbeam.reasoning.sparql.dataset import (
    EVERY_TRIPLE,
    ClosureTriples,
    source_graphs,
)
from hornbeam.reasoning.sparql.plan import QueryPlan
from hornbeam.reasoning.sparql.tables.relations import NoSqlTranslationError
from hornbeam.reasoning.sparql.tables.selecting import select_in_tables
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.facts import FactSet

if TYPE_CHECKING:
    from hornbeam.reasoning.sparql.oxigraph.mirror import Mirror
    from hornbeam.reasoning.sparql.oxigraph.running import OxigraphRun

Route = Literal["auto", "tables", "oxigraph"]

_MAX_CACHED_CLOSURES = 4
_MAX_CACHED_RUNS = 256
# Selective queries use SQL until they have cost about as much as copying their triples.
_COLD_QUERIES = 2
_TRIPLES_COPIED_FOR_A_QUERY = 20_000
# Beyond this many solutions, copying the triples into Oxigraph may be cheaper than VALUES.
_MAX_SOLUTIONS_AS_VALUES = 10_000
_NOT_RDF = Notice(
    "SPARQL does not see facts with lists, function terms, local constants or a literal as subject;"
    " a rule-style query shows them"
)


class Outcome(NamedTuple):
    rows: list[TextRow]
    notices: tuple[Notice, ...]


@dataclass
class _ClosureCache:
    """The indexes and compiled queries for one state of a closure."""

    triples: ClosureTriples
    state: tuple[int, ...]
    mirror: Mirror | None = None
    cold_queries: int = 0
    runs: dict[QueryPlan, OxigraphRun] = field(default_factory=dict)


class Evaluator:
    """It keeps indexes between queries, and must be replaced when the assertions change."""

    def __init__(self, assertions: Assertions, route: Route = "auto") -> None:
        self._assertions = assertions
        self._route = route
        self._prepared: OrderedDict[FactSet, _ClosureCache] = OrderedDict()

    def start(self, plan: QueryPlan, reasoner: Reasoner, budget: Budget) -> Callable[[], Outcome]:
        """Runs the part that needs the knowledge base. The returned function needs no lock."""
        facts, notices = self._assertions.atoms, self._unknown_graphs(plan)
        is_direct = reasoner.theory.settings.profile == "dl"
        if plan.has_class_expressions or (plan.asks_for_domains and is_direct):
            select, asked = class_expressions.solve_class_expressions(
                plan.query.select, reasoner, budget
            )
            plan = QueryPlan(replace(plan.query, select=select), plan.dataset, plan.max_rows)
            notices += asked
        if plan.demand.atoms:
            closure = reasoner.consistent_closure(plan.demand, budget)
            facts = closure.facts
            notices += closure.notices
        prepared = self._prepare(facts)
        if any(
            prepared.triples.has_non_rdf_facts(t.predicate, reasoner.theory) for t in plan.touches
        ):
            notices.append(_NOT_RDF)
        select, triples = plan.select, prepared.triples
        if plan.demand.atoms and has_cases(reasoner, plan.demand, budget):
            solver = CaseSolver(reasoner, triples, budget)
            select = solver.solve(select, plan.dataset.default)
            notices += solver.notices
        budget.report("answering the query")
        kept = prepared.runs.get(plan) if select is plan.select else None
        found = kept or self._select(plan, select, prepared, budget)

        def finish() -> Outcome:
            rows = found if isinstance(found, list) else found.rows(budget)
            late = () if isinstance(found, list) else found.notices
            check_size(len(rows), plan.max_rows)
            if plan.query.form == "CONSTRUCT":
                rows = forms.construct(plan.query, rows, budget)
            elif plan.query.form == "DESCRIBE":
                resources = {
                    *map(to_text, plan.query.described),
                    *(c for r in rows for c in r if c),
                }
                rows = forms.describe(resources, plan.dataset.default, triples)
            elif not plan.select.projection:
                rows = [()] * len(rows)
            check_size(len(rows), plan.max_rows)
            return Outcome(rows, (*notices, *late))

        if plan.query.form == "DESCRIBE":
            outcome = finish()
            return lambda: outcome
        return finish

    def _select(
        self, plan: QueryPlan, select: Select, prepared: _ClosureCache, budget: Budget
    ) -> list[TextRow] | OxigraphRun:
        triples, dataset = prepared.triples, plan.dataset
        is_repeatable = select is plan.select
        names: Collection[IRI] = ()
        if plan.graphs:
            names = self._source_graphs if dataset.named is None else dataset.named
            select = rewriting.resolve_graphs(select, names, triples, budget)
        solved = None
        if not self._prefers_index(plan, prepared):
            with contextlib.suppress(NoSqlTranslationError):
                most = max(_MAX_SOLUTIONS_AS_VALUES, _size(plan.touches, triples))
                solved = select_in_tables(select, dataset.default, triples, most)
        if isinstance(solved, list):
            return solved
        from hornbeam.reasoning.sparql.oxigraph.mirror import Mirror
        from hornbeam.reasoning.sparql.oxigraph.running import OxigraphRun

        if solved:  # Oxigraph only applies the expressions and modifiers to SQL's solutions
            return OxigraphRun(solved, plan.query, Mirror(), EVERY_TRIPLE, (), budget)
        select = rewriting.match_by_value(select, dataset.default, triples)
        mirror = prepared.mirror = prepared.mirror or Mirror()
        mirror.load(plan.touches, triples, budget)
        named = dict.fromkeys([*names, *EVERY_TRIPLE]) if plan.graphs else ()
        run = OxigraphRun(select, plan.query, mirror, dataset.default, named, budget)
        if is_repeatable and plan.prefers_index and run.is_repeatable:
            if len(prepared.runs) >= _MAX_CACHED_RUNS:
                prepared.runs.clear()
            prepared.runs[plan] = run
        return run

    def _prefers_index(self, plan: QueryPlan, prepared: _ClosureCache) -> bool:
        if self._route != "auto" or not plan.prefers_index:
            return self._route == "oxigraph"
        missing = prepared.mirror.missing(plan.touches) if prepared.mirror else plan.touches
        if not missing:
            return True
        prepared.cold_queries += 1
        affordable = (prepared.cold_queries - _COLD_QUERIES) * _TRIPLES_COPIED_FOR_A_QUERY
        return affordable > _size(missing, prepared.triples)

    def _prepare(self, facts: FactSet) -> _ClosureCache:
        # Reasoning on demand adds to a set of facts in place.
        state = (facts.round, len(facts), len(facts.representatives))
        prepared = self._prepared.pop(facts, None)
        if prepared is None or prepared.state != state:
            prepared = _ClosureCache(ClosureTriples(self._assertions, facts), state)
        self._prepared[facts] = prepared
        if len(self._prepared) > _MAX_CACHED_CLOSURES:
            self._prepared.popitem(last=False)
        return prepared

    @cached_property
    def _source_graphs(self) -> dict[IRI, int]:
        return source_graphs(self._assertions)

    def _unknown_graphs(self, plan: QueryPlan) -> list[Notice]:
        constants = (graph.name for graph in plan.graphs if isinstance(graph.name, IRI))
        names = dict.fromkeys([*plan.dataset.default, *(plan.dataset.named or ()), *constants])
        return [
            Notice(
                f"no source has the graph <{name.value}>, and a query fetches nothing",
                plan.query.places.get(name),
            )
            for name in names
            if name not in EVERY_TRIPLE and name not in self._source_graphs
        ]


def check_size(rows: int, max_rows: int | None) -> None:
    if max_rows is not None and rows > max_rows:
        hint = "narrow the query, or page through it with ORDER BY, LIMIT and OFFSET"
        raise LimitError(f"the result has more than {max_rows:,} rows", hint=hint)


def _size(touches: Iterable[TripleAccess], triples: ClosureTriples) -> int:
    """About how many triples a copy for these patterns would hold."""
    parts = {(touch.predicate, touch.concept) for touch in touches}
    names = list({name for part in parts for name in part if name})
    found = zip(names, triples.terms.find_all(names), strict=True)
    cells: dict[IRI | None, int] = {name: cell or -1 for name, cell in found}
    return sum(
        triples.count(cells.get(predicate), cells.get(concept)) for predicate, concept in parts
    )
