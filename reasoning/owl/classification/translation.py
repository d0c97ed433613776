"""From axioms to clauses: the structural transformation, with absorption into clause bodies."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.reasoning.owl.classification.clauses import (
    NOTHING,
    SELF,
    THING,
    VALUE,
    ClauseSet,
    Existential,
    UpperLimit,
)
from hornbeam.reasoning.owl.roles import RoleBox
from hornbeam.reasoning.owl.simplification import simplify

_MOST_PAIRWISE_DISJOINT = 16


class _UniversalRoleError(Exception):
    """A top property connects all elements, which the clauses cannot say."""


class ClauseTranslator:
    """Fills `clauses` from the TBox, and from what assertions say of nominals."""

    def __init__(self, axioms: Iterable[a.Axiom]) -> None:
        simple = [each for axiom in axioms for each in simplify(axiom)]
        self.clauses = ClauseSet(RoleBox(simple))
        self._positive: dict[e.Expression, int] = {}
        self._negative: dict[e.Expression, int] = {}
        self._pairs: dict[tuple[int, int], int] = {}
        self._limits: dict[UpperLimit, int] = {}
        self._empty_roles: set[e.Property] = set()
        # Restrictions are built once it is known which properties are disjoint.
        self._add_all(x for x in simple if isinstance(x, _ROLE_AXIOMS))
        self._add_all(x for x in simple if not isinstance(x, (*_ROLE_AXIOMS, a.Assertion)))
        self._add_all(self._about_nominals([x for x in simple if isinstance(x, a.Assertion)]))
        for name in list(self._empty_roles):
            self._include([e.Some(name, name.top)], [])

    def named(self, name: IRI) -> int:
        classes = self.clauses.classes
        return classes.get(name) or classes.setdefault(name, self.clauses.fresh())

    def _add_all(self, axioms: Iterable[a.Axiom]) -> None:
        for axiom in axioms:
            try:
                self._add(axiom)
            except _UniversalRoleError:
                self.clauses.is_whole = False
                # The expressions that were being defined have only a part of their clauses.
                self._positive, self._negative = {}, {}

    def _add(self, axiom: a.Axiom) -> None:
        clauses = self.clauses
        match axiom:
            case a.SubClassOf(IRI() as below, IRI() as above):
                clauses.implied[self.named(below)].append(self.named(above))
            case a.SubClassOf(e.Some(on, filler), IRI() as above):
                self._add_universal(self._above_filler(on, filler), on.inverse, self.named(above))
            case a.SubClassOf(below, above):
                self._include([below], [above])
            case a.DisjointClasses(classes):
                self._add_disjoint([*map(self._above, classes)])
            case a.SubPropertyOf(chain, whole) if whole.iri not in e.TOP_PROPERTIES:
                for name in (*chain, whole):
                    self._role(name)
            case a.DisjointProperties(names):
                for one, other in itertools.permutations(map(self._role, names), 2):
                    clauses.disjoint_roles[one].add(other)
                    clauses.disjoint_roles[one ^ 1].add(other ^ 1)
            case a.HasKey(concept, names):  # it applies only to named individuals
                self._above(concept)
                for name in names:
                    self._role(name)

    def _about_nominals(self, assertions: Sequence[a.Assertion]) -> Iterator[a.Axiom]:
        """Proofs treat a nominal as a class, below whatever is asserted of its individual."""
        properties = (name for each in assertions for name in a.properties_in(each))
        self.clauses.is_whole &= not any(name.iri in e.TOP_PROPERTIES for name in properties)
        if not self.clauses.nominals:
            return
        parts = (part for each in assertions for part in a.expressions_in(each))
        individuals = {*self.clauses.nominals, *(x for part in parts for x in e.values_in(part))}
        nominals = {each: e.OneOf((each,)) for each in individuals}
        for assertion in assertions:
            match assertion:
                case a.ClassAssertion(concept, individual) if individual in nominals:
                    yield a.SubClassOf(nominals[individual], concept)
                case a.SameIndividual(first, second) if first in nominals and second in nominals:
                    yield from simplify(a.EquivalentClasses(nominals[first], nominals[second]))
                case a.DifferentIndividuals(names):
                    yield a.DisjointClasses(tuple(nominals[x] for x in names if x in nominals))

    def _role(self, name: e.Property) -> int:
        if name.iri in e.TOP_PROPERTIES:
            raise _UniversalRoleError
        if name.iri in e.BOTTOM_PROPERTIES:
            self._empty_roles.add(e.Property(name.iri, name.is_data))
        return self.clauses.roles.number(name)

    def _add_disjoint(self, atoms: Sequence[int]) -> None:
        if len(atoms) <= _MOST_PAIRWISE_DISJOINT:
            for pair in itertools.combinations(atoms, 2):
                self._add_clause(pair, [])
            return
        halves = atoms[: len(atoms) // 2], atoms[len(atoms) // 2 :]
        unions = self.clauses.fresh(), self.clauses.fresh()
        self._add_clause(unions, [])
        for half, union in zip(halves, unions, strict=True):
            self._add_disjoint(half)
            for atom in half:
                self.clauses.implied[atom].append(union)

    def _add_clause(self, body: Sequence[int], head: Sequence[int]) -> None:
        clauses = self.clauses
        if len(head) > 1:
            conclusion = clauses.fresh()
            clauses.disjunctions[conclusion] = tuple(head)
        else:
            conclusion = head[0] if head else NOTHING
        first, *others = sorted(set(body) - {THING}) or [THING]
        if not others:
            clauses.implied[first].append(conclusion)
            return
        for other in others[:-1]:
            if (first, other) not in self._pairs:
                self._pairs[first, other] = clauses.fresh()
                self._add_clause([first, other], [self._pairs[first, other]])
            first = self._pairs[first, other]
        conclusions = clauses.conjunctions[first].setdefault(others[-1], [])
        clauses.conjunctions[others[-1]][first] = conclusions
        conclusions.append(conclusion)

    def _include(
        self,
        left: list[e.Expression],
        right: list[e.Expression],
        body: Sequence[int] = (),
        head: Sequence[int] = (),
    ) -> None:
        """Adds that the intersection of `left` and `body` lies in the union of the other two."""
        conditions, options = _sides(left, right)
        if e.NOTHING in conditions or e.THING in options:
            return
        body = [*body, *map(self._above, conditions)]
        match options if not head else None:
            case [e.Intersection(parts)]:
                for part in parts:
                    self._include([], [part], body)
            case [e.Only(on, filler)] if len(body) <= 1:
                self._add_universal(body[0] if body else THING, on, self._below_filler(on, filler))
            case _:
                # The search tries options in this order, and a named class would need disproving.
                options.sort(key=lambda each: isinstance(each, IRI))
                self._add_clause(body, [*map(self._below, options), *head])

    def _add_universal(self, atom: int, on: e.Property, filler: int) -> None:
        self.clauses.universals[atom].append((self.clauses.roles.start(self._role(on)), filler))

    def _below(self, expression: e.Expression) -> int:
        """An atom that implies an expression."""
        if isinstance(expression, IRI):
            return self.named(expression)
        atom = self._positive.get(expression)
        if atom is None:
            atom = self._positive[expression] = self._define_below(expression)
        return atom

    def _define_below(self, expression: e.Expression) -> int:
        clauses = self.clauses
        match expression:
            case e.Some(on, filler):
                return self._existential(1, on, filler)
            case e.AtLeast(count, on, filler) if count:
                return self._existential(count, on, filler)
            case e.HasValue(on, value):
                return self._existential(1, on, e.OneOf((value,)))
            case e.HasSelf(on):
                roles = clauses.roles.above(self._role(on))
                return clauses.existential(Existential(1, roles, frozenset({THING}), SELF))
            case e.AtMost(count, on, filler) if count:
                limit = UpperLimit(count, self._role(on), self._above_filler(on, filler))
                clauses.is_whole &= clauses.roles.is_simple(limit.role)
                atom = self._limits.setdefault(limit, clauses.fresh())
                clauses.limits[atom] = limit
                return atom
            case e.OneOf((individual,)):
                return clauses.nominals.setdefault(individual, clauses.fresh())
        atom = clauses.fresh()
        self._include([], [expression], [atom])
        return atom

    def _existential(self, count: int, on: e.Property, filler: e.Expression) -> int:
        literals = frozenset({VALUE if on.is_data else THING, self._below_filler(on, filler)})
        roles = self.clauses.roles.above(self._role(on))
        return self.clauses.existential(Existential(count, roles, literals))

    def _above(self, expression: e.Expression) -> int:
        """An atom that an expression implies."""
        if isinstance(expression, IRI):
            return self.named(expression)
        atom = self._negative.get(expression)
        if atom is None:
            atom = self._negative[expression] = self._define_above(expression)
        return atom

    def _define_above(self, expression: e.Expression) -> int:
        clauses = self.clauses
        atom = clauses.fresh()
        match expression:
            case e.Some(on, filler):
                self._add_universal(self._above_filler(on, filler), on.inverse, atom)
            case e.OneOf((_,)):
                return self._below(expression)
            case e.OneOf(members):
                for member in members:
                    self._add_clause([self._below(e.OneOf((member,)))], [atom])
            case e.HasSelf(on):
                clauses.is_whole &= clauses.roles.is_simple(self._role(on))
                return clauses.loops.setdefault(self._role(on), atom)
            case e.Union(parts):
                for part in parts:
                    self._include([part], [], head=[atom])
            case _:
                self._include([expression], [], head=[atom])
        return atom

    def _below_filler(self, on: e.Property, filler: e.Expression) -> int:
        return self._range(filler) if on.is_data else self._below(filler)

    def _above_filler(self, on: e.Property, filler: e.Expression) -> int:
        return self._range(filler) if on.is_data else self._above(filler)

    def _range(self, values: e.Expression) -> int:
        ranges = self.clauses.ranges
        if values not in ranges:
            ranges[values] = self.clauses.fresh()
            if isinstance(values, e.Complement):
                self._add_clause([ranges[values], self._range(values.operand)], [])
        return ranges[values]


_ROLE_AXIOMS = (a.SubPropertyOf, a.DisjointProperties)


def _sides(
    left: list[e.Expression], right: list[e.Expression]
) -> tuple[list[e.Expression], list[e.Expression]]:
    """The conditions and the options of an inclusion, with as many conditions as possible."""
    conditions: list[e.Expression] = []
    options: list[e.Expression] = []
    while left or right:
        if left:
            match left.pop():
                case e.Intersection(parts):
                    left += parts
                case e.Complement(operand):
                    right.append(operand)
                case e.HasValue(on, value):
                    conditions.append(e.Some(on, e.OneOf((value,))))
                case e.Only(on, filler):
                    options.append(e.Some(on, e.complement(filler)))
                case e.Exactly(count, on, filler):
                    left += [e.AtLeast(count, on, filler), e.AtMost(count, on, filler)]
                case e.AtMost(count, on, filler):
                    options.append(e.AtLeast(count + 1, on, filler))
                case e.AtLeast(count, on, filler):
                    conditions += [e.Some(on, filler)] if count else []
                    options += [e.AtMost(count - 1, on, filler)] if count > 1 else []
                case other:
                    conditions += [other] if other != e.THING else []
            continue
        match right.pop():
            case e.Union(parts):
                right += reversed(parts)
            case e.OneOf(members):
                options += (e.OneOf((member,)) for member in members)
            case e.Complement(operand):
                left.append(operand)
            case e.Only(on, e.Complement(operand)):
                conditions.append(e.Some(on, operand))
            case e.Exactly(count, on, filler):
                both = e.AtLeast(count, on, filler), e.AtMost(count, on, filler)
                options.append(e.Intersection(both))
            case e.AtMost(0, on, filler):
                conditions.append(e.Some(on, filler))
            case e.AtLeast(0):
                options.append(e.THING)
            case other:
                options += [other] if other != e.NOTHING else []
    return conditions, options
