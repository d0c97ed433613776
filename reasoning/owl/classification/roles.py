"""The property hierarchy over integers, and the automata that stand for property chains.

A role is a number, and `role ^ 1` is its inverse. The automata are those of Horrocks, Kutz and
Sattler (2006). They can be exponential, so only the states that some edge reaches are built.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from hornbeam.model.owl.expressions import Property
from hornbeam.model.terms import IRI
from hornbeam.reasoning.owl.global_restrictions import reachable

# All the roles of one edge, closed under superroles.
Roles: TypeAlias = frozenset[int]
# A state of the deterministic automaton: the transitions, each a role and a node, that leave it.
State: TypeAlias = frozenset[tuple[int, int]]

_ACCEPT = 0


def inverses(roles: Iterable[int]) -> Roles:
    return frozenset(role ^ 1 for role in roles)


class RoleBox:
    """Give it all inclusions, then call `finish`, and only then ask."""

    def __init__(self) -> None:
        self._numbers: dict[IRI, int] = {}
        self._direct: dict[int, set[int]] = defaultdict(set)
        self._above: dict[int, Roles] = {}
        self._stated_chains: list[tuple[tuple[int, ...], int]] = []
        self._chains: dict[int, set[tuple[int, ...]]] = defaultdict(set)
        # For each role, the roles at or below it that a chain implies directly.
        self._chained_below: dict[int, set[int]] = defaultdict(set)
        self._entries: dict[tuple[int, int], int] = {}
        self._unexpanded: dict[int, tuple[int, int]] = {}
        self._transitions: dict[int, tuple[int, int]] = {}
        self._empty_moves: list[list[int]] = [[]]
        self._starts: dict[int, State] = {}
        self._steps: dict[tuple[State, Roles], tuple[State, bool]] = {}
        self.is_regular = True

    def number(self, name: Property) -> int:
        return self._numbers.setdefault(name.iri, 2 * len(self._numbers)) + name.is_inverse

    def include(self, chain: Sequence[Property], whole: Property) -> None:
        steps, above = tuple(map(self.number, chain)), self.number(whole)
        if len(steps) == 1:
            self._direct[steps[0]].add(above)
            self._direct[steps[0] ^ 1].add(above ^ 1)
        else:
            backwards = tuple(step ^ 1 for step in reversed(steps))
            self._stated_chains += [(steps, above), (backwards, above ^ 1)]

    def finish(self) -> None:
        """Indexes the chains. Those that are not regular have no automaton, and are left out."""
        chains = [
            (tuple(map(self._representative, steps)), self._representative(whole))
            for steps, whole in self._stated_chains
        ]
        feeds = defaultdict(set, {role: set(above) for role, above in self._direct.items()})
        for steps, whole in chains:
            for step in _inner_steps(steps, whole):
                feeds[step].add(whole)
        for steps, whole in chains:
            if reachable({whole}, feeds).intersection(_inner_steps(steps, whole)):
                self.is_regular = False
                continue
            self._chains[whole].add(steps)
            for role in self.above(whole):
                self._chained_below[role].add(whole)

    def above(self, role: int) -> Roles:
        if role not in self._above:
            self._above[role] = frozenset(reachable({role}, self._direct))
        return self._above[role]

    def is_simple(self, role: int) -> bool:
        return role not in self._chained_below

    def names_implied_by(self, roles: Iterable[int]) -> list[IRI]:
        """The properties that a path may imply, if its edges have only some roles."""
        found = {above ^ side for role in roles for above in self.above(role) for side in (0, 1)}
        chains = self._stated_chains
        while new := {whole for steps, whole in chains if found.issuperset(steps)} - found:
            found.update(*map(self.above, new))
        return [name for name, role in self._numbers.items() if role in found]

    def start(self, role: int) -> State:
        """The state that accepts the paths which imply a role."""
        if role not in self._starts:
            self._starts[role] = self._state([self._entry(role, _ACCEPT)])[0]
        return self._starts[role]

    def step(self, state: State, edge: Roles) -> tuple[State, bool]:
        """The state after an edge, empty if no path goes on, and whether a path ends there."""
        if (state, edge) not in self._steps:
            self._steps[state, edge] = self._state([to for role, to in state if role in edge])
        return self._steps[state, edge]

    def _representative(self, role: int) -> int:
        return min(each for each in self.above(role) if role in self.above(each))

    def _state(self, pending: list[int]) -> tuple[State, bool]:
        seen = set()
        while pending:
            node = pending.pop()
            if node not in seen:
                seen.add(node)
                if node in self._unexpanded:
                    self._expand(node, *self._unexpanded.pop(node))
                pending += self._empty_moves[node]
        leaving = frozenset(self._transitions[node] for node in seen if node in self._transitions)
        return leaving, _ACCEPT in seen

    def _node(self, *empty_moves: int) -> int:
        self._empty_moves.append(list(empty_moves))
        return len(self._empty_moves) - 1

    def _entry(self, role: int, then: int) -> int:
        """The node that reads a path for a role, and goes on at `then`."""
        key = self._representative(role), then
        if key not in self._entries:
            self._entries[key] = node = self._node()
            self._unexpanded[node] = key
        return self._entries[key]

    def _path(self, steps: Sequence[int], then: int) -> int:
        for step in reversed(steps):
            then = self._entry(step, then)
        return then

    def _expand(self, start: int, role: int, then: int) -> None:
        chains = self._chains.get(role, ())
        end = self._node(then) if any(steps[0] == role for steps in chains) else then
        self._transitions[start] = role, end
        moves = self._empty_moves
        for below in self._chained_below.get(role, set()) - {role}:
            moves[start].append(self._entry(below, end))
        for steps in chains:
            if steps == (role, role):
                moves[end].append(start)
            elif steps[0] == role:
                moves[end].append(self._path(steps[1:], end))
            elif steps[-1] == role:
                moves[start].append(self._path(steps[:-1], start))
            else:
                moves[start].append(self._path(steps, end))


def _inner_steps(steps: tuple[int, ...], whole: int) -> tuple[int, ...]:
    """The steps of a chain that must lie strictly below the role that it implies."""
    if steps == (whole, whole):
        return ()
    return steps[1:] if steps[0] == whole else steps[:-1] if steps[-1] == whole else steps
