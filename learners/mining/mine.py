"""`mine`: the search for rules, and then the checks against the ontology."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.findings import RuleFindings, ScoredRule
from hornbeam.learners.index import Index, Relation
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.labels import names_in_rules
from hornbeam.learners.mining.closed_rules import ClosedRuleSearch
from hornbeam.learners.mining.constrained_rules import ConstrainedRuleSearch
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.features import FeatureMatrix, usable_concepts
from hornbeam.learners.mining.graph import StepGraph, role_of
from hornbeam.learners.mining.ontology_checks import OntologyChecks
from hornbeam.learners.mining.redundancy import without_circular, without_implied
from hornbeam.learners.mining.surprise import most_surprising_first, ranked
from hornbeam.learners.mining.thresholds import Thresholds
from hornbeam.learners.stopping import Stop, share_of
from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.terms import IRI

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
            if not keep_redundant:
                found = without_implied(found, index)
                evaluator = BodyEvaluator(knowledge, index, budget)
                found = list(without_circular(found, evaluator, thresholds))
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


@dataclass(frozen=True)
class MiningBias:
    """The language bias: what rules may be made of, and what they may conclude."""

    relations: list[Relation]
    concepts: list[IRI]
    head_relations: list[Relation]
    head_concepts: list[IRI]
    skipped: list[Relation]
    constants: bool
    thresholds: Thresholds
    keep_redundant: bool

    @classmethod
    def of(
        cls,
        index: Index,
        heads: Collection[IRI],
        ignored: Collection[IRI],
        classes: bool,
        constants: bool,
        thresholds: Thresholds,
        keep_redundant: bool = False,
    ) -> MiningBias:
        def is_head(name: object, size: int) -> bool:
            return (not heads or name in heads) and size >= thresholds.min_head_size

        usable = [each for key, each in index.relations.items() if key.name not in ignored]
        relations = [each for each in usable if each.predicate.arity == 2]
        relations = relations if keep_redundant else _one_of_equivalents(index, relations, heads)
        concepts = usable_concepts(index, heads, ignored) if classes else []
        return cls(
            relations,
            concepts,
            [each for each in relations if is_head(each.predicate.name, len(each))],
            [each for each in concepts if is_head(each, len(index.members(each)))],
            [each for each in usable if each.predicate.arity != 2],
            bool(constants),
            thresholds,
            keep_redundant,
        )

    def notices(self, display: Display) -> list[Notice]:
        found = []
        if self.skipped:
            names = (f"{display.term(r.predicate.name)}/{r.predicate.arity}" for r in self.skipped)
            found.append(Notice(f"only binary relations are mined, not {', '.join(names)}"))
        if self.thresholds.max_atoms > 3:
            found.append(Notice("bodies of three or more properties are searched as paths only"))
        return found

    def why_no_rules(self) -> str:
        thresholds = self.thresholds
        if not self.relations and not self.concepts:
            return "there are no rules, since there are no facts of properties or classes"
        if not self.head_relations and not self.head_concepts:
            largest = max(map(len, self.relations), default=0)
            return (
                f"there are no rules, since no head has {thresholds.min_head_size:,} facts"
                f" (the largest property has {largest:,}): lower --min-head-size"
            )
        return (
            f"no rule has a support of {thresholds.min_support}, a head coverage of"
            f" {thresholds.min_head_coverage:g} and a PCA confidence of"
            f" {thresholds.min_pca_confidence:g}: lower them, raise --max-atoms, or allow"
            " --constants"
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


def _one_of_equivalents(
    index: Index, relations: Sequence[Relation], wanted: Collection[IRI]
) -> list[Relation]:
    """Of equivalent and inverse properties, a wanted one, or else that with the shortest name."""
    chosen: dict[object, Relation] = {}
    for each in sorted(
        relations, key=lambda r: (r.predicate.name not in wanted, len(r.predicate.order[0]))
    ):
        role = role_of(each)
        key = frozenset(name for name, _ in index.roles.equivalents(role)) if role else each
        chosen.setdefault(key, each)
    return sorted(chosen.values(), key=lambda each: each.predicate.order)
