"""What a Horn ontology would entail with further facts, as clauses over new predicates.

The ontology's own predicates stay as they are, so nothing that is assumed leaks into them.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast

from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom, Neg
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.reasoning.hybrid.nonmonotonic.equality import congruence, same
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import (
    FreshPredicates,
    body_atoms,
    head_atoms,
)
from hornbeam.reasoning.owl.dl.bounds.atoms import X, Y, arguments_of, most_general
from hornbeam.reasoning.rules.clauses import Clause, Condition, Origin, Relational
from hornbeam.reasoning.rules.dependencies import Signature, signature

COHERENCE = Origin(name="strong-negation")
_MOST_ASSUMED_CONDITIONS = 12


def coherence(atoms: Iterable[Relational]) -> list[Clause]:
    """That none of some strong negations holds together with its atom."""
    negations = dict.fromkeys(most_general(atom) for atom in atoms if isinstance(atom, Neg))
    return [Clause((), (a, a.formula), COHERENCE) for a in negations if isinstance(a, Neg)]


class _Reach:
    """The part of some clauses that new facts of the `seeds` can trigger."""

    def __init__(
        self,
        clauses: Sequence[Clause],
        seeds: Sequence[Relational],
        asked: Sequence[Relational] = (),
    ) -> None:
        self.all = list(dict.fromkeys([*clauses, *coherence(seeds)]))
        self._follow(seeds)
        if signature(same(X, Y)) in self.atoms:
            used = [*body_atoms(self.all), *seeds, *asked]
            self.all = list(dict.fromkeys([*self.all, *congruence(used)]))
            self._follow(seeds)

    def leading_to(self, goals: Iterable[Relational]) -> tuple[list[Clause], set[Signature]]:
        """The clauses and predicates that can bear on some atoms or on a constraint."""
        concluding = defaultdict(list)
        for clause in self.clauses:
            concluding[signature(clause.head[0]) if clause.head else None].append(clause)
        found = concluding.pop(None, [])
        pending = [*goals, *body_atoms(found)]
        predicates = set()
        while pending:
            predicates.add(own := signature(pending.pop()))
            new = concluding.pop(own, [])
            found += new
            pending += body_atoms(new)
        return found, predicates & self.atoms.keys()

    def _follow(self, seeds: Sequence[Relational]) -> None:
        readers = defaultdict(list)
        for clause in self.all:
            for atom in body_atoms([clause]):
                readers[signature(atom)].append(clause)
        self.atoms: dict[Signature, Relational] = {}
        self.clauses: dict[Clause, None] = {}
        pending = list(seeds)
        while pending:
            own = signature(atom := pending.pop())
            self.atoms.setdefault(own, most_general(atom))
            new = readers.pop(own, [])
            self.clauses.update(dict.fromkeys(new))
            pending += head_atoms(new)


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
        self._reach = _Reach([*clauses, *extra], [*targets, *head_atoms(extra)], asked)
        self._reach.clauses.update(dict.fromkeys(extra))
        self._predicates = {own: names.predicate("copy") for own in self._reach.atoms}
        # The whole ontology, over the copied predicates.
        self.clauses = list(map(self._renamed, self._reach.all))

    def view(self, atom: Relational) -> Relational:
        name = self._predicates.get(signature(atom))
        return atom if name is None else Atom(name, arguments_of(atom))

    def computing(self, atoms: Iterable[Relational]) -> Iterator[Clause]:
        """The clauses for `inconsistent`, and for the views of some atoms."""
        clauses, predicates = self._reach.leading_to(atoms)
        for clause in map(self._renamed, clauses):
            yield replace(clause, head=clause.head or (self.inconsistent,))
        for own, atom in self._reach.atoms.items():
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
    relevant, predicates = _Reach(clauses, assumed).leading_to(())
    if len(assumed) == 1 and all(clause.origin is COHERENCE for clause in relevant):
        return []
    context = tuple(Variable(f"#assumed{place}") for place in range(len(guard.arguments)))
    renamed = {own: names.predicate("assumed") for own in sorted(predicates, key=repr)}

    def within(atom: Relational, arguments: tuple[Term, ...] = context) -> Atom:
        return Atom(renamed[signature(atom)], (*arguments, *arguments_of(atom)))

    def choices(condition: Condition) -> tuple[Condition, ...]:
        is_reached = isinstance(condition, Relational) and signature(condition) in renamed
        return (condition, within(cast(Relational, condition))) if is_reached else (condition,)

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
