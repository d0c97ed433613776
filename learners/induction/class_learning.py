"""Class expression learning: what OWL can say, and what its open world makes of the result."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from typing import cast

import numpy as np

from hornbeam.learners.arrays import Mask
from hornbeam.learners.index import Index, Predicate, Relation
from hornbeam.learners.induction.assessment import Confusion
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.class_expressions import as_class_expression
from hornbeam.learners.induction.hypotheses.language import Body
from hornbeam.learners.induction.search.learner import Examples
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.model.budget import Budget
from hornbeam.model.errors import HornbeamError, InputError, Notice, UnsupportedError
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Term
from hornbeam.model.vocabulary import INTERNAL, XSD
from hornbeam.reasoning.owl.dl.complete import CompleteReasoner
from hornbeam.reasoning.owl.dl.questions import instances
from hornbeam.reasoning.owl.global_restrictions import broken_restrictions
from hornbeam.reasoning.owl.stored import read_ontology
from hornbeam.reasoning.theory import CONSISTENCY

_MOST_COUNTEREXAMPLES = 20
_SECONDS_TO_CHECK = 20
_OUTSIDE_OWL = (XSD.date, XSD.time, XSD.gYear, XSD.gYearMonth)
_AT_LEAST = "`min` counts only neighbours that are known to differ, as by --unique-names"
_CLOSED = "`not`, `only` and `max` need axioms that rule out what the facts do not mention"


class ClassLearning:
    """`usable` gives the facts of an index that rules may use. A class expression may use fewer."""

    def __init__(
        self,
        knowledge: BackgroundKnowledge,
        target: Predicate,
        usable: Callable[[Index], BackgroundFacts],
        notify: Callable[[Notice], None],
    ) -> None:
        if not target.is_class:
            name = knowledge.display.term(target.name)
            raise InputError(
                f"a class expression can define only a class, and {name} is a relation",
                hint="write its rules instead, as to a .rifps file, or as SWRL to a .ttl file",
            )
        self._knowledge = knowledge
        self._target = cast(IRI, target.name)
        self._usable = usable
        self._notify = notify
        self._ontology = read_ontology(knowledge.repository.assertions, with_taxonomy=False)

    def usable(self, index: Index) -> BackgroundFacts:
        facts = self._usable(index)
        kept = {key: each for key, each in facts.relations.items() if self._is_owl(each, index)}
        counts: dict[a.Axiom, Predicate] = {
            a.SubClassOf(e.AtLeast(2, e.Property(cast(IRI, key.name)), e.THING), e.THING): key
            for key in kept
            if key.arity == 2
        }
        broken = broken_restrictions([*self._ontology.axioms, *counts])
        return BackgroundFacts(index, kept, None, {counts[x] for x, _ in broken if x in counts})

    def checked(
        self, bodies: Sequence[Body], facts: BackgroundFacts, examples: Examples, covered: Mask
    ) -> tuple[a.EquivalentClasses | a.SubClassOf, dict[str, object]]:
        """The axiom that defines the target, its counter-examples, and what OWL entails of it."""
        expression, labels = as_class_expression(bodies, facts), examples.labels
        axiom: a.EquivalentClasses | a.SubClassOf = a.EquivalentClasses(self._target, expression)
        names = facts.index.terms.decode(examples.rows[:, 0])
        figures: dict[str, object] = {
            key: [n for n in compress(names, wrong) if isinstance(n, IRI)][:_MOST_COUNTEREXAMPLES]
            for key, wrong in (
                ("covered_negatives", covered & ~labels),
                ("missed_positives", labels & ~covered),
            )
        }
        for name in _datatypes(expression):
            message = f"OWL 2 does not define {self._knowledge.display.term(name)}"
            self._notify(Notice(f"{message}, so other reasoners may refuse the expression"))
        causes = "; ".join(dict.fromkeys(_open_world_causes(expression)))
        try:
            with self._knowledge.reasoning() as reasoner:
                complete = getattr(reasoner, "complete", None)
                if complete is None:
                    raise UnsupportedError("that takes --profile auto or dl")
                budget = self._knowledge.budget.within(_SECONDS_TO_CHECK)
                axiom = self._consistent(complete, expression, budget)
                members = _members(complete, expression, budget)
        except (HornbeamError, KeyboardInterrupt) as error:
            why = error.message if isinstance(error, HornbeamError) else "that was interrupted"
            self._notify(Notice(f"the expression is not fully checked against the ontology: {why}"))
            if causes:
                self._notify(
                    Notice(f"in OWL's open world it may cover less than is counted: {causes}")
                )
            return axiom, figures
        is_member = np.isin(examples.rows[:, 0], facts.index.terms.encode(members))
        entailed, counted = Confusion.of(is_member, labels), Confusion.of(covered, labels)
        figures["entailed_positives"] = entailed.true_positives
        figures["entailed_negatives"] = entailed.false_positives
        if (is_member != covered).any():
            message = (
                f"in OWL's open world the expression holds of {entailed.true_positives:,} positives"
                f" and {entailed.false_positives:,} negatives, where the facts alone give"
                f" {counted.true_positives:,} and {counted.false_positives:,}"
            )
            is_less = causes and (covered & ~is_member).any()
            self._notify(Notice(f"{message}: {causes}" if is_less else message))
        return axiom, figures

    def _is_owl(self, relation: Relation, index: Index) -> bool:
        """Whether it is a class of individuals, an object property or a data property."""
        predicate, is_literal = relation.predicate, index.is_literal[relation.rows]
        is_annotation = predicate.name in self._ontology.annotation_properties
        is_uniform = (is_literal == is_literal[0]).all() and not is_literal[0, 0]
        return bool(predicate.is_rdf and is_uniform and not is_annotation)

    def _consistent(
        self, reasoner: CompleteReasoner, expression: e.Expression, budget: Budget
    ) -> a.EquivalentClasses | a.SubClassOf:
        """The equivalence, or the inclusion if only that agrees with the ontology."""

        def clashes(axiom: a.Axiom) -> bool:
            inhabited = a.ClassAssertion(expression, INTERNAL["witness"])
            closure = reasoner.with_axioms([axiom, inhabited]).closure(CONSISTENCY, budget)
            _require_complete(closure.notices)
            return bool(closure.clashes)

        both = a.EquivalentClasses(self._target, expression)
        if not clashes(both):
            return both
        name = self._knowledge.display.term(self._target)
        if not clashes(inclusion := a.SubClassOf(expression, self._target)):
            message = f"the ontology contradicts that every {name} meets the expression"
            self._notify(Notice(f"{message}, so it is written as a subclass of {name}"))
            return inclusion
        message = f"the ontology contradicts that whatever meets the expression is a {name}"
        self._notify(Notice(f"{message}; with the axiom loaded, `check` shows why"))
        return both


def _members(reasoner: CompleteReasoner, expression: e.Expression, budget: Budget) -> list[Term]:
    found = instances(reasoner, expression, budget)
    _require_complete(found.notices)
    return [term for (term,) in found.rows if term]


def _require_complete(notices: Sequence[Notice]) -> None:
    for notice in notices:
        if notice.incomplete:
            raise UnsupportedError(notice.message)


def _datatypes(expression: e.Expression) -> list[IRI]:
    used = {each.iri for each in e.subexpressions(expression) if isinstance(each, e.Datatype)}
    return [name for name in _OUTSIDE_OWL if name in used]


def _open_world_causes(expression: e.Expression) -> Iterator[str]:
    for part in e.subexpressions(expression):
        if isinstance(part, e.AtLeast) and not part.property.is_data:
            yield _AT_LEAST
        elif isinstance(part, e.Complement | e.Only | e.AtMost):
            yield _CLOSED
