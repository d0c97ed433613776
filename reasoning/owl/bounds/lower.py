"""The lower bound: the facts that the Horn clauses of an ontology and the rules entail."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model.budget import Budget
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate
from hornbeam.reasoning.datalog.horn.standard_rules import OWL_PROFILES
from hornbeam.reasoning.owl.bounds.atoms import needs_active_domain
from hornbeam.reasoning.owl.bounds.extensional import add_active_domain, add_range_memberships
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.theory import Theory


def lower_bound(
    facts: FactSet,
    rules: Sequence[Clause],
    tbox: TBox,
    theory: Theory,
    budget: Budget,
) -> Closure:
    """Extends the facts in place. The OWL 2 RL rules run too, as they also derive axioms."""
    clauses = lower_clauses(rules, tbox)
    profile = owl_profile(theory)
    needs_domain = needs_active_domain(tbox.statements)

    def add_extensional(after: int) -> bool:
        has_grown = needs_domain and add_active_domain(facts, tbox.ontology)
        return add_range_memberships(facts, tbox, after) or has_grown

    facts.add(tbox.clausifier.facts)
    add_extensional(-1)
    while True:
        before = facts.round
        engine, display = theory.settings.engine, theory.display
        closure = saturate(facts, clauses, profile, engine=engine, budget=budget, display=display)
        if closure.clashes or facts.round == before or not add_extensional(before):
            return closure


def owl_profile(theory: Theory) -> str:
    """The form of the OWL 2 RL rules that is part of the lower bound."""
    profile = theory.settings.horn_profile
    return profile if profile in OWL_PROFILES else "rl"


def lower_clauses(rules: Sequence[Clause], tbox: TBox) -> list[Clause]:
    """The clauses that give the lower bound together with OWL 2 RL."""
    return [*(rule for rule in rules if len(rule.head) <= 1), *tbox.beyond_rl]
