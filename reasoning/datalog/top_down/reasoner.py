"""The stratified semantics for rules with function symbols, equations or infinite models."""

from __future__ import annotations

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from hornbeam.model.answers import Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Atom, Equal, Triple
from hornbeam.model.rules import Query, Rule
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.engines.encoding import check_horn
from hornbeam.reasoning.datalog.horn.answering import (
    answer_atom,
    answer_rows,
    query_clauses,
    solutions,
)
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate, stratify
from hornbeam.reasoning.datalog.horn.ontology import demanded_terms
from hornbeam.reasoning.datalog.reasoner import Reasoner, inconsistency
from hornbeam.reasoning.datalog.top_down import analysis
from hornbeam.reasoning.datalog.top_down.consistency import clash_between, prepare
from hornbeam.reasoning.datalog.top_down.partition import PartitionedProgram
from hornbeam.reasoning.datalog.top_down.tabling.selection import Termination
from hornbeam.reasoning.datalog.top_down.tabling.solver import TablingSolver
from hornbeam.reasoning.datalog.top_down.tabling.terms import DistinctValuesError
from hornbeam.reasoning.rules.clauses import Clause, Origin, Relational
from hornbeam.reasoning.rules.safety import UnsafeRuleError, check_safety
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.theory import Demand, Theory


class TopDownReasoner(Reasoner):
    """Uses the OWL 2 RL part of the ontology. The caller reports the axioms beyond it."""

    def __init__(self, theory: Theory) -> None:
        super().__init__(theory)
        self._prepared: dict[frozenset[IRI], tuple[PartitionedProgram, Closure]] = {}
        self._everything: dict[PartitionedProgram, Closure] = {}

    def validate(self) -> None:
        theory = self.theory
        self._check_constructs()
        for clause in analysis.unused_unsafe_rules(theory.clauses):
            check_safety(clause, theory.display)
        facts = theory.assertions.fact_set()
        stratify(theory.clauses, facts, theory.settings.horn_profile, theory.display)

    def closure(self, demand: Demand, budget: Budget) -> Closure:
        partition, known = self._prepare(demand, budget)
        if known.clashes or demand.atoms == ():
            return known
        try:
            if demand.atoms is not None and all(map(analysis.has_fixed_predicate, demand.atoms)):
                found = _list_matching(partition, demand.atoms, budget)
            elif partition in self._everything:
                found = self._everything[partition]
            else:
                found = self._everything[partition] = _list_everything(partition, budget)
        except DistinctValuesError as error:
            return replace(known, clashes=(clash_between(error),))
        return replace(found, notices=tuple(dict.fromkeys(known.notices + found.notices)))

    def answer(self, query: Query, budget: Budget) -> Solutions:
        theory = self.theory
        partition, known = self._prepare(Demand.of(query.body), budget)
        if known.clashes:
            raise inconsistency(known.clashes, theory.display)
        try:
            rows = self._rows(query, partition, budget)
        except DistinctValuesError as error:
            raise inconsistency([clash_between(error)], theory.display) from None
        return replace(solutions(query, rows, theory.assertions), notices=known.notices)

    def _rows(self, query: Query, partition: PartitionedProgram, budget: Budget) -> list[Row]:
        own, relevant = query_clauses(query), partition.relevant([query.body])
        atom, found = answer_atom(query), None
        is_whole = analysis.lists_bounded_recursion(query, own, relevant)
        if (relevant and not is_whole) or not partition.allows_bottom_up([*own, *relevant]):
            goal = Clause((atom,), (atom,), Origin(Rule(atom, query.body, position=query.position)))
            ask = partial(TablingSolver.rows, goal=goal, wants_one=not query.variables)
            found = partition.search([*relevant, *own], budget, ask)
        if found is None:
            facts = partition.bottom_up(relevant, budget).facts
            return answer_rows(query, facts, budget, self.theory.display)
        cells = iter(self.theory.assertions.terms.encode_all(itertools.chain(*found)))
        return [tuple(itertools.islice(cells, len(row))) for row in found]

    def _prepare(self, demand: Demand, budget: Budget) -> tuple[PartitionedProgram, Closure]:
        demanded = frozenset(demanded_terms(demand.atoms or ()))
        if demanded not in self._prepared:
            self._check_constructs()
            self._prepared[demanded] = prepare(self.theory, demanded, budget)
        return self._prepared[demanded]

    def _check_constructs(self) -> None:
        for clause in self.theory.clauses:
            with contextlib.suppress(UnsafeRuleError):
                check_horn([clause], self.theory.display)


def _list_matching(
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


def _list_everything(partition: PartitionedProgram, budget: Budget) -> Closure:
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
    return replace(_list_matching(partition, listed, budget), notices=tuple(notices))


def _is_users(clause: Clause) -> bool:
    """Whether a clause is the user's, and not auxiliary. The ontology's clauses run afterwards."""
    (head,) = clause.head
    is_auxiliary = isinstance(head, Atom) and head.predicate in INTERNAL
    return not is_auxiliary and bool(clause.origin.rule or clause.origin.name == "rif-subclass")
