"""The lower bound: the facts that the Horn clauses of an ontology and the rules entail."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model.budget import Budget
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate
from hornbeam.reasoning.owl.dl.bounds.atoms import needs_elements
from hornbeam.reasoning.owl.dl.bounds.supply import add_range_memberships, supply_elements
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
    """Extends the facts in place. The OWL 2 RL rules run too, as they also derive axioms."""
    clauses = lower_clauses(rules, terminology)
    needs_domain = needs_elements(terminology.statements)

    def add_extensional(after: int) -> bool:
        has_grown = needs_domain and supply_elements(facts, terminology.ontology)
        return add_range_memberships(facts, terminology, after) or has_grown

    facts.add(terminology.translation.facts)
    add_extensional(-1)
    while True:
        before = facts.round
        engine, display = theory.settings.engine, theory.display
        closure = saturate(facts, clauses, "rl", engine=engine, budget=budget, display=display)
        if closure.clashes or facts.round == before or not add_extensional(before):
            return closure


def lower_clauses(rules: Sequence[Clause], terminology: Terminology) -> list[Clause]:
    """The clauses that give the lower bound together with OWL 2 RL."""
    return [*(rule for rule in rules if len(rule.head) <= 1), *terminology.beyond_rl]
