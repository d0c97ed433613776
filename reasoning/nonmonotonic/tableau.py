"""Oracles for what an ontology entails beyond its Horn clauses.

All possible inputs of a call go into the upper bound of OWL 2 DL reasoning. The tableau is asked
only about facts whose derivation there uses more than Horn clauses, and only on their island.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.reasoning.dl.bounds import program as statements
from hornbeam.reasoning.dl.bounds.atoms import (
    DOUBT,
    Statement,
    for_tableau,
    most_general,
    needs_elements,
    same,
)
from hornbeam.reasoning.dl.bounds.supply import supply_elements
from hornbeam.reasoning.dl.bounds.terminology import Terminology
from hornbeam.reasoning.dl.bounds.upper import UpperBound
from hornbeam.reasoning.dl.cases.grounding import (
    GroundAtom,
    GroundAtoms,
    Instances,
    Predicate,
    gap_atoms,
    live_instances,
    whole_gap,
)
from hornbeam.reasoning.dl.cases.islands import Archipelago
from hornbeam.reasoning.dl.tableau.oracle import Fact, Oracle, opposite
from hornbeam.reasoning.nonmonotonic.background import SAME_AS, is_horn_statement
from hornbeam.reasoning.nonmonotonic.grounding.atoms import CERTAIN, OpenAtoms, pattern_of
from hornbeam.reasoning.nonmonotonic.solving.islands import Island, IslandOracle
from hornbeam.reasoning.nonmonotonic.translation.program import Call
from hornbeam.reasoning.owl.axioms import SubClassOf, constants_in
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.store.facts import FactSet


class TableauCall:
    """`base` holds all that the ontology entails without inputs, for the call's questions."""

    def __init__(self, call: Call, base: FactSet, terminology: Terminology, engine: str) -> None:
        self._call = call
        self._base = base
        self._terminology = terminology
        self._engine = engine
        self._atoms = GroundAtoms(base)
        self._inputs: dict[GroundAtom, GroundAtom] = {}
        self._assumptions: dict[GroundAtom, list[GroundAtom]] = {}
        self._islands: list[Island[GroundAtom]] | None = None

    def supply(self, upper: FactSet, budget: Budget) -> bool:
        """Adds the answers that the possible inputs allow, and tells whether some are new."""
        given = self._possible_inputs(upper), self._possible_assumptions(upper)
        if self._islands is not None and given == (self._inputs, self._assumptions):
            return False
        self._inputs, self._assumptions = given
        self._islands = []
        for island in self._whole(budget) if self._call.inclusion else self._hard_islands(budget):
            budget.report("asking the tableau")
            island.oracle.budget = budget
            self._islands.append(island if self._call.is_open_world else island.narrowed())
        outputs = [atom for island in self._islands for atom in (*island.denials, *island.guesses)]
        return bool(GroundAtoms(upper).add(outputs))

    def oracles(self, atoms: OpenAtoms) -> Iterator[IslandOracle]:
        islands = [island for island in self._islands or () if island.denials]
        rows: dict[int, dict[tuple[int, ...], GroundAtom]] = defaultdict(dict)
        for atom in (a for island in islands for a in (*island.inputs, *island.denials)):
            shape, row = self._atoms.row(atom)
            rows[shape][row] = atom
        numbers = {
            each[row]: number
            for shape, each in rows.items()
            for row, number in atoms.look_up(shape, each).items()
        }
        for island in islands:
            certain = [fact for atom, fact in island.inputs.items() if numbers[atom] == CERTAIN]
            inputs = {numbers[a]: fact for a, fact in island.inputs.items() if numbers[a]}
            denials = {numbers[atom]: facts for atom, facts in island.denials.items()}
            yield IslandOracle(Island(island.oracle, [*island.facts, *certain], inputs, denials))

    def _predicate(self, atom: Relational) -> Predicate:
        pattern = pattern_of(atom, self._base)
        row = tuple(cell if isinstance(cell, int) else 0 for cell in pattern.arguments)
        return self._atoms.split(pattern.shape, row)[0]

    def _named(self, name: IRI, arguments: tuple[int, ...]) -> GroundAtom:
        return (len(arguments), self._base.terms.encode(name)), arguments

    def _possible_inputs(self, upper: FactSet) -> dict[GroundAtom, GroundAtom]:
        """Each fact of the program that is an input, with the fact that it states."""
        inputs = {a: to for a, to in self._call.inputs.items() if self._terminology.knows(to)}
        stated = {self._predicate(atom): self._predicate(to) for atom, to in inputs.items()}
        found = GroundAtoms(upper).select(inputs, after=self._base.round)
        return {atom: (stated[atom[0]], atom[1]) for atom in found}

    def _possible_assumptions(self, upper: FactSet) -> dict[GroundAtom, list[GroundAtom]]:
        found = {}
        for (guard, assumed), name in self._call.refutations.items():
            predicates = [self._predicate(atom) for atom in assumed]
            for _, arguments in GroundAtoms(upper).select([guard]):
                found[self._named(name, arguments)] = [(each, arguments) for each in predicates]
        return found

    def _fact(self, atom: GroundAtom) -> Fact:
        return for_tableau(self._atoms.decode(atom))

    def _aliases(self, named: Iterable[Term]) -> list[Fact]:
        """Equates the names in the ontology with those under which their facts are stored."""
        base, individuals = self._base, [term for term in named if not isinstance(term, Literal)]
        stored = base.terms.decode_all(map(base.representative, base.terms.encode_all(individuals)))
        return [same(*pair) for pair in zip(individuals, stored, strict=True) if pair[0] != pair[1]]

    def _whole(self, budget: Budget) -> Iterator[Island[GroundAtom]]:
        """A further axiom bears on all individuals, so all the data makes one island."""
        inclusion, ontology = self._call.inclusion, self._terminology.ontology
        assert inclusion is not None
        axiom = SubClassOf(cast(IRI, inclusion.subject), cast(IRI, inclusion.object))
        oracle = Oracle([*ontology.axioms, axiom], ontology.properties.values(), budget)
        known = self._atoms.select(filter(ontology.knows, statements.stored_atoms(self._base)))
        aliases = self._aliases({term for each in ontology.axioms for term in constants_in(each)})
        inputs = {atom: self._fact(stated) for atom, stated in self._inputs.items()}
        failure = self._named(self._call.failure, (self._base.terms.encode(self._call.failure),))
        yield Island(oracle, [*aliases, *map(self._fact, known)], inputs, {failure: ()})

    def _hard_islands(self, budget: Budget) -> Iterator[Island[GroundAtom]]:
        call, terminology = self._call, self._terminology
        added = [*self._inputs.values(), *(a for each in self._assumptions.values() for a in each)]
        if not added and not call.is_open_world:
            return
        upper, vocabulary = self._upper_bound(added, budget)
        instances = list(live_instances(upper, budget))
        hard, doubted = _beyond_horn(instances, upper)
        asked = [atom for atom in gap_atoms(upper, call.questions) if atom in hard]
        if not asked and not doubted and not upper.has_equalities:
            return
        gap = whole_gap(upper)
        told = Instances(
            Statement(Clause((), ()), is_rule=True), [([a], []) for a in gap & {*added}]
        )
        archipelago = Archipelago(upper, [*instances, told], gap, vocabulary)
        homes = {home: _Home() for home in archipelago.facts}
        outside = _Home()

        def home(atom: GroundAtom) -> _Home:
            return homes.get(archipelago.home(atom), outside)

        for atom, stated in self._inputs.items():
            home(stated).inputs += [atom] if stated in gap else []
        names = {self._predicate(atom): name for atom, name in call.questions.items()}
        for atom in asked:
            home(atom).questions[self._named(names[atom[0]], atom[1])] = atom
        for atom, assumed in self._assumptions.items():
            home(next((each for each in assumed if each in gap), assumed[0])).refutations.append(
                atom
            )
        equality = self._predicate(SAME_AS)
        for terms in [set[int]()] if upper.has_equalities else doubted:
            # A contradiction among unnamed individuals may come from any island.
            near = [each for t in terms if (each := home((equality, (t, t)))) is not outside]
            for each in near or homes.values():
                each.is_doubted = True
            if not near:
                break
        aliases = self._aliases(terminology.nominals)
        for key, each in homes.items():
            if island := self._island(each):
                island.facts += [*aliases, *map(self._fact, sorted(archipelago.facts[key]))]
                yield island

    def _island(self, home: _Home) -> Island[GroundAtom] | None:
        inputs = {atom: self._fact(self._inputs[atom]) for atom in home.inputs}
        island = Island(self._terminology.island_oracle, [], inputs, {})
        if self._call.is_open_world:
            island.guesses += home.questions
        elif inputs:
            island.denials |= {a: (opposite(self._fact(to)),) for a, to in home.questions.items()}
        if home.is_doubted:
            for atom in home.refutations:
                island.denials[atom] = tuple(map(self._fact, self._assumptions[atom]))
            if inputs:
                island.denials[self._named(self._call.failure, min(home.inputs)[1][:1])] = ()
        return island if island.denials or island.guesses else None

    def _upper_bound(
        self, added: Sequence[GroundAtom], budget: Budget
    ) -> tuple[UpperBound, list[Relational]]:
        """All that might follow with some facts, and the predicates that this takes."""
        call, terminology = self._call, self._terminology
        chosen = [each for each in terminology.statements if each.bound != "lower"]
        stored = [*statements.stored_atoms(self._base), *statements.head_atoms(chosen)]
        stored += [*call.inputs.values(), *(a for each in call.refutations for a in each.assumed)]
        stored = [
            atom for atom in dict.fromkeys(map(most_general, stored)) if terminology.knows(atom)
        ]
        chosen += statements.coherence(stored, terminology)
        relevance = statements.Relevance(chosen, call.questions)
        vocabulary = [atom for atom in stored if atom in relevance]
        upper = UpperBound(self._base, terminology, self._engine)
        upper.include(relevance.statements, budget)
        GroundAtoms(upper.facts).add(added)
        if needs_elements(relevance.statements):
            supply_elements(upper.facts, terminology.ontology)
        upper.close(budget)
        if upper.has_equalities:
            upper.include(statements.congruence(vocabulary, terminology), budget)
            upper.close(budget)
        return upper, vocabulary


@dataclass
class _Home:
    """What belongs to one island. Each question has the fact that it asks about."""

    inputs: list[GroundAtom] = field(default_factory=list)
    questions: dict[GroundAtom, GroundAtom] = field(default_factory=dict)
    refutations: list[GroundAtom] = field(default_factory=list)
    is_doubted: bool = False


def _beyond_horn(
    instances: Iterable[Instances], upper: UpperBound
) -> tuple[set[GroundAtom], list[set[int]]]:
    """The facts with a derivation that is not Horn, and the terms of each such contradiction."""
    readers, pending = defaultdict(list), []
    for each in instances:
        is_horn = is_horn_statement(each.statement)
        for way in each.ways:
            if not is_horn:
                pending.append(way)
            for atom in way[1] if is_horn else ():
                readers[atom].append(way)
    doubt = (1, upper.facts.terms.encode(DOUBT))
    hard, doubted = set(), []
    while pending:
        head, body = pending.pop()
        if head[0][0] == doubt:
            terms = {term for _, arguments in (*head, *body) for term in arguments}
            doubted.append(terms - upper.invented)
        for atom in head:
            hard.add(atom)
            pending += readers.pop(atom, ())
    return hard, doubted
