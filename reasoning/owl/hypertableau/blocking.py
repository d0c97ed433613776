"""Pairwise anywhere blocking: a node borrows the children of an older one that looks the same."""

from __future__ import annotations

from collections.abc import Hashable

from hornbeam.reasoning.owl.hypertableau.graph import CompletionGraph

_PARENT, _ITSELF = "parent", "itself"


def signature(graph: CompletionGraph, node: int) -> Hashable:
    """The classes of an unnamed node and of its parent, and its edges but those to children."""
    parents, parent = graph.parents, graph.parents[node]
    edges = frozenset(
        (role, _PARENT if other == parent else _ITSELF if other == node else other)
        for role, other in graph.links(node)
        if parents.get(other) != node
    )
    return frozenset(graph.labels[node]), frozenset(graph.labels[parent]), edges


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
