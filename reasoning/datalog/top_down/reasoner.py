"""The stratified semantics for rules with function symbols, equations or infinite models."""

from __future__ import annotations

import contextlib
import itertools
from dataclasses import replace
from functools import partial

from hornbeam.model.answers import Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.rules import Query, Rule
from hornbeam.model.terms import IRI
from hornbeam.reasoning.datalog.engines.encoding import check_horn
from hornbeam.reasoning.datalog.horn.answering import (
    answer_atom,
    answer_rows,
    query_clauses,
    solutions,
)
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, stratify
from hornbeam.reasoning.datalog.horn.ontology import demanded_terms
from hornbeam.reasoning.datalog.top_down import analysis
from hornbeam.reasoning.datalog.top_down.consistency import clash_between, prepare
from hornbeam.reasoning.datalog.top_down.listing import list_everything, list_matching
from hornbeam.reasoning.datalog.top_down.partition import PartitionedProgram
from hornbeam.reasoning.datalog.top_down.tabling.solver import TablingSolver
from hornbeam.reasoning.datalog.top_down.tabling.terms import DistinctValuesError
from hornbeam.reasoning.rules.clauses import Clause, Origin
from hornbeam.reasoning.rules.safety import UnsafeRuleError, check_safety
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.theory import Demand, Reasoner, Theory, inconsistency


class GoalDirectedReasoner(Reasoner):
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
                found = list_matching(partition, demand.atoms, budget)
            elif partition in self._everything:
                found = self._everything[partition]
            else:
                found = self._everything[partition] = list_everything(partition, budget)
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
        if relevant or not partition.allows_bottom_up(own):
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
