"""Finds the islands on which the tableau is needed.

All possible inputs of a call go into the upper bound of OWL 2 DL reasoning. The tableau is asked
only about facts whose derivation there uses more than Horn clauses, and only on their island.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

from hornbeam.model.budget import Budget
from hornbeam.reasoning.hybrid.nonmonotonic.background import SAME_AS, is_horn_statement
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.islands import Island
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.request import Request
from hornbeam.reasoning.owl.dl.bounds import program as statements
from hornbeam.reasoning.owl.dl.bounds.atoms import (
    DOUBT,
    Statement,
    most_general,
    needs_elements,
)
from hornbeam.reasoning.owl.dl.bounds.relevance import Relevance
from hornbeam.reasoning.owl.dl.bounds.supply import supply_elements
from hornbeam.reasoning.owl.dl.bounds.upper import UpperBound
from hornbeam.reasoning.owl.dl.cases.grounding import (
    GroundAtom,
    GroundAtoms,
    Instances,
    aliases,
    gap_atoms,
    live_instances,
    whole_gap,
)
from hornbeam.reasoning.owl.dl.cases.islands import Archipelago
from hornbeam.reasoning.owl.dl.tableau.oracle import opposite
from hornbeam.reasoning.rules.clauses import Clause, Relational


@dataclass
class _Home:
    """What belongs to one island. Each question has the fact that it asks about."""

    inputs: list[GroundAtom] = field(default_factory=list)
    questions: dict[GroundAtom, GroundAtom] = field(default_factory=dict)
    refutations: list[GroundAtom] = field(default_factory=list)
    is_doubted: bool = False


def hard_islands(request: Request, engine: str, budget: Budget) -> list[Island[GroundAtom]]:
    assumed = (atom for each in request.assumptions.values() for atom in each)
    added = [*request.inputs.values(), *assumed]
    upper, vocabulary = _upper_bound(request, added, engine, budget)
    instances = list(live_instances(upper, budget))
    hard, doubted = _beyond_horn(instances, upper)
    asked = [atom for atom in gap_atoms(upper, request.call.questions) if atom in hard]
    if upper.has_equalities:
        doubted = [set()]
    if not asked and not doubted:
        return []
    gap = whole_gap(upper)
    told = Instances(Statement(Clause((), ()), is_rule=True), [([a], []) for a in gap & {*added}])
    archipelago = Archipelago(upper, [*instances, told], gap, vocabulary)
    request.terminology.island_oracle.budget = budget
    equal, islands = aliases(request.terminology.nominals, request.base), []
    for key, home in _homes(request, archipelago, gap, asked, doubted).items():
        if island := _island(request, home):
            island.facts += [*equal, *map(request.fact, sorted(archipelago.facts[key]))]
            islands.append(island)
    return islands


def _homes(
    request: Request,
    archipelago: Archipelago,
    gap: set[GroundAtom],
    asked: Iterable[GroundAtom],
    doubted: Iterable[set[int]],
) -> dict[Hashable, _Home]:
    homes, outside = {key: _Home() for key in archipelago.facts}, _Home()

    def home(atom: GroundAtom) -> _Home:
        return homes.get(archipelago.home(atom), outside)

    for atom, stated in request.inputs.items():
        home(stated).inputs += [atom] if stated in gap else []
    for atom in asked:
        if answer := request.answer(atom):
            home(atom).questions[answer] = atom
    for atom, assumed in request.assumptions.items():
        new = next((each for each in assumed if each in gap), assumed[0])
        home(new).refutations.append(atom)
    equality = request.predicate(SAME_AS)
    for terms in doubted:
        near = [each for t in terms if (each := home((equality, (t, t)))) is not outside]
        # A contradiction among unnamed individuals may come from any island.
        for each in near or homes.values():
            each.is_doubted = True
        if not near:
            break
    return homes


def _island(request: Request, home: _Home) -> Island[GroundAtom] | None:
    inputs = {atom: request.fact(request.inputs[atom]) for atom in home.inputs}
    island = Island(request.terminology.island_oracle, [], inputs, {})
    if request.call.is_open_world:
        island.guesses += home.questions
    elif inputs:
        island.denials |= {a: (opposite(request.fact(to)),) for a, to in home.questions.items()}
    if home.is_doubted:
        for atom in home.refutations:
            island.denials[atom] = request.refutation(atom)
        if inputs:
            island.denials[request.named(request.call.failure, min(home.inputs)[1][:1])] = ()
    return island if island.denials or island.guesses else None


def _upper_bound(
    request: Request, added: Sequence[GroundAtom], engine: str, budget: Budget
) -> tuple[UpperBound, list[Relational]]:
    """All that might follow with some facts, and the predicates that this takes."""
    call, terminology = request.call, request.terminology
    chosen = [each for each in terminology.statements if each.bound != "lower"]
    stored = [*statements.stored_atoms(request.base), *statements.head_atoms(chosen)]
    stored += [*call.inputs.values(), *(a for each in call.refutations for a in each.assumed)]
    stored = [atom for atom in dict.fromkeys(map(most_general, stored)) if terminology.knows(atom)]
    chosen += statements.coherence(stored, terminology)
    relevance = Relevance(chosen, call.questions)
    vocabulary = [atom for atom in stored if atom in relevance]
    upper = UpperBound(request.base, terminology, engine)
    upper.include(relevance.statements, budget)
    GroundAtoms(upper.facts).add(added)
    if needs_elements(relevance.statements):
        supply_elements(upper.facts, terminology.ontology)
    upper.close(budget)
    if upper.has_equalities:
        upper.include(statements.congruence(vocabulary, terminology), budget)
        upper.close(budget)
    return upper, vocabulary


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
