"""Fetches the blank nodes that hang from given roots, each structure within one response.

A server that relabels blank nodes cannot be asked about one. So a query walks to them from the
roots, and the result shows whether it walked far enough.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

from hornbeam.interchange.endpoints.paging import Pager, Selection, iri_text
from hornbeam.interchange.endpoints.results import Row, Value
from hornbeam.model.terms import IRI, BlankNode
from hornbeam.model.vocabulary import RDF

BATCH = 200
# How many steps a query takes, and whether a step runs along a whole list.
_WALKS = ((2, False), (6, False), (4, True), (12, True))


def values(variable: str, iris: Sequence[IRI]) -> str:
    return f"VALUES ?{variable} {{ {' '.join(iri_text(iri.value) for iri in iris)} }}"


def batches(iris: Sequence[IRI]) -> Iterator[Sequence[IRI]]:
    return (iris[start : start + BATCH] for start in range(0, len(iris), BATCH))


def named_structures(pager: Pager, roots: Sequence[IRI]) -> Iterator[list[Row]]:
    """Responses that together hold all the blank nodes which these subjects lead to."""
    pending = list(batches(roots))
    while pending:
        batch = pending.pop()
        rows = _walk(pager, partial(values, iris=batch), "isBlank(?o)")
        if rows is not None:
            yield rows
        elif len(batch) > 1:
            pending += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
        else:
            raise pager.client.withheld(f"the blank nodes of <{batch[0].value}> do not come whole")


def unnamed_structures(pager: Pager, pattern: str) -> list[Row]:
    """The structures whose own root, `?root` in the pattern, is a blank node."""
    rows = _walk(pager, lambda name: pattern.replace("?root", f"?{name}"), "isBlank(?s)")
    if rows is None:
        raise pager.client.withheld("the axioms that have no named subject do not come whole")
    return rows


def _walk(pager: Pager, roots: Callable[[str], str], condition: str) -> list[Row] | None:
    for steps, along_lists in _WALKS:
        branches = [f"{roots('s')} ?s ?p ?o FILTER({condition})"]
        for length in range(1, steps + 1):
            nodes = ["?r", *(f"?b{step}" for step in range(1, length)), "?s"]
            path = ""
            for step, (here, there) in enumerate(pairwise(nodes)):
                first = f"?l{step}" if along_lists else there
                path += f"{here} ?p{step} {first} . FILTER(isBlank({first})) "
                if along_lists:
                    path += f"{first} <{RDF.rest.value}>* {there} . FILTER(isBlank({there})) "
            branches.append(f"{roots('r')} {path} ?s ?p ?o")
        rows = pager.with_blank_nodes(
            Selection(" UNION ".join(f"{{ {each} }}" for each in branches))
        )
        if rows is None or _depth(rows, along_lists) <= steps:
            return rows
    return None


def _depth(rows: list[Row], along_lists: bool) -> int:
    """The number of steps to the farthest blank node."""
    links: dict[Value | None, list[tuple[Value, bool]]] = defaultdict(list)
    for subject, predicate, value in rows:
        if isinstance(value, BlankNode):
            is_free = along_lists and predicate == RDF.rest and isinstance(subject, BlankNode)
            links[subject].append((value, is_free))
    targets = {value for each in links.values() for value, _ in each}
    pending = deque((root, 0) for root in links if root not in targets)
    depths: dict[Value | None, int] = {}
    while pending:
        node, depth = pending.popleft()
        if node not in depths:
            depths[node] = depth
            for value, is_free in links.get(node, ()):
                (pending.appendleft if is_free else pending.append)((value, depth + (not is_free)))
    return max(depths.values(), default=0)
