"""Basic graph patterns as SQL over the tables of a closure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from hornbeam.model.formulas import Triple
from hornbeam.model.terms import Term, Variable
from hornbeam.reasoning.rules.join_order import Subgoal, join_order
from hornbeam.reasoning.sparql.analysis import first_objects
from hornbeam.reasoning.sparql.dataset import ActiveGraph
from hornbeam.reasoning.sparql.solutions import relations
from hornbeam.reasoning.sparql.solutions.columns import Candidates, column_of
from hornbeam.reasoning.sparql.solutions.relations import SolutionTable, selection
from hornbeam.reasoning.sparql.solutions.rows import NO_SOLUTION
from hornbeam.reasoning.sparql.solutions.workspace import Multiset, Workspace
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.fragments import among

# A constant other than a predicate or a class is taken to keep this share of the triples.
_SELECTIVITY = 0.002
# Ends the name of a column that repeats a variable's value as it was written, and joins nothing.
_WRITTEN = "_written"


def basic_pattern(
    space: Workspace, triples: Sequence[Triple], graph: ActiveGraph, candidates: Candidates
) -> Multiset:
    """Literals match by value, and keep the lexical form of the first triple."""
    terms = {term for t in triples for term in (t.subject, t.predicate, t.object)}
    cells = space.triples.cells_by_value({t for t in terms if not isinstance(t, Variable)})
    if cells is None:
        return NO_SOLUTION
    written = [
        t for t in first_objects(triples).values() if space.triples.has_variants(t.predicate)
    ]
    tables = [
        _triple(space, triple, cells, graph, candidates, is_written=triple in written)
        for triple in dict.fromkeys(triples)
    ]
    subgoals = [
        Subgoal([c for c in table.columns if not c.endswith(_WRITTEN) and c != graph], table.size)
        for table in tables
    ]
    relation, *others = (tables[index] for index in join_order(subgoals))
    for table in others:
        relation = relations.join(space.as_table(relation), table)
    if not written:
        return relation
    return relation.projected(
        {name.removesuffix(_WRITTEN): name for name in sorted(relation.columns)}
    )


def _triple(
    space: Workspace,
    triple: Triple,
    cells: Mapping[Term, int],
    graph: ActiveGraph,
    candidates: Candidates,
    *,
    is_written: bool,
) -> SolutionTable:
    given: dict[str, int] = {}
    places: dict[str, str] = {}
    tests = ["true"]
    for place, term in zip("spo", (triple.subject, triple.predicate, triple.object), strict=True):
        if not isinstance(term, Variable):
            given[place] = cells[term]
        elif (first := places.setdefault(column_of(term), place)) != place:
            tests.append(f"{first} = {place}")
    narrowing = ("s" in given) + ("o" in given and given.get("p") != TYPE)
    size = space.triples.count(given.get("p"), given.get("o")) * _SELECTIVITY**narrowing
    for column, place in places.items():
        if column in candidates:
            tests.append(among(place, sorted(space.triples.values_of(candidates[column]))))
            size *= min(1, len(candidates[column]) * _SELECTIVITY)
    condition = " AND ".join(tests)
    if is_written:
        source = space.triples.with_written(graph, given)
        if condition == "true" and not given:
            # Every variant is needed anyway, and this way a LIMIT can stop the scan.
            source = f"FROM ({source}) LEFT JOIN ({space.variants}) ON written = variant"
        else:
            matching = f"FROM ({source}) WHERE {condition}"
            source = space.expressions.identify(matching, "written", "cell")
        places[f"{next(c for c in places if places[c] == 'o')}{_WRITTEN}"] = "coalesce(cell, o)"
    else:
        source = space.triples.by_value(graph, given)
    if isinstance(graph, str):
        places[graph] = "graph"
    matches = f"FROM ({source}) WHERE {condition}"
    return SolutionTable(
        f"{selection(f'{place} AS {column}' for column, place in places.items())} {matches}",
        tuple(places),
        frozenset(places),
        max(size, 1),
        resources=frozenset(column for column in places if places[column] in ("s", "p", "graph")),
        domains={column: f"SELECT {place} {matches}" for column, place in places.items()},
    )
