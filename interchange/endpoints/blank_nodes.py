"""Fetches the blank node structures, such as restrictions and lists, that given roots lead to.

A query cannot name a blank node, and labels may change between responses. So each structure comes
in one response, by a query that follows paths from the roots, with longer paths if need be.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

from hornbeam.interchange.endpoints.paging import Pager, Selection, batches, values
from hornbeam.interchange.endpoints.results import Solution
from hornbeam.model.terms import IRI, BlankNode, RdfTerm
from hornbeam.model.vocabulary import RDF

# How many steps a query takes, and whether a step runs along a whole list.
_WALKS = ((2, False), (6, False), (4, True), (12, True))


def named_structures(pager: Pager, roots: Sequence[IRI]) -> Iterator[list[Solution]]:
    """Responses that together hold all the blank nodes which these subjects lead to."""
    pending = list(batches(roots))
    while pending:
        batch = pending.pop()
        rows = joint_structures(pager, batch)
        if rows is not None:
            yield rows
        elif len(batch) > 1:
            pending += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
        else:
            raise pager.client.missing_data(
                f"the blank nodes of <{batch[0].value}> do not come whole"
            )


def joint_structures(pager: Pager, roots: Sequence[IRI]) -> list[Solution] | None:
    """The structures of these subjects with one label for each node; None if they do not fit."""
    return _walk(pager, partial(values, iris=roots), "isBlank(?o)")


def unnamed_structures(pager: Pager, pattern: str) -> list[Solution]:
    """The structures whose own root, `?root` in the pattern, is a blank node."""
    rows = _walk(pager, lambda name: pattern.replace("?root", f"?{name}"), "isBlank(?s)")
    if rows is None:
        raise pager.client.missing_data("the axioms without a named subject exceed one response")
    return rows


def _walk(pager: Pager, roots: Callable[[str], str], condition: str) -> list[Solution] | None:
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


def _depth(rows: list[Solution], along_lists: bool) -> int:
    """The number of steps to the farthest blank node."""
    links: dict[RdfTerm | None, list[tuple[RdfTerm, bool]]] = defaultdict(list)
    for subject, predicate, value in rows:
        if isinstance(value, BlankNode):
            is_free = along_lists and predicate == RDF.rest and isinstance(subject, BlankNode)
            links[subject].append((value, is_free))
    targets = {value for each in links.values() for value, _ in each}
    pending = deque((root, 0) for root in links if root not in targets)
    depths: dict[RdfTerm | None, int] = {}
    while pending:
        node, depth = pending.popleft()
        if node not in depths:
            depths[node] = depth
            for value, is_free in links.get(node, ()):
                (pending.appendleft if is_free else pending.append)((value, depth + (not is_free)))
    return max(depths.values(), default=0)
