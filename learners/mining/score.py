"""`score`: reading rules that are not part of the knowledge base, and measuring them."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hornbeam.interchange.inputs import Text
from hornbeam.interchange.sources.loading import load_sources
from hornbeam.interchange.syntaxes import syntax_of_ending
from hornbeam.learners.findings import RuleFindings, ScoredRule
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.ontology_checks import OntologyChecks
from hornbeam.learners.mining.scoring import Scorer
from hornbeam.learners.options import several
from hornbeam.learners.stopping import Stop
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import TRUE
from hornbeam.model.rules import Document, Rule
from hornbeam.model.terms import IRI
from hornbeam.reasoning.rules.normalization import normalize
from hornbeam.reasoning.vocabulary import predicates_in


def score(knowledge: BackgroundKnowledge, rules: object) -> RuleFindings:
    repository = knowledge.repository
    scored: list[ScoredRule] = []
    notices: list[Notice] = []
    given = read_rules(knowledge, rules, notices)
    with repository.lock, Stop(knowledge.budget) as stop:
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
    scorer = Scorer(evaluator)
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
