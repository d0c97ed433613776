"""Finds the answers that OWL 2 RL might miss, or says that they may be incomplete."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from hornbeam.model.answers import Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError, Notice
from hornbeam.model.formulas import Aggregate, Exists, Naf, Or, Triple, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.rules import Query
from hornbeam.model.terms import IRI
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import RDFS
from hornbeam.reasoning.datalog.bottom_up import HornReasoner, with_demanded
from hornbeam.reasoning.datalog.engines.encoding import check_horn
from hornbeam.reasoning.datalog.horn.answering import (
    answer_atom,
    answer_rows,
    query_clauses,
    solutions,
)
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate
from hornbeam.reasoning.datalog.horn.ontology import demanded_terms
from hornbeam.reasoning.datalog.incremental.maintenance import Maintainer
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.datalog.top_down.analysis import structural_equations
from hornbeam.reasoning.owl.bounds.atoms import X
from hornbeam.reasoning.owl.bounds.lower import owl_profile
from hornbeam.reasoning.owl.bounds.program import is_classical_negation, stored_atoms
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.dl.classification import (
    asks_for_hierarchy,
    classify_beside,
    missing_inclusions,
)
from hornbeam.reasoning.owl.dl.evaluation import ANY_TRIPLE, StratifiedEvaluation
from hornbeam.reasoning.owl.dl.limits import LimitNotice
from hornbeam.reasoning.owl.dl.notices import (
    describe_axioms,
    incompleteness_notice,
    reading_notices,
    set_aside_notices,
)
from hornbeam.reasoning.owl.dl.rl_coverage import RLCoverage
from hornbeam.reasoning.owl.dl.stratification import negated_atoms, strata
from hornbeam.reasoning.owl.dl_part import read_dl_part
from hornbeam.reasoning.owl.profiles import is_rl
from hornbeam.reasoning.owl.set_aside import SetAsideAxioms
from hornbeam.reasoning.owl.stored import changes_ontology, is_schema_predicate
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.rules.safety import check_safety, unsafe_variables
from hornbeam.reasoning.store.assertions import Change
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.theory import CONSISTENCY, Demand, Theory

# What `auto` spends beyond OWL 2 RL: these seconds, or this share of the time that is left.
DEFAULT_SECONDS = 60.0
_SHARE_OF_TIMEOUT = 0.8
_MOST_DEMANDS_KEPT = 256
_FEW_AXIOMS = 2_000
_TRIAL_SECONDS = 5.0


class CompleteReasoner(Reasoner):
    """`horn` gives the answers of OWL 2 RL. `ontology` and `clauses` replace the theory's own."""

    can_be_saved = True

    def __init__(
        self,
        theory: Theory,
        horn: Reasoner | None = None,
        ontology: a.Ontology | None = None,
        clauses: Sequence[Clause] | None = None,
    ) -> None:
        super().__init__(theory)
        self.ontology = ontology or read_dl_part(theory)
        self.clauses = theory.clauses if clauses is None else clauses
        self.horn = horn or HornReasoner(theory)
        self.violations = self.ontology.violations
        self._set_aside = SetAsideAxioms(self.ontology, self.clauses)
        self._is_rewritten = clauses is not None
        self._has_fixpoint: bool | None = isinstance(self.horn, HornReasoner) or None
        self._rl_closure: Closure | None = None
        self._tbox: TBox | None = None
        self._evaluation: StratifiedEvaluation | None = None
        self._failed: dict[Demand, LimitError] = {}
        self._answered: dict[Demand, Closure] = {}
        self._on_demand: tuple[FactSet, dict[frozenset[IRI], FactSet]] | None = None
        # For an ontology in OWL 2 RL: whether the Horn closure has the whole hierarchy, and
        # whether that stays so when the data changes.
        self._has_hierarchy: bool | None = None
        self._keeps_hierarchy = True
        self._reads_nominals = False

    def with_axioms(self, axioms: Iterable[a.Axiom]) -> CompleteReasoner:
        """A reasoner for the same theory, with axioms that only define new names."""
        ontology = self.ontology.extended(axioms)
        return CompleteReasoner(self.theory, self.horn, ontology, self.clauses)

    def validate(self) -> None:
        self._check_clauses(self.clauses)
        if negated_atoms(self.clauses):
            strata(self.clauses, self.tbox(Budget()), self.theory.display)

    def update(self, change: Change, budget: Budget) -> bool:
        if changes_ontology(change, self.ontology, self.theory.assertions):
            return False
        if not (self._keeps_hierarchy and self.horn.update(change, budget)):
            self.horn, self._has_hierarchy = type(self.horn)(self.theory), None
            self._keeps_hierarchy = True
        if self._reads_nominals:
            self._has_hierarchy = None
        self._has_fixpoint = isinstance(self.horn, HornReasoner) or None
        evaluation, self._evaluation = self._evaluation, None
        self._rl_closure = self._on_demand = None
        self._failed, self._answered = {}, {}
        if evaluation and evaluation.update(change, budget):
            self._evaluation = evaluation
        return True

    def maintainer(self, facts: FactSet) -> Maintainer | None:
        if self._evaluation:
            return self._evaluation.maintainer(facts)
        # After a check of the data, other data may need more than OWL 2 RL.
        return None if self._outside_rl or self._reads_nominals else self.horn.maintainer(facts)

    def depends_on_cases(self, demand: Demand, budget: Budget) -> bool:
        atoms = [ANY_TRIPLE] if demand.atoms is None else demand.atoms
        return self._evaluation is not None and self._evaluation.depends_on_cases(atoms)

    def has_no_gap(self, demand: Demand) -> bool:
        atoms = [ANY_TRIPLE] if demand.atoms is None else demand.atoms
        return self._evaluation is not None and self._evaluation.has_no_gap(atoms)

    def closure(self, demand: Demand, budget: Budget) -> Closure:
        closure = self._answered.get(demand)
        if closure is None or (self._failed and demand in self._failed):
            before = self._evaluation and self._evaluation.closure
            closure = self._closure(demand, budget)
            has_grown = before is not (self._evaluation and self._evaluation.closure)
            if has_grown or len(self._answered) == _MOST_DEMANDS_KEPT:
                self._answered = {}
            self._answered[demand] = closure
        return closure

    def _closure(self, demand: Demand, budget: Budget) -> Closure:
        if not self._needs_bounds(demand, budget):
            closure = self.horn.closure(demand, budget)
        else:
            closure = self._with_on_demand_facts(self._evaluate(demand, budget), demand, budget)
        if closure.clashes:
            return closure
        return replace(
            closure, notices=(*closure.notices, *self._incompleteness_notices(demand, budget))
        )

    def answer(self, query: Query, budget: Budget) -> Solutions:
        theory, demand = self.theory, Demand.of(query.body)
        if not self._needs_bounds(demand, budget):
            found = self.horn.answer(query, budget)
            if self._has_fixpoint:  # its notices are then kept with the closure
                return replace(found, notices=self.closure(demand, budget).notices)
            return replace(
                found, notices=(*found.notices, *self._incompleteness_notices(demand, budget))
            )
        closure, evaluation = self.consistent_closure(demand, budget), self._evaluation
        if failure := self._failed.get(demand):
            if any(isinstance(node, Naf | Aggregate) for node in walk(query.body)):
                raise failure  # what is missing would turn into wrong answers
        elif (
            evaluation
            and _has_existential_or_disjunction(query)
            and self.depends_on_cases(demand, budget)
        ):
            atom, clauses = answer_atom(query), query_clauses(query)
            self._check_clauses(clauses)
            by_cases = evaluation.extended(clauses)
            by_cases.closure = closure
            notices = self._attempt(by_cases, [atom], budget)
            closure = replace(by_cases.closure, notices=(*closure.notices, *notices))
            rows = answer_rows(replace(query, body=atom), closure.facts, budget, theory.display)
            return replace(solutions(query, rows, theory.assertions), notices=closure.notices)
        rows = answer_rows(query, closure.facts, budget, theory.display)
        return replace(solutions(query, rows, theory.assertions), notices=closure.notices)

    def dl_budget(self, budget: Budget) -> Budget:
        """The part of a budget that reasoning beyond OWL 2 RL may use."""
        if self.theory.settings.profile == "dl":
            return budget
        remaining = budget.remaining
        return budget.within(
            DEFAULT_SECONDS if remaining is None else remaining * _SHARE_OF_TIMEOUT
        )

    def tbox(self, budget: Budget) -> TBox:
        if self._tbox is None:
            self._tbox = TBox(self.ontology, budget)
        return self._tbox

    def set_aside_notices(self, goals: Iterable[a.Axiom]) -> tuple[Notice, ...]:
        """A notice if the axioms outside OWL 2 DL might make some goals follow."""
        atoms = [member(X, name) for goal in goals for name in a.names_in(goal)]
        return set_aside_notices(self._set_aside, atoms, self.theory)

    def missed(self, error: LimitError) -> Notice:
        """The notice for a limit that was reached. Under the profile `dl`, raises the error."""
        if self.theory.settings.profile == "dl":
            raise error
        message = incompleteness_notice(error.message, self.theory, error.hint).message
        return LimitNotice(message, incomplete=True)

    def is_bottom_up(self, budget: Budget) -> bool:
        """Whether the rules have a finite fixpoint. If that is unclear, they run for a while."""
        if self._has_fixpoint is None:
            can_run = not (
                any(map(unsafe_variables, self.clauses)) or structural_equations(self.theory)
            )
            if can_run and self._outside_rl:
                with suppress(LimitError):
                    self._fallback_closure(self.dl_budget(budget).within(_TRIAL_SECONDS))
            self._has_fixpoint = self._rl_closure is not None
        return self._has_fixpoint

    def _needs_bounds(self, demand: Demand, budget: Budget) -> bool:
        if not self.is_bottom_up(budget):
            return False
        if self._is_rewritten or self._evaluation:
            return True
        atoms = self._needed_atoms(demand)
        if any(is_classical_negation(each, self.ontology) for each in atoms):
            return True
        if self._outside_rl:
            return True
        return asks_for_hierarchy(atoms) and self._may_miss_inclusions(budget)

    def _needed_atoms(self, demand: Demand) -> list[object]:
        return [*self._body_atoms, *([ANY_TRIPLE] if demand.atoms is None else demand.atoms)]

    @cached_property
    def _outside_rl(self) -> list[a.Axiom]:
        return [axiom for axiom in self.ontology.axioms if not is_rl(axiom)]

    @cached_property
    def _body_atoms(self) -> set[object]:
        conditions = (condition for clause in self.clauses for condition in clause.body)
        return {*conditions, *negated_atoms(self.clauses)}

    def _with_on_demand_facts(self, closure: Closure, demand: Demand, budget: Budget) -> Closure:
        """Adds the facts, such as memberships of owl:Thing, that are derived only on demand."""
        terms = frozenset(demanded_terms(demand.atoms or ()))
        if self._on_demand is None or self._on_demand[0] is not closure.facts:
            self._on_demand = closure.facts, {}
        extended = self._on_demand[1]
        if terms not in extended:
            extended[terms] = with_demanded(closure, demand, self.theory, budget).facts
        return replace(closure, facts=extended[terms])

    def _check_clauses(self, clauses: Sequence[Clause]) -> None:
        for clause in clauses:
            if self._is_rewritten and clause.head[1:]:
                check_safety(clause, self.theory.display)
                clause = replace(clause, head=clause.head[:1])
            check_horn([clause], self.theory.display)

    def _evaluate(self, demand: Demand, budget: Budget) -> Closure:
        failure = self._failed.pop(demand, None)
        # Without a time limit of its own, a second attempt would only fail again.
        if failure is None or budget.remaining is not None:
            try:
                self._complete(demand, budget)
                failure = None
            except LimitError as error:
                if budget.is_spent:
                    raise
                failure = error
        notices = (self.missed(failure),) if failure else ()
        if failure:
            self._failed[demand] = failure
        closure = self._evaluation.closure if self._evaluation else self._fallback_closure(budget)
        return replace(closure, notices=(*closure.notices, *notices))

    def _complete(self, demand: Demand, budget: Budget) -> None:
        theory = self.theory
        if self._evaluation is None:
            self._check_clauses(self.clauses)
            # A large ontology may use up the time, so the answers of OWL 2 RL are secured first.
            if self._tbox is None and len(self.ontology.axioms) > _FEW_AXIOMS:
                self._fallback_closure(budget)
            tbox = self.tbox(self.dl_budget(budget))
            start = self._rl_closure or Closure(theory.assertions.fact_set())
            evaluation = StratifiedEvaluation(start, self.clauses, tbox, theory)
            if self._rl_closure is None:
                evaluation.begin(self._atoms(demand, start), budget, self.dl_budget(budget))
            self._evaluation = evaluation
        atoms = self._atoms(demand, self._evaluation.closure)
        self._evaluation.complete(atoms, budget, self.dl_budget(budget))

    def _attempt(
        self, evaluation: StratifiedEvaluation, atoms: Sequence[Relational], budget: Budget
    ) -> tuple[Notice, ...]:
        try:
            evaluation.complete(atoms, budget, self.dl_budget(budget))
        except LimitError as error:
            return (self.missed(error),)
        return ()

    def _fallback_closure(self, budget: Budget) -> Closure:
        """The closure under OWL 2 RL and the positive rules, to fall back on if time runs out."""
        if self._rl_closure is None:
            theory = self.theory
            self._check_clauses(self.clauses)
            safe = [
                each for each in strata(self.clauses, None, theory.display)[0] if not each.head[1:]
            ]
            facts, engine = theory.assertions.fact_set(), theory.settings.engine
            self._rl_closure = saturate(
                facts,
                safe,
                owl_profile(theory),
                engine=engine,
                budget=budget,
                display=theory.display,
            )
        return self._rl_closure

    def _atoms(self, demand: Demand, closure: Closure) -> list[Relational]:
        if demand.atoms is not None:
            return list(demand.atoms)
        heads = [h for clause in self.clauses for h in clause.head if isinstance(h, Relational)]
        others = (
            each for each in (*heads, *stored_atoms(closure.facts)) if not self.ontology.knows(each)
        )
        return [ANY_TRIPLE, *(each for each in others if not isinstance(each, Triple))]

    def _incompleteness_notices(self, demand: Demand, budget: Budget) -> list[Notice]:
        theory, notices = self.theory, list(reading_notices(self.ontology, self.theory))
        asked = [ANY_TRIPLE] if demand.atoms is None else demand.atoms
        notices += set_aside_notices(self._set_aside, asked, theory)
        if not self._outside_rl:
            if not self._has_fixpoint and (missed := self._missed_top_down(demand, budget)):
                cause = f"rules that must run top-down get only OWL 2 RL's {missed}"
                notices.append(incompleteness_notice(cause, theory))
            return notices
        if not self._has_fixpoint:
            unused = describe_axioms(self._outside_rl, theory.display)
            cause = f"rules that must run top-down do not use what is beyond OWL 2 RL: {unused}"
            notices.append(incompleteness_notice(cause, theory))
        elif rule := next((c for c in self.clauses if any(map(_is_axiom, c.head))), None):
            cause = f"axioms that a rule concludes ({rule.origin.position}) count only in OWL 2 RL"
            notices.append(incompleteness_notice(cause, theory))
        return notices

    def _missed_top_down(self, demand: Demand, budget: Budget) -> str:
        """What the Horn rules may miss of an ontology that lies in OWL 2 RL, if anything."""
        atoms, ontology = self._needed_atoms(demand), self.ontology
        if ontology.axioms and any(is_classical_negation(each, ontology) for each in atoms):
            return "negations and inequalities"
        may_miss = (
            asks_for_hierarchy(atoms)
            and RLCoverage(self.theory, ontology).may_miss_triples(RDFS.subClassOf)
            and self._may_miss_inclusions(budget)
        )
        return "hierarchy" if may_miss else ""

    def _may_miss_inclusions(self, budget: Budget) -> bool:
        if self._has_hierarchy is None:
            self.horn.closure(CONSISTENCY, budget)
            with suppress(LimitError):
                self._has_hierarchy = self._add_hierarchy(budget)
        return not self._has_hierarchy

    def _add_hierarchy(self, budget: Budget) -> bool:
        """Adds what the rules of OWL 2 RL miss to the Horn closure, if no rule depends on it."""
        horn, ontology = self.horn, self.ontology
        closure = horn.closure(CONSISTENCY, budget)
        if closure.clashes:
            return True
        model = closure.facts if self._has_fixpoint else None
        classifier = classify_beside(ontology, model, self.dl_budget(budget))
        self._reads_nominals = classifier.depends_on_facts
        if classifier.undecided:
            return False
        rows = missing_inclusions(classifier.subsumers, ontology, closure.facts)
        if rows and isinstance(horn, HornReasoner) and not asks_for_hierarchy(self._body_atoms):
            self._keeps_hierarchy = not self._reads_nominals
            horn.add_entailed(rows, budget)
            return True
        return not rows


def _has_existential_or_disjunction(query: Query) -> bool:
    """Whether one answer can have different matches in different models."""
    return not set(variables(query.body)) <= set(query.variables) or any(
        isinstance(node, Or | Exists | Aggregate) for node in walk(query.body)
    )


def _is_axiom(atom: object) -> bool:
    return isinstance(atom, Triple) and is_schema_predicate(atom.predicate)
