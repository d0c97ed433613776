"""`mine`: the search for rules, and then the checks against the ontology."""

from __future__ import annotations

import numpy as np

from hornbeam.learners.findings import RuleFindings, ScoredRule
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.labels import names_in_rules
from hornbeam.learners.mining.bias import MiningBias
from hornbeam.learners.mining.closed_rules import ClosedRuleSearch
from hornbeam.learners.mining.constrained_rules import ConstrainedRuleSearch
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.features import FeatureMatrix
from hornbeam.learners.mining.graph import StepGraph
from hornbeam.learners.mining.ontology_checks import OntologyChecks
from hornbeam.learners.mining.redundancy import without_circular, without_implied
from hornbeam.learners.mining.surprise import most_surprising_first, ranked
from hornbeam.learners.mining.thresholds import Thresholds
from hornbeam.learners.stopping import Stop, share_of
from hornbeam.model.errors import Notice

# The share of a time limit that the search may take. The rest is for the ontology checks.
_SEARCH_SHARE = 0.9
_MOST_PAIRS_REFINED = 10_000_000


def mine(
    knowledge: BackgroundKnowledge,
    thresholds: Thresholds,
    heads: object = None,
    ignore: object = None,
    classes: bool = True,
    constants: bool = False,
    keep_entailed: bool = False,
    keep_redundant: bool = False,
) -> RuleFindings:
    repository, budget = knowledge.repository, knowledge.budget
    wanted, ignored = knowledge.iris(heads), knowledge.iris(ignore)
    found: list[ScoredRule] = []
    notices: list[Notice] = []
    checks = None
    with repository.lock:
        with knowledge.until_stopped() as stop:
            index = knowledge.index()
            notices += index.notices
            notices += knowledge.check_names([*wanted, *ignored], "predicate", index)
            thresholds = thresholds.for_data(index, bool(wanted), constants)
            bias = MiningBias.of(
                index, wanted, ignored, classes, constants, thresholds, keep_redundant
            )
            notices += bias.notices(knowledge.display)
            checks = OntologyChecks(knowledge, index)
            part = share_of(budget, _SEARCH_SHARE) if checks.can_entail else budget
            with Stop(part) as search:
                _search(BodyEvaluator(knowledge, index, part), bias, found, notices)
            stop.reason = search.reason
            if not found and search.reason == "finished":
                notices.append(Notice(bias.why_no_rules()))
            if found and not keep_redundant:
                found = without_implied(found, index)
                evaluator = BodyEvaluator(knowledge, index, budget)
                found = list(without_circular(found, evaluator, thresholds))
                if not found:
                    notices.append(Notice("every rule is circular: --keep-redundant lists them"))
        found = most_surprising_first(found)
        if checks and stop.reason != "interrupted":
            with knowledge.until_stopped() as late:
                checks.mark(found, notices, keep_entailed)
            stop.reason = late.reason if stop.reason == "finished" else stop.reason
    found = ranked(found)
    settings = thresholds.as_settings()
    settings |= {"classes": bool(classes), "constants": bool(constants)}
    settings |= {"keep_entailed": bool(keep_entailed), "keep_redundant": bool(keep_redundant)}
    settings |= {k: v for k, v in {"heads": wanted, "ignore": ignored}.items() if v}
    notices = [*repository.notices, *notices]
    labels = knowledge.labels(names_in_rules(found))
    return RuleFindings(
        "mine", found, settings, repository.prefixes, notices, stop.reason, labels=labels
    )


def _search(
    evaluator: BodyEvaluator, bias: MiningBias, found: list[ScoredRule], notices: list[Notice]
) -> None:
    """Adds rules to `found` pass by pass, cheapest first, so a timeout keeps the short ones."""
    if not bias.head_relations and not bias.head_concepts:
        return
    index, budget, thresholds = evaluator.index, evaluator.budget, bias.thresholds
    graph = StepGraph(index, bias.relations, bias.head_relations, thresholds)
    closed = ClosedRuleSearch(graph, thresholds, budget, found)
    lengths = range(2, thresholds.max_atoms if bias.head_relations else 0)
    if bias.head_relations:
        closed.mine_parallel()
    for length in lengths[:1]:
        closed.mine_paths(length)
    conditions = None
    if bias.concepts or bias.constants:
        features = FeatureMatrix(
            index, graph, bias.concepts, bias.constants, thresholds.min_support
        )
        conditions = ConstrainedRuleSearch(
            graph, features, thresholds, budget, found, bias.keep_redundant
        )
        if bias.head_concepts:
            typed = np.concatenate(list(index.classes.values()))
            conditions.conclude_classes(set(bias.head_concepts), typed)
        conditions.conclude_values()
    for length in lengths[1:]:
        closed.mine_paths(length)
    if conditions:
        small = [rule for rule in closed.open if rule.body_size <= _MOST_PAIRS_REFINED]
        if len(small) < len(closed.open):
            message = f"bodies with over {_MOST_PAIRS_REFINED:,} answers got no class or constant"
            notices.append(Notice(message, incomplete=True))
        conditions.refine(small, evaluator)
