"""`mine`: the search for rules, and then the checks against the ontology."""

from __future__ import annotations

from hornbeam.learners.findings import RuleFindings, ScoredRule
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining import miner
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.ontology_checks import OntologyChecks
from hornbeam.learners.mining.thresholds import Thresholds
from hornbeam.learners.stopping import Stop, share_of
from hornbeam.model.errors import Notice

# The share of a time limit that the search may take. The rest is for the ontology checks.
_SEARCH_SHARE = 0.9


def mine(
    knowledge: BackgroundKnowledge,
    thresholds: Thresholds,
    heads: object = None,
    ignore: object = None,
    classes: bool = True,
    constants: bool = False,
    keep_entailed: bool = False,
) -> RuleFindings:
    repository, budget = knowledge.repository, knowledge.budget
    wanted, ignored = knowledge.iris(heads), knowledge.iris(ignore)
    found: list[ScoredRule] = []
    notices: list[Notice] = []
    checks = None
    with repository.lock:
        with Stop(budget) as stop:
            index = knowledge.index()
            notices += index.notices
            notices += knowledge.check_names([*wanted, *ignored], "predicate", index)
            thresholds = thresholds.for_data(index, bool(wanted), constants)
            bias = miner.MiningBias.of(index, wanted, ignored, classes, constants, thresholds)
            notices += bias.notices(knowledge.display)
            checks = OntologyChecks(knowledge, index)
            part = share_of(budget, _SEARCH_SHARE) if checks.can_entail else budget
            with Stop(part) as search:
                miner.search(BodyEvaluator(knowledge, index, part), bias, found, notices)
            stop.reason = search.reason
            if not found and search.reason == "finished":
                notices.append(Notice(bias.why_no_rules()))
        found = miner.best_first(found)
        if checks and stop.reason != "interrupted":
            with Stop(budget) as late:
                checks.mark(found, notices, keep_entailed)
            stop.reason = late.reason if stop.reason == "finished" else stop.reason
    settings = thresholds.as_settings()
    settings |= {"classes": bool(classes), "constants": bool(constants)}
    settings |= {"keep_entailed": bool(keep_entailed)}
    settings |= {k: v for k, v in {"heads": wanted, "ignore": ignored}.items() if v}
    notices = [*repository.notices, *notices]
    return RuleFindings("mine", found, settings, repository.prefixes, notices, stop.reason)
