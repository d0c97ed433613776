"""Backtracking for many individuals at once: can a pattern's variables all be different?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Adjacency, Ids, Mask, spread, to_mask
from hornbeam.learners.patterns.language import Link
from hornbeam.model.budget import Budget

_ROWS_AT_ONCE = 250_000
# Below this many rows, a pass costs more in calls than in elements.
_ROWS_AT_LEAST = 500


@dataclass(frozen=True, slots=True)
class Step:
    """An atom, and the facts that it could match."""

    atom: Link
    facts: Adjacency

    @property
    def source(self) -> int:
        return self.atom.variables[self.atom.anchor]

    @property
    def fan_out(self) -> float:
        """The number of facts that share an anchor, at a few of the facts."""
        rows = self.facts.rows
        sample = rows[:: max(1, len(rows) // 64), self.atom.anchor]
        return float(self.facts.degrees(sample).mean()) if len(rows) else 0.0


class Embedding:
    """Most individuals succeed with their first choices, so choices are tried a few at a time."""

    def __init__(self, steps: Sequence[Step], kinds: Sequence[int], budget: Budget) -> None:
        self._kinds = kinds
        self._budget = budget
        self._steps = _narrowest_first(steps)
        # While it is a list, X may equal another variable, and the values that succeed are kept.
        self._used: list[Ids] | None = None

    def exists(self, roots: Ids, groups: Ids) -> Mask:
        """Which roots have an embedding. Those of one group have the same facts about X.

        One root stands in for its group. What it finds serves each of the others, unless that
        one is itself among the values.
        """
        samples = np.full(groups.max() + 1, -1)
        samples[groups] = roots
        present = np.flatnonzero(samples >= 0)
        is_tested = any(0 in step.atom.variables and step.source != 0 for step in self._steps)
        if is_tested or 2 * len(present) > len(roots):
            return self._extends(0, {0: roots})
        self._used = used = [np.empty(0, int)]
        succeeded = present.compress(self._extends(0, {0: samples.take(present)}))
        self._used = None
        found = to_mask(succeeded, len(samples)).take(groups)
        values = np.concatenate(used)
        is_used = to_mask(values.compress(values <= roots[-1]), roots[-1] + 1).take(roots)
        doubtful = np.flatnonzero(found & is_used)
        found[doubtful] = self._extends(0, {0: roots.take(doubtful)})
        return found

    def _extends(self, place: int, bindings: dict[int, Ids]) -> Mask:
        """Which of the partial bindings can be completed by the steps from this one on."""
        step = self._steps[place]
        sources = bindings[step.source]
        starts = step.facts.offsets.take(sources)
        left = step.facts.offsets[1:].take(sources) - starts
        if self._is_leaf(step):
            # With as many values as there are variables, one is sure to be free.
            left = np.minimum(left, len(self._kinds))
        found = np.zeros(len(sources), bool)
        waiting = np.flatnonzero(left)
        tried = 0
        while len(waiting):
            self._budget.check("counting a pattern")
            width = max(tried // 2, _ROWS_AT_LEAST // len(waiting))
            width = max(1, min(width, _ROWS_AT_ONCE // len(waiting)))
            owners, places = waiting, starts.take(waiting) + tried
            if width > 1:
                which, places = spread(places, np.minimum(left.take(waiting) - tried, width))
                owners = waiting.take(which)
            found[self._succeeding(place, bindings, owners, places)] = True
            tried += width
            waiting = waiting.compress(~found.take(waiting) & (left.take(waiting) > tried))
        return found

    def _succeeding(self, place: int, bindings: dict[int, Ids], owners: Ids, places: Ids) -> Ids:
        """The owners for which the fact at `places` leads to a complete binding."""
        step = self._steps[place]
        extended = {variable: values.take(owners) for variable, values in bindings.items()}
        rows = step.facts.rows.take(places, axis=0)
        fits = np.ones(len(owners), bool)
        for position, variable in enumerate(step.atom.variables):
            if variable not in extended:
                for other, values in extended.items():
                    is_exempt = other == 0 and self._used is not None
                    if self._kinds[other] & self._kinds[variable] and not is_exempt:
                        fits &= values != rows[:, position]
                extended[variable] = rows[:, position]
            elif position != step.atom.anchor:
                fits &= extended[variable] == rows[:, position]
        kept = np.flatnonzero(fits)
        owners = owners.take(kept)
        is_last = place + 1 == len(self._steps)
        if is_last and self._used is not None:
            rivals = (v for v in extended if v and self._kinds[v] & self._kinds[0])
            self._used += [extended[variable].take(kept) for variable in rivals]
        if is_last or not len(owners):
            return owners
        extended = {variable: values.take(kept) for variable, values in extended.items()}
        return owners.compress(self._extends(place + 1, extended))

    def _is_leaf(self, step: Step) -> bool:
        variables = step.atom.variables
        if len(variables) != 2:
            return False
        target = variables[1 - step.atom.anchor]
        return target != 0 and sum(target in other.atom.variables for other in self._steps) == 1


def _narrowest_first(steps: Sequence[Step]) -> list[Step]:
    """Tests come first and then narrow choices, so that a failure is not met over and over."""
    pending = sorted(steps, key=lambda step: step.fan_out)
    bound, ordered = {0}, []
    while pending:
        ready = [place for place, step in enumerate(pending) if step.source in bound]
        tests = [place for place in ready if bound.issuperset(pending[place].atom.variables)]
        ordered.append(pending.pop((tests or ready)[0]))
        bound.update(ordered[-1].atom.variables)
    return ordered
