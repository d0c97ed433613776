"""Stratified cross-validation, in which a held-out example is as new as an unlabelled one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, rows_among
from hornbeam.learners.index import Index, Predicate
from hornbeam.learners.induction.assessment import Confusion, coverage, covered_by_any
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.search.learner import DefinitionSearch, Examples
from hornbeam.learners.induction.search.settings import InductionSettings
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.saturation import index_of
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.terms import IRI, Variable
from hornbeam.reasoning.plan import reasoner_for
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.revised import RevisedAssertions
from hornbeam.reasoning.store.rows import Shape, to_row
from hornbeam.reasoning.theory import EVERYTHING

_MOST_NAMED = 5
_NOT_HIDDEN = (
    "cross-validation may score too high: the sources are inconsistent without the labels that it"
    " holds out, so what these entail stays in sight"
)


def implying(index: Index, target: Predicate) -> Iterator[tuple[Predicate, bool]]:
    """The target and what lies below it, each with whether its arguments are the other way."""
    yield target, False
    for name in index.classes if target.is_class else ():
        if target.name in index.taxonomy.subsumers(name):
            yield Predicate(name, 1), False
    for each in index.relations if target.is_rdf else ():
        if each.is_rdf and isinstance(each.name, IRI):
            above = index.roles.implied((each.name, False))
            yield from ((each, is_inverse) for name, is_inverse in above if name == target.name)


@dataclass(frozen=True)
class LabelHiding:
    """Reasons anew without the assertions that state the labels of some examples.

    `usable` gives the facts of an index that rules may use.
    """

    knowledge: BackgroundKnowledge
    facts: BackgroundFacts
    target: Predicate
    usable: Callable[[Index], BackgroundFacts]
    notify: Callable[[Notice], None]

    def without(self, examples: Ids) -> BackgroundFacts:
        with self.knowledge.reasoning() as reasoner:
            theory, budget = reasoner.theory, self.knowledge.budget
            if not (stated := self._stated(theory.assertions, examples)):
                return self.facts
            revised = replace(theory, assertions=RevisedAssertions(theory.assertions, stated))
            closure = reasoner_for(revised).closure(EVERYTHING, budget)
            if closure.clashes:
                self.notify(Notice(_NOT_HIDDEN))
                return self.facts
            return self.usable(index_of(closure.facts, profile=theory.settings.profile))

    def consequences(self, examples: Ids) -> list[Predicate]:
        """The usable classes and relations whose facts depend on those labels."""
        old, new = self.facts.relations, self.without(examples).relations
        return [
            key
            for key in {**old, **new}
            if key not in old or key not in new or not np.array_equal(old[key].rows, new[key].rows)
        ]

    def _stated(self, assertions: Assertions, examples: Ids) -> dict[Shape, set[Row]]:
        index, terms, found = self.facts.index, assertions.terms, dict[Shape, set[Row]]()
        for predicate, is_inverse in implying(index, self.target):
            shape, pattern = to_row(predicate.atom([Variable("_")] * predicate.arity))
            fixed = [n for n, term in enumerate(pattern) if not isinstance(term, Variable)]
            free = [n for n in range(len(pattern)) if n not in fixed]
            key = tuple(terms.encode_all(pattern[n] for n in fixed))
            if rows := assertions.find(shape, fixed, [key]):
                arguments = terms.decode_all(row[n] for row in rows for n in free)
                facts = index.terms.encode(arguments).reshape(len(rows), -1)
                is_label = rows_among(facts[:, ::-1] if is_inverse else facts, examples)
                for row in compress(rows, is_label):
                    found.setdefault(shape, set()).add(row)
        return found


class CrossValidation:
    """It can report on the folds that were done, if a time limit ends it."""

    def __init__(self, hiding: LabelHiding, settings: InductionSettings) -> None:
        self._hiding = hiding
        self._settings = settings
        self._notify = hiding.notify
        self._done: list[tuple[Mask, Mask]] = []

    def run(self, examples: Examples, folds: int, budget: Budget) -> None:
        most = min(len(examples.positives), len(examples.negatives))
        if most < folds:
            message = f"cross-validation needs {folds} examples of each label, and there are {most}"
            self._notify(Notice(message, incomplete=True))
            return
        try:
            self._run(examples, folds, budget)
        finally:
            if len(self._done) < folds:
                self._notify(Notice(f"cross-validation did {len(self._done)} of {folds} folds"))

    @property
    def statistics(self) -> dict[str, object]:
        if not self._done:
            return {}
        predicted, labels = zip(*self._done, strict=True)
        counts = Confusion.of(np.concatenate(predicted), np.concatenate(labels))
        baseline = {f"baseline_{n}": counts.baseline.measures[n] for n in ("f1", "accuracy")}
        return {"cross_validation": {"folds": len(labels), **counts.measures, **baseline}}

    def _run(self, examples: Examples, folds: int, budget: Budget) -> None:
        hiding, random = self._hiding, np.random.default_rng(self._settings.seed)
        if entailed := hiding.consequences(examples.rows):
            names = [hiding.knowledge.display.term(each.name) for each in entailed]
            more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
            self._notify(
                Notice(
                    f"the labels themselves entail facts of {', '.join(names[:_MOST_NAMED])}{more};"
                    " cross-validation hides those of the examples that it holds out"
                )
            )
        sides = examples.positives, examples.negatives
        places = [random.permutation(len(side)) % folds for side in sides]
        for fold in range(folds):
            budget.report("cross-validating", fold / folds)
            seen = [side[at != fold] for side, at in zip(sides, places, strict=True)]
            unseen = Examples(*(side[at == fold] for side, at in zip(sides, places, strict=True)))
            facts = hiding.without(unseen.rows) if entailed else hiding.facts
            positives, negatives = (self._in(facts, side) for side in seen)
            training = Examples(positives, negatives, examples.is_sample)
            quiet = replace(budget, progress=None)
            learner = DefinitionSearch(facts, hiding.target, training, self._settings, quiet)
            learner.run()
            covered = coverage(facts, hiding.target, learner.bodies, self._in(facts, unseen.rows))
            self._done.append((covered_by_any(covered), unseen.labels))

    def _in(self, facts: BackgroundFacts, rows: Ids) -> Ids:
        """The rows as other facts number them, where equal terms have other representatives."""
        if facts is self._hiding.facts:
            return rows
        terms = self._hiding.facts.index.terms.decode(rows.ravel())
        return facts.index.terms.encode(terms).reshape(rows.shape)
