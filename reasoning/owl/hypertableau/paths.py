"""The pairs of roots that a transitive or chained property connects in the unravelled graph.

A path may descend into the tree of unnamed nodes below a root and come back. The states in which
it can come back are tabled for each node and each state in which it enters (the loop computation
of Bienvenu, Ortiz and Šimkus, JAIR 2015).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.reasoning.owl.hypertableau.graph import CompletionGraph
from hornbeam.reasoning.owl.roles import State

# A state of an automaton, and whether the path that led to it is accepted.
PathState: TypeAlias = tuple[State, bool]
_Place: TypeAlias = tuple[int, PathState]
_PARENT = -1


class PathFinder:
    """For one state of the graph. `blockers` tells whose children each unnamed node has."""

    def __init__(self, graph: CompletionGraph, blockers: Mapping[int, int], budget: Budget) -> None:
        # The roles with a path from a root into another root's tree, which is not followed.
        self.incomplete: set[int] = set()
        self._graph = graph
        self._blockers = blockers
        self._budget = budget
        self._roots = [n for n in graph.roots.values() if n not in graph.removed]
        self._pairs: dict[int, dict[int, set[int]]] = {}
        self._moves: dict[_Place, set[_Place]] = {}
        self._entering_other_trees: set[_Place] = set()
        # By the place at which a path enters a subtree: its states there, where it leaves, and
        # the entries of the parents from which it may have come.
        self._states: dict[_Place, set[PathState]] = defaultdict(set)
        self._exits: dict[_Place, set[_Place]] = defaultdict(set)
        self._callers: dict[_Place, set[_Place]] = defaultdict(set)
        self._pending: list[tuple[_Place, PathState]] = []

    def sources(self, role: int) -> Mapping[int, set[int]]:
        """For each root, the roots from which the role leads to it."""
        if role not in self._pairs:
            self._pairs[role] = self._search(role)
        return self._pairs[role]

    def _search(self, role: int) -> dict[int, set[int]]:
        start = self._graph.clauses.roles.start(role), False
        reached: dict[_Place, set[int]] = defaultdict(set)
        pending = {(root, start): {root} for root in self._roots}
        while pending:
            self._budget.check("following property chains")
            current, pending = pending, {}
            for place, sources in current.items():
                for following in self._from_root(place):
                    if new := sources - reached[following]:
                        reached[following] |= new
                        pending.setdefault(following, set()).update(new)
                if place in self._entering_other_trees:
                    self.incomplete.add(role)
        found: dict[int, set[int]] = defaultdict(set)
        for (root, (_, is_accepted)), sources in reached.items():
            if is_accepted:
                found[root] |= sources
        return found

    def _steps(self, place: _Place) -> Iterator[_Place]:
        graph, (node, (state, _)) = self._graph, place
        for role in graph.edges[node] if state else ():
            if any(following := graph.clauses.roles.step(state, frozenset({role}))):
                yield from ((other, following) for other in graph.neighbours(node, role))

    def _from_root(self, place: _Place) -> set[_Place]:
        if place not in self._moves:
            root, parents, found = place[0], self._graph.parents, set()
            for other, state in self._steps(place):
                if other not in parents:
                    found.add((other, state))
                elif parents[other] == root:
                    exits = self._exits_of((self._blockers[other], state))
                    found.update((root if end == _PARENT else end, last) for end, last in exits)
                else:
                    self._entering_other_trees.add(place)
            self._moves[place] = found
        return self._moves[place]

    def _exits_of(self, entry: _Place) -> set[_Place]:
        self._visit(entry, entry[1])
        while self._pending:
            self._explore(*self._pending.pop())
        return self._exits[entry]

    def _visit(self, entry: _Place, state: PathState) -> None:
        if state not in self._states[entry]:
            self._states[entry].add(state)
            self._pending.append((entry, state))

    def _explore(self, entry: _Place, state: PathState) -> None:
        node, parents = entry[0], self._graph.parents
        for other, following in self._steps((node, state)):
            if other == node:
                self._visit(entry, following)
            elif parents.get(other) == node:
                below = self._blockers[other], following
                self._callers[below].add(entry)
                self._visit(below, following)
                for place in [*self._exits[below]]:
                    self._return(entry, place)
            else:
                self._leave(entry, (_PARENT if other == parents[node] else other, following))

    def _return(self, entry: _Place, place: _Place) -> None:
        """Continues a path that has left the subtree of a child."""
        if place[0] == _PARENT:
            self._visit(entry, place[1])
        else:
            self._leave(entry, place)

    def _leave(self, entry: _Place, place: _Place) -> None:
        leaving = [entry]
        while leaving:
            if place not in self._exits[entry := leaving.pop()]:
                self._exits[entry].add(place)
                if place[0] == _PARENT:
                    for caller in self._callers[entry]:
                        self._visit(caller, place[1])
                else:
                    leaving += self._callers[entry]
