"""A worker's state: the knowledge bases that it holds, and the clock of its present task."""

from __future__ import annotations

import gc
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from hornbeam.knowledge_base import KnowledgeBase
from hornbeam.model.budget import Budget
from hornbeam.server.storage import bases
from hornbeam.server.storage.database import one_state, open_for_reading
from hornbeam.server.storage.records import Base
from hornbeam.server.tasks import building
from hornbeam.server.tasks.asserted import AssertedData
from hornbeam.server.workers.memory import resident_bytes
from hornbeam.server.workers.process import Setup

_MOST_HELD = 8
_PROGRESS_SECONDS = 0.1


@dataclass(frozen=True)
class Held:
    base: Base
    knowledge_base: KnowledgeBase


class Context:
    def __init__(self, setup: Setup, parent: Connection) -> None:
        self.setup = setup
        self.limits = setup.limits
        self.storage = open_for_reading(setup.database)
        self.budget = Budget()
        self._parent = parent
        self._telling = threading.Lock()
        self._held: dict[str, Held] = {}
        self._told_revisions: dict[str, int] = {}
        self._reported = 0.0
        self._has_begun = False
        self._opened: str | None = None

    def begin(self, seconds: float, reports_progress: bool) -> None:
        self.budget = Budget(seconds, self._report if reports_progress else None)
        if not self._has_begun:
            self._has_begun = True
            self._start_clock(seconds)

    def end(self) -> None:
        """Work that the clock cut off may have left its knowledge base half changed."""
        if self.budget.is_spent and self._opened is not None:
            self._held.pop(self._opened, None)
        self._opened = None
        revisions = {name: held.base.revision for name, held in self._held.items()}
        if revisions != self._told_revisions:
            self._told_revisions = revisions
            self.tell("revisions", revisions)

    def tell(self, kind: str, value: Any) -> None:
        with self._telling:
            self._parent.send((kind, value))

    def open(self, name: str) -> Held:
        """The knowledge base as it was last committed."""
        version = bases.version(self.storage, name)
        held = self._held.pop(name, None)
        if held is not None and (version is None or version[0] != held.base.id):
            held = None
        if held is None or version != (held.base.id, held.base.revision):
            with one_state(self.storage), self.off_the_clock():
                base = bases.get_base(self.storage, name)
                if held and (held.base.id != base.id or held.base.revision < base.horizon):
                    held = None
                held = self._caught_up(base, held)
        self._held[name], self._opened = held, name
        return held

    def take(self, name: str) -> Held:
        """The same, for a write. If that fails, no half-changed state stays behind."""
        self.open(name)
        return self._held.pop(name)

    def keep(self, base: Base, knowledge_base: KnowledgeBase) -> None:
        self._held[base.name] = Held(base, knowledge_base)

    def forget_all(self) -> None:
        self._held.clear()

    def make_room(self) -> None:
        """Lets go of the knowledge bases that were used longest ago."""
        if self._is_crowded():
            gc.collect()
        while self._held and (len(self._held) >= _MOST_HELD or self._is_crowded()):
            del self._held[next(iter(self._held))]
            gc.collect()

    def _is_crowded(self) -> bool:
        return resident_bytes(os.getpid()) > self.limits.memory_limit / 3

    def _caught_up(self, base: Base, held: Held | None) -> Held:
        if held is not None:
            revision, knowledge_base = held.base.revision, held.knowledge_base
        else:
            self.make_room()
            revision, knowledge_base = building.restore(self, base)
        if revision < base.revision:
            edits = bases.edits(self.storage, base, revision)
            AssertedData(knowledge_base, self.budget).replay(edits)
        return Held(base, knowledge_base)

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        seconds = self.budget.seconds or 0.0
        self._start_clock(max(seconds, self.limits.job_timeout))
        yield
        self._start_clock(seconds)

    def _start_clock(self, seconds: float) -> None:
        self.tell("clock", seconds)
        self.budget = Budget(seconds, self.budget.progress)

    def _report(self, activity: str, share: float | None) -> None:
        if time.monotonic() > self._reported + _PROGRESS_SECONDS:
            self._reported = time.monotonic()
            self.tell("progress", (activity, share))
