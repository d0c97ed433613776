"""Pairwise anywhere blocking: a node borrows the children of an older one that looks the same."""

from __future__ import annotations

from collections.abc import Hashable

from hornbeam.reasoning.owl.hypertableau.graph import CompletionGraph

_PARENT, _ITSELF = -1, -2


def signature(graph: CompletionGraph, node: int) -> Hashable:
    """The classes of an unnamed node, its edges but those to children, and the classes of its
    parent that a restriction may count. No other class of the parent bears on the children.
    """
    parents, parent, counted = graph.parents, graph.parents[node], graph.clauses.counted
    edges, fillers = [], set[int]()
    for role, others in graph.edges[node].items():
        for other in others:
            if other == parent:
                edges.append((role, _PARENT))
                fillers.update(counted.get(role, ()))
            elif other >= 0 and parents.get(other) != node and other not in graph.removed:
                edges.append((role, _ITSELF if other == node else other))
    of_parent = frozenset(graph.labels[parent].keys() & fillers)
    return frozenset(graph.labels[node]), of_parent, frozenset(edges)


def blockers(graph: CompletionGraph) -> dict[int, int]:
    """For each unnamed node of the model, the node whose children it has: itself if unblocked.

    The descendants of a blocked node are no part of the model.
    """
    found: dict[int, int] = {}
    oldest: dict[Hashable, int] = {}
    for node, parent in graph.parents.items():
        is_below_block = parent in graph.parents and found.get(parent) != parent
        if not (is_below_block or node in graph.removed):
            found[node] = oldest.setdefault(signature(graph, node), node)
    return found
