"""The measures of any rule, on the facts of an index."""

from __future__ import annotations

import numpy as np

from hornbeam.learners.arrays import Ids, distinct, locate, rows_among
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Relation
from hornbeam.learners.mining.evaluation import BodyEvaluator, signature
from hornbeam.learners.mining.measures import functional_position, measures
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.formulas import Formula, conjuncts
from hornbeam.model.rules import Rule
from hornbeam.model.terms import Term, Variable
from hornbeam.model.vocabulary import HORNBEAM


class Scorer:
    def __init__(self, evaluator: BodyEvaluator) -> None:
        self._evaluator = evaluator
        self._known: dict[object, Ids] = {}
        self._functional: dict[Relation, int] = {}

    def score(self, rule: Rule) -> list[ScoredRule]:
        """One for each atom of the head. A confidence that the rule comes with is kept."""
        values = [
            numeric_value(triple.object)
            for annotation in rule.annotations
            for triple in annotation.triples
            if triple.predicate in (HORNBEAM.confidence, HORNBEAM.precision)
        ]
        shares = [float(value) for value in values if value is not None and 0 <= value <= 1]
        stated = {"stated_confidence": shares[0]} if shares else {}
        scored = [self._score(head, rule) for head in conjuncts(rule.head)]
        return [each._replace(scores={**each.scores, **stated}) for each in scored]

    def _score(self, head: Formula, rule: Rule) -> ScoredRule:
        found, body = signature(head), conjuncts(rule.body)
        if found is None or rule.kind != "strict":
            raise UnsupportedError(
                "only a strict rule that concludes a class, a property or a relation has a score",
                rule.position,
                "leave out constraints, and heads with disjunction, negation, equality or the"
                " vocabulary of RDFS and OWL",
            )
        relation, arguments = self._evaluator.relation(found[0]), found[1]
        predicted = self._evaluator.answers(body, arguments)
        position = self._pca_position(relation, arguments)
        counted = locate(self._pca_domain(relation, position), predicted[:, position]) >= 0
        support = int(rows_among(predicted[counted], relation.rows).sum())
        scores = measures(support, len(predicted), int(counted.sum()), len(relation))
        return ScoredRule(head, body, scores)

    def _pca_position(self, relation: Relation, arguments: tuple[Term, ...]) -> int:
        """The functional argument, unless the head has a constant there."""
        if relation not in self._functional:
            self._functional[relation] = functional_position(relation)
        varying = [place for place, each in enumerate(arguments) if isinstance(each, Variable)]
        position = self._functional[relation]
        return position if position in varying or not varying else varying[0]

    def _pca_domain(self, relation: Relation, position: int) -> Ids:
        """The individuals with some fact of the head's relation, or for a class with any class."""
        key = None if relation.predicate.is_class else (relation, position)
        if key not in self._known:
            extents = [np.empty(0, np.int32), *self._evaluator.index.classes.values()]
            self._known[key] = (
                relation.values(position) if key else distinct(np.concatenate(extents))
            )
        return self._known[key]
