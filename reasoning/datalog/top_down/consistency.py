"""Whether goal-first clauses break a constraint, or equate different values."""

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
from hornbeam.reasoning.datalog.top_down.partition import Partition
from hornbeam.reasoning.datalog.top_down.search.solver import Solver
from hornbeam.reasoning.datalog.top_down.search.terms import DistinctValuesError
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.dictionary import OTHER_KIND
from hornbeam.reasoning.theory import Theory


def prepare(theory: Theory, demanded: Iterable[IRI], budget: Budget) -> tuple[Partition, Closure]:
    """A theory's partition, and its bottom-up facts with the clashes and notices of the whole."""
    whole = analysis.has_hard_equations(theory.clauses)
    partition = Partition(theory, demanded, budget, whole=whole)
    notices: list[Notice] = []
    clashes = partition.base.clashes
    try:
        if not clashes and not whole and _has_unfinished_equalities(partition, notices, budget):
            partition = Partition(theory, demanded, budget, whole=True)
        if not clashes and partition.equations:
            partition.solver(partition.relevant([]), budget).settle()
        constraints = [clause for clause in partition.clauses if not clause.head]
        clashes = clashes or _first_instance(partition, constraints, notices, budget)
    except DistinctValuesError as error:
        clashes = (clash_between(error),)
    return partition, Closure(partition.base.facts, clashes, (*partition.notices(), *notices))


def clash_between(error: DistinctValuesError) -> Clash:
    reason = "different values would have to be the same"
    return Clash(reason, (Equal(error.left, error.right),))


def _has_unfinished_equalities(partition: Partition, notices: list[Notice], budget: Budget) -> bool:
    """Whether rules have equated a structure, or goal-first facts lead to an equality.

    Only then must all data pass through the goal-first search.
    """
    has_equations = any(map(analysis.is_equation, partition.theory.clauses))
    merged = partition.base.facts.representatives
    if has_equations and any(number & 3 == OTHER_KIND for number in merged):
        return True
    equations = list(filter(analysis.is_equation, partition.clauses))
    return bool(equations and _first_instance(partition, equations, notices, budget))


def _first_instance(
    partition: Partition, clauses: Sequence[Clause], notices: list[Notice], budget: Budget
) -> tuple[Clash, ...]:
    """One way in which the body of some clause holds, or none.

    An axiom that cannot be checked against an infinite relation is a notice, so that it does not
    stop every question. A user's clause is an error then.
    """
    relevant = partition.relevant(condition for clause in clauses for condition in clause.body)

    def ask(solver: Solver) -> tuple[Clash, ...]:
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
