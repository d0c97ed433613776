"""An ontology as clauses over atoms, which are numbers that each stand for a class.

A literal is an atom or its negative. The clauses have these forms:

    A ⊑ B    A ⊓ B ⊑ C    A ⊑ B ⊔ …    A ⊑ ∀r.B    A ⊑ ≥n r.(B ⊓ …)    A ⊑ ≤n r.B    ∃r.Self ⊑ A

Data values are elements like any other, with VALUE in the place of THING.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Term
from hornbeam.reasoning.owl.roles import RoleBox, Roles, State, inverses

NOTHING, THING, VALUE = 1, 2, 3
# Who a neighbour is known to be.
ANYONE, PREDECESSOR, SELF = range(3)


class Existential(NamedTuple):
    """At least `number` neighbours have all the roles and all the literals."""

    number: int
    roles: Roles
    literals: frozenset[int]
    who: int = ANYONE

    def covers(self, other: Existential) -> bool:
        """Whether each of these neighbours is one of those that the other asks for."""
        return (
            self.roles >= other.roles
            and self.literals >= other.literals
            and other.who in (ANYONE, self.who)
        )


class UpperLimit(NamedTuple):
    """At most `number` neighbours have the role and the filler."""

    number: int
    role: int
    filler: int


class ClauseSet:
    """The clauses, by the atom that triggers them. Reasoning adds atoms for new restrictions."""

    def __init__(self, roles: RoleBox) -> None:
        self.roles = roles
        self.classes: dict[IRI, int] = {e.NOTHING: NOTHING, e.THING: THING}
        self.nominals: dict[Term, int] = {}
        self.ranges: dict[e.Expression, int] = {e.LITERAL: VALUE}
        self.implied: dict[int, list[int]] = defaultdict(list)
        self.conjunctions: dict[int, dict[int, list[int]]] = defaultdict(dict)
        self.disjunctions: dict[int, tuple[int, ...]] = {}
        self.universals: dict[int, list[tuple[State, int]]] = defaultdict(list)
        self.existentials: dict[int, Existential] = {}
        self.limits: dict[int, UpperLimit] = {}
        # The atoms that hold of whatever has a role to itself.
        self.loops: dict[int, int] = {}
        self.disjoint_roles: dict[int, set[int]] = defaultdict(set)
        # False if an axiom had to be left out: proofs are then still right, but models are not.
        self.is_whole = not roles.irregular
        self._atoms = itertools.count(VALUE + 1)
        self._existential_atoms: dict[Existential, int] = {}
        self._universal_atoms: dict[tuple[State, int], int] = {}
        self._edges: dict[Roles, EdgeRules] = {}

    def fresh(self) -> int:
        return next(self._atoms)

    def existential(self, restriction: Existential) -> int:
        if restriction.who == SELF:
            roles = restriction.roles
            restriction = restriction._replace(roles=roles | inverses(roles))
        atom = self._existential_atoms.get(restriction)
        if atom is None:
            atom = self._existential_atoms[restriction] = self.fresh()
            self.existentials[atom] = restriction
            if self.are_disjoint(restriction.roles):
                self.implied[atom].append(NOTHING)
        return atom

    def universal(self, state: State, filler: int) -> int:
        """The atom for: every path that the state accepts ends in the filler."""
        atom = self._universal_atoms.get((state, filler))
        if atom is None:
            atom = self._universal_atoms[state, filler] = self.fresh()
            self.universals[atom].append((state, filler))
        return atom

    def are_disjoint(self, roles: Roles) -> bool:
        """Whether no pair can have all of some roles."""
        disjoint = self.disjoint_roles
        return any(not roles.isdisjoint(disjoint[role]) for role in disjoint.keys() & roles)

    def edge(self, roles: Roles) -> EdgeRules:
        """Ask only once all axioms have been added."""
        if roles not in self._edges:
            self._edges[roles] = EdgeRules(self, roles)
        return self._edges[roles]


class EdgeRules:
    """What the universal restrictions pass along an edge with some roles."""

    def __init__(self, clauses: ClauseSet, roles: Roles) -> None:
        self._clauses = clauses
        self.roles = roles
        self.inverse_roles = inverses(roles)
        # The atoms of the limits that count an edge of this kind, and their fillers.
        self.limits = {atom for atom, limit in clauses.limits.items() if limit.role in roles}
        self.counted = frozenset(clauses.limits[atom].filler for atom in self.limits)
        self._known: set[int] = set()
        self._passed: dict[int, frozenset[int]] = {}

    def senders(self, atoms: set[int]) -> set[int]:
        """Those of some atoms that pass something on."""
        if not atoms <= self._known:
            unknown = atoms - self._known
            self._known |= unknown
            for atom in self._clauses.universals.keys() & unknown:
                if passed := frozenset(self._follow(atom)):
                    self._passed[atom] = passed
        return self._passed.keys() & atoms

    def passed_by(self, sender: int) -> frozenset[int]:
        return self._passed[sender]

    def passed(self, atoms: set[int]) -> frozenset[int]:
        """The atoms that hold at the end of the edge, if these hold at its start."""
        return frozenset().union(*map(self._passed.__getitem__, self.senders(atoms)))

    def _follow(self, atom: int) -> Iterable[int]:
        clauses = self._clauses
        for state, filler in clauses.universals[atom]:
            rest, has_arrived = clauses.roles.step(state, self.roles)
            if has_arrived:
                yield filler
            if rest:
                yield clauses.universal(rest, filler)
