"""Materialises top-down predicates, for callers that need a closure and not only answers."""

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
from hornbeam.reasoning.datalog.top_down.partition import PartitionedProgram
from hornbeam.reasoning.datalog.top_down.tabling.selection import Termination
from hornbeam.reasoning.datalog.top_down.tabling.solver import TablingSolver
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.rules.safety import check_safety


def list_matching(
    partition: PartitionedProgram, atoms: Sequence[Relational], budget: Budget
) -> Closure:
    """A closure that has at least the instances of some atoms."""
    relevant = partition.relevant(atoms)

    def ask(solver: TablingSolver) -> list[Relational | Equal]:
        return [*(fact for atom in atoms for fact in solver.instances(atom)), *solver.equalities()]

    is_selective = relevant and not all(map(analysis.is_general, atoms))
    found = None
    if is_selective or not partition.allows_bottom_up(relevant):
        found = partition.search(relevant, budget, ask)
    if found is None:
        return partition.bottom_up(relevant, budget)
    facts = partition.base.facts.copy()
    facts.add(found)
    settings = partition.theory.settings
    return saturate(facts, [], settings.horn_profile, engine=settings.engine, budget=budget)


def list_everything(partition: PartitionedProgram, budget: Budget) -> Closure:
    """The whole closure, except for predicates such as `append` that need bound arguments."""
    clauses, display = partition.clauses, partition.theory.display
    if partition.allows_bottom_up(clauses):
        return partition.bottom_up(clauses, budget)
    for clause in analysis.unused_unsafe_rules(partition.theory.clauses):
        check_safety(clause, display)
    definitions: dict[Relational, list[Clause]] = defaultdict(list)
    for clause in clauses:
        for atom in clause.head:
            if isinstance(atom, Relational) and _is_users(clause):
                definitions[analysis.general_atom(atom)].append(clause)
    solver = partition.solver(clauses, budget)
    dependent = set(analysis.fed_by(clauses, partition.unsafe))
    listed, notices = [], []
    for atom, own in definitions.items():
        if dependent.isdisjoint(own) or solver.termination(own[0]) < Termination.UNCONTROLLED:
            listed.append(atom)
            continue
        is_structural = all(analysis.has_structure(clause.head) for clause in own)
        others = (clause for clause in partition.theory.clauses if clause not in own)
        if not is_structural and not analysis.feeding(own, (c for o in others for c in o.body)):
            listed.append(atom)  # no other rule uses it, so let listing it raise the error
            continue
        message = f"{display.formula(atom)} may have infinitely many facts, and is left out"
        # Only a triple over plain terms could have appeared in RDF output.
        is_missed = isinstance(atom, Triple) and not is_structural
        notices.append(Notice(message, own[0].origin.position, incomplete=is_missed))
    return replace(list_matching(partition, listed, budget), notices=tuple(notices))


def _is_users(clause: Clause) -> bool:
    """Whether a clause is the user's, and not auxiliary. The ontology's clauses run afterwards."""
    (head,) = clause.head
    is_auxiliary = isinstance(head, Atom) and head.predicate in INTERNAL
    return not is_auxiliary and bool(clause.origin.rule or clause.origin.name == "rif-subclass")
