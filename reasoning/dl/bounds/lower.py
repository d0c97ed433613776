"""The lower bound: what the Horn clauses of an ontology and the rules make certain."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Atom
from hornbeam.reasoning.dl.bounds.atoms import ELEMENT, Statement
from hornbeam.reasoning.dl.bounds.program import body_atoms
from hornbeam.reasoning.dl.bounds.supply import supply_elements, supply_values
from hornbeam.reasoning.dl.bounds.terminology import Terminology
from hornbeam.reasoning.horn.fixpoint import Closure, saturate
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.theory import Theory


def lower_bound(
    facts: FactSet,
    rules: Sequence[Clause],
    terminology: Terminology,
    theory: Theory,
    budget: Budget,
) -> Closure:
    """Extends the facts in place. OWL 2 RL runs along, for all that it says beyond the data."""
    statements = [each for each in terminology.statements if each.bound != "upper"]
    clauses = [c for c in (*rules, *(each.clause for each in statements)) if len(c.head) <= 1]
    lists_elements = needs_elements(terminology.statements)

    def supply(after: int) -> bool:
        has_grown = lists_elements and supply_elements(facts, terminology)
        return supply_values(facts, terminology, after) or has_grown

    facts.add(terminology.translation.facts)
    supply(-1)
    while True:
        before = facts.round
        engine, display = theory.settings.engine, theory.display
        closure = saturate(facts, clauses, "rl", engine=engine, budget=budget, display=display)
        if closure.clashes or facts.round == before or not supply(before):
            return closure


def needs_elements(statements: Sequence[Statement]) -> bool:
    return any(isinstance(a, Atom) and a.predicate == ELEMENT for a in body_atoms(statements))
