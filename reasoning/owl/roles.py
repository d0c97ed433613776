"""The property hierarchy over integers, and the automata that stand for property chains.

A role is a number, and `role ^ 1` is its inverse. The automata are those of Horrocks, Kutz and
Sattler (2006). They can be exponential, so only the states that some edge reaches are built.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias, TypeVar

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl.expressions import TOP_PROPERTIES, Property
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.owl.simplification import simplify

# All the roles of one edge, closed under superroles.
Roles: TypeAlias = frozenset[int]
# A state of the deterministic automaton: the transitions, each a role and a node, that leave it.
State: TypeAlias = frozenset[tuple[int, int]]

Node = TypeVar("Node")

_ACCEPT = 0
_PROPERTY_AXIOMS = (a.SubPropertyOf, a.EquivalentProperties, a.Characteristic)


def reachable(start: set[Node], edges: Mapping[Node, set[Node]]) -> set[Node]:
    found, pending = set(start), list(start)
    while pending:
        new = edges.get(pending.pop(), set()) - found
        found |= new
        pending += new
    return found


def inverses(roles: Iterable[int]) -> Roles:
    return frozenset(role ^ 1 for role in roles)


class RoleBox:
    """The inclusions among some axioms, except those into a top property, which say nothing.

    If `to_hub` leads from all individuals to one, the top property is the way there and back.
    """

    def __init__(self, axioms: Iterable[a.Axiom], to_hub: Property | None = None) -> None:
        # The property of each even role, at half its number.
        self.properties: list[Property] = []
        # The chains that imply each representative, transitivity among them.
        self.chains: dict[int, set[tuple[int, ...]]] = defaultdict(set)
        # For each role, the roles at or below it that a chain implies directly.
        self.chained_below: dict[int, set[int]] = defaultdict(set)
        # The chains that are not regular have no automaton, and are left out.
        self.irregular: list[a.Axiom] = []
        self._numbers: dict[IRI, int] = {}
        self._direct: dict[int, set[int]] = defaultdict(set)
        self._above: dict[int, Roles] = {}
        self._entries: dict[tuple[int, int], int] = {}
        self._unexpanded: dict[int, tuple[int, int]] = {}
        self._transitions: dict[int, tuple[int, int]] = {}
        self._empty_moves: list[list[int]] = [[]]
        self._starts: dict[int, State] = {}
        self._steps: dict[tuple[State, Roles], tuple[State, bool]] = {}
        inclusions, chains = [*_inclusions(axioms)], []
        if to_hub:
            through_hub = a.SubPropertyOf((to_hub, to_hub.inverse), Property(OWL.topObjectProperty))
            inclusions.append((through_hub, through_hub))
        for axiom, each in inclusions:
            steps, whole = [*map(self.number, each.chain)], self.number(each.superproperty)
            if len(steps) == 1:
                self._direct[steps[0]].add(whole)
                self._direct[steps[0] ^ 1].add(whole ^ 1)
            else:
                backwards = [step ^ 1 for step in reversed(steps)]
                chains += [(axiom, steps, whole), (axiom, backwards, whole ^ 1)]
        self._add_chains(chains)

    def number(self, name: Property) -> int:
        if name.iri not in self._numbers:
            self._numbers[name.iri] = 2 * len(self.properties)
            self.properties.append(Property(name.iri, name.is_data))
        return self._numbers[name.iri] + name.is_inverse

    def property(self, role: int) -> Property:
        name = self.properties[role // 2]
        return name.inverse if role % 2 else name

    def is_data(self, role: int) -> bool:
        return self.properties[role // 2].is_data

    def superproperties(self, name: Property) -> list[Property]:
        """The property itself is among them."""
        return [*map(self.property, sorted(self.above(self.number(name))))]

    def representative(self, role: int) -> int:
        """The least of the roles that are equivalent to one."""
        return min(each for each in self.above(role) if role in self.above(each))

    def above(self, role: int) -> Roles:
        if role not in self._above:
            self._above[role] = frozenset(reachable({role}, self._direct))
        return self._above[role]

    def is_simple(self, role: int) -> bool:
        return role not in self.chained_below

    def chain_steps(self) -> set[int]:
        return {step for chains in self.chains.values() for steps in chains for step in steps}

    def implied_by_paths(self, roles: Iterable[int]) -> set[int]:
        """The roles that a path may imply, if its edges have only some roles or their inverses."""
        found = {above ^ side for role in roles for above in self.above(role) for side in (0, 1)}
        chains = [(steps, whole) for whole, each in self.chains.items() for steps in each]
        while new := {whole for steps, whole in chains if found.issuperset(steps)} - found:
            found.update(*map(self.above, new))
        return found

    def alphabet(self, role: int) -> set[int]:
        """The roles of the edges that the automaton of a role reads."""
        found = [self.representative(role)]
        for each in found:
            for whole in self.chained_below.get(each, ()):
                found += set[int]().union(*self.chains[whole]).difference(found)
        return set(found)

    def start(self, role: int) -> State:
        """The state that accepts the paths which imply a role."""
        if role not in self._starts:
            self._starts[role] = self._state([self.entry([role], _ACCEPT)])[0]
        return self._starts[role]

    def step(self, state: State, edge: Roles) -> tuple[State, bool]:
        """The state after an edge, empty if no path goes on, and whether a path ends there."""
        if (state, edge) not in self._steps:
            self._steps[state, edge] = self._state([to for role, to in state if role in edge])
        return self._steps[state, edge]

    def entry(self, path: Sequence[int], then: int) -> int:
        """The node that reads what implies some roles, one after another, and goes on at `then`."""
        for role in reversed(path):
            key = self.representative(role), then
            if key not in self._entries:
                self._entries[key] = self.new_node()
                self._unexpanded[self._entries[key]] = key
            then = self._entries[key]
        return then

    def new_node(self, *empty_moves: int) -> int:
        self._empty_moves.append(list(empty_moves))
        return len(self._empty_moves) - 1

    def moves(self, node: int) -> tuple[tuple[int, int] | None, list[int]]:
        """The role that a node reads, with the next node, and where it leads without reading."""
        if node in self._unexpanded:
            self._expand(node, *self._unexpanded.pop(node))
        return self._transitions.get(node), self._empty_moves[node]

    def _add_chains(self, stated: Sequence[tuple[a.Axiom, list[int], int]]) -> None:
        """Equivalent roles count as one, so a chain may begin or end with any of them."""
        chains = [
            (axiom, tuple(map(self.representative, steps)), self.representative(whole))
            for axiom, steps, whole in stated
        ]
        feeds: dict[int, set[int]] = defaultdict(set)
        for role, above in self._direct.items():
            feeds[role // 2].update(each // 2 for each in above)
        for _, steps, whole in chains:
            for step in steps:
                feeds[step // 2].add(whole // 2)
        for axiom, steps, whole in chains:
            lower = {step // 2 for step in _inner_steps(steps, whole)}
            fed: set[int] = reachable({whole // 2}, feeds) if lower else set()
            if lower & fed:
                self.irregular.append(axiom)
                continue
            self.chains[whole].add(steps)
            for role in self.above(whole):
                self.chained_below[role].add(whole)

    def _state(self, pending: list[int]) -> tuple[State, bool]:
        seen = set()
        while pending:
            node = pending.pop()
            if node not in seen:
                seen.add(node)
                pending += self.moves(node)[1]
        leaving = frozenset(self._transitions[node] for node in seen if node in self._transitions)
        return leaving, _ACCEPT in seen

    def _expand(self, start: int, role: int, then: int) -> None:
        chains = self.chains.get(role, ())
        end = self.new_node(then) if any(steps[0] == role for steps in chains) else then
        self._transitions[start] = role, end
        moves = self._empty_moves
        for below in self.chained_below.get(role, set()) - {role}:
            moves[start].append(self.entry([below], end))
        for steps in chains:
            if steps == (role, role):
                moves[end].append(start)
            elif steps[0] == role:
                moves[end].append(self.entry(steps[1:], end))
            elif steps[-1] == role:
                moves[start].append(self.entry(steps[:-1], start))
            else:
                moves[start].append(self.entry(steps, end))


def _inclusions(axioms: Iterable[a.Axiom]) -> Iterator[tuple[a.Axiom, a.SubPropertyOf]]:
    """Each inclusion between properties, with the axiom that states it."""
    for axiom in axioms:
        for each in simplify(axiom) if isinstance(axiom, _PROPERTY_AXIOMS) else ():
            if isinstance(each, a.SubPropertyOf) and each.superproperty.iri not in TOP_PROPERTIES:
                yield axiom, each


def _inner_steps(steps: tuple[int, ...], whole: int) -> tuple[int, ...]:
    """The steps of a chain that must lie strictly below the role that it implies."""
    if steps == (whole, whole):
        return ()
    return steps[1:] if steps[0] == whole else steps[:-1] if steps[-1] == whole else steps
