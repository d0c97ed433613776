"""The parts of atoms, and the atoms of clauses. `x rdf:type C` counts as the unary atom C(x)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import cast

from hornbeam.model.display import Display
from hornbeam.model.formulas import Atom, Neg, Triple
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import substitute
from hornbeam.model.vocabulary import INTERNAL, RDF
from hornbeam.reasoning.rules.clauses import Clause, Origin, Relational, negated_or_aggregated

COHERENCE = Origin(name="strong-negation")


def arguments_of(atom: Relational) -> tuple[Term, ...]:
    """The individuals and values of an atom."""
    if isinstance(atom, Neg):
        return arguments_of(atom.formula)
    if isinstance(atom, Atom):
        return atom.arguments
    return (atom.subject,) if atom.predicate == RDF.type else (atom.subject, atom.object)


def predicate_of(atom: Relational) -> Term:
    """The predicate of an atom, or the class of a membership."""
    if isinstance(atom, Neg):
        return predicate_of(atom.formula)
    if isinstance(atom, Triple) and atom.predicate == RDF.type:
        return atom.object
    return atom.predicate


def with_arguments(atom: Relational, arguments: tuple[Term, ...]) -> Relational:
    if isinstance(atom, Neg):
        return Neg(cast(Triple | Atom, with_arguments(atom.formula, arguments)))
    if isinstance(atom, Atom):
        return Atom(atom.predicate, arguments, atom.names)
    if atom.predicate == RDF.type:
        return Triple(arguments[0], atom.predicate, atom.object)
    return Triple(arguments[0], atom.predicate, arguments[1])


def most_general(atom: Relational) -> Relational:
    """The atom with a variable of its own for each argument."""
    places = range(len(arguments_of(atom)))
    return with_arguments(atom, tuple(Variable(f"x{place}") for place in places))


def head_atoms(clauses: Iterable[Clause]) -> Iterator[Relational]:
    return (atom for clause in clauses for atom in clause.head if isinstance(atom, Relational))


def body_atoms(clauses: Iterable[Clause]) -> Iterator[Relational]:
    """The atoms in bodies, also those under `not` and in aggregates."""
    for clause in clauses:
        for condition in clause.body:
            atom = negated_or_aggregated(condition) or condition
            if isinstance(atom, Relational):
                yield atom


def coherence(atoms: Iterable[Relational]) -> list[Clause]:
    """For each strong negation among the atoms, a constraint against it and its positive atom."""
    negations = dict.fromkeys(most_general(atom) for atom in atoms if isinstance(atom, Neg))
    return [Clause((), (a, a.formula), COHERENCE) for a in negations if isinstance(a, Neg)]


def substituted(clause: Clause, binding: Mapping[Variable, Term]) -> Clause:
    """An instance of a clause. Conditions that become equal are kept once."""
    head = tuple(substitute(atom, binding) for atom in clause.head)
    body = dict.fromkeys(substitute(condition, binding) for condition in clause.body)
    return replace(clause, head=head, body=tuple(body), schema=0)


def show_clause(clause: Clause, display: Display) -> str:
    """The rule or query that a clause comes from, for a message."""
    rule = clause.origin.rule or clause.as_rule()
    if isinstance(rule.head, Atom) and rule.head.predicate == INTERNAL.answer:
        return f"?- {display.formula(rule.body)}."
    return display.rule(rule)
