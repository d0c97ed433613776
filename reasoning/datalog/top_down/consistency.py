"""Checks whether the top-down clauses violate a constraint, or equate different data values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from hornbeam.model.answers import Clash
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, LimitError, Notice
from hornbeam.model.formulas import Equal
from hornbeam.model.terms import IRI
from hornbeam.reasoning.datalog.horn.clashes import clash_of
from hornbeam.reasoning.datalog.horn.fixpoint import Closure
from hornbeam.reasoning.datalog.top_down import analysis
from hornbeam.reasoning.datalog.top_down.partition import PartitionedProgram
from hornbeam.reasoning.datalog.top_down.tabling.solver import TablingSolver
from hornbeam.reasoning.datalog.top_down.tabling.terms import DistinctValuesError
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.dictionary import OTHER_KIND
from hornbeam.reasoning.theory import Theory


def prepare(
    theory: Theory, demanded: Iterable[IRI], budget: Budget
) -> tuple[PartitionedProgram, Closure]:
    """Partitions a theory. The closure has the bottom-up facts, and all clashes and notices."""
    whole = analysis.needs_top_down_equality(theory.clauses)
    partition = PartitionedProgram(theory, demanded, budget, whole=whole)
    notices: list[Notice] = []
    clashes = partition.base.clashes
    try:
        if not clashes and not whole and _has_top_down_equalities(partition, notices, budget):
            partition = PartitionedProgram(theory, demanded, budget, whole=True)
        if not clashes and partition.equations:
            partition.solver(partition.relevant([]), budget).close_equations()
        constraints = [clause for clause in partition.clauses if not clause.head]
        clashes = clashes or _first_instance(partition, constraints, notices, budget)
    except DistinctValuesError as error:
        clashes = (clash_between(error),)
    return partition, Closure(partition.base.facts, clashes, (*partition.notices(), *notices))


def clash_between(error: DistinctValuesError) -> Clash:
    reason = "different values would have to be the same"
    return Clash(reason, (Equal(error.left, error.right),))


def _has_top_down_equalities(
    partition: PartitionedProgram, notices: list[Notice], budget: Budget
) -> bool:
    """Whether the rules equate a function term or list, or top-down facts lead to an equality.

    Only then must all clauses be evaluated top-down.
    """
    has_equations = any(map(analysis.is_equation, partition.theory.clauses))
    merged = partition.base.facts.representatives
    if has_equations and any(number & 3 == OTHER_KIND for number in merged):
        return True
    equations = list(filter(analysis.is_equation, partition.clauses))
    return bool(equations and _first_instance(partition, equations, notices, budget))


def _first_instance(
    partition: PartitionedProgram, clauses: Sequence[Clause], notices: list[Notice], budget: Budget
) -> tuple[Clash, ...]:
    """A clash for the first instance found of some clause's body, or none.

    If an axiom cannot be checked against an infinite relation, that becomes a notice, so that
    queries can still be answered. For a user's clause it is an error.
    """
    relevant = partition.relevant(condition for clause in clauses for condition in clause.body)

    def ask(solver: TablingSolver) -> tuple[Clash, ...]:
        for clause in clauses:
            try:
                binding = solver.witness(clause)
            except (InputError, LimitError) as error:
                if clause.origin.rule or budget.is_spent:
                    raise
                message = f"consistency with the ontology is undecided: {error.message}"
                notices.append(Notice(message, error.position, incomplete=True))
                break
            if binding is not None:
                return (clash_of(clause, binding, partition.base.facts),)
        return ()

    if any(clause.head for clause in clauses):
        return ask(partition.solver(relevant, budget))
    found = partition.search([*relevant, *clauses], budget, ask)
    return partition.bottom_up([*relevant, *clauses], budget).clashes if found is None else found
