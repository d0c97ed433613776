"""Finds the ABox partitions on which the tableau is needed.

All possible inputs of a call go into an upper bound, as in PAGOdA. The tableau is asked only about
facts whose derivation there uses a non-Horn clause, and only with the assertions of their
partition.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

from hornbeam.model.budget import Budget
from hornbeam.reasoning.hybrid.nonmonotonic.dl_component import SAME_AS, is_horn_statement
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.ground_call import GroundCall
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.parts import ABoxPart
from hornbeam.reasoning.owl.bounds import program as statements
from hornbeam.reasoning.owl.bounds.atoms import POSSIBLE_CLASH, Statement, needs_active_domain
from hornbeam.reasoning.owl.bounds.extensional import add_active_domain
from hornbeam.reasoning.owl.bounds.relevance import Relevance
from hornbeam.reasoning.owl.bounds.upper import UpperBound
from hornbeam.reasoning.owl.gap.grounding import (
    GroundAtom,
    GroundAtoms,
    GroundInstances,
    aliases,
    gap_atoms,
    gap_instances,
    whole_gap,
)
from hornbeam.reasoning.owl.gap.partitioning import ABoxPartitions
from hornbeam.reasoning.owl.tableau.oracle import opposite
from hornbeam.reasoning.rules.atoms import most_general
from hornbeam.reasoning.rules.clauses import Clause, Relational


@dataclass
class _PartitionTasks:
    """The inputs, questions and refutations of one partition. A question maps to its fact."""

    inputs: list[GroundAtom] = field(default_factory=list)
    questions: dict[GroundAtom, GroundAtom] = field(default_factory=dict)
    refutations: list[GroundAtom] = field(default_factory=list)
    may_be_inconsistent: bool = False


def non_horn_parts(
    ground_call: GroundCall, engine: str, budget: Budget
) -> list[ABoxPart[GroundAtom]]:
    assumed = (atom for each in ground_call.assumptions.values() for atom in each)
    added = [*ground_call.inputs.values(), *assumed]
    upper, vocabulary = _upper_bound(ground_call, added, engine, budget)
    instances = list(gap_instances(upper, budget))
    non_horn, clashing = _beyond_horn(instances, upper)
    asked = [atom for atom in gap_atoms(upper, ground_call.call.questions) if atom in non_horn]
    if upper.has_equalities:
        clashing = [set()]
    if not asked and not clashing:
        return []
    gap = whole_gap(upper)
    asserted = GroundInstances(
        Statement(Clause((), ()), is_rule=True), [([a], []) for a in gap & {*added}]
    )
    partitions = ABoxPartitions(upper, [*instances, asserted], gap, vocabulary)
    ground_call.tbox.partition_oracle.budget = budget
    equal, parts = aliases(ground_call.tbox.nominals, ground_call.base), []
    for key, tasks in _tasks_by_partition(ground_call, partitions, gap, asked, clashing).items():
        if part := _part(ground_call, tasks):
            part.facts += [*equal, *map(ground_call.fact, sorted(partitions.facts[key]))]
            parts.append(part)
    return parts


def _tasks_by_partition(
    ground_call: GroundCall,
    partitions: ABoxPartitions,
    gap: set[GroundAtom],
    asked: Iterable[GroundAtom],
    clashing: Iterable[set[int]],
) -> dict[Hashable, _PartitionTasks]:
    by_partition, outside = {key: _PartitionTasks() for key in partitions.facts}, _PartitionTasks()

    def tasks_of(atom: GroundAtom) -> _PartitionTasks:
        return by_partition.get(partitions.home(atom), outside)

    for atom, stated in ground_call.inputs.items():
        tasks_of(stated).inputs += [atom] if stated in gap else []
    for atom in asked:
        if answer := ground_call.answer(atom):
            tasks_of(atom).questions[answer] = atom
    for atom, assumed in ground_call.assumptions.items():
        new = next((each for each in assumed if each in gap), assumed[0])
        tasks_of(new).refutations.append(atom)
    equality = ground_call.predicate(SAME_AS)
    for terms in clashing:
        near = [each for t in terms if (each := tasks_of((equality, (t, t)))) is not outside]
        # A contradiction among unnamed individuals may come from any partition.
        for each in near or by_partition.values():
            each.may_be_inconsistent = True
        if not near:
            break
    return by_partition


def _part(ground_call: GroundCall, tasks: _PartitionTasks) -> ABoxPart[GroundAtom] | None:
    inputs = {atom: ground_call.fact(ground_call.inputs[atom]) for atom in tasks.inputs}
    part = ABoxPart(ground_call.tbox.partition_oracle, [], inputs, {})
    if ground_call.call.is_open_world:
        part.guesses += tasks.questions
    elif inputs:
        part.denials |= {a: (opposite(ground_call.fact(to)),) for a, to in tasks.questions.items()}
    if tasks.may_be_inconsistent:
        for atom in tasks.refutations:
            part.denials[atom] = ground_call.refutation(atom)
        if inputs:
            part.denials[ground_call.named(ground_call.call.failure, min(tasks.inputs)[1][:1])] = ()
    return part if part.denials or part.guesses else None


def _upper_bound(
    ground_call: GroundCall, added: Sequence[GroundAtom], engine: str, budget: Budget
) -> tuple[UpperBound, list[Relational]]:
    """The upper bound with some facts added, and the predicates that are relevant to the call."""
    call, tbox = ground_call.call, ground_call.tbox
    chosen = [each for each in tbox.statements if each.bound != "lower"]
    stored = [*statements.stored_atoms(ground_call.base), *statements.head_atoms(chosen)]
    stored += [*call.inputs.values(), *(a for each in call.refutations for a in each.assumed)]
    stored = [atom for atom in dict.fromkeys(map(most_general, stored)) if tbox.knows(atom)]
    chosen += statements.coherence(stored, tbox)
    relevance = Relevance(chosen, call.questions)
    vocabulary = [atom for atom in stored if atom in relevance]
    upper = UpperBound(ground_call.base, tbox, engine)
    upper.include(relevance.statements, budget)
    GroundAtoms(upper.facts).add(added)
    if needs_active_domain(relevance.statements):
        add_active_domain(upper.facts, tbox.ontology)
    upper.close(budget)
    if upper.has_equalities:
        upper.include(statements.congruence(vocabulary, tbox), budget)
        upper.close(budget)
    return upper, vocabulary


def _beyond_horn(
    instances: Iterable[GroundInstances], upper: UpperBound
) -> tuple[set[GroundAtom], list[set[int]]]:
    """The facts with a derivation that is not Horn, and the terms of each such contradiction."""
    readers, pending = defaultdict(list), []
    for each in instances:
        is_horn = is_horn_statement(each.statement)
        for instance in each.ways:
            if not is_horn:
                pending.append(instance)
            for atom in instance[1] if is_horn else ():
                readers[atom].append(instance)
    clash = (1, upper.facts.terms.encode(POSSIBLE_CLASH))
    non_horn, clashing = set(), []
    while pending:
        head, body = pending.pop()
        if head[0][0] == clash:
            terms = {term for _, arguments in (*head, *body) for term in arguments}
            clashing.append(terms - upper.skolem_constants)
        for atom in head:
            non_horn.add(atom)
            pending += readers.pop(atom, ())
    return non_horn, clashing
