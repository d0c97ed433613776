"""What the ontology says of proposed axioms, decided by classification under OWL 2 DL."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import islice

from hornbeam.learners.index import Index, Relation
from hornbeam.learners.mining.graph import role_of
from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError, UnsupportedError
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.reasoning.owl.classification.classifier import Classifier
from hornbeam.reasoning.owl.dl_part import read_dl_part
from hornbeam.reasoning.owl.global_restrictions import broken_restrictions, composite_properties
from hornbeam.reasoning.owl.tableau.entailment import counterexamples
from hornbeam.reasoning.theory import Theory

_MOST_SECONDS = 30.0


class Terminology:
    """The TBox and the RBox. `undecided` gathers the goals that took too long."""

    def __init__(self, theory: Theory, budget: Budget) -> None:
        self._ontology = ontology = read_dl_part(theory)
        self._budget = budget
        self.axioms = [] if theory.settings.profile == "none" else ontology.without_assertions()
        self.composite = composite_properties(self.axioms)
        self.undecided: set[a.Axiom] = set()
        self._restricted = [each for each in self.axioms if _is_restricted(each)]

    def property_of(self, relation: Relation, index: Index) -> e.Property | None:
        """None unless the facts are those of an object property or of a data property."""
        if not (role := role_of(relation)) or role[0] in self._ontology.annotation_properties:
            return None
        subjects, values = index.is_literal[relation.rows].T
        name = self._ontology.properties.get(role[0], e.Property(role[0], bool(values[0])))
        return name if (values == name.is_data).all() and not subjects.any() else None

    def is_owl_dl_with(self, axioms: Iterable[a.Axiom]) -> bool:
        """Whether the global restrictions on chains and on simple properties still hold."""
        return not any(broken_restrictions([*self._restricted, *filter(_is_restricted, axioms)]))

    def entailed(self, goals: Sequence[a.Axiom]) -> set[a.Axiom]:
        """A goal follows if the classes that describe its counter-examples are all empty."""
        if not self.axioms or not goals:
            return set()
        tests = counterexamples(goals, ())
        names = [name for test in tests for name in _classes_of(test.facts)]
        definitions = [axiom for test in tests for axiom in test.definitions]
        empty, undecided = self._empty(definitions, names, thorough=True)
        found, remaining = set(), iter(names)
        for goal in goals:
            own = set(islice(remaining, len(counterexamples([goal], ()))))
            if own <= empty:
                found.add(goal)
            elif own <= empty | undecided:
                self.undecided.add(goal)
        return found

    def empty_classes(self, more: Sequence[a.Axiom]) -> set[IRI]:
        """The classes that are shown to be unsatisfiable, with further axioms."""
        return self._empty(more, self._ontology.classes)[0] if self.axioms else set()

    def _empty(
        self, more: Sequence[a.Axiom], names: Collection[IRI], thorough: bool = False
    ) -> tuple[set[IRI], set[IRI]]:
        """The names that are empty, and those that are undecided. `thorough` asks the tableau."""
        budget = self._budget.within(_MOST_SECONDS)
        classifier = Classifier([*self.axioms, *more], names, budget, lambda used: True)
        with suppress(LimitError, UnsupportedError):
            classifier.classify()
            if thorough:
                classifier.ask_tableau()
        self._budget.check("classifying")
        empty = {n for n in names if e.NOTHING.value in classifier.subsumers.get(n.value, ())}
        return empty, {*map(IRI, classifier.undecided)}


def _classes_of(facts: Iterable[object]) -> list[IRI]:
    return [f.object for f in facts if isinstance(f, Triple) and isinstance(f.object, IRI)]


def _is_restricted(axiom: a.Axiom) -> bool:
    """Whether the global restrictions of OWL 2 DL are about such an axiom."""
    of_properties = a.SubPropertyOf | a.EquivalentProperties | a.DisjointProperties
    return isinstance(axiom, of_properties | a.Characteristic) or any(
        isinstance(each, e.Cardinality | e.HasSelf) for each in a.expressions_in(axiom)
    )
