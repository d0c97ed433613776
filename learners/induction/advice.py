"""Notices on a definition with errors: which limit cut it short, and what would fit better."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from hornbeam.learners.induction.assessment import Confusion, coverage, covered_by_any
from hornbeam.learners.induction.hypotheses.language import NegatedBody, depths
from hornbeam.learners.induction.search.learner import DefinitionSearch
from hornbeam.learners.induction.search.settings import MAX_DEPTH
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display

# The trial with a wider language gets this share of the work of a search.
_TRIAL_SHARE = 0.1
_MORE_DEPTH = 2
_MOST_NAMED = 5


def advice(search: DefinitionSearch, display: Display, budget: Budget) -> Iterator[str]:
    found = _fit(search)
    is_explained = search.examples.is_sample and found.true_positives == found.positives
    if is_explained or not found.errors:
        return
    if search.needs_more_rules:
        limit = search.settings.max_rules
        yield f"the definition was cut short at --max-rules {limit}: more rules would fit better"
    if large := [display.term(each.name) for each in search.features.too_large][:_MOST_NAMED]:
        yield f"the examples have too many facts of {', '.join(large)} to try conditions on them"
    yield from _wider_language(search, found, budget)


def _wider_language(search: DefinitionSearch, found: Confusion, budget: Budget) -> Iterator[str]:
    """Much better is: half the errors at most, with a shorter description."""
    bias = search.settings.bias
    depth = min(MAX_DEPTH, bias.max_depth + _MORE_DEPTH * search.features.steps.was_too_deep)
    if (wider := replace(bias, negation=True, max_depth=depth)) == bias:
        return
    settings = replace(
        search.settings, bias=replace(wider, helpers=False), recursion=False, effort=1
    )
    trial = DefinitionSearch(search.facts, search.target, search.examples, settings, budget)
    trial.run(_TRIAL_SHARE)
    better, bodies = _fit(trial), trial.bodies
    is_shorter = trial.length < search.length and better.beats_chance(trial.cost)
    if not (bodies and is_shorter and 2 * better.errors <= found.errors):
        return
    options = []
    if not bias.negation and any(isinstance(c, NegatedBody) for body in bodies for c in body):
        options.append("--negation")
    deepest = max(max(depths(body, search.target.arity).values()) for body in bodies)
    if deepest > bias.max_depth:
        options.append(f"--max-depth {deepest}")
    if options:
        yield (
            f"{' with '.join(options)} would fit much better: F1 {better.measures['f1']:.3f}"
            f" against {found.measures['f1']:.3f}"
        )


def _fit(search: DefinitionSearch) -> Confusion:
    examples = search.examples
    covered = coverage(search.facts, search.target, search.bodies, examples.rows)
    return Confusion.of(covered_by_any(covered), examples.labels)
