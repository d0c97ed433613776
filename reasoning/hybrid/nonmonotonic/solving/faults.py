"""Finds the rules that leave a program without an answer set.

Dropping a rule may lose answer sets, but making it optional only gains some. So there is a least
set of rules that leaves none even when all the others are optional.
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
from hornbeam.reasoning.hybrid.nonmonotonic.solving.answer_sets import Search
from hornbeam.reasoning.owl.dl.tableau.minimal import minimal_subset

# The verdict is known by then, so the search for its reasons must not take long.
_SECONDS = 3.0
_MOST_CONFLICTS = 2_000


def rules_at_fault(
    program: GroundProgram, is_definition: Callable[[int], bool], budget: Budget
) -> list[GroundRule]:
    """As few as there was time to single out. Sources that only define an atom stay in force."""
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
        search = Search(program.with_rules(relaxed, size), budget, most_conflicts=_MOST_CONFLICTS)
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
