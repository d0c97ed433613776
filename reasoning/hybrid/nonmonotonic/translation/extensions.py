"""What a Horn ontology would entail with further facts, as clauses over new predicates.

The ontology's own predicates stay as they are, so nothing that is assumed leaks into them.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast

from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.reasoning.hybrid.nonmonotonic.equality import congruence, same
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import FreshPredicates
from hornbeam.reasoning.owl.bounds.atoms import X, Y
from hornbeam.reasoning.rules.atoms import (
    COHERENCE,
    arguments_of,
    body_atoms,
    coherence,
    head_atoms,
    most_general,
)
from hornbeam.reasoning.rules.clauses import Clause, Condition, Relational
from hornbeam.reasoning.rules.dependencies import Dependencies, Signature, signature

_MOST_ASSUMED_CONDITIONS = 12


class _Affected:
    """What new facts of the `seeds`, and the `extra` clauses, can affect in an ontology.

    `atoms` has the affected predicates, and `all` the clauses with the axioms that those need.
    """

    def __init__(
        self,
        clauses: Sequence[Clause],
        seeds: Sequence[Relational],
        asked: Sequence[Relational] = (),
        extra: Sequence[Clause] = (),
    ) -> None:
        self.all = list(dict.fromkeys([*clauses, *extra, *coherence(seeds)]))
        self._follow(seeds, extra)
        if signature(same(X, Y)) in self.atoms:
            used = [*body_atoms(self.all), *seeds, *head_atoms(extra), *asked]
            self.all = list(dict.fromkeys([*self.all, *congruence(used)]))
            self._follow(seeds, extra)

    def leading_to(self, goals: Iterable[Relational]) -> tuple[list[Clause], set[Signature]]:
        """The affected clauses and predicates on which some atoms or a constraint depend."""
        clauses = self._dependencies.clauses
        constraints = [clause for clause in clauses if not clause.head]
        wanted = [*goals, *body_atoms(constraints)]
        found = [*constraints, *(clauses[index] for index in self._dependencies.feeding(wanted))]
        return found, {*map(signature, (*wanted, *body_atoms(found)))} & self.atoms.keys()

    def _follow(self, seeds: Sequence[Relational], extra: Sequence[Clause]) -> None:
        start = [*(Clause((seed,), ()) for seed in seeds), *extra]
        every = [*start, *self.all]
        reached = [every[index] for index in Dependencies(every).fed_by(range(len(start)))]
        self.atoms = {signature(atom): most_general(atom) for atom in head_atoms(reached)}
        self._dependencies = Dependencies(reached[len(seeds) :])


class ExtendedOntology:
    """The ontology with more facts of the `targets`. `inconsistent` holds if it has no model.

    Only the predicates that those facts can affect are copied. `extra` clauses are added, too.
    """

    def __init__(
        self,
        clauses: Sequence[Clause],
        targets: Sequence[Relational],
        asked: Sequence[Relational],
        names: FreshPredicates,
        extra: Sequence[Clause] = (),
    ) -> None:
        self.inconsistent = names.atom("inconsistent")
        self._affected = _Affected(clauses, targets, asked, extra)
        self._predicates = {own: names.predicate("copy") for own in self._affected.atoms}
        # The whole ontology, over the copied predicates.
        self.clauses = list(map(self._renamed, self._affected.all))

    def view(self, atom: Relational) -> Relational:
        name = self._predicates.get(signature(atom))
        return atom if name is None else Atom(name, arguments_of(atom))

    def computing(self, atoms: Iterable[Relational]) -> Iterator[Clause]:
        """The clauses for `inconsistent`, and for the views of some atoms."""
        clauses, predicates = self._affected.leading_to(atoms)
        for clause in map(self._renamed, clauses):
            yield replace(clause, head=clause.head or (self.inconsistent,))
        for own, atom in self._affected.atoms.items():
            if own in predicates:
                yield Clause((self.view(atom),), (atom,))

    def _renamed(self, clause: Clause) -> Clause:
        body = (self.view(each) if isinstance(each, Relational) else each for each in clause.body)
        return Clause(tuple(map(self.view, head_atoms([clause]))), tuple(body), clause.origin)


def refutation(
    clauses: Sequence[Clause],
    assumed: Sequence[Relational],
    guard: Atom,
    goal: IRI,
    names: FreshPredicates,
) -> list[Clause]:
    """Clauses that conclude `goal` for each fact of the guard whose assumptions are inconsistent.

    All assumptions are followed at once: each new predicate has the guard's arguments in front, and
    holds what follows from that one assumption. There are no clauses if an assumption can only
    contradict its own complement.
    """
    relevant, predicates = _Affected(clauses, assumed).leading_to(())
    if len(assumed) == 1 and all(clause.origin is COHERENCE for clause in relevant):
        return []
    context = tuple(Variable(f"#assumed{place}") for place in range(len(guard.arguments)))
    renamed = {own: names.predicate("assumed") for own in sorted(predicates, key=repr)}

    def within(atom: Relational, arguments: tuple[Term, ...] = context) -> Atom:
        return Atom(renamed[signature(atom)], (*arguments, *arguments_of(atom)))

    def choices(condition: Condition) -> tuple[Condition, ...]:
        is_affecteded = isinstance(condition, Relational) and signature(condition) in renamed
        return (condition, within(cast(Relational, condition))) if is_affecteded else (condition,)

    found = [
        Clause((within(atom, guard.arguments),), (guard,))
        for atom in assumed
        if signature(atom) in renamed
    ]
    for clause in relevant:
        head = tuple(map(within, head_atoms([clause]))) or (Atom(goal, context),)
        options = list(map(choices, clause.body))
        if sum(len(each) - 1 for each in options) > _MOST_ASSUMED_CONDITIONS:
            raise LimitError(
                f"a classical negation bears on more than {_MOST_ASSUMED_CONDITIONS} parts of one"
                " axiom"
            )
        # The first combination uses no assumption.
        bodies = itertools.islice(itertools.product(*options), 1, None)
        found += (Clause(head, body, clause.origin) for body in bodies)
    return found
