"""A call to the ontology, grounded with the inputs and assumptions that are possible."""

from __future__ import annotations

from hornbeam.model.terms import IRI
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.atoms import pattern_of
from hornbeam.reasoning.hybrid.nonmonotonic.translation.program import OntologyCall
from hornbeam.reasoning.owl.bounds.atoms import for_tableau
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.gap.grounding import GroundAtom, GroundAtoms, Predicate
from hornbeam.reasoning.owl.tableau.oracle import Fact
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.facts import FactSet


class GroundCall:
    """`base` holds all that the ontology entails without inputs, for the call's questions.

    `inputs` maps facts of the program to the assertions that they add, and `assumptions` maps the
    answer of each refutation to the assertions that it assumes.
    """

    def __init__(self, call: OntologyCall, base: FactSet, tbox: TBox, upper: FactSet) -> None:
        self.call = call
        self.base = base
        self.tbox = tbox
        self.atoms = GroundAtoms(base)
        known = {atom: to for atom, to in call.inputs.items() if tbox.knows(to)}
        stated = {self.predicate(atom): self.predicate(to) for atom, to in known.items()}
        found = GroundAtoms(upper).select(known, after=base.round)
        self.inputs = {atom: (stated[atom[0]], atom[1]) for atom in found}
        self.assumptions: dict[GroundAtom, list[GroundAtom]] = {}
        for (guard, assumed), name in call.refutations.items():
            predicates = [self.predicate(atom) for atom in assumed]
            for _, terms in GroundAtoms(upper).select([guard]):
                self.assumptions[self.named(name, terms)] = [(each, terms) for each in predicates]
        self._answers = {self.predicate(atom): name for atom, name in call.questions.items()}

    def answer(self, asked: GroundAtom) -> GroundAtom | None:
        """The program's atom which says that a fact is entailed, if the call asks about it."""
        name = self._answers.get(asked[0])
        return None if name is None else self.named(name, asked[1])

    def refutation(self, answer: GroundAtom) -> tuple[Fact, ...]:
        return tuple(map(self.fact, self.assumptions[answer]))

    def predicate(self, atom: Relational) -> Predicate:
        pattern = pattern_of(atom, self.base)
        row = tuple(cell if isinstance(cell, int) else 0 for cell in pattern.arguments)
        return self.atoms.split(pattern.shape, row)[0]

    def named(self, name: IRI, arguments: tuple[int, ...]) -> GroundAtom:
        return (len(arguments), self.base.terms.encode(name)), arguments

    def fact(self, atom: GroundAtom) -> Fact:
        return for_tableau(self.atoms.decode(atom))
