"""`mine` with `axioms` or `shapes`."""

from __future__ import annotations

from dataclasses import replace

from hornbeam.learners.findings import RuleFindings
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining.bias import MiningBias
from hornbeam.learners.mining.schema.axioms import propose_axioms
from hornbeam.learners.mining.schema.entailment import Terminology
from hornbeam.learners.mining.schema.proposals import Proposal
from hornbeam.learners.mining.schema.shapes import propose_shapes
from hornbeam.learners.mining.thresholds import Thresholds
from hornbeam.model.errors import InputError, Notice


def propose(
    knowledge: BackgroundKnowledge,
    thresholds: Thresholds,
    heads: object,
    ignore: object,
    classes: bool,
    constants: bool,
    keep_entailed: bool,
    keep_redundant: bool,
    axioms: bool,
    shapes: bool,
) -> tuple[RuleFindings, list[Proposal]]:
    """Findings without rules, and the proposals."""
    task = "axioms" if axioms else "shapes"
    others = {"shapes": axioms and shapes, "constants": constants, "keep-redundant": keep_redundant}
    for other in filter(others.get, others):
        raise InputError(f"--{task} cannot be combined with --{other}")
    repository = knowledge.repository
    wanted, ignored = knowledge.iris(heads), knowledge.iris(ignore)
    found: list[Proposal] = []
    notices: list[Notice] = []
    with knowledge.until_stopped() as stop:
        index = knowledge.index()
        notices += [*index.notices, *knowledge.check_names([*wanted, *ignored], "predicate", index)]
        thresholds = thresholds.for_schema(index)
        # A shape follows a property forwards, so its inverse is no repetition.
        bias = MiningBias.of(index, wanted, ignored, classes, False, thresholds, task == "shapes")
        with knowledge.reasoning() as reasoner:
            terminology = Terminology(reasoner.theory, knowledge.budget)
        search = propose_axioms if task == "axioms" else propose_shapes
        found = search(knowledge, index, bias, terminology, keep_entailed, notices)
        if not found:
            why = f"no new {task} have a support of {thresholds.min_support} and a confidence of"
            why += f" {thresholds.min_confidence:g}: lower --min-support or --min-confidence"
            has_targets = task == "axioms" or bias.concepts
            notices.append(Notice(why if has_targets else "there are no classes to give shapes"))
    settings = thresholds.as_settings()
    settings |= {task: True, "classes": bool(classes), "keep_entailed": bool(keep_entailed)}
    settings |= {k: v for k, v in {"heads": wanted, "ignore": ignored}.items() if v}
    notices = [*repository.notices, *notices]
    findings = RuleFindings(task, (), settings, repository.prefixes, notices, stop.reason)
    return replace(findings, labels=knowledge.labels(n for p in found for n in p.names)), found
