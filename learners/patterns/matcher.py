"""Matching under object identity, which is subgraph isomorphism, by vectorised backtracking.

Unlike a join, it stops for each individual at the first match.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Adjacency, Ids, Mask, expand_ranges, to_mask
from hornbeam.learners.patterns.language import Link
from hornbeam.model.budget import Budget
from hornbeam.reasoning.rules.join_order import Subgoal, join_order

_ROWS_AT_ONCE = 250_000
# Below this many rows, the overhead of NumPy calls dominates a pass.
_ROWS_AT_LEAST = 500


@dataclass(frozen=True, slots=True)
class AtomCandidates:
    """An atom, and the facts that it could match."""

    atom: Link
    facts: Adjacency

    @property
    def variables(self) -> tuple[int, ...]:
        return self.atom.variables

    @property
    def source(self) -> int:
        return self.atom.variables[self.atom.anchor]

    @property
    def fan_out(self) -> float:
        """The mean number of facts with the same anchor value, estimated from a sample."""
        rows = self.facts.rows
        sample = rows[:: max(1, len(rows) // 64), self.atom.anchor]
        return float(self.facts.degrees(sample).mean()) if len(rows) else 0.0


class InjectiveMatcher:
    """Most individuals succeed with their first choices, so choices are tried a few at a time."""

    def __init__(
        self, steps: Sequence[AtomCandidates], kinds: Sequence[int], budget: Budget
    ) -> None:
        self._kinds = kinds
        self._budget = budget
        self._steps = _in_join_order(steps)
        # Set while groups are matched by samples: collects the values that X might equal.
        self._used: list[Ids] | None = None

    def exists(self, roots: Ids, groups: Ids) -> Mask:
        """Which roots have an injective match. Those of one group have the same facts about X.

        One sample is matched for each group. Its match holds for the other roots too, except
        for those that are among its values, which are matched separately.
        """
        samples = np.full(groups.max() + 1, -1)
        samples[groups] = roots
        present = np.flatnonzero(samples >= 0)
        is_tested = any(0 in step.variables and step.source != 0 for step in self._steps)
        if is_tested or 2 * len(present) > len(roots):
            return self._extends(0, {0: roots})
        self._used = used = [np.empty(0, int)]
        succeeded = present.compress(self._extends(0, {0: samples.take(present)}))
        self._used = None
        found = to_mask(succeeded, len(samples)).take(groups)
        values = np.concatenate(used)
        is_used = to_mask(values.compress(values <= roots[-1]), roots[-1] + 1).take(roots)
        recheck = np.flatnonzero(found & is_used)
        found[recheck] = self._extends(0, {0: roots.take(recheck)})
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
            origins, places = waiting, starts.take(waiting) + tried
            if width > 1:
                which, places = expand_ranges(places, np.minimum(left.take(waiting) - tried, width))
                origins = waiting.take(which)
            found[self._succeeding(place, bindings, origins, places)] = True
            tried += width
            waiting = waiting.compress(~found.take(waiting) & (left.take(waiting) > tried))
        return found

    def _succeeding(self, place: int, bindings: dict[int, Ids], origins: Ids, places: Ids) -> Ids:
        """The origins for which the fact at `places` leads to a complete binding."""
        step = self._steps[place]
        extended = {variable: values.take(origins) for variable, values in bindings.items()}
        rows = step.facts.rows.take(places, axis=0)
        fits = np.ones(len(origins), bool)
        for position, variable in enumerate(step.variables):
            if variable not in extended:
                for other, values in extended.items():
                    is_exempt = other == 0 and self._used is not None
                    if self._kinds[other] & self._kinds[variable] and not is_exempt:
                        fits &= values != rows[:, position]
                extended[variable] = rows[:, position]
            elif position != step.atom.anchor:
                fits &= extended[variable] == rows[:, position]
        kept = np.flatnonzero(fits)
        origins = origins.take(kept)
        is_last = place + 1 == len(self._steps)
        if is_last and self._used is not None:
            clashing = (v for v in extended if v and self._kinds[v] & self._kinds[0])
            self._used += [extended[variable].take(kept) for variable in clashing]
        if is_last or not len(origins):
            return origins
        extended = {variable: values.take(kept) for variable, values in extended.items()}
        return origins.compress(self._extends(place + 1, extended))

    def _is_leaf(self, step: AtomCandidates) -> bool:
        variables = step.variables
        if len(variables) != 2:
            return False
        target = variables[1 - step.atom.anchor]
        return target != 0 and sum(target in other.variables for other in self._steps) == 1


def _in_join_order(steps: Sequence[AtomCandidates]) -> list[AtomCandidates]:
    """An atom's facts are indexed by its anchor only, so that variable must be bound before it."""
    pending = {place: Subgoal(step.variables, step.fan_out) for place, step in enumerate(steps)}
    bound, ordered = {0}, []
    while pending:
        ready = [place for place in pending if steps[place].source in bound]
        place = ready[join_order([pending[each] for each in ready], bound)[0]]
        del pending[place]
        ordered.append(steps[place])
        bound.update(steps[place].variables)
    return ordered
