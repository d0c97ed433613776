"""Decides the independent problems of a gap, and isomorphic ones only once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hornbeam.model.budget import Budget
from hornbeam.model.terms import Term
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.owl.bounds.atoms import for_tableau
from hornbeam.reasoning.owl.gap.grounding import GroundAtom, GroundAtoms
from hornbeam.reasoning.owl.gap.solving import GroundClause, GuessAndCheck, TableauPartition
from hornbeam.reasoning.owl.tableau.oracle import Fact, Oracle, SampledFacts
from hornbeam.reasoning.store.dictionary import LITERAL_KIND

# Larger problems are unlikely to be isomorphic to another.
_MOST_ATOMS_RENAMED = 2_000


class PartitionAtoms(NamedTuple):
    """Certain facts that the tableau has to see together, and the undecided atoms about them."""

    facts: frozenset[GroundAtom]
    atoms: frozenset[GroundAtom]


@dataclass(frozen=True, slots=True)
class GapProblem:
    parts: frozenset[PartitionAtoms]
    rules: frozenset[GroundClause]
    candidates: frozenset[GroundAtom]

    def atoms(self) -> Iterator[GroundAtom]:
        for pair in (*self.parts, *self.rules):
            yield from pair[0]
            yield from pair[1]
        yield from self.candidates


class NoModelError(Exception):
    def __init__(self, problem: GapProblem) -> None:
        self.problem = problem


class GapSolver:
    """`fixed` are the individuals in axioms, which an isomorphism must leave in place.

    `aliases` equate those names with the ones under which their facts are stored.
    """

    def __init__(
        self,
        oracle: Oracle,
        atoms: GroundAtoms,
        fixed: Container[int],
        aliases: Sequence[Fact],
        budget: Budget,
    ) -> None:
        self.model_facts: SampledFacts | None = None
        self._oracle = oracle
        oracle.budget = budget
        self._atoms = atoms
        self._fixed = fixed
        self._aliases = aliases
        self._budget = budget

    def solve(self, problems: Iterable[GapProblem]) -> Iterator[GroundAtom]:
        """The candidates that follow. Raises NoModelError."""
        isomorphic: dict[GapProblem, list[tuple[GapProblem, dict[int, int]]]] = defaultdict(list)
        for problem in problems:
            self._budget.check("reasoning by cases")
            numbers = self._numbering(problem)
            isomorphic[_renamed(problem, numbers)].append(
                (problem, {n: t for t, n in numbers.items()})
            )
        partitions = {canonical: self._partitions(canonical) for canonical in isomorphic}
        for partition in (partition for each in partitions.values() for partition in each):
            partition.oracle.prepare(partition.meanings.values())
        for done, (canonical, originals) in enumerate(isomorphic.items()):
            self._budget.report("reasoning by cases", done / len(isomorphic))
            try:
                for predicate, arguments in self._decide(canonical, partitions[canonical]):
                    for _, terms in originals:
                        yield predicate, tuple([terms.get(each, each) for each in arguments])
            except NoModelError:
                raise NoModelError(originals[0][0]) from None

    def has_model(self, problem: GapProblem) -> bool:
        partitions = self._partitions(problem)
        for partition in partitions:
            partition.oracle.prepare(partition.meanings.values())
        if any(partition.conflict({}) is not None for partition in partitions):
            return False
        return GuessAndCheck(problem.rules, partitions, [], self._budget).model() is not None

    def _decide(
        self, problem: GapProblem, partitions: Sequence[TableauPartition]
    ) -> Iterator[GroundAtom]:
        certain: set[GroundAtom] = set()
        for partition in partitions:
            meanings = {fact: atom for atom, fact in partition.meanings.items()}
            if not partition.oracle.is_consistent(partition.facts):
                raise NoModelError(problem)
            for fact in (
                partition.oracle.consequences(meanings, partition.facts) if meanings else ()
            ):
                certain.add(meanings[fact])
                yield from problem.candidates & {meanings[fact]}
        if not problem.rules and not self.model_facts:
            return
        for partition in partitions:
            partition.facts += (
                fact for atom, fact in partition.meanings.items() if atom in certain
            )
            partition.meanings = {
                a: fact for a, fact in partition.meanings.items() if a not in certain
            }
            partition.conflict({})
        rules = [GroundClause(h, body - certain) for h, body in problem.rules if not h & certain]
        cases = GuessAndCheck(rules, partitions, sorted(problem.candidates - certain), self._budget)
        if (holding := cases.model()) is None:
            raise NoModelError(problem)
        yield from cases.consequences(holding)

    def _partitions(self, problem: GapProblem) -> list[TableauPartition]:
        numbers = {term for atom in problem.atoms() for term in atom[1] if term < 0}
        names: dict[int, Term] = {n: INTERNAL[f"individual{-n}"] for n in numbers}

        def meaning(atom: GroundAtom) -> Fact:
            return for_tableau(self._atoms.decode(atom, names))

        return [
            TableauPartition(
                self._oracle,
                [*self._aliases, *map(meaning, sorted(facts))],
                {atom: meaning(atom) for atom in sorted(atoms)},
                self.model_facts,
            )
            for facts, atoms in problem.parts
        ]

    def _numbering(self, problem: GapProblem) -> dict[int, int]:
        """Negative numbers for the individuals, ordered by two rounds of colour refinement."""
        atoms = list(problem.atoms())
        if len(atoms) > _MOST_ATOMS_RENAMED:
            return {}
        terms = {term for _, arguments in atoms for term in arguments}
        colors = {t: 0 for t in terms if t & 3 != LITERAL_KIND and t not in self._fixed}
        for _ in range(2 if len(colors) > 1 else 0):
            refined = dict.fromkeys(colors, 0)
            for predicate, arguments in atoms:
                shape = hash((predicate, *[colors.get(term, term) for term in arguments]))
                for place, term in enumerate(arguments):
                    if term in refined:
                        refined[term] += hash((shape, place))
            colors = refined
        return {term: -n for n, term in enumerate(sorted(colors, key=colors.__getitem__), 1)}


def _renamed(problem: GapProblem, numbers: dict[int, int]) -> GapProblem:
    def rename(atoms: Iterable[GroundAtom]) -> frozenset[GroundAtom]:
        return frozenset([(p, tuple([numbers.get(t, t) for t in terms])) for p, terms in atoms])

    if not numbers:
        return problem
    return GapProblem(
        frozenset(PartitionAtoms(*map(rename, part)) for part in problem.parts),
        frozenset(GroundClause(*map(rename, rule)) for rule in problem.rules),
        rename(problem.candidates),
    )
