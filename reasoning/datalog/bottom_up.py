"""The stratified semantics over the Horn part of an ontology."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from hornbeam.model.budget import Budget
from hornbeam.model.terms import IRI
from hornbeam.reasoning.datalog.engines.encoding import check_horn
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate, stratify
from hornbeam.reasoning.datalog.horn.ontology import demanded_terms
from hornbeam.reasoning.datalog.horn.standard_rules import demanded_clauses
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.store.assertions import Change
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.rows import TRIPLES
from hornbeam.reasoning.theory import CONSISTENCY, Demand, Theory

if TYPE_CHECKING:
    from hornbeam.reasoning.datalog.incremental.maintenance import Maintainer
    from hornbeam.reasoning.store.facts import FactSet

_MOST_CLOSURES_KEPT = 4


class HornReasoner(Reasoner):
    """Answers from the materialised closure. Notices of unused axioms are left to its caller."""

    can_be_saved = True

    def __init__(self, theory: Theory) -> None:
        super().__init__(theory)
        self._closure: Closure | None = None
        self._extended: dict[frozenset[IRI], Closure] = {}

    @cached_property
    def _maintainer(self) -> Maintainer:
        from hornbeam.reasoning.datalog.incremental.maintenance import Maintainer

        theory = self.theory
        return Maintainer(theory.assertions, theory.clauses, theory.settings.horn_profile)

    def update(self, change: Change, budget: Budget) -> bool:
        self._extended.clear()
        closure, self._closure = self._closure, None
        if closure and self.theory.settings.engine != "owlrl":
            self._closure = self._maintainer.update(closure, change, budget)
        return self._closure is not None

    def maintainer(self, facts: FactSet) -> Maintainer | None:
        return self._maintainer if self._closure and self._closure.facts is facts else None

    def add_entailed(self, triples: Collection[Row], budget: Budget) -> None:
        """Closes the closure again with triples that follow from the axioms, and no rule reads."""
        theory, settings = self.theory, self.theory.settings
        facts = self.closure(CONSISTENCY, budget).facts.copy()
        facts.insert_rows(TRIPLES, triples)
        self._closure = saturate(
            facts, theory.clauses, settings.horn_profile, engine=settings.engine, budget=budget
        )
        self._extended.clear()

    def validate(self) -> None:
        theory = self.theory
        check_horn(theory.clauses, theory.display)
        facts = theory.assertions.fact_set()
        stratify(theory.clauses, facts, theory.settings.horn_profile, theory.display)

    def has_no_gap(self, demand: Demand) -> bool:
        return True

    def closure(self, demand: Demand, budget: Budget) -> Closure:
        theory = self.theory
        if self._closure is None:
            self._closure = saturate(
                theory.assertions.fact_set(),
                theory.clauses,
                theory.settings.horn_profile,
                engine=theory.settings.engine,
                budget=budget,
                display=theory.display,
            )
        demanded = frozenset(demanded_terms(demand.atoms or ()))
        if demanded and demanded not in self._extended:
            if len(self._extended) == _MOST_CLOSURES_KEPT:
                self._extended.clear()
            self._extended[demanded] = with_demanded(self._closure, demand, theory, budget)
        return self._extended.get(demanded, self._closure)


def with_demanded(closure: Closure, demand: Demand, theory: Theory, budget: Budget) -> Closure:
    """A closure with the trivial facts, such as those of owl:Thing, that a demand names."""
    profile = theory.settings.horn_profile
    terms = sorted(demanded_terms(demand.atoms or ()), key=lambda term: term.value)
    clauses = [clause for term in terms for clause in demanded_clauses(profile, term)]
    if not clauses:
        return closure
    return replace(closure, facts=saturate(closure.facts.copy(), clauses, budget=budget).facts)
