"""Equality as an axiomatised predicate, for individuals that are equal in some models only.

The store merges the individuals that are equal in all models, and cannot undo a merge.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hornbeam.model.formulas import Atom, Builtin, Equal, Naf, Triple
from hornbeam.model.terms import Constant, Term, Variable
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import (
    EXTERNAL,
    GUARD,
    has_role,
    has_variable_predicate,
    is_about_individuals,
)
from hornbeam.reasoning.owl.bounds.atoms import X, Y, Z, as_pattern, distinct
from hornbeam.reasoning.owl.bounds.program import stored_atoms
from hornbeam.reasoning.owl.bounds.relevance import Predicates
from hornbeam.reasoning.rules.atoms import (
    arguments_of,
    body_atoms,
    head_atoms,
    most_general,
    with_arguments,
)
from hornbeam.reasoning.rules.clauses import Clause, Condition, Origin, Relational
from hornbeam.reasoning.rules.dependencies import Dependencies
from hornbeam.reasoning.store.facts import FactSet

_ORIGIN = Origin(name="equality")


def same(left: Term, right: Term) -> Atom:
    return Atom(INTERNAL.same, (left, right))


def concluding_same(clause: Clause) -> Clause:
    if not any(isinstance(atom, Equal) for atom in clause.head):
        return clause
    head = (same(a.left, a.right) if isinstance(a, Equal) else a for a in clause.head)
    return replace(clause, head=tuple(head))


def with_axioms(
    new: list[Clause], settled: list[Clause], base: FactSet
) -> tuple[list[Clause], list[Clause]]:
    """The new and the settled clauses. If the new can equate individuals, none stays settled."""
    every = [*new, *settled]
    active = (every[index] for index in Dependencies(every).fed_by(range(len(new))))
    if same(X, Y) not in Predicates(head_atoms(active)):
        return new, settled
    stored = filter(is_about_individuals, stored_atoms(base))
    atoms = [*body_atoms(every), *head_atoms(every), *stored]
    used = [atom for atom in atoms if not has_variable_predicate(atom)]
    rules = [clause for clause in every if clause.origin.rule]
    if any(map(has_variable_predicate, head_atoms(rules))):
        used.append(Triple(X, Variable("p"), Y))
    tested = (each for clause in rules for each in _testing_same(clause))
    others = (clause for clause in every if not clause.origin.rule)
    return [*tested, *others, *congruence(used)], []


def congruence(atoms: Iterable[Relational]) -> Iterator[Clause]:
    """The axioms of equality for some predicates, and that different data values are unequal."""
    yield Clause((same(Y, X),), (same(X, Y),), _ORIGIN)
    values = (Naf(Builtin(INTERNAL.individual.value, (term,))) for term in (X, Y))
    yield Clause((), (same(X, Y), distinct(X, Y), *values), Origin(name="dt-diff"))
    for atom in dict.fromkeys(as_pattern(most_general(a)) for a in (same(X, Y), *atoms)):
        arguments = () if has_role(atom, GUARD) or has_role(atom, EXTERNAL) else arguments_of(atom)
        for place, old in enumerate(arguments):
            copy = with_arguments(atom, (*arguments[:place], Z, *arguments[place + 1 :]))
            yield Clause((copy,), (same(old, Z), atom, distinct(old, Z)), _ORIGIN)


def _testing_same(clause: Clause) -> Iterator[Clause]:
    """Variants of a user's clause in which `=` and `!=` also consult the equality predicate."""
    bodies: list[Sequence[Condition]] = [()]
    for condition in clause.body:
        test = condition.formula if isinstance(condition, Naf) else condition
        ways: list[tuple[Condition, ...]] = [(condition,)]
        if isinstance(test, Equal) and all(
            isinstance(side, Variable | Constant) for side in (test.left, test.right)
        ):
            atom = same(test.left, test.right)
            ways = [(condition, Naf(atom))] if test is not condition else [*ways, (atom,)]
        bodies = [(*body, *way) for body in bodies for way in ways]
    return (replace(clause, body=tuple(body)) for body in bodies)
