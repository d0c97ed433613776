"""Consequence-based saturation, after Kazakov's calculus for Horn-SHIQ (2009).

A context stands for all elements that satisfy the literals of its core, and collects the literals
that follow. Successors are contexts too, so everything that is derived is derived once. The rules
are sound for any clauses. They make no choice: disjunctions and limits above one are left open.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.reasoning.owl.classification.clauses import (
    ANYONE,
    NOTHING,
    PREDECESSOR,
    SELF,
    THING,
    ClauseSet,
    Existential,
    UpperLimit,
)
from hornbeam.reasoning.owl.roles import inverses

Core: TypeAlias = frozenset[int]


class Context:
    __slots__ = ("atoms", "core", "links", "predecessors")

    def __init__(self, core: Core, atoms: set[int]) -> None:
        self.core = core
        self.atoms = atoms
        self.links: list[ContextLink] = []
        # Those to revisit when the atoms grow, or None once they no longer can.
        self.predecessors: set[Context] | None = set()

    @property
    def is_empty(self) -> bool:
        return NOTHING in self.atoms


class ContextLink:
    """The `number` neighbours that a restriction needs beyond those that other links give it.

    `target` is their context. There is none if the restriction says who the neighbour is.
    """

    __slots__ = ("atoms_seen", "implied", "number", "restriction", "target")

    def __init__(self, restriction: Existential, number: int, target: Context | None) -> None:
        self.restriction = restriction
        self.number = number
        self.target = target
        # What the target implies for its predecessor, as of so many atoms.
        self.implied: frozenset[int] = frozenset()
        self.atoms_seen = 0

    def known_atoms(self, source: Context) -> set[int] | frozenset[int]:
        if self.target:
            return self.target.atoms
        return source.atoms if self.restriction.who == SELF else self.restriction.literals


class ContextGraph:
    """`saturated` gives the context for a core. Contexts never change after it has returned."""

    def __init__(self, clauses: ClauseSet, budget: Budget) -> None:
        self.clauses = clauses
        self.budget = budget
        self._contexts: dict[Core, Context] = {}
        self._of_atom: dict[int, Context] = {}
        self._links: dict[tuple[int, int, Core], ContextLink] = {}
        self._needs: dict[frozenset[int], list[tuple[int, int]]] = {}
        self._pending: dict[Context, None] = {}
        self._unfinished: list[Context] = []
        # Without these no two restrictions ever share a neighbour.
        self._can_merge = bool(clauses.limits)

    def __len__(self) -> int:
        return len(self._contexts)

    def saturated(self, core: Iterable[int], below: Context | None = None) -> Context:
        """The core must hold THING or VALUE. It may be known to lie `below` another context."""
        context = self._context(frozenset(core), below)
        while self._pending:
            self.budget.check("classifying")
            self._saturate(self._pending.popitem()[0])
        for each in self._unfinished:
            each.predecessors = None
        self._unfinished.clear()
        return context

    def extended(self, context: Context, literals: Iterable[int]) -> Context:
        return self.saturated(context.core.union(literals), context)

    def counted(self, context: Context) -> dict[int, list[ContextLink]]:
        """For the atom of each limit, the links whose neighbours certainly count towards it."""
        clauses = self.clauses
        found: dict[int, list[ContextLink]] = {}
        for link in context.links if self._can_merge else ():
            for atom in clauses.edge(link.restriction.roles).limits & context.atoms:
                if clauses.limits[atom].filler in link.known_atoms(context):
                    found.setdefault(atom, []).append(link)
        return found

    def demands(
        self, link: ContextLink, target: Context, number: int
    ) -> Iterator[tuple[int, Core]]:
        """Each atom of `number` successors that says something of their predecessor, and what."""
        back = self.clauses.edge(self.clauses.edge(link.restriction.roles).inverse_roles)
        for sender in back.senders(target.atoms):
            yield sender, back.passed_by(sender)
        if back.counted:
            yield from self._demands_of_limits(link.restriction, target, number)

    def _demands_of_limits(
        self, restriction: Existential, target: Context, number: int
    ) -> Iterator[tuple[int, Core]]:
        """A limit may have made the predecessor the neighbour that a restriction asks for."""
        clauses = self.clauses
        for atom in clauses.existentials.keys() & target.atoms:
            about = clauses.existentials[atom]
            if about.who == PREDECESSOR:
                yield atom, about.literals
                roles = restriction.roles | inverses(about.roles)
                if roles != restriction.roles:
                    wider = Existential(number, roles, restriction.literals)
                    yield atom, frozenset({clauses.existential(wider)})

    def _context(self, core: Core, below: Context | None = None) -> Context:
        context = self._contexts.get(core)
        if context is None:
            below = below or self._nearest(core)
            context = self._contexts[core] = Context(core, set(below.atoms) if below else set())
            if len(core) == 2 and THING in core:
                self._of_atom[sum(core) - THING] = context
            self._close(context.atoms, list(core))
            self._pending[context] = None
            self._unfinished.append(context)
        return context

    def _nearest(self, core: Core) -> Context | None:
        """The largest context at hand whose atoms a core implies, to start from a copy of them."""
        implied, of_atom = self.clauses.implied, self._of_atom
        above = [*core, *(x for atom in core if atom != THING for x in implied.get(atom, ()))]
        found = (of_atom[atom] for atom in above if atom in of_atom)
        return max(found, key=lambda each: len(each.atoms), default=None)

    def _close(self, atoms: set[int], pending: list[int]) -> None:
        implied, conjunctions = self.clauses.implied, self.clauses.conjunctions
        while pending:
            atom = pending.pop()
            if atom in atoms:
                continue
            if atom == NOTHING or -atom in atoms:
                atoms.add(NOTHING)
                return
            atoms.add(atom)
            if atom in implied:
                pending += implied[atom]
            if atom in conjunctions:
                partners = conjunctions[atom]
                for partner in partners.keys() & atoms:
                    pending += partners[partner]

    def _saturate(self, context: Context) -> None:
        atoms = context.atoms
        before = len(atoms)
        while NOTHING not in atoms:
            new = self._from_neighbours(context) - atoms
            if not new:
                break
            self._close(atoms, list(new))
        if len(atoms) > before and context.predecessors:
            self._pending.update(dict.fromkeys(context.predecessors))

    def _from_neighbours(self, context: Context) -> set[int]:
        """Brings the links up to date, and returns what follows from them."""
        clauses, atoms = self.clauses, context.atoms
        found: set[int] = set()
        passed: dict[frozenset[int], Core] = {}
        context.links = links = []
        for atom, number in self._needed(clauses.existentials.keys() & atoms):
            restriction = clauses.existentials[atom]
            if restriction.who != ANYONE:
                links.append(ContextLink(restriction, 1, None))
                continue
            forward = passed.get(restriction.roles)
            if forward is None:
                forward = passed[restriction.roles] = self._passed_on(atoms, restriction.roles)
            link = self._links.get((atom, number, forward))
            if link is None:
                link = ContextLink(
                    restriction, number, self._context(restriction.literals | forward)
                )
                self._links[atom, number, forward] = link
            links.append(link)
            target = link.target
            assert target
            if target.predecessors is not None:
                target.predecessors.add(context)
            if link.atoms_seen != len(target.atoms):
                self._update(link, target)
            found |= link.implied
        if known := [link.restriction for link in links if link.target is None]:
            found.update(self._from_known_neighbours(atoms, known))
        for atom, counted in self.counted(context).items():
            if len(counted) > 1 or counted[0].restriction.number > 1:
                found.update(self._from_limit(clauses.limits[atom], counted))
        return found

    def _needed(self, atoms: set[int]) -> list[tuple[int, int]]:
        """How many neighbours each restriction needs, if stronger ones get theirs first."""
        existentials = self.clauses.existentials
        if not self._can_merge and not self.clauses.nominals:
            return [(atom, existentials[atom].number) for atom in atoms]
        key = frozenset(atoms)
        if key not in self._needs:
            self._needs[key] = self._uncovered(atoms)
        return self._needs[key]

    def _uncovered(self, atoms: set[int]) -> list[tuple[int, int]]:
        existentials = self.clauses.existentials

        def strength(atom: int) -> tuple[int, int, int]:
            each = existentials[atom]
            return len(each.roles) + len(each.literals) + bool(each.who), each.number, atom

        needed: list[tuple[int, int]] = []
        # A restriction can only be covered by one that has its newest literal too.
        with_literal: dict[int, list[tuple[Existential, int]]] = {}
        for atom in sorted(atoms, key=strength, reverse=True):
            restriction = existentials[atom]
            number = restriction.number
            for other, given in with_literal.get(max(restriction.literals), ()):
                number -= given if other.covers(restriction) else 0
            if number > 0:
                needed.append((atom, number))
                for literal in restriction.literals:
                    with_literal.setdefault(literal, []).append((restriction, number))
        return needed

    def _passed_on(self, atoms: set[int], roles: frozenset[int]) -> Core:
        """What successors learn. They are told of their predecessor if a limit may count it."""
        clauses = self.clauses
        edge = clauses.edge(roles)
        passed = edge.passed(atoms)
        if self._can_merge and (counted := clauses.edge(edge.inverse_roles).counted & atoms):
            about = Existential(1, edge.inverse_roles, counted | {THING}, PREDECESSOR)
            return passed | {clauses.existential(about)}
        return passed

    def _update(self, link: ContextLink, target: Context) -> None:
        link.atoms_seen = len(target.atoms)
        if target.is_empty:
            link.implied = frozenset({NOTHING})
            return
        restriction = link.restriction
        back = self.clauses.edge(self.clauses.edge(restriction.roles).inverse_roles)
        link.implied = back.passed(target.atoms)
        if back.counted:
            for _, literals in self._demands_of_limits(restriction, target, restriction.number):
                link.implied |= literals

    def _from_known_neighbours(self, atoms: set[int], known: list[Existential]) -> Iterator[int]:
        clauses = self.clauses
        by_neighbour: dict[int, list[Existential]] = {}
        for each in known:
            by_neighbour.setdefault(each.who, []).append(each)
        for each in map(merged, by_neighbour.values()):
            yield clauses.existential(each)
            if each.who == SELF:
                yield from each.literals
                yield from clauses.edge(each.roles).passed(atoms)
                yield from (clauses.loops[role] for role in clauses.loops.keys() & each.roles)

    def _from_limit(self, limit: UpperLimit, links: list[ContextLink]) -> Iterator[int]:
        counted = [link.restriction for link in links]
        if any(each.number > limit.number for each in counted):
            yield NOTHING
        elif limit.number == 1 and len(counted) > 1 and can_be_merged(counted):
            yield self.clauses.existential(merged(counted))


def can_be_merged(restrictions: Iterable[Existential]) -> bool:
    """Whether one restriction can say that these have the same neighbour."""
    return len({each.who for each in restrictions} - {ANYONE}) <= 1


def merged(restrictions: list[Existential]) -> Existential:
    return Existential(
        1,
        frozenset().union(*(each.roles for each in restrictions)),
        frozenset().union(*(each.literals for each in restrictions)),
        max(each.who for each in restrictions),
    )
