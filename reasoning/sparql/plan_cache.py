"""Plans of recent queries, and auto-parameterisation of those that differ only in constants.

When a query has the tokens of an earlier one but for some constants, it is planned once more with
placeholders there. That plan is kept if filling it in gives the query's own, and later queries
then need no parsing.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple, TypeAlias

from hornbeam.interchange.iris import is_iri
from hornbeam.interchange.sparql.tokens import Tokens, split_constants
from hornbeam.model.errors import HornbeamError, Position
from hornbeam.model.sparql import SparqlQuery
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import HORNBEAM, INTERNAL, OWL, RDF, RDFS, XSD
from hornbeam.reasoning.sparql.plan import QueryPlan

# Plans the text of a query. Equal planners must give equal plans.
Planner: TypeAlias = Callable[[str], QueryPlan]

_LONGEST_CACHED = 10_000
_MOST_FAILURES = 8
# The analysis of a query looks at the names in these.
_VOCABULARIES = tuple(each.base for each in (RDF, RDFS, OWL, XSD, HORNBEAM, INTERNAL))
# No query has these digits.
_MARK = str(int.from_bytes(os.urandom(12)))
_PLACEHOLDERS = {"iri": "urn:{}", "string": "{}", "integer": "{}", "decimal": "{}.0"}
_DELIMITED = {"iri": "<{}>", "string": '"{}"'}


def cached_plan(text: str, planner: Planner) -> QueryPlan:
    return planner(text) if len(text) > _LONGEST_CACHED else _recent_plan(text, planner)


@lru_cache(maxsize=256)
def _recent_plan(text: str, planner: Planner) -> QueryPlan:
    if not _recent_plan.cache_info().currsize:  # a command asks only one query
        return planner(text)
    constants, others = split_constants(text)
    return _family(others, planner).plan(text, constants)


class _QueryFamily:
    """The queries that have the same tokens, but for constants."""

    def __init__(self, others: Sequence[str], planner: Planner) -> None:
        self._others, self._planner = others, planner
        self._latest: Sequence[str] = ()
        self._prepared: _PreparedPlan | None = None
        self._failed: set[tuple[int, ...]] = set()

    def plan(self, text: str, constants: Sequence[str]) -> QueryPlan:
        prepared = self._prepared
        if prepared and (plan := prepared.bind(constants, _LazyPlaces(text, self._planner))):
            return plan
        plan = self._planner(text)
        varying = {at for at, old in enumerate(self._latest) if old != constants[at]}
        slots = tuple(sorted(varying.union(prepared.slots if prepared else ())))
        self._latest = constants
        if varying and slots not in self._failed and len(self._failed) < _MOST_FAILURES:
            if found := self._prepare(plan, constants, slots):
                self._prepared = found
            else:
                self._failed.add(slots)
        return plan

    def _prepare(
        self, plan: QueryPlan, constants: Sequence[str], slots: Sequence[int]
    ) -> _PreparedPlan | None:
        query = plan.query
        kinds = [given[0] for at in slots if (given := _parameter(constants[at], query))]
        if len(kinds) < len(slots) or plan.has_services:
            return None
        tokens, names = list(constants), []
        for at, kind in zip(slots, kinds, strict=True):
            names.append(_PLACEHOLDERS[kind].format(f"{_MARK}{at}"))
            tokens[at] = _DELIMITED.get(kind, "{}").format(names[-1])
        try:
            general = self._planner(" ".join(map(str.__add__, tokens, self._others)))
        except HornbeamError:
            return None
        if (general.query.base, general.query.prefixes) != (query.base, query.prefixes):
            return None
        prepared = _PreparedPlan(general, constants, slots, kinds, names)
        bound = prepared.bind(constants, query.places)
        return prepared if prepared.has_all_slots and bound and vars(bound) == vars(plan) else None


_family = lru_cache(maxsize=256)(_QueryFamily)


class _Step(NamedTuple):
    """Makes a node anew. `holes` pairs each place in `parts` with an earlier result."""

    make: Callable[..., Any]
    parts: list[Any]
    holes: list[tuple[int, int]]


class _PreparedPlan:
    """A plan with placeholders, and the steps that rebuild the nodes above them."""

    def __init__(
        self,
        general: QueryPlan,
        constants: Sequence[str],
        slots: Sequence[int],
        kinds: Sequence[str],
        names: Sequence[str],
    ) -> None:
        self.slots, self._kinds, self._constants = slots, kinds, list(constants)
        self._general = general
        # The first results are the parameters' values, and then the places of the query's IRIs.
        self._parameters = {name: number for number, name in enumerate([*names, _MARK])}
        self._steps: list[_Step] = []
        self._made: dict[int, tuple[object, int | None]] = {}
        general.query = replace(general.query, places=_MARK)  # type: ignore[arg-type]
        results = {name: self._result(value) for name, value in vars(general).items()}
        self._attributes = {name: at for name, at in results.items() if at is not None}
        used = {result for step in self._steps for _, result in step.holes}
        self.has_all_slots = used.issuperset(self._parameters.values())

    def bind(self, constants: Sequence[str], places: Mapping[IRI, Position]) -> QueryPlan | None:
        """None if other constants differ too, or a value needs the parser."""
        expected = self._constants.copy()
        for at in self.slots:
            expected[at] = constants[at]
        if expected != list(constants):
            return None
        results: list[Any] = []
        for at, kind in zip(self.slots, self._kinds, strict=True):
            given = _parameter(constants[at], self._general.query)
            if given is None or given[0] != kind:
                return None
            results.append(given[1])
        results.append(places)
        for make, fixed, holes in self._steps:
            parts = fixed.copy()
            for place, result in holes:
                parts[place] = results[result]
            results.append(make(*parts))
        plan = object.__new__(QueryPlan)
        vars(plan).update(vars(self._general))
        for name, result in self._attributes.items():
            setattr(plan, name, results[result])
        return plan

    def _result(self, node: Any) -> int | None:
        """The number of the result that replaces a node, if that has a placeholder."""
        if isinstance(node, str) and node in self._parameters:
            return self._parameters[node]
        if id(node) not in self._made:
            make, parts = _taken_apart(node)
            found = enumerate(map(self._result, parts))
            number = None
            if holes := [(place, result) for place, result in found if result is not None]:
                number = len(self._parameters) + len(self._steps)
                self._steps.append(_Step(make, parts, holes))
            self._made[id(node)] = node, number
        return self._made[id(node)][1]


def _taken_apart(node: Any) -> tuple[Callable[..., Any], list[Any]]:
    """A function that makes the node, and its arguments. Sets and mappings stay whole."""
    kind = type(node)
    if kind in (tuple, list):
        return partial(_collected, kind), list(node)
    if isinstance(node, tuple):
        return kind, list(node)
    if is_dataclass(node):
        return kind, [getattr(node, each.name) for each in fields(node) if not each.kw_only]
    if kind is str and _MARK in node:  # a cell of VALUES
        return to_text, [from_text(node)]
    return kind, []


def _collected(kind: type, *parts: object) -> object:
    return kind(parts)


def _parameter(constant: str, query: SparqlQuery) -> tuple[str, str] | None:
    """A constant's kind, and its IRI or lexical form, if it can be a parameter."""
    if constant[0] == "<" and is_iri(constant[1:-1]):
        kind, value = "iri", constant[1:-1]
    else:
        try:
            tokens = Tokens(constant, "", query.prefixes, query.base)
            kind, term = "iri" if tokens.at("name") else tokens.next.key, tokens.constant()
        except HornbeamError:
            return None
        assert term is not None
        value = term.value if isinstance(term, IRI) else term.lexical
    # A sign may be an operator.
    is_special = constant[0] in "+-" or value.startswith(_VOCABULARIES)
    return (kind, value) if kind in _PLACEHOLDERS and not is_special else None


class _LazyPlaces(Mapping[IRI, Position]):
    """Only a notice or an error needs the places of a query's IRIs, and then it is parsed."""

    def __init__(self, text: str, planner: Planner) -> None:
        self._text, self._planner = text, planner

    @cached_property
    def _places(self) -> Mapping[IRI, Position]:
        return self._planner(self._text).query.places

    def __getitem__(self, iri: IRI) -> Position:
        return self._places[iri]

    def __iter__(self) -> Iterator[IRI]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
