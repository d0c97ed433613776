"""Answers a query: asks the reasoner for the triples that it can match, and evaluates it."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError, Notice
from hornbeam.model.sparql import Select, TextRow
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.sparql import class_expressions, forms
from hornbeam.reasoning.sparql.algebra import AlgebraEvaluator
from hornbeam.reasoning.sparql.cases import CaseSolver, has_cases
from hornbeam.reasoning.sparql.dataset import ClosureTriples, source_graphs
from hornbeam.reasoning.sparql.plan import QueryPlan
from hornbeam.reasoning.sparql.solutions.workspace import FEW_SOLUTIONS, Workspace
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.facts import FactSet

if TYPE_CHECKING:
    from hornbeam.interchange.endpoints.federation import ServiceCaller

_MAX_CACHED_CLOSURES = 4
_NOT_RDF = Notice(
    "SPARQL does not see facts with lists, function terms, local constants or a literal as subject;"
    " a rule-style query shows them"
)


class Outcome(NamedTuple):
    rows: list[TextRow]
    notices: tuple[Notice, ...]


class QueryEvaluator:
    """It keeps what it learns of the triples, and must be replaced when the assertions change.

    Up to `few` solutions are handled in Python, and more in SQL.
    """

    def __init__(self, assertions: Assertions, few: int = FEW_SOLUTIONS) -> None:
        self._assertions = assertions
        self._few = few
        self._closures: OrderedDict[FactSet, tuple[object, ClosureTriples]] = OrderedDict()

    def answer(
        self, plan: QueryPlan, reasoner: Reasoner, services: ServiceCaller | None, budget: Budget
    ) -> Outcome:
        if plan.functions:
            from hornbeam.reasoning.builtins.sparql_expressions import check_function

            for function, count in plan.functions:
                check_function(function, count, plan.query.places.get(function))
        facts, notices = self._assertions.atoms, self._unknown_graphs(plan)
        is_direct = reasoner.theory.settings.profile == "dl"
        if plan.has_class_expressions or (plan.asks_for_domains and is_direct):
            select, asked = class_expressions.solve_class_expressions(
                plan.query.select, reasoner, budget
            )
            plan = QueryPlan(replace(plan.query, select=select), plan.dataset, plan.max_rows)
            notices += asked
        demand = plan.general_demand
        if demand.atoms:
            demand = demand if reasoner.has_no_gap(demand) else plan.demand
            closure = reasoner.consistent_closure(demand, budget)
            facts = closure.facts
            notices += closure.notices
        triples = self._triples_of(facts)
        triples.count_query()
        if any(triples.has_non_rdf_facts(each, reasoner.theory) for each in plan.predicates):
            notices.append(_NOT_RDF)
        named: Collection[IRI] = ()
        if plan.graphs:
            named = self._source_graphs if plan.dataset.named is None else plan.dataset.named

        def solutions(select: Select) -> list[TextRow]:
            with ExitStack() as cleanup, triples.database.joins_as_written():
                space = Workspace(triples, budget, cleanup, self._few)
                algebra = AlgebraEvaluator(space, named, plan.query.base, services)
                rows = algebra.rows(select, plan.dataset.default)
                notices.extend(dict.fromkeys(space.notices))
                return rows

        select = plan.select
        if demand.atoms and has_cases(reasoner, demand, budget):
            solver = CaseSolver(reasoner, solutions, budget)
            select = solver.solve(select, plan.dataset.default)
            notices += solver.notices
        budget.report("answering the query")
        rows = solutions(select)
        check_size(len(rows), plan.max_rows)
        if plan.query.form == "CONSTRUCT":
            rows = forms.construct(plan.query, rows, budget)
        elif plan.query.form == "DESCRIBE":
            resources = {*map(to_text, plan.query.described), *(c for r in rows for c in r if c)}
            rows = forms.describe(resources, plan.dataset.default, triples)
        check_size(len(rows), plan.max_rows)
        return Outcome(rows, (*notices, *(services.notices if services else ())))

    def _triples_of(self, facts: FactSet) -> ClosureTriples:
        # Reasoning on demand adds to a set of facts in place.
        state = (facts.round, len(facts), len(facts.representatives))
        earlier, triples = self._closures.pop(facts, (None, None))
        if triples is None or earlier != state:
            triples = ClosureTriples(self._assertions, facts)
        self._closures[facts] = state, triples
        if len(self._closures) > _MAX_CACHED_CLOSURES:
            self._closures.popitem(last=False)
        return triples

    @cached_property
    def _source_graphs(self) -> dict[IRI, int]:
        return source_graphs(self._assertions)

    def _unknown_graphs(self, plan: QueryPlan) -> list[Notice]:
        return [
            Notice(
                f"no source has the graph <{name.value}>, and a query fetches nothing",
                plan.query.places.get(name),
            )
            for name in dict.fromkeys(plan.source_graphs)
            if name not in self._source_graphs
        ]


def check_size(rows: int, max_rows: int | None) -> None:
    if max_rows is not None and rows > max_rows:
        hint = "narrow the query, or page through it with ORDER BY, LIMIT and OFFSET"
        raise LimitError(f"the result has more than {max_rows:,} rows", hint=hint)
