"""Evaluates rules with an OWL 2 DL ontology stratum by stratum, as far as questions demand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Triple
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate
from hornbeam.reasoning.datalog.horn.ontology import demanded_terms, ontology_clauses
from hornbeam.reasoning.datalog.incremental.maintenance import Maintainer
from hornbeam.reasoning.owl.bounds.atoms import (
    ORIGIN,
    X,
    Y,
    Z,
    as_pattern,
    needs_active_domain,
    same,
)
from hornbeam.reasoning.owl.bounds.extensional import range_memberships
from hornbeam.reasoning.owl.bounds.lower import lower_bound, lower_clauses, owl_profile
from hornbeam.reasoning.owl.bounds.program import is_classical_negation
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.classification.classifier import Classifier, Subsumers
from hornbeam.reasoning.owl.classification.stored import StoredClassification
from hornbeam.reasoning.owl.dl.classification import (
    asks_for_hierarchy,
    classify_beside,
    missing_inclusions,
)
from hornbeam.reasoning.owl.dl.nominal_facts import nominal_facts
from hornbeam.reasoning.owl.dl.stratification import negated_atoms, strata
from hornbeam.reasoning.owl.gap.clashes import UNEXPLAINED, explain_closure, explain_problem
from hornbeam.reasoning.owl.gap.gap import BoundsGap
from hornbeam.reasoning.owl.gap.grounding import GroundAtom, GroundAtoms
from hornbeam.reasoning.owl.gap.models import ModelBounds, ModelGap, restricts_models
from hornbeam.reasoning.owl.gap.problems import NoModelError
from hornbeam.reasoning.owl.hypertableau.errors import ContradictionError, GiveUpError
from hornbeam.reasoning.rules.atoms import most_general
from hornbeam.reasoning.rules.clauses import Clause, Relational, is_inequality
from hornbeam.reasoning.rules.dependencies import cycle_error
from hornbeam.reasoning.store.assertions import Change
from hornbeam.reasoning.store.dictionary import LITERAL_KIND
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES
from hornbeam.reasoning.theory import Theory

ANY_TRIPLE = as_pattern(Triple(X, Y, Z))
_ANY_EQUALITY = as_pattern(same(X, Y))
_BRIEF_SECONDS = 10.0


class StratifiedEvaluation:
    """`closure` is sound at all times, even after a LimitError, and is replaced as it grows.

    `start` must follow from the theory. The `settled` clauses have all been applied to it.
    """

    def __init__(
        self,
        start: Closure,
        clauses: Sequence[Clause],
        tbox: TBox,
        theory: Theory,
        settled: Sequence[Clause] = (),
    ) -> None:
        self.closure = start
        self.tbox = tbox
        self._theory = theory
        self._waiting = strata(clauses, None if settled else tbox, theory.display)
        self._active = list(settled)
        self._with_negation: list[tuple[Clause, int]] = []
        every = [*settled, *clauses]
        read = [*(condition for each in every for condition in each.body), *negated_atoms(every)]
        self._is_horn = (
            tbox.has_exact_lower_bound
            and all(len(clause.head) <= 1 for clause in every)
            and not any(is_classical_negation(atom, tbox.ontology) for atom in read)
        )
        self._reads_hierarchy = asks_for_hierarchy(read)
        self._maintainer: Maintainer | None = None
        self._with_inequality: list[tuple[Clause, dict[int, int]]] = []
        self._asked: set[Relational] = set()
        self._checked: Closure | None = None
        self._has_tableau_facts = False
        self._has_started = False
        self._is_conservative = False
        self._is_consistent = False
        self._is_classified = False
        # For each pattern whose facts are all known: whether its gap was entailed entirely.
        self._complete: dict[Relational, bool] = {}
        self._models: ModelBounds | None = None
        self._may_try_models = True

    def extended(self, clauses: Sequence[Clause]) -> StratifiedEvaluation:
        """An evaluation of further clauses, on which none of these depends."""
        more = StratifiedEvaluation(self.closure, clauses, self.tbox, self._theory, self._active)
        more._is_consistent, more._is_classified = self._is_consistent, self._is_classified
        more._complete = dict(self._complete)
        more._models, more._may_try_models = self._models, self._may_try_models
        more._is_conservative = True
        return more

    def begin(self, demanded: Sequence[Relational], budget: Budget, dl_budget: Budget) -> None:
        """Applies the first stratum to the start in place, which saves a copy and a fixpoint."""
        facts = self.closure.facts
        if self._reads_hierarchy or asks_for_hierarchy(demanded):
            # If this runs out of time, it is tried again once the lower bound is there.
            with suppress(LimitError):
                if hierarchy := self._subsumers_before_closure(_briefly(dl_budget)):
                    rows = missing_inclusions(hierarchy, self.tbox.ontology, facts)
                    facts.insert_rows(TRIPLES, rows)
                    self._is_classified = True
        self._extend_lower_bound(facts, self._waiting[0], budget)
        self._active += self._waiting.pop(0)
        self._has_started = True

    def complete(self, demanded: Sequence[Relational], budget: Budget, dl_budget: Budget) -> None:
        """Finds all facts for some atoms within `dl_budget`. The rest of `budget` stores them."""
        while self._waiting and not self.closure.clashes:
            stratum = self._waiting[0]
            if self._has_started:
                self._refine(negated_atoms(stratum), budget, dl_budget)
            since = self.closure.facts.round
            self._extend_lower_bound(
                self.closure.facts.copy(), [*self._active, *stratum], dl_budget
            )
            self._active += self._waiting.pop(0)
            self._with_negation += (
                (clause, since) for clause in stratum if negated_atoms([clause])
            )
            merged = dict(self.closure.facts.representatives)
            self._with_inequality += (
                (c, merged) for c in stratum if any(map(is_inequality, c.body))
            )
            self._has_started = True
            if not self._is_conservative:
                self._forget_completions()
        self._refine(demanded, budget, dl_budget)
        if self._checked is not self.closure:
            self._check_negations()
            self._checked = self.closure

    def update(self, change: Change, budget: Budget) -> bool:
        """Follows a change to the data in place, if the closure is only the lower bound."""
        tbox = self.tbox
        if (
            self._waiting
            or self._has_tableau_facts
            or self.closure.clashes
            or needs_active_domain(tbox.statements)
            or (self._is_classified and tbox.depends_on_abox)
            or ((self._with_negation or self._with_inequality) and not self._is_horn)
            or (tbox.clausifier.ranges and self._active)
        ):
            return False
        facts = self.closure.facts
        if self._maintainer is None:
            stated = [Clause((fact,), ()) for fact in tbox.clausifier.facts]
            clauses = [*lower_clauses(self._active, tbox), *stated]
            self._maintainer = Maintainer(
                self._theory.assertions, clauses, owl_profile(self._theory)
            )
        values = {row[-1] for _, row in change.added if row[-1] & 3 == LITERAL_KIND}
        memberships = facts.encode(range_memberships(facts.terms.decode_all(values), tbox))
        added = [*change.added, *((1, row) for row in memberships.get(1, ()))]
        closure = self._maintainer.update(self.closure, replace(change, added=added), budget)
        if closure is None:
            return False
        self.closure = closure
        self._forget_completions()
        self._with_negation, self._with_inequality = [], []
        return True

    def maintainer(self, facts: FactSet) -> Maintainer | None:
        return self._maintainer if self._is_horn and self.closure.facts is facts else None

    def depends_on_cases(self, atoms: Sequence[Relational]) -> bool:
        """Whether some completed atoms have facts that hold in some models only."""
        return not (
            self.has_no_gap(atoms) or all(self._is_gap_entailed(as_pattern(a)) for a in atoms)
        )

    def _is_gap_entailed(self, pattern: Relational) -> bool | None:
        wider = [pattern, as_pattern(most_general(pattern))]
        wider += (
            [ANY_TRIPLE]
            if isinstance(pattern, Triple) and pattern.predicate != OWL.differentFrom
            else []
        )
        verdicts = [self._complete[each] for each in wider if each in self._complete]
        return any(verdicts) if verdicts else None

    def _refine(self, demanded: Sequence[Relational], budget: Budget, dl_budget: Budget) -> None:
        if not self._is_classified and self._reads_hierarchy:
            self._decide([], budget, dl_budget)
            self._classify(dl_budget)
        wants_hierarchy = not self._is_classified and asks_for_hierarchy(demanded)
        if wants_hierarchy and not self.tbox.depends_on_abox:
            self._classify(dl_budget)  # first, so that it is kept if the data runs out of time
        self._decide(demanded, budget, dl_budget)
        if wants_hierarchy and not self._is_classified:
            self._classify(dl_budget)

    def _decide(self, demanded: Sequence[Relational], budget: Budget, dl_budget: Budget) -> None:
        if self.has_no_gap(demanded):
            return
        # Answers are repeated for all equal individuals, so equality is always demanded.
        patterns = dict.fromkeys(map(as_pattern, [same(X, Y), *demanded]))
        wanted = [pattern for pattern in patterns if self._is_gap_entailed(pattern) is None]
        if self.closure.clashes or not wanted:
            return
        wanted = list(dict.fromkeys(map(self._widened, wanted)))
        wanted = self._left_by_models(wanted)
        if not wanted:
            return
        gap = self._gap(wanted, dl_budget)
        with gap.lower.database.within(dl_budget):
            suits_models = self._may_try_models and gap.suits_models()
        if suits_models:
            try:
                wanted = self._decide_by_models(wanted, budget, dl_budget)
            except GiveUpError:
                self._may_try_models = False
            except ContradictionError:
                self._explain_inconsistency(budget, dl_budget)
            if self.closure.clashes or not wanted:
                return
            gap = self._gap(wanted, dl_budget)
        self._decide_gap(gap, wanted, budget, dl_budget)

    def _gap(self, wanted: Sequence[Relational], budget: Budget) -> BoundsGap:
        facts, engine = self.closure.facts, self._theory.settings.engine
        with facts.database.within(budget):
            return BoundsGap(facts, self._active, wanted, self.tbox, engine, budget)

    def _decide_gap(
        self, gap: BoundsGap, wanted: Sequence[Relational], budget: Budget, dl_budget: Budget
    ) -> None:
        entailed: list[GroundAtom] = []
        try:
            with gap.lower.database.within(dl_budget):
                for atom in gap.decide(self._is_consistent):
                    entailed.append(atom)  # one by one, so that a limit loses none
        except NoModelError as error:
            clash = explain_problem(error.problem, gap, self._theory, budget)
            self.closure = replace(self.closure, clashes=(clash,))
            return
        except LimitError:
            self._add(entailed, budget)
            raise
        self._add(entailed, budget)
        self._is_consistent = True
        is_exact = gap.lists_all_candidates and set(entailed).issuperset(gap.candidates)
        self._complete |= dict.fromkeys(wanted, is_exact)

    def _decide_by_models(
        self, wanted: Sequence[Relational], budget: Budget, dl_budget: Budget
    ) -> list[Relational]:
        """Adds all that the ontology entails, and returns the patterns that are still open."""
        has_feedback = restricts_models(self._active, self.tbox)
        only_equalities = not has_feedback and wanted == [_ANY_EQUALITY]
        while True:
            facts = self.closure.facts
            with facts.database.within(dl_budget):
                models = ModelGap(facts, self.tbox, dl_budget)
            try:
                models.decide(only_equalities)
            finally:
                self._add(entailed := models.entailed(), budget)
            if self.closure.clashes or not (has_feedback and entailed):
                break
        self._models, self._may_try_models = models.bounds(), only_equalities
        left = self._left_by_models(wanted)
        if only_equalities:
            self._models = None
        return left

    def _left_by_models(self, wanted: Sequence[Relational]) -> list[Relational]:
        """Notes the patterns that the models have completed, and returns the others."""
        models, left = self._models, []
        for pattern in wanted:
            if models and models.is_complete(pattern, self._active):
                self._complete[pattern] = models.is_exact([pattern])
                self._is_consistent = True
            else:
                left.append(pattern)
        return left

    def _explain_inconsistency(self, budget: Budget, dl_budget: Budget) -> None:
        """Among many facts, or with rules, the gap's partitions narrow down the reasons."""
        if not (clash := explain_closure(self.tbox, self._theory, budget)):
            brief = _briefly(dl_budget)
            with suppress(LimitError):
                self._decide_gap(self._gap([_ANY_EQUALITY], brief), [], budget, brief)
        if not self.closure.clashes:
            self.closure = replace(self.closure, clashes=(clash or UNEXPLAINED,))

    def _forget_completions(self) -> None:
        self._is_consistent, self._complete = False, {}
        self._models, self._may_try_models = None, True

    def has_no_gap(self, demanded: Iterable[Relational]) -> bool:
        ontology = self.tbox.ontology
        return self._is_horn and not any(is_classical_negation(a, ontology) for a in demanded)

    def _widened(self, pattern: Relational) -> Relational:
        """From the second question about a predicate on, decides it for all individuals."""
        general = as_pattern(most_general(pattern))
        is_repeated = general in self._asked
        self._asked.add(general)
        is_costly = is_classical_negation(pattern, self.tbox.ontology)
        return general if is_repeated and not is_costly else pattern

    def _add(self, atoms: Sequence[GroundAtom], budget: Budget) -> None:
        if atoms:
            self._has_tableau_facts = True
            facts = self.closure.facts.copy()
            GroundAtoms(facts).add(atoms)
            self._extend_lower_bound(facts, self._active, budget)

    def _classify(self, budget: Budget) -> None:
        if self.closure.clashes:
            return
        with self.closure.facts.database.within(budget):
            facts = self.closure.facts
            if rows := missing_inclusions(self._subsumers(budget), self.tbox.ontology, facts):
                facts = facts.copy()
                facts.insert_rows(TRIPLES, rows)
                self._follow_inclusions(facts, budget)
        self._is_classified = True

    def _follow_inclusions(self, facts: FactSet, budget: Budget) -> None:
        """The bounds find the facts that entailed inclusions imply, so only axioms are drawn."""
        if self._reads_hierarchy or self.tbox.ontology.violations:
            self._extend_lower_bound(facts, self._active, budget)
            return
        clauses = ontology_clauses(facts, owl_profile(self._theory), ())
        schema_rules = [each for each in clauses if each.origin.name.startswith("scm-")]
        saturate(facts, schema_rules, budget=budget)
        self.closure = replace(self.closure, facts=facts)

    def _subsumers_before_closure(self, budget: Budget) -> Subsumers | None:
        if not self.tbox.depends_on_abox:
            return self._subsumers(budget)
        if self._is_horn:
            return None  # its closure tells all about the nominals, whatever its size
        stored = StoredClassification(self.tbox.ontology, self._theory, budget)
        stored.classifier.classify()
        return None if stored.classifier.undecided else stored.classifier.subsumers

    def _subsumers(self, budget: Budget) -> Subsumers:
        """The data is read only as far as some class turns out to depend on it."""
        ontology, facts = self.tbox.ontology, self.closure.facts
        classifier = classify_beside(ontology, facts if self._is_horn else None, budget)
        if classifier.undecided and classifier.depends_on_facts:
            axioms = [*ontology.axioms, *nominal_facts(self.tbox, facts)]
            classifier = Classifier(axioms, ontology.classes, budget, rest_holds=lambda _: True)
            classifier.classify()
        classifier.ask_tableau()
        return classifier.subsumers

    def _extend_lower_bound(self, facts: FactSet, rules: Sequence[Clause], budget: Budget) -> None:
        with facts.database.within(budget):
            closure = lower_bound(facts, rules, self.tbox, self._theory, budget)
        if closure.clashes:
            # A clash in our own clauses has fresh names in it, which would tell the user nothing.
            plain = tuple(each for each in closure.clashes if ORIGIN not in each.reason)
            clash = None if plain else explain_closure(self.tbox, self._theory, budget)
            closure = replace(closure, clashes=(clash,) if clash else plain or closure.clashes)
        self.closure = closure

    def _check_negations(self) -> None:
        """Raises if a later equality has made true what an earlier stratum assumed false."""
        facts = self.closure.facts
        if self.closure.clashes:
            return
        broken = [
            clause for clause, merged in self._with_inequality if merged != facts.representatives
        ]
        for clause, since in self._with_negation:
            # The facts that are derived on demand arrive with the rule itself.
            atoms = [atom for atom in negated_atoms([clause]) if not demanded_terms([atom])]
            broken += [clause] if GroundAtoms(facts).select(atoms, after=since) else []
        if broken:
            raise cycle_error(broken[:1], self._theory.display, " and the equalities above it")


def _briefly(budget: Budget) -> Budget:
    """A part of the budget for an attempt that can fail without harm."""
    remaining = budget.remaining
    share = _BRIEF_SECONDS if remaining is None else remaining / 3
    return budget.within(min(_BRIEF_SECONDS, share))
