"""Lists the facts of goal-first predicates, for whatever needs a closure and not just answers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Atom, Equal, Triple
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate
from hornbeam.reasoning.datalog.top_down import analysis
from hornbeam.reasoning.datalog.top_down.partition import Partition
from hornbeam.reasoning.datalog.top_down.search.ordering import Outlook
from hornbeam.reasoning.datalog.top_down.search.solver import Solver
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.rules.safety import check_safety


def list_matching(partition: Partition, atoms: Sequence[Relational], budget: Budget) -> Closure:
    """A closure that has at least the instances of some atoms."""
    relevant = partition.relevant(atoms)

    def ask(solver: Solver) -> list[Relational | Equal]:
        return [*(fact for atom in atoms for fact in solver.instances(atom)), *solver.equalities()]

    is_selective = relevant and not all(map(analysis.is_general, atoms))
    found = None
    if is_selective or not partition.is_bounded(relevant):
        found = partition.search(relevant, budget, ask)
    if found is None:
        return partition.bottom_up(relevant, budget)
    facts = partition.base.facts.copy()
    facts.add(found)
    settings = partition.theory.settings
    return saturate(facts, [], settings.horn_profile, engine=settings.engine, budget=budget)


def list_everything(partition: Partition, budget: Budget) -> Closure:
    """Leaves out the procedures, such as `append`, which need some arguments to be given."""
    clauses, display = partition.clauses, partition.theory.display
    if partition.is_bounded(clauses):
        return partition.bottom_up(clauses, budget)
    for clause in analysis.strays(partition.theory.clauses):
        check_safety(clause, display)
    definitions: dict[Relational, list[Clause]] = defaultdict(list)
    for clause in clauses:
        for atom in clause.head:
            if isinstance(atom, Relational) and _is_shown(clause):
                definitions[analysis.general_atom(atom)].append(clause)
    solver = partition.solver(clauses, budget)
    dependent = set(analysis.fed_by(clauses, partition.unbounded))
    listed, notices = [], []
    for atom, own in definitions.items():
        if dependent.isdisjoint(own) or solver.outlook(own[0]) < Outlook.GENERATING:
            listed.append(atom)
            continue
        is_structural = all(analysis.has_structure(clause.head) for clause in own)
        others = (clause for clause in partition.theory.clauses if clause not in own)
        if not is_structural and not analysis.feeding(own, (c for o in others for c in o.body)):
            listed.append(atom)  # nothing else uses it, so the error is the answer
            continue
        message = f"{display.formula(atom)} holds of too much to list, and is left out"
        # RDF could not hold the others anyway.
        is_missed = isinstance(atom, Triple) and not is_structural
        notices.append(Notice(message, own[0].origin.position, incomplete=is_missed))
    return replace(list_matching(partition, listed, budget), notices=tuple(notices))


def _is_shown(clause: Clause) -> bool:
    """Whether a clause is neither an auxiliary one nor the ontology's, which runs afterwards."""
    (head,) = clause.head
    is_auxiliary = isinstance(head, Atom) and head.predicate in INTERNAL
    return not is_auxiliary and bool(clause.origin.rule or clause.origin.name == "rif-subclass")
