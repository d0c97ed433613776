"""Models as lists of facts, under any semantics."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from hornbeam.model.datatypes import literal_of
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Atom, Neg, Triple, member
from hornbeam.model.rules import SHOWN
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import is_about_individuals
from hornbeam.reasoning.owl.bounds.atoms import X, Y
from hornbeam.reasoning.owl.bounds.program import stored_atoms
from hornbeam.reasoning.owl.gap.grounding import GroundAtoms
from hornbeam.reasoning.rules.atoms import arguments_of, predicate_of, with_arguments
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.facts import FactSet


@dataclass(frozen=True)
class ModelFacts:
    true: Sequence[Relational]
    undefined: Sequence[Relational] = ()


@dataclass(frozen=True)
class Models:
    """The `common` facts are true in each of the `models`, which hold only the others."""

    common: Sequence[Relational]
    models: Sequence[ModelFacts]
    notices: tuple[Notice, ...] = ()

    def lacking(self, names: Sequence[IRI]) -> list[IRI]:
        """Those of some predicates that have no fact in any of the models."""
        parts = [self.common, *(part for m in self.models for part in (m.true, m.undefined))]
        used = {predicate_of(fact) for part in parts for fact in part} if names else set()
        return [name for name in names if name not in used]


def demanded_atoms(show: Collection[IRI]) -> tuple[Relational, ...]:
    if not show:
        return (Triple(X, Variable("p"), Y),)
    return tuple(atom for name in show for atom in (member(X, name), Triple(X, name, Y)))


def shown_atoms(facts: FactSet, show: Collection[IRI]) -> list[Relational]:
    """An atom for each predicate to show: the chosen ones, or else all of the user's own."""
    atoms = stored_atoms(facts)
    if show:
        return [atom for atom in atoms if predicate_of(atom) in show]
    return list(filter(is_about_individuals, atoms))


def listed_atoms(facts: FactSet, show: Collection[IRI]) -> list[Relational]:
    """Like `shown_atoms`, but a program's own `#show` chooses if the caller does not."""
    atoms = shown_atoms(facts, show)
    directives = [] if show else facts.matching(Atom(SHOWN, (X, Y, Variable("sign"))))
    chosen = {each.arguments for each in directives if isinstance(each, Atom)}
    return [atom for atom in atoms if not chosen or _signature(atom) in chosen]


def _signature(atom: Relational) -> tuple[Term, ...]:
    sign = -1 if isinstance(atom, Neg) else 1
    return predicate_of(atom), literal_of(len(arguments_of(atom))), literal_of(sign)


class EqualNames:
    """Repeats a stored fact for all the names of its individuals."""

    def __init__(self, facts: FactSet) -> None:
        self._facts = facts
        self._members = defaultdict(list)
        for pair in facts.representatives.items():
            name, representative = facts.terms.decode_all(pair)
            self._members[representative].append(name)

    def of(self, fact: Relational) -> list[Relational]:
        if not self._members:
            return [fact]
        choices = (self._members.get(term, [term]) for term in arguments_of(fact))
        return [with_arguments(fact, each) for each in itertools.product(*choices)]

    def matching(self, patterns: Sequence[Relational]) -> list[Relational]:
        atoms = GroundAtoms(self._facts)
        found = atoms.select(patterns)
        self._facts.terms.decode_all(cell for atom in found for cell in atoms.row(atom)[1])
        return [each for atom in found for each in self.of(atoms.decode(atom))]
