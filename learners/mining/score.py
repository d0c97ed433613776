"""`score`: reading rules that are not part of the knowledge base, and measuring them."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hornbeam.interchange.inputs import Text
from hornbeam.interchange.sources.loading import load_sources
from hornbeam.interchange.syntaxes import syntax_of_ending
from hornbeam.learners.arrays import Ids, distinct, locate, rows_among
from hornbeam.learners.findings import RuleFindings, ScoredRule
from hornbeam.learners.index import Relation
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining.evaluation import BodyEvaluator, signature
from hornbeam.learners.mining.ontology_checks import OntologyChecks
from hornbeam.learners.mining.thresholds import functional_position, measures
from hornbeam.learners.options import several
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.errors import InputError, Notice, UnsupportedError
from hornbeam.model.formulas import TRUE, Formula, conjuncts
from hornbeam.model.rules import Document, Rule
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.vocabulary import HORNBEAM
from hornbeam.reasoning.rules.normalization import normalize
from hornbeam.reasoning.vocabulary import predicates_in


def score(knowledge: BackgroundKnowledge, rules: object) -> RuleFindings:
    repository = knowledge.repository
    scored: list[ScoredRule] = []
    notices: list[Notice] = []
    given = read_rules(knowledge, rules, notices)
    with knowledge.until_stopped() as stop:
        index = knowledge.index()
        notices += index.notices
        evaluator = BodyEvaluator(knowledge, index, knowledge.budget, notices)
        scored += measure(knowledge, evaluator, given, notices)
        OntologyChecks(knowledge, index).mark(scored, notices, keep_entailed=True)
    notices = [*repository.notices, *notices]
    return RuleFindings("score", scored, {}, repository.prefixes, notices, stop.reason)


def measure(
    knowledge: BackgroundKnowledge,
    evaluator: BodyEvaluator,
    rules: Sequence[Rule],
    notices: list[Notice],
) -> Iterator[ScoredRule]:
    """The rules with their scores, one by one. Names that the sources lack go to `notices`."""
    places = {
        name: rule.position
        for rule in reversed(rules)
        for name in predicates_in([rule.head, rule.body])
        if isinstance(name, IRI) and rule.position
    }
    names = predicates_in(part for rule in rules for part in (rule.head, rule.body))
    notices += knowledge.vocabulary.notices(names, knowledge.repository.prefixes, places)
    scorer = _Scorer(evaluator)
    for done, rule in enumerate(rules):
        evaluator.budget.report("scoring rules", done / len(rules))
        yield from scorer.score(rule)


def read_rules(knowledge: BackgroundKnowledge, given: object, notices: list[Notice]) -> list[Rule]:
    """Takes the text of rules, a file, a `Rule`, a `Document`, or a list of those."""
    repository = knowledge.repository
    rules: list[Rule] = []
    for each in [given] if isinstance(given, Text) else several(given):
        if isinstance(each, Document | Rule):
            rules += each.rules if isinstance(each, Document) else [each]
            continue
        source = Text(each, "rule") if isinstance(each, str) and _is_text(each) else each
        options = replace(repository.options, prefixes=repository.prefixes)
        with tempfile.TemporaryDirectory() as folder:
            for read in load_sources([source], options, Path(folder), knowledge.budget):
                notices += read.notices
                if read.document:
                    notices += read.document.notices
                    rules += read.document.rules
    rules = [rule for rule in rules if rule.body != TRUE]
    if not rules and not isinstance(given, Document):
        raise InputError("no rule was given", hint="a rule looks like p(X, Y) :- q(Y, X).")
    normalize(rules)  # refuses unsafe rules and unknown built-ins
    return rules


def _is_text(value: str) -> bool:
    """Whether a string holds rules rather than the name of a file."""
    return not os.path.exists(value) and (":-" in value or not syntax_of_ending(value))


class _Scorer:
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
