"""Normalised axioms as clauses.

The lower bound gets those that are Horn. The upper bound gets all, strengthened as in PAGOdA: one
Skolem constant stands for all the successors that an existential restriction demands
(c-Skolemisation), and an at-most restriction makes any two successors equal. Data ranges become
extensional predicates.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Literal as Choice

from hornbeam.model.formulas import Atom, Equal, Naf, Neg, Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import INTERNAL, OWL
from hornbeam.reasoning.owl.bounds.atoms import (
    ACTIVE_DOMAIN,
    ORIGIN,
    SKOLEM,
    SKOLEM_OR_NOMINAL,
    Statement,
    X,
    Y,
    Z,
    atom,
    auxiliary,
    distinct,
    extensional,
    is_named,
    same,
)
from hornbeam.reasoning.owl.bounds.saturation import Saturation
from hornbeam.reasoning.owl.data_ranges import contains, is_unbounded, mentioned_values
from hornbeam.reasoning.rules.atoms import predicate_of
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Condition, Origin, Relational

# A data value that an at-most restriction counts, so that an unknown value may equal it.
_COUNTED = auxiliary("rival")


class Clausifier:
    def __init__(self, axioms: Mapping[a.Axiom, Origin], saturation: Saturation) -> None:
        self.statements: list[Statement] = []
        self.facts: list[Relational] = []
        # For each data range: predicates for its certain and possible members, and its properties.
        self.ranges: dict[e.Expression, tuple[IRI, IRI, set[IRI]]] = {}
        # Each Skolem constant, with its data range if it stands for a data value.
        self.skolem_constants: dict[Term, e.Expression | None] = {}
        # The operands of each DifferentIndividuals axiom.
        self.groups: list[tuple[Term, ...]] = []
        self._axioms = axioms
        self._saturation = saturation
        self._values = mentioned_values(axioms)
        self._functional = [
            (axiom.subclass, limit.property)
            for axiom in axioms
            if isinstance(axiom, a.SubClassOf)
            and isinstance(limit := axiom.superclass, e.AtMost)
            and (limit.count, limit.filler) == (1, limit.property.top)
        ]
        self._has_small_ranges = any(map(_has_small_range, axioms))
        self._bound: Choice["lower", "both"] = "both"
        for axiom, self._origin in axioms.items():
            self._translate(axiom)
        self._origin, self._bound = Origin(name=ORIGIN), "lower"
        for axiom in saturation.derived_inclusions():
            self._translate(axiom)
        del self._saturation  # it is large, and would be saved with the clauses

    def _add(
        self,
        head: Sequence[Conclusion],
        *body: Condition,
        bound: Choice["lower", "upper"] | None = None,
    ) -> None:
        bound_variables = variables(*(each for each in body if isinstance(each, Relational)))
        free = [v for v in variables(*head, *body) if v not in bound_variables]
        # Range restriction: a variable that the body leaves unbound runs over the active domain.
        elements = [Atom(ACTIVE_DOMAIN, (v,)) for v in (free if head or body else [X])]
        clause = Clause(tuple(head), (*body, *elements), self._origin)
        self.statements.append(Statement(clause, bound or self._bound))

    def _translate(self, axiom: a.Axiom) -> None:
        match axiom:
            case a.SubClassOf(IRI() | e.Intersection() as subclass, IRI() | e.Union() as above):
                self._add(_members(above, X), *_members(subclass, X))
            case a.SubClassOf(condition, IRI() as name):
                self._from_subclass(condition, _members(name, X))
            case a.SubClassOf(name, restriction):
                self._to_superclass(_members(name, X), restriction)
            case a.SubPropertyOf(chain, above) if above.iri not in e.TOP_PROPERTIES:
                nodes = [X, *(Variable(f"y{n}") for n in range(len(chain)))]
                path = itertools.chain(*map(_edge, chain, nodes, nodes[1:]))
                self._add(_edge(above, X, nodes[-1]), *path)
            case a.DisjointProperties(names):
                for one, other in itertools.combinations(names, 2):
                    self._add((), *_edge(one, X, Y), *_edge(other, X, Y))
            case a.HasKey():
                self._key(axiom)
            case a.PropertyAssertion(name, subject, value, is_negative):
                edges = _edge(name, subject, value)
                self.facts += (Neg(edge) if is_negative else edge for edge in edges)
                if is_negative and not edges:
                    self._add(())
            case a.SameIndividual(first, second):
                self.facts.append(same(first, second))
            case a.DifferentIndividuals(individuals):
                self.groups.append(individuals)

    def _from_subclass(self, condition: e.Expression, head: list[Triple | Atom]) -> None:
        match condition:
            case e.OneOf((individual,)):
                self.facts += (atom(predicate_of(each), individual) for each in head)
                if not head:
                    self._add(())
            case e.HasSelf(on):
                self._add(head, *_edge(on, X, X))
            case e.Some(on, filler):
                self._add(head, *_edge(on, X, Y), *self._in_filler(on, filler, Y, False))
                if on.is_data and filler != e.LITERAL:
                    possibly = self._in_filler(on, filler, Y, True)
                    self._add(head, *_edge(on, X, Y), *possibly, bound="upper")
            case e.AtLeast(_, on, filler):
                self._at_most([], on, filler, head)

    def _to_superclass(self, body: list[Triple | Atom], restriction: e.Expression) -> None:
        match restriction:
            case e.HasSelf(on) if on.iri not in e.TOP_PROPERTIES:
                self._add(_edge(on, X, X), *body)
            case e.HasValue(on, value) if on.iri not in e.TOP_PROPERTIES:
                self._add(_edge(on, X, value), *body)
            case e.OneOf(members):
                others = [distinct(X, member) for member in members]
                self._add([same(X, member) for member in members], *body, *others)
            case e.AtLeast():
                self._skolemize(body, restriction)
            case e.AtMost(count, on, filler):
                self._at_most(body, on, filler, [])
                if count == 1:
                    pair = self._two_values(on, filler, False)
                    self._add([Equal(Y, Z)], *body, *pair, bound="lower")

    def _at_most(
        self,
        body: list[Triple | Atom],
        on: e.Property,
        filler: e.Expression,
        otherwise: list[Triple | Atom],
    ) -> None:
        pair = [*body, *self._two_values(on, filler, True)]
        for head in otherwise:
            self._add([head], *pair, bound="upper")
        if on.is_data:
            self._add([Atom(_COUNTED, (X, Y))], *pair, bound="upper")
            self._add((), *pair, bound="upper")
            return
        self._add([same(Y, Z)], *pair, is_named(X), bound="upper")
        # A Skolem constant stands for many individuals, so its named neighbours need not be equal.
        for head in (same(Y, Z), same(Z, Y)):
            self._add(
                [head], *pair, Atom(SKOLEM, (X,)), Atom(SKOLEM_OR_NOMINAL, (Y,)), bound="upper"
            )

    def _two_values(self, on: e.Property, filler: e.Expression, possibly: bool) -> list[Condition]:
        values = ((*_edge(on, X, v), *self._in_filler(on, filler, v, possibly)) for v in (Y, Z))
        return [*itertools.chain(*values), distinct(Y, Z)]

    def _skolemize(self, body: list[Triple | Atom], restriction: e.AtLeast) -> None:
        on, filler = restriction.property, restriction.filler
        number = len(self.skolem_constants)
        unsatisfied, satisfied = (
            Atom(auxiliary(f"lacks{number}"), (X,)),
            Atom(extensional(f"has{number}"), (X,)),
        )
        if restriction.count == 1:
            found = *_edge(on, X, Y), *self._in_filler(on, filler, Y, False)
            self._add([satisfied], *body, *found, bound="lower")
        self._add([unsatisfied], *body, Naf(satisfied), bound="upper")
        # Two Skolem constants are enough to trigger every at-most restriction.
        for index in range(min(restriction.count, 2)):
            constant = INTERNAL[f"unnamed{number + index}"]
            self.skolem_constants[constant] = (
                self._effective_range(on, filler) if on.is_data else None
            )
            heads = _edge(on, X, constant)
            if not on.is_data:
                heads += [*_members(filler, constant), Atom(ACTIVE_DOMAIN, (constant,))]
            for head in heads:
                self._add([head], unsatisfied, bound="upper")
        if on.is_data:
            self._skolemize_value(unsatisfied, on, self._effective_range(on, filler))
        elif filler == e.NOTHING:
            self._add((), *body)
        for guard, functional in self._functional:
            if functional in self._saturation.roles.superproperties(on):
                # The property is functional, so a known successor is the one that must exist.
                only = *body, *_members(guard, X), *_edge(functional, X, Y)
                heads = [] if functional == on else _edge(on, X, Y)
                for head in [*heads, *([] if on.is_data else _members(filler, Y))]:
                    self._add([head], *only, bound="lower")

    def _skolemize_value(self, unsatisfied: Atom, on: e.Property, values: e.Expression) -> None:
        self._add(_edge(on, X, Y), unsatisfied, Atom(_COUNTED, (X, Y)), bound="upper")
        if is_unbounded(values) and not self._has_small_ranges:
            return
        for value in self._values:
            if contains(values, value) is not False:
                self._add(_edge(on, X, value), unsatisfied, bound="upper")
        if not is_unbounded(values):
            self._add((), unsatisfied, bound="upper")
        # Other values may use up a small range, so the tableau has to see them.
        for axiom in self._axioms:
            if isinstance(axiom, a.DisjointProperties):
                for other in (name for name in axiom.properties if name.is_data):
                    self._add((), unsatisfied, *_edge(other, X, Y), bound="upper")

    def _effective_range(self, on: e.Property, values: e.Expression) -> e.Expression:
        """The data range, or the range of the property if that is only rdfs:Literal."""
        if values != e.LITERAL:
            return values
        return self._saturation.data_range(on) or values

    def _key(self, key: a.HasKey) -> None:
        body: list[Condition] = [*_members(key.concept, X), *_members(key.concept, Y)]
        named = [is_named(X), is_named(Y)]
        for number, on in enumerate(key.properties):
            value = Variable(f"z{number}")
            body += [*_edge(on, X, value), *_edge(on, Y, value)]
            if not (on.is_data and self._has_small_ranges):
                named.append(is_named(value))
        self._add([Equal(X, Y)], *body, distinct(X, Y), bound="lower")
        self._add([same(X, Y)], *body, distinct(X, Y), *named, bound="upper")

    def _in_filler(
        self, on: e.Property, filler: e.Expression, value: Term, possibly: bool
    ) -> list[Triple | Atom]:
        if not on.is_data:
            return _members(filler, value)
        if filler == e.LITERAL:
            return []
        number = len(self.ranges)
        names = extensional(f"in{number}"), extensional(f"maybe-in{number}"), set[IRI]()
        certain, possible, users = self.ranges.setdefault(filler, names)
        users.add(on.iri)
        return [Atom(possible if possibly else certain, (value,))]


def _members(names: e.Expression, individual: Term) -> list[Triple | Atom]:
    """The atoms for a name, or for each name of an intersection or a union."""
    parts = names.parts if isinstance(names, e.Intersection | e.Union) else (names,)
    if parts == (e.NOTHING,) and individual != X:
        return [Atom(extensional("nothing"), (individual,))]
    return [atom(name, individual) for name in parts if name not in (e.THING, e.NOTHING)]


def _edge(on: e.Property, start: Term, end: Term) -> list[Triple | Atom]:
    """The atom for a property value; none for owl:topObjectProperty, which always holds."""
    if on.iri == OWL.topObjectProperty:
        return []
    return [atom(on.iri, end, start) if on.is_inverse else atom(on.iri, start, end)]


def _has_small_range(axiom: a.Axiom) -> bool:
    """Whether an axiom might leave few choices for an unknown value."""
    for expression in a.expressions_in(axiom):
        if isinstance(expression, e.Some | e.AtLeast | e.AtMost) and expression.property.is_data:
            values = expression.filler
            if not is_unbounded(values.operand if isinstance(values, e.Complement) else values):
                return True
    return False
