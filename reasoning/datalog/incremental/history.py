"""The recent changes of a closure, to tell which patterns have kept their matches."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from hornbeam.reasoning.datalog.engines.matching import Probe
from hornbeam.reasoning.datalog.incremental.cache import Overlay, matching
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES

# Triple patterns that are joined on their subject.
Star: TypeAlias = Sequence[Probe]

_MOST_STEPS = 100
_MOST_CHANGED = 1_000
_MOST_ABOUT_SUBJECT = 100


class _SubjectChange(NamedTuple):
    """`triples` are all that the subject had before or after, or None if they are not known."""

    changed: list[Row]
    triples: list[Row] | None

    def may_affect(self, star: Star) -> bool:
        return any(matching(self.changed, probe) for probe in star) and (
            self.triples is None or all(matching(self.triples, probe) for probe in star)
        )


class History:
    """A version is a number. Any change that is not recorded makes all earlier ones unknown."""

    def __init__(self) -> None:
        self._steps: deque[list[_SubjectChange]] = deque(maxlen=_MOST_STEPS)
        self._version = 0
        self._state: object = None

    def version(self, facts: FactSet) -> int:
        if self._state != _state_of(facts):
            self._steps.clear()
            self._version, self._state = self._version + 1, _state_of(facts)
        return self._version

    def record(self, change: Overlay, facts: FactSet) -> None:
        """Call `version` before the facts change, and this afterwards."""
        rows = [row for shape, row in change.added | change.removed if shape == TRIPLES]
        if len(rows) > _MOST_CHANGED:
            self._state = None
            return
        by_subject = defaultdict(list)
        for row in rows:
            by_subject[row[1]].append(row)
        step = []
        for subject, changed in by_subject.items():
            before = change.stored.find(TRIPLES, (None, subject, None))
            is_few = before is not None and len(before) <= _MOST_ABOUT_SUBJECT
            step.append(_SubjectChange(changed, [*(before or ()), *changed] if is_few else None))
        self._steps.append(step)
        self._version, self._state = self._version + 1, _state_of(facts)

    def may_have_changed(self, stars: Collection[Star], since: int, facts: FactSet) -> bool:
        """False only if each star has the matches that it had in an earlier version."""
        count = self.version(facts) - since
        steps: Iterable[list[_SubjectChange]] = islice(reversed(self._steps), count)
        return count > len(self._steps) or any(
            each.may_affect(star) for step in steps for each in step for star in stars
        )


def _state_of(facts: FactSet) -> object:
    return facts.table(), facts.round, len(facts), len(facts.representatives)
