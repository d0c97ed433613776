"""A worker's state: the knowledge bases in its memory, and the time limit of its current task."""

from __future__ import annotations

import gc
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from typing import Any

from hornbeam.interchange.options import Access
from hornbeam.knowledge_base import KnowledgeBase, repository_of
from hornbeam.model.budget import Budget
from hornbeam.server.storage import knowledge_bases
from hornbeam.server.storage.database import open_for_reading, read_transaction
from hornbeam.server.storage.records import StoredKnowledgeBase
from hornbeam.server.tasks.lasting_results import LastingResults
from hornbeam.server.tasks.loading import StoredLoader
from hornbeam.server.workers.process import WorkerSetup, resident_bytes

_MAX_LOADED = 8
_PROGRESS_SECONDS = 0.1


@dataclass(frozen=True)
class LoadedKnowledgeBase:
    """A knowledge base in memory, with the stored revision that it corresponds to."""

    stored: StoredKnowledgeBase
    knowledge_base: KnowledgeBase


class TaskContext:
    """The first argument of every task."""

    def __init__(self, setup: WorkerSetup, service: Connection) -> None:
        self.setup = setup
        self.limits = setup.limits
        self.budget = Budget()
        # What a client's own document or URL may lead to.
        self.client_access = Access(False, setup.allow_list.hosts, setup.limits.max_upload)
        self._database = open_for_reading(setup.database)
        self.loader = StoredLoader(setup, self._database)
        self.results = LastingResults()
        self._service = service
        self._send_lock = threading.Lock()
        # By name, the least recently used first.
        self._loaded: dict[str, LoadedKnowledgeBase] = {}
        self._sent_revisions: dict[str, int] = {}
        self._last_progress = 0.0
        self._is_first_task = True
        self._opened: str | None = None

    def begin_task(self, seconds: float, reports_progress: bool) -> None:
        self.budget = Budget(seconds, self._send_progress if reports_progress else None)
        if self._is_first_task:
            self._is_first_task = False
            self._restart_timer(seconds)

    def end_task(self) -> None:
        # A timeout may have interrupted the reasoner halfway through changing its state.
        if self.budget.is_spent and self._opened is not None:
            self.unload(self._opened)
        self._opened = None
        revisions = {name: loaded.stored.revision for name, loaded in self._loaded.items()}
        if revisions != self._sent_revisions:
            self._sent_revisions = revisions
            self.send("revisions", revisions)

    def send(self, kind: str, value: Any) -> None:
        """Sends a message to the service. `Worker` lists the kinds."""
        with self._send_lock:
            self._service.send((kind, value))

    def open(self, name: str) -> LoadedKnowledgeBase:
        """The knowledge base as it was last committed."""
        loaded = self._loaded.get(name)
        version = knowledge_bases.version(self._database, name)
        if loaded is None or version != (loaded.stored.id, loaded.stored.revision):
            try:
                with read_transaction(self._database), self.under_job_timeout():
                    self._load_latest(knowledge_bases.get(self._database, name))
            except BaseException:
                self.unload(name)
                raise
        self._loaded[name] = self._loaded.pop(name)
        self._opened = name
        return self._loaded[name]

    def keep(self, stored: StoredKnowledgeBase, knowledge_base: KnowledgeBase) -> None:
        """Keeps it in memory as that revision, in place of any other."""
        if (old := self._loaded.get(stored.name)) and old.knowledge_base is not knowledge_base:
            self.unload(stored.name)
        # Set here, since a snapshot has the hosts that were allowed when it was saved.
        repository, hosts = repository_of(knowledge_base), self.setup.allow_list.service_hosts
        repository.options = replace(repository.options, service_hosts=hosts)
        self._loaded[stored.name] = LoadedKnowledgeBase(stored, knowledge_base)

    def unload(self, name: str) -> None:
        if loaded := self._loaded.pop(name, None):
            self.results.forget(name)
            loaded.knowledge_base.close()

    def unload_all(self) -> None:
        for name in list(self._loaded):
            self.unload(name)

    def make_room(self) -> None:
        """Unloads the least recently used knowledge bases until there is memory for another."""
        if self._is_memory_low():
            gc.collect()
        while self._loaded and (len(self._loaded) >= _MAX_LOADED or self._is_memory_low()):
            self.unload(next(iter(self._loaded)))
            gc.collect()

    @contextmanager
    def under_job_timeout(self) -> Iterator[None]:
        """For work such as opening a snapshot, which does not count against a request's limit."""
        seconds = self.budget.seconds or 0.0
        self._restart_timer(max(seconds, self.limits.job_timeout))
        yield
        self._restart_timer(seconds)

    def _is_memory_low(self) -> bool:
        return resident_bytes(os.getpid()) > self.limits.memory_limit / 3

    def _load_latest(self, stored: StoredKnowledgeBase) -> None:
        old = self._loaded.get(stored.name)
        if old and old.stored.id == stored.id and old.stored.revision >= stored.oldest_replayable:
            revision, knowledge_base = old.stored.revision, old.knowledge_base
        else:
            self.unload(stored.name)
            self.make_room()
            revision, knowledge_base = self.loader.restore(stored, self.budget)
        self.keep(stored, knowledge_base)
        if revision < stored.revision:
            self.loader.replay_edits(knowledge_base, stored, revision, self.budget)

    def _restart_timer(self, seconds: float) -> None:
        self.send("timer", seconds)
        self.budget = Budget(seconds, self.budget.progress)

    def _send_progress(self, activity: str, share: float | None) -> None:
        if time.monotonic() > self._last_progress + _PROGRESS_SECONDS:
            self._last_progress = time.monotonic()
            self.send("progress", (activity, share))
