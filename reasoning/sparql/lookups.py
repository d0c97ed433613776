"""Matches selective patterns by index nested-loop joins, with one look-up for each triple pattern.

It gives up as soon as there are many matches, and SQL takes over. Whether it does depends only on
the query and the data, so the pages of one query are all computed in the same way.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TypeAlias

from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import Path
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Variable
from hornbeam.reasoning.sparql.analysis import first_objects
from hornbeam.reasoning.sparql.dataset import OBJECT, PREDICATE, SUBJECT
from hornbeam.reasoning.sparql.solutions import rows
from hornbeam.reasoning.sparql.solutions.columns import Candidates, column_of
from hornbeam.reasoning.sparql.solutions.rows import (
    NO_SOLUTION,
    ONE_SOLUTION,
    Solution,
    SolutionRows,
)
from hornbeam.reasoning.sparql.solutions.workspace import Workspace
from hornbeam.reasoning.store.dictionary import TYPE

# A triple pattern in the order of the store: a column for a variable, a cell for a constant.
_Pattern: TypeAlias = tuple[str | int, ...]

# How many triples a subject and an object are taken to have for each predicate.
_FAN_OUT = {SUBJECT: 2, OBJECT: 10}


def match_triples(
    space: Workspace, triples: Sequence[Triple], candidates: Candidates
) -> SolutionRows | None:
    """The solutions of a basic graph pattern in the default graph, or None if they are many."""
    store = space.triples
    terms = [term for each in triples for term in (each.predicate, each.subject, each.object)]
    cells = iter(store.terms.find_all([term for term in terms if type(term) is not Variable]))
    parts = [column_of(term) if type(term) is Variable else next(cells) or 0 for term in terms]
    if 0 in parts:  # a term without an identifier matches nothing
        return NO_SOLUTION
    patterns: list[_Pattern] = [*zip(parts[::3], parts[1::3], parts[2::3], strict=True)]
    known = {name: store.values_of(texts) for name, texts in candidates.items() if name in parts}
    found = _join(space, list(dict.fromkeys(patterns)), known)
    if found is None or not found.rows:
        return found
    texts = store.terms.texts_of({cell for row in found.rows for cell in row})
    decoded = [tuple(map(texts.__getitem__, row)) for row in found.rows]
    variants = store.assertions.variant_values
    if variants and any(cell in variants for cell in texts):
        sources = [patterns[triples.index(each)] for each in first_objects(triples).values()]
        decoded = _as_written(space, found, decoded, sources)
    return SolutionRows(found.columns, decoded)


def _join(
    space: Workspace, patterns: list[_Pattern], known: dict[str, set[int]]
) -> SolutionRows | None:
    """The rows hold cells. `known` has the cells that some columns are restricted to."""
    found = ONE_SOLUTION
    while patterns and found.rows:
        pattern = patterns[0]
        if len(patterns) > 1:
            costs = [_cost(space, each, known, found) for each in patterns]
            pattern = patterns[costs.index(min(costs))]
        patterns.remove(pattern)
        matches = _match(space, pattern, known)
        if matches is None:
            return None
        if found is ONE_SOLUTION:
            found = matches
        elif len(matches.columns) == 1 and matches.columns[0] in found.columns:
            passed = set(matches.column(matches.columns[0]))
            found = found.having(map(passed.__contains__, found.column(matches.columns[0])))
        else:
            partners = rows.partners(found, matches)
            if sum(map(len, partners)) > space.few:
                return None
            found = rows.joined(found, matches, partners, is_optional=False)
        if patterns:
            known.update({column: set(found.column(column)) for column in found.columns})
    return found


def _cost(
    space: Workspace, pattern: _Pattern, known: Mapping[str, set[int]], found: SolutionRows
) -> float:
    size = float(_count(space, pattern))
    for place, fan_out in _FAN_OUT.items():
        part = pattern[place]
        if isinstance(part, str) and part in known:
            size = min(size, len(known[part]) * fan_out)
        elif isinstance(part, int) and (place, pattern[PREDICATE]) != (OBJECT, TYPE):
            size = min(size, fan_out)
    is_connected = not set(pattern).isdisjoint(found.columns)
    return size if is_connected else size * len(found.rows) * 10


def _count(space: Workspace, pattern: _Pattern) -> int:
    predicate, _, value = pattern
    return space.triples.count(
        predicate if isinstance(predicate, int) else None, value if isinstance(value, int) else None
    )


def _match(
    space: Workspace, pattern: _Pattern, known: Mapping[str, set[int]]
) -> SolutionRows | None:
    wanted = {
        place: {part} if isinstance(part, int) else known[part]
        for place, part in enumerate(pattern)
        if isinstance(part, int) or part in known
    }
    is_class = pattern[PREDICATE] == TYPE and isinstance(pattern[OBJECT], int)
    is_open = SUBJECT not in wanted and (OBJECT not in wanted or is_class)
    if is_open and _count(space, pattern) > space.few:
        return None
    if (matches := space.triples.find_few(wanted, space.few)) is None:
        return None
    places: dict[str, int] = {}
    for place, part in enumerate(pattern):
        if isinstance(part, str) and (first := places.setdefault(part, place)) != place:
            matches = [row for row in matches if row[first] == row[place]]
    return SolutionRows(tuple(places), [*map(rows.picker([*places.values()]), matches)])


def _as_written(
    space: Workspace, found: SolutionRows, decoded: list[Solution], sources: Sequence[_Pattern]
) -> list[Solution]:
    """Gives each literal the lexical forms that it has in the triple that matched `sources`."""
    versions = [[row] for row in decoded]
    for pattern in sources:
        cells = (found.column(p) if isinstance(p, str) else [p] * len(decoded) for p in pattern)
        matches = list(zip(*cells, strict=True))
        forms, at = space.triples.lexical_forms(matches), found.columns.index(str(pattern[OBJECT]))
        versions = [
            [(*row[:at], text, *row[at + 1 :]) for row in each for text in forms[match]]
            if match in forms
            else each
            for each, match in zip(versions, matches, strict=True)
        ]
    return [row for each in versions for row in each]


def follow_path(
    space: Workspace, path: Path, starts: Collection[str]
) -> list[tuple[str, str]] | None:
    """The pairs that a repetition of properties connects in one step or more, if they are few."""
    store = space.triples
    steps = list(_steps(path.parts[0], SUBJECT))
    if path.operator not in "*+?" or any(p is None or store.has_variants(p) for p, _ in steps):
        return None
    predicates = {
        end: store.values_of([to_text(p) for p, place in steps if p and place == end])
        for end in (SUBJECT, OBJECT)
    }
    successors: dict[int, list[int]] = defaultdict(list)
    pairs: set[tuple[int, int]] = set()
    frontier = {(cell, cell) for cell in store.values_of(starts)}
    while frontier:
        space.check()
        nodes = {node for _, node in frontier if node not in successors}
        for end, cells in predicates.items():
            found = store.find_few({PREDICATE: cells, end: nodes}, space.few)
            if found is None:
                return None
            for row in found:
                successors[row[end]].append(row[SUBJECT + OBJECT - end])
        frontier = {(start, n) for start, node in frontier for n in successors[node]} - pairs
        pairs |= frontier
        if len(pairs) > space.few:
            return None
        if path.operator == "?":
            break
    texts = store.terms.texts_of({cell for pair in pairs for cell in pair})
    return [(texts[start], texts[end]) for start, end in sorted(pairs)]


def _steps(path: Path | IRI, start: int) -> Iterator[tuple[IRI | None, int]]:
    """Each alternative property with the place that it is followed from. None for other paths."""
    if isinstance(path, IRI):
        yield path, start
    elif path.operator == "^":
        yield from _steps(path.parts[0], SUBJECT + OBJECT - start)
    elif path.operator == "|":
        yield from (step for part in path.parts for step in _steps(part, start))
    else:
        yield None, start
