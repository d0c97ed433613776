"""The stratified semantics over OWL 2 DL, which runs only Horn rules where those suffice."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from hornbeam.model.answers import Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.execution_order import is_shacl
from hornbeam.model.formulas import Neg, Triple
from hornbeam.model.rules import Query
from hornbeam.model.terms import Variable
from hornbeam.model.vocabulary import OWL, RDF, RDFS, is_reserved
from hornbeam.reasoning.datalog.bottom_up import HornReasoner
from hornbeam.reasoning.datalog.horn.fixpoint import Closure
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.rules.clauses import Clause, Condition, negated_or_aggregated
from hornbeam.reasoning.store.assertions import Assertions, Change
from hornbeam.reasoning.store.dictionary import BLANK_KIND, TYPE
from hornbeam.reasoning.theory import Demand, Theory

if TYPE_CHECKING:
    from hornbeam.model.owl.axioms import Ontology
    from hornbeam.reasoning.datalog.incremental.maintenance import Maintainer
    from hornbeam.reasoning.owl.dl.complete import CompleteReasoner
    from hornbeam.reasoning.owl.dl.rl_coverage import RLCoverage
    from hornbeam.reasoning.store.facts import FactSet


class DLReasoner(Reasoner):
    """Leaves each question to the `horn` reasoner, unless OWL 2 RL could miss an answer to it."""

    def __init__(self, theory: Theory, horn: Reasoner | None = None) -> None:
        super().__init__(theory)
        self._horn = horn or HornReasoner(theory)
        self.can_be_saved = self._horn.can_be_saved

    def method(self) -> str:
        """How the ontology will be used and why, in one line, without reasoning."""
        if self._coverage is None:
            return "OWL 2 RL rules (there are no axioms)"
        return self._coverage.method(is_top_down=not isinstance(self._horn, HornReasoner))

    def update(self, change: Change, budget: Budget) -> bool:
        if "_coverage" not in vars(self):
            return False
        coverage, assertions = self._coverage, self.theory.assertions
        if coverage.is_outdated_by(change) if coverage else _may_state_axioms(assertions):
            return False
        if "complete" not in vars(self):
            return self._horn.update(change, budget)
        is_kept = self.complete.update(change, budget)
        self._horn = self.complete.horn
        return is_kept

    def maintainer(self, facts: FactSet) -> Maintainer | None:
        return (self.complete if "complete" in vars(self) else self._horn).maintainer(facts)

    def depends_on_cases(self, demand: Demand, budget: Budget) -> bool:
        return not self._is_rl_enough(demand) and self.complete.depends_on_cases(demand, budget)

    def has_no_gap(self, demand: Demand) -> bool:
        return (self._horn if self._is_rl_enough(demand) else self.complete).has_no_gap(demand)

    def validate(self) -> None:
        self._horn.validate()
        if not self._is_rl_enough(Demand(())):
            self.complete.validate()

    def closure(self, demand: Demand, budget: Budget) -> Closure:
        chosen, notices = self._choose(demand)
        closure = chosen.closure(demand, budget)
        return replace(closure, notices=closure.notices + notices) if notices else closure

    def answer(self, query: Query, budget: Budget) -> Solutions:
        chosen, notices = self._choose(Demand.of(query.body))
        found = chosen.answer(query, budget)
        return replace(found, notices=found.notices + notices)

    def entails_graph(self, triples: Sequence[Triple], budget: Budget) -> Solutions:
        if any(map(_is_axiomatic, triples)) or not self._is_rl_enough(Demand(tuple(triples))):
            from hornbeam.reasoning.owl.dl.questions import entails_graph

            return entails_graph(self.complete, triples, budget)
        return super().entails_graph(triples, budget)

    @cached_property
    def complete(self) -> CompleteReasoner:
        from hornbeam.reasoning.owl.dl.complete import CompleteReasoner

        return CompleteReasoner(self.theory, self._horn, self._ontology)

    @cached_property
    def _coverage(self) -> RLCoverage | None:
        """None if there can be no axioms, which saves importing the OWL parser."""
        if not _may_state_axioms(self.theory.assertions):
            return None
        from hornbeam.reasoning.owl.dl.rl_coverage import RLCoverage
        from hornbeam.reasoning.owl.stored import has_large_taxonomy

        if "_ontology" not in vars(self) and has_large_taxonomy(self.theory.assertions):
            return RLCoverage(self.theory)
        return RLCoverage(self.theory, self._ontology)

    @cached_property
    def _ontology(self) -> Ontology:
        from hornbeam.reasoning.owl.dl_part import read_dl_part

        return read_dl_part(self.theory)

    def _choose(self, demand: Demand) -> tuple[Reasoner, tuple[Notice, ...]]:
        """The reasoner for a demand, and the notices that it will not give itself."""
        coverage = self._coverage
        unlisted = (
            coverage.unlisted_axiom_notices(demand.atoms or ()) + self._unlisted_in_rules
            if coverage
            else ()
        )
        if not self._is_rl_enough(demand):
            return self.complete, unlisted
        return self._horn, coverage.notices + unlisted if coverage else ()

    @cached_property
    def _unlisted_in_rules(self) -> tuple[Notice, ...]:
        # A SHACL rule is about the triples of a graph, and not about all axioms that follow.
        clauses = (each for each in self.theory.clauses if not is_shacl(each.origin.rule))
        conditions = _conditions_of(clauses)
        return self._coverage.unlisted_axiom_notices(conditions) if self._coverage else ()

    @cached_property
    def _is_rl_enough_for_rules(self) -> bool:
        return all(map(self._is_complete_in_rl, _conditions_of(self.theory.clauses)))

    def _is_rl_enough(self, demand: Demand) -> bool:
        atoms = demand.atoms
        if atoms is None:
            atoms = (Triple(Variable("s"), Variable("p"), Variable("o")),)
        is_rl = not self._coverage or self._coverage.is_rl
        return is_rl and self._is_rl_enough_for_rules and all(map(self._is_complete_in_rl, atoms))

    def _is_complete_in_rl(self, atom: object) -> bool:
        if isinstance(atom, Neg) and isinstance(atom.formula, Triple):
            return not self.complete.ontology.knows(atom)
        return not (
            isinstance(atom, Triple)
            and self._coverage
            and self._coverage.may_miss_triples(atom.predicate)
        )


def _conditions_of(clauses: Iterable[Clause]) -> list[Condition]:
    conditions = (each for clause in clauses for each in clause.body)
    return list(dict.fromkeys(negated_or_aggregated(each) or each for each in conditions))


def _may_state_axioms(assertions: Assertions) -> bool:
    reserved = f"SELECT id FROM {assertions.terms.table} WHERE text LIKE '<http://www.w3.org/%'"
    condition = f"if(p = {TYPE}, o, p) IN ({reserved}) OR (p = {TYPE} AND o & 3 = {BLANK_KIND})"
    return bool(assertions.database.rows(f"FROM {assertions.table()} WHERE {condition} LIMIT 1"))


def _is_axiomatic(triple: Triple) -> bool:
    if triple.predicate == RDF.type:
        return triple.object in OWL or triple.object == RDFS.Datatype
    return is_reserved(triple.predicate) and triple.predicate not in RDF
