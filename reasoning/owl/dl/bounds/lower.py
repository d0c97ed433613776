"""The lower bound: what the Horn clauses of an ontology and the rules make certain."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model.budget import Budget
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate
from hornbeam.reasoning.owl.dl.bounds.atoms import needs_elements
from hornbeam.reasoning.owl.dl.bounds.supply import supply_elements, supply_values
from hornbeam.reasoning.owl.dl.bounds.terminology import Terminology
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
    clauses = lower_clauses(rules, terminology)
    lists_elements = needs_elements(terminology.statements)

    def supply(after: int) -> bool:
        has_grown = lists_elements and supply_elements(facts, terminology.ontology)
        return supply_values(facts, terminology, after) or has_grown

    facts.add(terminology.translation.facts)
    supply(-1)
    while True:
        before = facts.round
        engine, display = theory.settings.engine, theory.display
        closure = saturate(facts, clauses, "rl", engine=engine, budget=budget, display=display)
        if closure.clashes or facts.round == before or not supply(before):
            return closure


def lower_clauses(rules: Sequence[Clause], terminology: Terminology) -> list[Clause]:
    """The clauses that give the lower bound together with OWL 2 RL."""
    return [*(rule for rule in rules if len(rule.head) <= 1), *terminology.beyond_rl]
