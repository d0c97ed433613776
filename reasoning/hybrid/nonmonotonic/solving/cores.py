"""Finds a minimal set of rules that leaves a program without an answer set.

Dropping a rule may lose answer sets, but making it optional only gains some. So the set is one that
leaves no answer set even when all other rules are optional (strong inconsistency: Brewka, Thimm and
Ulbricht).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.program import (
    NO_SOURCE,
    GroundProgram,
    GroundRule,
)
from hornbeam.reasoning.hybrid.nonmonotonic.solving.answer_sets import AnswerSetSearch
from hornbeam.reasoning.owl.tableau.quickxplain import minimal_subset

# The program is already known to be inconsistent, so explaining why must not take long.
_SECONDS = 3.0
_MOST_CONFLICTS = 2_000


def inconsistent_core(
    program: GroundProgram, is_definition: Callable[[int], bool], budget: Budget
) -> list[GroundRule]:
    """The set, minimised as far as time allows. Clauses that only define an atom stay in force."""
    budget = budget.within(min(_SECONDS, (budget.remaining or 2 * _SECONDS) / 2))
    rules = program.rules()
    sources = {rule.source for rule in rules}
    fixed = {source for source in sources if source == NO_SOURCE or is_definition(source)}

    def has_no_model(chosen: Sequence[int]) -> bool:
        budget.check("looking for the rules at fault")
        strict, size, relaxed = set(chosen), program.size, []
        for index, rule in enumerate(rules):
            if index in strict or rule.source in fixed:
                relaxed.append(rule)
            elif rule.head:
                on, off = size + 1, (size := size + 2)
                relaxed += [GroundRule([on], [-off]), GroundRule([off], [-on])]
                relaxed.append(rule._replace(body=[*rule.body, on]))
        search = AnswerSetSearch(
            program.with_rules(relaxed, size), budget, most_conflicts=_MOST_CONFLICTS
        )
        return search.model() is None

    def instances(of: Sequence[int]) -> list[int]:
        wanted = set(of)
        return [index for index, rule in enumerate(rules) if rule.source in wanted]

    constraints = {rule.source for rule in rules if not rule.head}
    suspects = sorted(sources - fixed, key=lambda source: (source not in constraints, source))
    found = instances(suspects)
    with suppress(LimitError):
        found = instances(minimal_subset(suspects, lambda part: has_no_model(instances(part))))
        found = minimal_subset(found, has_no_model)
    return sorted((rules[index] for index in found), key=lambda rule: bool(rule.head))
