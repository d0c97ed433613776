"""Rolling-up (Horrocks and Tessaris): a tree-shaped conjunction as one class expression."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import Literal, Term, Variable
from hornbeam.model.vocabulary import OWL

TOP_PROPERTY = e.Property(OWL.topObjectProperty)


class NotATreeError(Exception):
    """Two paths join the same variables."""


class Edge(NamedTuple):
    subject: Term
    property: e.Property
    value: Term

    def seen_from(self, node: Term) -> tuple[e.Property, Term]:
        if node == self.subject:
            return self.property, self.value
        if self.property.is_data:
            raise NotATreeError
        return self.property.inverse, self.subject


@dataclass
class QueryGraph:
    """The class and property atoms of a conjunction. Each use of a constant is a separate leaf."""

    classes: list[tuple[Term, e.Expression]] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)

    def individuals(self) -> list[Term]:
        """The variables that stand for individuals, and then the constants that do."""
        found = [node for node, _ in self.classes] + [edge.subject for edge in self.edges]
        found += (edge.value for edge in self.edges if not edge.property.is_data)
        return sorted(dict.fromkeys(found), key=lambda node: not isinstance(node, Variable))

    def components(self) -> list[QueryGraph]:
        found: list[tuple[set[Term], QueryGraph]] = []
        pieces = [({node}, QueryGraph([(node, concept)])) for node, concept in self.classes]
        pieces += (({edge.subject, edge.value}, QueryGraph([], [edge])) for edge in self.edges)
        for nodes, piece in pieces:
            joined: set[Term] = {node for node in nodes if isinstance(node, Variable)}
            for other in [each for each in found if each[0] & joined]:
                found.remove(other)
                joined |= other[0]
                piece = QueryGraph(other[1].classes + piece.classes, other[1].edges + piece.edges)
            found.append((joined, piece))
        return [piece for _, piece in found]

    def concept(
        self, root: Term, path: Iterable[Edge] = (), stops: Iterable[Term] = ()
    ) -> e.Expression:
        """The atoms that are connected to the root, rolled up, except those on the `path`."""
        return self._concept(root, set(path), {root, *stops})

    def filler(self, on: e.Property, value: Term) -> e.Expression:
        """The atoms about the value of an edge outside this graph, rolled up as its filler."""
        return self._filler(on, value, set(), set())

    def path(self, start: Term, end: Term) -> list[Edge] | None:
        paths: dict[Term, list[Edge]] = {start: []}
        reached = [start]
        for node in reached:
            for edge in self._touching(node):
                other = edge.value if edge.subject == node else edge.subject
                if isinstance(other, Variable) and other not in paths:
                    paths[other] = [*paths[node], edge]
                    reached.append(other)
        return paths.get(end)

    def _touching(self, node: Term) -> list[Edge]:
        return [edge for edge in self.edges if node in (edge.subject, edge.value)]

    def _concept(self, node: Term, used: set[Edge], seen: set[Term]) -> e.Expression:
        parts = [] if isinstance(node, Variable) else [e.OneOf((node,))]
        found: list[e.Expression] = [*parts, *(c for each, c in self.classes if each == node)]
        for edge in self._touching(node):
            if edge not in used:
                used.add(edge)
                on, other = edge.seen_from(node)
                if not isinstance(other, Variable):
                    found.append(e.HasValue(on, other))
                elif other == node:
                    found.append(e.HasSelf(on))
                else:
                    found.append(e.Some(on, self._filler(on, other, used, seen)))
        return e.intersection(found)

    def _filler(self, on: e.Property, node: Term, used: set[Edge], seen: set[Term]) -> e.Expression:
        if isinstance(node, Literal):
            return e.OneOf((node,))
        if node in seen:
            raise NotATreeError
        concept = self._concept(node, used, seen | {node})
        if on.is_data and concept != e.THING:
            raise NotATreeError
        return e.LITERAL if on.is_data else concept
