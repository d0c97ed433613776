"""Target leakage: classes and properties that separate the examples all by themselves."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hornbeam.learners.arrays import Mask, to_mask
from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import MOST_ROWS, BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import atom_from
from hornbeam.learners.induction.search.learner import Examples
from hornbeam.learners.induction.search.refinements import RefinementOperator
from hornbeam.learners.induction.search.settings import LanguageBias
from hornbeam.learners.joins import Bindings, BodyAtom, TooManyMatches
from hornbeam.model.budget import Budget

# The share of each label that a leak may miss.
_SLACK = 0.03
# With fewer examples of a label, some property separates them by chance.
_LEAST_EXAMPLES = 8


def find_leaks(facts: BackgroundFacts, examples: Examples, budget: Budget) -> dict[Predicate, int]:
    """Each such predicate, with the number of examples that one test on it gets right."""
    labels, leaks = examples.labels, dict[Predicate, int]()
    sizes = len(examples.positives), len(examples.negatives)
    if min(sizes) < _LEAST_EXAMPLES:
        return leaks
    for predicate, covered in _single_tests(facts, examples, budget):
        tp, others = (np.count_nonzero(side, axis=1) for side in np.hsplit(covered, sizes[:1]))
        for missed, fp in ((sizes[0] - tp, others), (tp, sizes[1] - others)):
            is_leak = (missed <= _SLACK * sizes[0]) & (fp <= _SLACK * sizes[1])
            if is_leak.any():
                right = len(labels) - int((missed + fp)[is_leak].min())
                leaks[predicate] = max(right, leaks.get(predicate, 0))
    return leaks


def _single_tests(
    facts: BackgroundFacts, examples: Examples, budget: Budget
) -> Iterator[tuple[Predicate, Mask]]:
    root, arity = Bindings.of(examples.rows), examples.rows.shape[1]
    conditions = RefinementOperator(facts, examples.labels, LanguageBias())
    atoms = [choices for head in range(arity) for choices in conditions.classes(root, head)]
    atoms += conditions.comparisons(root, 1, 0) if arity == 2 else ()
    for choices in atoms:
        for row, covered in enumerate(choices.covered):
            if isinstance(link := choices.condition(row), BodyAtom):
                yield link.predicate, covered[np.newaxis]
    for head in range(arity):
        for role in facts.roles_of(root.columns[head]):
            budget.check("looking for properties that give the label away")
            with suppress(TooManyMatches):
                table = facts.apply(root, atom_from(role, head, arity), MOST_ROWS)
                yield role.predicate, to_mask(table.origins, len(root))[np.newaxis]
                for variable in range(arity, len(table.columns)):
                    for kind in (conditions.classes, conditions.constants, conditions.thresholds):
                        yield from ((role.predicate, c.covered) for c in kind(table, variable))
