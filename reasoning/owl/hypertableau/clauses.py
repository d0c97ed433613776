"""Normalised axioms over numbers, indexed by the class or role that triggers them."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import INTERNAL, OWL
from hornbeam.reasoning.owl.data_ranges import mentioned_values
from hornbeam.reasoning.owl.hypertableau.errors import GiveUpError
from hornbeam.reasoning.owl.hypertableau.values import ValueNodes
from hornbeam.reasoning.owl.roles import RoleBox, State

TOP, BOTTOM = 0, 1
_TO_HUB = e.Property(INTERNAL.hub)


class AtLeastRestriction(NamedTuple):
    """For a data property, the `filler` is the number of a data range."""

    number: int
    role: int
    filler: int


class AtMostRestriction(NamedTuple):
    """A member of `guard` has at most so many neighbours in `filler`, or else is in `otherwise`."""

    guard: int
    number: int
    role: int
    filler: int
    otherwise: int = BOTTOM


class NominalRestriction(NamedTuple):
    individuals: tuple[Term, ...]


class ValueRestriction(NamedTuple):
    """A `value` of None stands for the individual itself."""

    role: int
    value: Term | None


class ClassDisjunction(NamedTuple):
    classes: tuple[int, ...]


Consequence = AtLeastRestriction | NominalRestriction | ValueRestriction | ClassDisjunction


class ClauseIndex:
    """A *concept* is the number of a class, or of a state of the automaton of a restriction."""

    def __init__(self, axioms: Collection[a.Axiom]) -> None:
        has_top = any(p.iri == OWL.topObjectProperty for x in axioms for p in _constrained_by(x))
        self.roles = RoleBox(axioms, _TO_HUB if has_top else None)
        # The role from each node to the graph's first, if the top property needs one.
        self.to_hub = self.roles.number(_TO_HUB) if has_top else None
        if self.roles.irregular:
            raise GiveUpError("the property chains are not regular")
        self.values = ValueNodes(mentioned_values(axioms))
        self.names: dict[int, IRI] = {}
        # By each class on the left of an inclusion: the others there, and what follows from all.
        self.implications: dict[int, list[tuple[tuple[int, ...], int | Consequence]]] = defaultdict(
            list
        )
        self.universals: dict[int, list[tuple[State, int]]] = defaultdict(list)
        self.at_most_by_guard: dict[int, list[AtMostRestriction]] = defaultdict(list)
        self.at_most_by_filler: dict[int, list[AtMostRestriction]] = defaultdict(list)
        self.at_most_by_role: dict[int, list[AtMostRestriction]] = defaultdict(list)
        self.at_least: dict[int, list[AtLeastRestriction]] = defaultdict(list)
        # By role: the fillers of its at-least and at-most restrictions.
        self.counted: dict[int, set[int]] = defaultdict(set)
        # By role: the classes that a loop implies, and those that a value in some range implies.
        self.loop_classes: dict[int, list[int]] = defaultdict(list)
        self.value_classes: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.disjoint_roles: dict[int, list[int]] = defaultdict(list)
        self.keys: list[tuple[int, list[int]]] = []
        self.assertions: list[a.Assertion] = []
        self.individuals = dict.fromkeys(
            term for axiom in axioms for term in a.constants_in(axiom) if type(term) is not Literal
        )
        self._counter = itertools.count()
        self._concepts: dict[object, int] = {}
        self._passed: dict[tuple[int, int], tuple[int, ...]] = {}
        self.concept(e.THING)
        self.concept(e.NOTHING)
        for axiom in axioms:
            self._add(axiom)
        self._add_implied_by_any_value()
        # Whether one value may stand for all of its kind: no axiom needs them to be different.
        self.can_share_values = not (
            any(map(self.roles.is_data, self.disjoint_roles))
            or any(self.roles.is_data(role) for _, roles in self.keys for role in roles)
            or any(
                number > 1 and self.roles.is_data(role)
                for each in self.at_least.values()
                for number, role, _ in each
            )
        )

    def concept(self, name: e.Expression) -> int:
        if name not in self._concepts:
            assert isinstance(name, IRI)
            self._concepts[name] = number = next(self._counter)
            self.names[number] = name
        return self._concepts[name]

    def passed_along(self, concept: int, role: int) -> tuple[int, ...]:
        """The concepts that the neighbours of a member along a role are in."""
        found = self._passed.get((concept, role))
        if found is None:
            passed = []
            for state, filler in self.universals[concept]:
                rest, has_arrived = self.roles.step(state, frozenset({role}))
                passed += [filler] if has_arrived else []
                passed += [self._state(rest, filler)] if rest else []
            self._passed[concept, role] = found = tuple(passed)
        return found

    def marker(self, role: int, source: int) -> tuple[int, int]:
        """Fresh concepts A and B with A ⊑ ∀role.B, which mark what one node reaches."""
        if (role, source) not in self._concepts:
            self._concepts[role, source] = next(self._counter)
        reached = self._concepts[role, source]
        return self._state(self.roles.start(role), reached), reached

    def _state(self, state: State, filler: int) -> int:
        if (state, filler) not in self._concepts:
            self._concepts[state, filler] = concept = next(self._counter)
            self.universals[concept].append((state, filler))
        return self._concepts[state, filler]

    def _add(self, axiom: a.Axiom) -> None:
        role = self.roles.number
        match axiom:
            case a.SubClassOf(e.Intersection(parts), above):
                self._imply(parts, above)
            case a.SubClassOf(IRI() as name, e.AtMost(count, on, filler)):
                self._at_most(self.concept(name), count, on, filler, BOTTOM)
            case a.SubClassOf(IRI() as name, above):
                self._imply((name,), above)
            case a.SubClassOf(e.Some(on, filler), name) if on.is_data:
                test = self.values.range(filler), self.concept(name)
                self.value_classes[role(on)].append(test)
            case a.SubClassOf(e.Some(on, filler), name):
                universal = self.roles.start(role(on) ^ 1), self.concept(name)
                self.universals[self.concept(filler)].append(universal)
            case a.SubClassOf(e.AtLeast(count, on, filler), name):
                self._at_most(TOP, count - 1, on, filler, self.concept(name))
            case a.SubClassOf(e.HasSelf(on), name):
                self.loop_classes[role(on)].append(self.concept(name))
            case a.SubClassOf(e.OneOf((individual,)), name):
                self.assertions.append(a.ClassAssertion(name, individual))
            case a.DisjointProperties(names):
                for one, other in itertools.permutations(map(role, names), 2):
                    self.disjoint_roles[one].append(other)
            case a.HasKey(name, names):
                if any(not self.roles.is_simple(role(each)) for each in names):
                    raise GiveUpError("a key has a property that follows from a chain")
                self.keys.append((self.concept(name), [*map(role, names)]))
            case a.PropertyAssertion() | a.SameIndividual() | a.DifferentIndividuals():
                self.assertions.append(axiom)
            case _:
                assert isinstance(axiom, a.SubPropertyOf), axiom

    def _imply(self, conditions: tuple[e.Expression, ...], above: e.Expression) -> None:
        concepts, consequence = [*map(self.concept, conditions)], self._consequence(above)
        for concept in concepts:
            others = tuple(each for each in concepts if each != concept)
            self.implications[concept].append((others, consequence))
        if isinstance(consequence, AtLeastRestriction):
            (concept,) = concepts
            self.at_least[concept].append(consequence)
            self.counted[consequence.role].add(consequence.filler)

    def _consequence(self, expression: e.Expression) -> int | Consequence:
        match expression:
            case e.Union(parts):
                # A model with fresh classes in place of named ones leaves less to refute.
                ordered = sorted(parts, key=lambda name: name not in INTERNAL)
                return ClassDisjunction(tuple(map(self.concept, ordered)))
            case e.AtLeast(count, on, filler):
                return AtLeastRestriction(count, self.roles.number(on), self._filler(on, filler))
            case e.OneOf(members):
                return NominalRestriction(members)
            case e.HasValue(on, value):
                if on.is_data:
                    self.values.range(e.OneOf((value,)))
                return ValueRestriction(self.roles.number(on), value)
            case e.HasSelf(on):
                return ValueRestriction(self.roles.number(on), None)
        return self.concept(expression)

    def _at_most(
        self, guard: int, count: int, on: e.Property, filler: e.Expression, otherwise: int
    ) -> None:
        role = self.roles.number(on)
        restriction = AtMostRestriction(guard, count, role, self._filler(on, filler), otherwise)
        self.at_most_by_role[role].append(restriction)
        self.counted[role].add(restriction.filler)
        if guard != TOP:
            self.at_most_by_guard[guard].append(restriction)
        if not on.is_data and restriction.filler != TOP:
            self.at_most_by_filler[restriction.filler].append(restriction)

    def _filler(self, on: e.Property, filler: e.Expression) -> int:
        return self.values.range(filler) if on.is_data else self.concept(filler)

    def _add_implied_by_any_value(self) -> None:
        """What follows from a data restriction whichever value satisfies it, such as a domain."""
        anything = self.values.range(e.LITERAL)
        for concept, restrictions in self.at_least.items():
            for _, role, filler in restrictions:
                self.implications[concept] += (
                    ((), implied)
                    for above in self.roles.above(role)
                    for values, implied in self.value_classes.get(above, ())
                    if values in (filler, anything)
                )


def _constrained_by(axiom: a.Axiom) -> Collection[e.Property]:
    """The properties of an axiom, unless it only puts one below the top property."""
    if isinstance(axiom, a.SubPropertyOf) and axiom.superproperty.iri in e.TOP_PROPERTIES:
        return ()
    return [*a.properties_in(axiom)]
