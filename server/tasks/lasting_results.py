"""Keeps the results of costly queries across the writes that cannot have changed them."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any
from weakref import ref

from hornbeam.interchange.sparql.parser import is_sparql, parse_query
from hornbeam.model import sparql as tree
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Triple
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import DEFAULT, STANDARD_PREFIXES
from hornbeam.reasoning.repository import Repository, Request
from hornbeam.reasoning.sparql.analysis import accesses, is_nullable
from hornbeam.reasoning.sparql.dataset import Dataset
from hornbeam.reasoning.sparql.plan import QueryPlan
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.server.payload import Payload
from hornbeam.server.query_cache import SizedCache, is_repeatable

if TYPE_CHECKING:
    from hornbeam.reasoning.datalog.incremental.history import History, Star

# A quicker query is simply answered again.
COSTLY_SECONDS = 0.003
_CHOICES = ("profile", "semantics", "answers")
_PLAIN_OPTIONS = {*_CHOICES, "sparql_only", "base"}


@dataclass(frozen=True)
class _Result:
    payload: Payload
    plan: QueryPlan
    history: ref[History]
    version: int


class LastingResults:
    def __init__(self) -> None:
        self._results = SizedCache[_Result]()

    def forget(self, name: str) -> None:
        self._results.remove_all(name)

    def get(
        self,
        key: tuple[str, str],
        repository: Repository,
        text: str,
        options: Mapping[str, Any],
        budget: Budget,
        compute: Callable[[], Payload],
    ) -> Payload:
        request = repository.request(budget, *map(options.get, _CHOICES))
        result = self._results.get(key)
        if result and (renewed := _renewed(result, request)):
            self._results.put(key, renewed, len(renewed.payload.body))
            return renewed.payload
        started = time.perf_counter()
        payload = compute()
        is_costly = result or time.perf_counter() - started >= COSTLY_SECONDS
        if is_costly and not any(notice.incomplete for notice in payload.notices):
            plan = result.plan if result else _plan(text, options, repository)
            if plan and (found := _history(plan, request, payload)):
                history, facts = found
                result = _Result(payload, plan, ref(history), history.version(facts))
                self._results.put(key, result, len(payload.body))
        return payload


def _renewed(result: _Result, request: Request) -> _Result | None:
    if not result.history() or not (found := _history(result.plan, request, result.payload)):
        return None
    history, facts = found
    with request.repository.reading(request.budget):
        stars = [_encoded(star, facts) for star in _stars(result.plan)]
    if history is not result.history() or history.may_have_changed(stars, result.version, facts):
        return None
    return replace(result, version=history.version(facts))


def _history(plan: QueryPlan, request: Request, payload: Payload) -> tuple[History, FactSet] | None:
    """That of the closure which the plan reads, unless the payload's notices say more."""
    with request.reasoning() as reasoner:
        closure = reasoner.closure(plan.demand, request.budget)
        maintainer = reasoner.maintainer(closure.facts)
        notices: set[Notice] = {*request.repository.notices, *closure.notices}
    if maintainer is None or closure.clashes or notices != set(payload.notices):
        return None
    return maintainer.history, closure.facts


def _plan(text: str, options: Mapping[str, Any], repository: Repository) -> QueryPlan | None:
    """None unless the matches of its triple patterns in the closure decide the result."""
    if not (options.keys() <= _PLAIN_OPTIONS and is_repeatable(text) and is_sparql(text)):
        return None
    prefixes = {"": DEFAULT.base, **STANDARD_PREFIXES, **repository.prefixes}
    query = parse_query(text, "query", prefixes, options.get("base"))
    plan = QueryPlan(query, Dataset(), None)
    has_graphs = query.default_graphs or query.named_graphs or plan.graphs
    asks_reasoner = plan.has_class_expressions or plan.asks_for_domains
    if has_graphs or asks_reasoner or query.form == "DESCRIBE" or not plan.demand.atoms:
        return None
    for node in tree.walk(query.select):
        # An empty path matches any node. A page would not fit with those that are computed anew.
        if isinstance(node, tree.PathPattern) and is_nullable(node.path):
            return None
        if isinstance(node, tree.Select) and node.is_paged and not node.order:
            return None
    return plan


def _stars(plan: QueryPlan) -> Iterator[list[Triple]]:
    for node in tree.walk(plan.select):
        if isinstance(node, tree.PathPattern):
            yield from ([access.triple] for access in accesses(node, plan.dataset))
        elif isinstance(node, tree.BasicPattern):
            by_subject = defaultdict(list)
            for triple in node.triples:
                by_subject[triple.subject].append(triple)
            yield from by_subject.values()


def _encoded(star: list[Triple], facts: FactSet) -> Star:
    def cell(term: Term) -> int | None:
        if not isinstance(term, IRI | Literal):
            return None
        return facts.representative(facts.terms.find_all([term])[0] or 0)

    return [(cell(each.predicate), cell(each.subject), cell(each.object)) for each in star]
