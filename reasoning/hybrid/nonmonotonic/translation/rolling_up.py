"""Rolls up the weakly safe parts of DL+log rules into classes.

A variable that occurs only in ontology atoms of a body may stand for an unnamed individual.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import cast

from hornbeam.model.display import Display
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom, Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import substitute, variables
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF
from hornbeam.reasoning.hybrid.bodies import connected, refusal
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import FreshPredicates
from hornbeam.reasoning.owl.rolling_up import TOP_PROPERTY, Edge, NotATreeError, QueryGraph
from hornbeam.reasoning.rules.clauses import Clause

MOST_CLASSES = 1_000
# The subject of a part that speaks of no named individual.
ANYTHING = INTERNAL.anything


def weak_parts(clause: Clause, ontology: a.Ontology) -> list[list[Triple]]:
    """The groups of ontology atoms that are connected through such variables."""
    atoms = [
        each
        for each in clause.body
        if isinstance(each, Triple)
        and ontology.knows(each)
        and each.predicate not in (OWL.sameAs, OWL.differentFrom)
    ]
    others = [each for each in clause.body if each not in atoms]
    nested = (
        t for atom in atoms for t in (atom.subject, atom.object) if not isinstance(t, Variable)
    )
    named = set(variables(*clause.head, *others, *nested))
    parts: list[list[Triple]] = []
    while weak := [v for v in variables(*atoms) if v not in named]:
        parts.append(sorted(connected(atoms, weak), key=atoms.index))
        named.update(variables(*parts[-1]))
    return parts


class RolledUp:
    """Clauses in which each weak part is a new class, and the `definitions` of those classes.

    A class has one free variable. A part with more gets a class for each value of the others.
    """

    def __init__(
        self,
        clauses: Sequence[Clause],
        ontology: a.Ontology,
        individuals: Callable[[], Sequence[Term]],
        display: Display,
    ) -> None:
        self.clauses: list[Clause] = []
        self._classes: dict[e.Expression, IRI] = {}
        self._needs_anything = False
        self._ontology = ontology
        self._individuals = individuals
        self._names = FreshPredicates("unnamed")
        for clause in clauses:
            try:
                self._roll_up(clause)
            except NotATreeError:
                raise refusal(
                    "beyond OWL 2 RL, the dl+log semantics needs the variables for unnamed"
                    " individuals to form a tree, with no named value in it",
                    clause,
                    "put a variable of the cycle in a rule predicate, so that it is a named one",
                    display,
                ) from None

    @property
    def definitions(self) -> tuple[a.Axiom, ...]:
        found = tuple(a.EquivalentClasses(name, concept) for concept, name in self._classes.items())
        return (*found, a.ClassAssertion(e.THING, ANYTHING)) if self._needs_anything else found

    def _roll_up(self, clause: Clause) -> None:
        parts = weak_parts(clause, self._ontology)
        body = [each for each in clause.body if not any(each in part for part in parts)]
        named = set(variables(*clause.head, *body))
        for one, other in itertools.combinations(parts, 2):
            named |= {*variables(*one)} & {*variables(*other)}
        for part in parts:
            given = tuple(variable for variable in variables(*part) if variable in named)
            holds = self._names.atom("exists", given)
            try:
                found = list(self._instances(part, holds, given[:1], clause))
            except NotATreeError:
                found = list(self._instances(part, holds, (), clause))
            # The class itself stands in the body where it can, so that the body limits guesses.
            is_single = len(found) == 1 and found[0].head == (holds,)
            body += found[0].body if is_single else [holds]
            self.clauses += [] if is_single else found
        self.clauses.append(replace(clause, body=tuple(body)))

    def _instances(
        self, part: list[Triple], holds: Atom, root: tuple[Variable, ...], clause: Clause
    ) -> Iterator[Clause]:
        others = [variable for variable in variables(holds) if variable not in root]
        if any(
            edge.property.is_data and edge.value in holds.arguments for edge in self._edges(part)
        ):
            raise NotATreeError
        individuals = self._individuals() if others else []
        if len(individuals) ** len(others) > MOST_CLASSES:
            raise LimitError(
                f"this rule would need more than {MOST_CLASSES:,} classes: one for each named"
                " individual that an unnamed one can lead to",
                clause.origin.position,
                "put the unnamed variable in a rule predicate, or use --profile rl",
            )
        for choice in itertools.product(individuals, repeat=len(others)):
            binding = dict(zip(others, choice, strict=True))
            atom = self._membership([substitute(each, binding) for each in part], root)
            yield Clause((substitute(holds, binding),), (atom,), clause.origin)

    def _membership(self, part: list[Triple], root: tuple[Variable, ...]) -> Atom:
        classes = [(t.subject, cast(IRI, t.object)) for t in part if t.predicate == RDF.type]
        shape = QueryGraph([*classes], self._edges(part))
        nodes = shape.individuals()
        start = next(iter([*root, *(n for n in nodes if not isinstance(n, Variable))]), None)
        concept = shape.concept(start) if start else e.Some(TOP_PROPERTY, shape.concept(nodes[0]))
        name = self._classes.setdefault(concept, self._names.predicate("class"))
        self._needs_anything |= start is None
        return Atom(name, (start or ANYTHING,))

    def _edges(self, part: list[Triple]) -> list[Edge]:
        properties = self._ontology.properties
        return [
            Edge(atom.subject, properties[cast(IRI, atom.predicate)], atom.object)
            for atom in part
            if atom.predicate != RDF.type
        ]
