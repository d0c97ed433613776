"""The property hierarchy, and automata for the paths that imply a property.

A role is a number: even for a property, and odd for its inverse, so `role ^ 1` inverts it. The
automata are those of Horrocks and Sattler (2004). As they can be exponentially large, their states
are made on demand, as partial derivatives (Antimirov, 1996).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.reasoning.owl.global_restrictions import reachable
from hornbeam.reasoning.owl.hypertableau.errors import GiveUpError

# What a path has yet to pass. An item `r` is a path that implies the role r, and `~r` is any number
# of paths that extend one that implies r.
PathState: TypeAlias = tuple[int, ...]

_LONGEST_STATE = 60


def is_final(state: PathState) -> bool:
    return all(item < 0 for item in state)


class RoleAutomata:
    def __init__(self, inclusions: Iterable[a.SubPropertyOf]) -> None:
        self.properties: list[e.Property] = []
        self._numbers: dict[IRI, int] = {}
        self._direct: dict[int, set[int]] = defaultdict(set)
        self._above: dict[int, tuple[int, ...]] = {}
        chains = []
        for axiom in inclusions:
            chain, whole = [*map(self.role, axiom.chain)], self.role(axiom.superproperty)
            if len(chain) == 1:
                self._direct[chain[0]].add(whole)
                self._direct[chain[0] ^ 1].add(whole ^ 1)
            else:
                chains += [(chain, whole), ([each ^ 1 for each in reversed(chain)], whole ^ 1)]
        # For each role, the ways to begin a path that implies it, and the ways to extend one.
        self._beginnings: dict[int, set[PathState]] = defaultdict(set)
        self._extensions: dict[int, set[PathState]] = defaultdict(set)
        self._add_chains(
            {(tuple(map(self._canonical, chain)), self._canonical(r)) for chain, r in chains}
        )
        self._composite = {above for _, whole in chains for above in self.above(whole)}
        self._parts = {
            whole: {i for way in (*ways, *self._extensions.get(whole, ())) for i in way if i >= 0}
            for whole, ways in self._beginnings.items()
        }
        self._first_parts = {r: {way[0] for way in ways} for r, ways in self._beginnings.items()}
        self._first_steps: dict[int, set[int]] = {}
        self._derivatives: dict[tuple[int, int], set[PathState] | None] = {}
        self._steps: dict[tuple[PathState, int], set[PathState]] = {}

    def role(self, name: e.Property) -> int:
        if name.iri not in self._numbers:
            self._numbers[name.iri] = 2 * len(self.properties)
            self.properties.append(e.Property(name.iri, name.is_data))
        return self._numbers[name.iri] + name.is_inverse

    def is_data(self, role: int) -> bool:
        return self.properties[role // 2].is_data

    def is_composite(self, role: int) -> bool:
        return role in self._composite

    def above(self, role: int) -> tuple[int, ...]:
        """The role and its superroles."""
        if role not in self._above:
            self._above[role] = tuple(sorted(reachable({role}, self._direct)))
        return self._above[role]

    def start(self, role: int) -> PathState:
        return (self._canonical(role),)

    def alphabet(self, role: int) -> set[int]:
        """The roles of the edges that the automaton of a role reads."""
        return reachable({self._canonical(role)}, self._parts)

    def step(self, state: PathState, edge: int) -> set[PathState]:
        """The states after an edge. An edge must also be offered under each of its superroles."""
        found = self._steps.get((state, edge))
        if found is None:
            found = set()
            for place, item in enumerate(state):
                found.update(each + state[place + 1 :] for each in self._derivative(item, edge))
                if item >= 0:
                    break
            if any(len(each) > _LONGEST_STATE for each in found):
                raise GiveUpError("property chains are nested too deeply")
            self._steps[state, edge] = found
        return found

    def _canonical(self, role: int) -> int:
        """The least of the roles that are equivalent to one."""
        return next(each for each in self.above(role) if role in self.above(each))

    def _add_chains(self, chains: set[tuple[PathState, int]]) -> None:
        for chain, whole in chains:
            if chain[0] == whole:
                rest = chain[1:]
                self._extensions[whole].add(rest if chain[-1] == whole else (*rest, ~whole))
        for chain, whole in chains:
            ways = self._beginnings[whole]
            if chain[0] != whole:
                ways.add(chain if chain[-1] == whole else (*chain, *self._ending(whole)))
            for above in {*map(self._canonical, self.above(whole))} - {whole}:
                self._beginnings[above].add((whole, *self._ending(above)))

    def _ending(self, role: int) -> PathState:
        return (~role,) if role in self._extensions else ()

    def _derivative(self, item: int, edge: int) -> set[PathState]:
        if item >= 0:
            if item not in self._first_steps:
                self._first_steps[item] = reachable({item}, self._first_parts)
            if edge not in self._first_steps[item]:
                return set()
        key = item, edge
        if key not in self._derivatives:
            self._derivatives[key] = None  # met again only if the recursion does not end
            found = {self._ending(item)} if item == edge else set()
            ways = self._beginnings.get(item, ()) if item >= 0 else self._extensions[~item]
            for way in ways:
                found.update(each + way[1:] for each in self._derivative(way[0], edge))
            self._derivatives[key] = found
        if (states := self._derivatives[key]) is None:
            raise GiveUpError("the property chains are not regular")
        return states
