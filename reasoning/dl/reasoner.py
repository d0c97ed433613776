"""The stratified semantics over all of OWL 2 DL, at the cost of Horn rules where those suffice."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from hornbeam.model.answers import Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Neg, Triple
from hornbeam.model.rules import Query
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.vocabulary import OWL, RDF, RDFS, is_reserved
from hornbeam.reasoning.dl.notices import not_dl_notices
from hornbeam.reasoning.horn.fixpoint import Closure
from hornbeam.reasoning.horn.reasoner import HornReasoner
from hornbeam.reasoning.owl import axioms as a
from hornbeam.reasoning.owl import expressions as e
from hornbeam.reasoning.owl.profiles import is_rl
from hornbeam.reasoning.owl.restrictions import dl_violations
from hornbeam.reasoning.owl.stored import HIERARCHY, changes_ontology, read_ontology
from hornbeam.reasoning.rules.clauses import completed_atom
from hornbeam.reasoning.store.assertions import Change
from hornbeam.reasoning.theory import Demand, Reasoner, Theory

if TYPE_CHECKING:
    from hornbeam.reasoning.dl.complete import CompleteReasoner


class DLReasoner(Reasoner):
    """Leaves each question to the `horn` reasoner, unless OWL 2 RL could miss an answer to it."""

    def __init__(self, theory: Theory, horn: Reasoner | None = None) -> None:
        super().__init__(theory)
        self._horn = horn or HornReasoner(theory)
        self.can_be_saved = self._horn.can_be_saved

    def update(self, change: Change, budget: Budget) -> bool:
        if "_sketch" not in vars(self) or changes_ontology(
            change, self._sketch, self.theory.assertions
        ):
            return False
        if "complete" not in vars(self):
            return self._horn.update(change, budget)
        is_kept = self.complete.update(change, budget)
        self._horn = self.complete.horn
        return is_kept

    def depends_on_cases(self, demand: Demand, budget: Budget) -> bool:
        return not self._suits_horn(demand) and self.complete.depends_on_cases(demand, budget)

    def validate(self) -> None:
        self._horn.validate()
        if not self._suits_horn(Demand(())):
            self.complete.validate()

    def closure(self, demand: Demand, budget: Budget) -> Closure:
        if not self._suits_horn(demand):
            return self.complete.closure(demand, budget)
        closure = self._horn.closure(demand, budget)
        if not self._notices:
            return closure
        return replace(closure, notices=closure.notices + self._notices)

    def answer(self, query: Query, budget: Budget) -> Solutions:
        if not self._suits_horn(Demand.of(query.body)):
            return self.complete.answer(query, budget)
        found = self._horn.answer(query, budget)
        return replace(found, notices=found.notices + self._notices)

    def entails_graph(self, triples: Sequence[Triple], budget: Budget) -> Solutions:
        if any(map(_is_axiomatic, triples)) or not self._suits_horn(Demand(tuple(triples))):
            return self.complete.entails_graph(triples, budget)
        return super().entails_graph(triples, budget)

    @cached_property
    def complete(self) -> CompleteReasoner:
        from hornbeam.reasoning.dl.complete import CompleteReasoner

        return CompleteReasoner(self.theory, self._horn)

    @cached_property
    def _sketch(self) -> a.Ontology:
        return read_ontology(self.theory.assertions, with_taxonomy=False)

    @cached_property
    def _notices(self) -> tuple[Notice, ...]:
        return not_dl_notices(dl_violations(self._sketch), self.theory)

    @cached_property
    def _is_rl(self) -> bool:
        return all(map(is_rl, self._sketch.axioms))

    @cached_property
    def _has_hidden_inclusions(self) -> bool:
        """Whether the hierarchy may hold more than follows by transitivity."""
        return not self._notices and any(
            isinstance(axiom, a.DisjointClasses | a.EquivalentProperties)
            or not all(isinstance(each, IRI | e.Datatype) for each in a.expressions_in(axiom))
            for axiom in self._sketch.axioms
        )

    @cached_property
    def _rules_suit_horn(self) -> bool:
        conditions = {each for clause in self.theory.clauses for each in clause.body}
        return all(self._is_horn_atom(completed_atom(each) or each) for each in conditions)

    def _suits_horn(self, demand: Demand) -> bool:
        atoms = demand.atoms
        if atoms is None:
            atoms = (Triple(Variable("s"), Variable("p"), Variable("o")),)
        return self._is_rl and self._rules_suit_horn and all(map(self._is_horn_atom, atoms))

    def _is_horn_atom(self, atom: object) -> bool:
        if isinstance(atom, Neg) and isinstance(atom.formula, Triple):
            return not self.complete.ontology.knows(atom)
        if not isinstance(atom, Triple):
            return True
        if atom.predicate == OWL.differentFrom:
            return not self._sketch.axioms
        is_hierarchy = atom.predicate in HIERARCHY or isinstance(atom.predicate, Variable)
        return not (is_hierarchy and self._has_hidden_inclusions)


def _is_axiomatic(triple: Triple) -> bool:
    if triple.predicate == RDF.type:
        return triple.object in OWL or triple.object == RDFS.Datatype
    return is_reserved(triple.predicate) and triple.predicate not in RDF
