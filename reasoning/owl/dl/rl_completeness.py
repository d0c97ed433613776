"""Whether the OWL 2 RL closure may be incomplete, told from the bounds without the tableau."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Triple
from hornbeam.reasoning.datalog.horn.fixpoint import Closure
from hornbeam.reasoning.owl.bounds.atoms import X, Y
from hornbeam.reasoning.owl.bounds.lower import lower_bound
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.dl.classification import (
    asks_for_hierarchy,
    bounded_hierarchy,
    inclusions,
)
from hornbeam.reasoning.owl.dl.stratification import negated_atoms, strata
from hornbeam.reasoning.owl.gap.gap import BoundsGap
from hornbeam.reasoning.owl.gap.grounding import GroundAtoms
from hornbeam.reasoning.owl.stored import HIERARCHY
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.theory import Theory


class RLCompletenessCheck:
    """Compares the bounds with the `facts` that OWL 2 RL and the rules have derived."""

    def __init__(
        self, facts: FactSet, clauses: Sequence[Clause], tbox: TBox, theory: Theory
    ) -> None:
        self._facts = facts
        self._tbox = tbox
        self._theory = theory
        self._rules, *later = strata(clauses, None, theory.display)
        # A fact that is missing under a negation can change any answer in a higher stratum.
        self._below_negation = negated_atoms(clauses)
        conditions = (each for stratum in later for clause in stratum for each in clause.body)
        self._below_negation += (each for each in conditions if isinstance(each, Relational))
        self._lower: Closure | None = None
        self._misses_inclusions: bool | None = None

    def may_miss(self, demanded: Sequence[Relational], budget: Budget) -> bool:
        """With nothing demanded, the question is whether an inconsistency may have been missed."""
        atoms = [*demanded, *self._below_negation]
        with self._facts.database.within(budget):
            lower = self._lower_bound(budget)
            if lower.clashes or GroundAtoms(lower.facts).select(atoms, after=self._facts.round):
                return True
            if asks_for_hierarchy(atoms) and self.may_miss_inclusions(budget):
                return True
            if self._tbox.has_exact_lower_bound:
                return False
            engine = self._theory.settings.engine
            gap = BoundsGap(lower.facts, self._rules, atoms, self._tbox, engine, budget)
        may_miss_clash = gap.may_be_inconsistent and not demanded
        return bool(gap.candidates) or gap.has_equalities or may_miss_clash

    def may_miss_inclusions(self, budget: Budget) -> bool:
        if self._misses_inclusions is None:
            tbox, atoms = self._tbox, GroundAtoms(self._facts)
            with self._facts.database.within(budget):
                lower = self._lower_bound(budget).facts if tbox.depends_on_abox else self._facts
                found = bounded_hierarchy(tbox, lower, budget)
                tbox.hierarchy = None if tbox.depends_on_abox else found
                known = set(atoms.select(Triple(X, name, Y) for name in HIERARCHY))
                self._misses_inclusions = found is None or not known.issuperset(
                    atoms.encode(inclusions(found, tbox))
                )
        return self._misses_inclusions

    def _lower_bound(self, budget: Budget) -> Closure:
        if self._lower is None:
            facts = self._facts.copy()
            self._lower = lower_bound(facts, self._rules, self._tbox, self._theory, budget)
        return self._lower
