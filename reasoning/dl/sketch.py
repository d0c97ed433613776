"""What an ontology's axioms, less its taxonomy, tell of the need for more than OWL 2 RL."""

from __future__ import annotations

from functools import cached_property

from hornbeam.model.errors import Notice
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.dl.notices import not_dl_notices
from hornbeam.reasoning.owl import axioms as a
from hornbeam.reasoning.owl import expressions as e
from hornbeam.reasoning.owl.profiles import is_rl
from hornbeam.reasoning.owl.restrictions import dl_violations
from hornbeam.reasoning.owl.stored import HIERARCHY, changes_ontology, read_ontology
from hornbeam.reasoning.store.assertions import Change
from hornbeam.reasoning.theory import Theory


class Sketch:
    def __init__(self, theory: Theory) -> None:
        self._theory = theory
        self._ontology = read_ontology(theory.assertions, with_taxonomy=False)
        self.is_rl = all(map(is_rl, self._ontology.axioms))

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        return not_dl_notices(dl_violations(self._ontology), self._theory)

    def is_outdated_by(self, change: Change) -> bool:
        return changes_ontology(change, self._ontology, self._theory.assertions)

    def hides(self, predicate: Term) -> bool:
        """Whether OWL 2 RL may miss triples with a predicate, though all axioms lie in it."""
        if predicate == OWL.differentFrom:
            return bool(self._ontology.axioms)
        is_hierarchy = predicate in HIERARCHY or isinstance(predicate, Variable)
        return is_hierarchy and self._has_hidden_inclusions

    @cached_property
    def _has_hidden_inclusions(self) -> bool:
        """Whether the hierarchy may hold more than follows by transitivity."""
        return not self.notices and any(
            isinstance(axiom, a.DisjointClasses | a.EquivalentProperties)
            or not all(isinstance(each, IRI | e.Datatype) for each in a.expressions_in(axiom))
            for axiom in self._ontology.axioms
        )
