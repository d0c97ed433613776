"""The service without HTTP: it queues requests, runs them on workers, and commits their writes."""

from __future__ import annotations

import os
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from sqlite3 import Connection
from typing import Any
from weakref import WeakValueDictionary

from hornbeam.server.problems import BusyError, CancelledError, StorageError
from hornbeam.server.query_cache import QueryCache
from hornbeam.server.settings import ServerSettings
from hornbeam.server.storage import folders, knowledge_bases
from hornbeam.server.storage.database import FILE_NAME, ServiceDatabase
from hornbeam.server.storage.records import PendingWrite, StoredKnowledgeBase, StoredSource
from hornbeam.server.storage.snapshots import Snapshots
from hornbeam.server.tasks import reads
from hornbeam.server.workers.pool import WorkerPool
from hornbeam.server.workers.process import Supervision, Task, Value, Worker, WorkerSetup

# Runs under the write lock, and raises an error to refuse the write, as for a stale If-Match.
Precondition = Callable[[Connection, StoredKnowledgeBase], None]


@dataclass(frozen=True)
class WriteRequest:
    """`task` is a function of `tasks.writes`, with its own arguments bound by keyword."""

    name: str
    task: Callable[..., PendingWrite]
    allow_inconsistent: bool = False
    precondition: Precondition | None = None


@dataclass(frozen=True)
class WriteResult:
    """The knowledge base as committed. `outcome` is what the task has to tell the client."""

    stored: StoredKnowledgeBase
    sources: list[StoredSource]
    outcome: Mapping[str, Any]


BeforeCommit = Callable[[Connection, WriteResult], None]


class Service:
    def __init__(self, settings: ServerSettings) -> None:
        self.settings = settings
        self.limits = limits = settings.limits
        self.kills: Counter[str] = Counter()
        self.query_cache = QueryCache()
        self.on_write: Callable[[str], None] = lambda name: None
        self.pool = WorkerPool(limits.workers, self.new_worker, self._preload)
        self._request_slots = threading.BoundedSemaphore(limits.workers + limits.queue_length)
        self._write_locks: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
        self._lock = threading.Lock()
        # Long enough for any request that is running now to end.
        self._max_wait = 2 * limits.timeout + 10
        folders.remove_abandoned_folders()
        with ExitStack() as stack:
            if settings.data is not None:
                stack.callback(os.close, folders.lock_data_folder(settings.data))
            self._temporary = folders.TemporaryFolder()
            stack.callback(lambda: self._temporary.close())
            root = (settings.data or self._temporary.path).absolute()
            self.database = ServiceDatabase(root / FILE_NAME, is_durable=bool(settings.data))
            stack.callback(self.database.close)
            self.snapshots = Snapshots(root, settings.allow_list)
            with self.database.reading() as connection:
                self.snapshots.keep_only(knowledge_bases.list_all(connection))
            self._resources = stack.pop_all()

    def close(self) -> None:
        self.pool.close()
        self._resources.close()

    def temporary_folder(self) -> Path:
        """The service's temporary folder: a new one, if a cleaner of TMPDIR has removed it."""
        holds_database = self.settings.data is None
        with self._lock:
            if self._temporary.path.is_dir() and (not holds_database or self.database.has_files()):
                return self._temporary.path
            with ExitStack() as on_failure:
                new = on_failure.enter_context(closing(folders.TemporaryFolder()))
                if holds_database:
                    self.database.move(new.path / FILE_NAME)
                    self.snapshots = Snapshots(new.path, self.settings.allow_list)
                on_failure.pop_all()
            self._temporary.close()
            self._temporary = new
            return new.path

    def new_file(self) -> Path:
        """An empty temporary file, which the caller removes."""
        with tempfile.NamedTemporaryFile(dir=self.temporary_folder(), delete=False) as file:
            return Path(file.name)

    def new_worker(self) -> Worker:
        folder = self.temporary_folder()
        setup = WorkerSetup(
            self.database.path, self.snapshots, self.limits, self.settings.allow_list
        )
        return Worker(setup, folder, lambda reason: self.kills.update([reason]))

    def supervision(self, timeout: float | None = None) -> Supervision:
        """A client may ask for less time than the limit, but not for more."""
        return Supervision(min(timeout or self.limits.timeout, self.limits.timeout))

    def run(self, task: Task[Value], supervision: Supervision, name: str = "") -> Value:
        """Runs a read-only task. `name` is the knowledge base that it opens, if any."""
        supervision = replace(supervision, spares_worker=True)
        lease = self.pool.lease(self._max_wait, name, is_cancelled=supervision.is_cancelled)
        with self._request_slot(), lease as worker:
            return worker.run(task, supervision)

    def create(self, name: str, settings: Mapping[str, Any]) -> bool:
        """Creates an empty knowledge base. Returns False if it exists already."""
        with self.database.writing() as connection:
            if knowledge_bases.find(connection, name):
                return False
            knowledge_bases.create(connection, name, settings)
            return True

    def delete(self, name: str, precondition: Precondition) -> None:
        with self._request_slot(), self._write_lock(name, self.supervision()):
            with self.query_cache.invalidating(name), self.database.writing() as connection:
                stored = knowledge_bases.get(connection, name)
                precondition(connection, stored)
                knowledge_bases.delete(connection, stored)
            self.snapshots.remove(stored)

    def write(self, write: WriteRequest, supervision: Supervision) -> WriteResult:
        with self._request_slot():
            # Urgent, because it holds the write lock while it waits, and so delays later writes.
            lease = self.pool.lease(self._max_wait, write.name, is_urgent=True)
            return self.write_on(lease, write, supervision)

    def write_on(
        self,
        lease: AbstractContextManager[Worker],
        write: WriteRequest,
        supervision: Supervision,
        before_commit: BeforeCommit | None = None,
    ) -> WriteResult:
        """Applies a write in the leased worker's memory, and then commits it to the database.

        `before_commit` runs inside the transaction. The lease lasts until that has ended, so no
        other request sees the uncommitted state.
        """
        with self._write_lock(write.name, supervision):
            with self.database.reading() as connection:
                stored = knowledge_bases.get(connection, write.name)
                if write.precondition:
                    write.precondition(connection, stored)
            task = partial(write.task, stored=stored, allow_inconsistent=write.allow_inconsistent)
            try:
                with lease as worker:
                    pending = worker.run(task, supervision)
                    try:
                        result = self._commit_with_snapshot(stored, pending, before_commit)
                    except BaseException:
                        worker.stop()  # its memory has a revision that was never committed
                        raise
            finally:
                self.snapshots.draft(stored).unlink(missing_ok=True)
            if pending.sources is not None:
                self.database.truncate_log()
        self.on_write(write.name)
        return result

    def record_checkpoint(self, saved: StoredKnowledgeBase, supervision: Supervision) -> None:
        """Makes a new snapshot the checkpoint, unless a later write has superseded it."""
        path = self.snapshots.path(saved, saved.revision)
        with self._write_lock(saved.name, supervision):
            with self.database.writing() as connection:
                stored = knowledge_bases.find(connection, saved.name)
                if stored is None or stored.id != saved.id or stored.checkpoint > saved.revision:
                    path.unlink(missing_ok=True)
                    return
                knowledge_bases.set_checkpoint(
                    connection, stored, saved.revision, oldest_replayable=stored.checkpoint
                )
            self.snapshots.remove(stored, keep=path)

    def _preload(self, worker: Worker, name: str) -> None:
        worker.run(partial(reads.preload, name=name), self.supervision())

    def _commit_with_snapshot(
        self, stored: StoredKnowledgeBase, pending: PendingWrite, before_commit: BeforeCommit | None
    ) -> WriteResult:
        """If the disk has no room for both, the snapshot is given up and the commit is retried."""
        if pending.snapshot is not None:
            with suppress(StorageError):
                result = self._commit(stored, pending, before_commit)
                self.snapshots.publish(result.stored, pending.snapshot)
                return result
            pending.snapshot.unlink(missing_ok=True)
        return self._commit(stored, pending, before_commit)

    def _commit(
        self, stored: StoredKnowledgeBase, pending: PendingWrite, before_commit: BeforeCommit | None
    ) -> WriteResult:
        with self.query_cache.invalidating(stored.name), self.database.writing() as connection:
            if pending.sources is not None or pending.edits:
                knowledge_bases.apply(connection, stored, pending)
            stored = knowledge_bases.get(connection, stored.name)
            sources = knowledge_bases.sources(connection, stored)
            result = WriteResult(stored, sources, pending.outcome)
            if before_commit:
                before_commit(connection, result)
            return result

    @contextmanager
    def _request_slot(self) -> Iterator[None]:
        if not self._request_slots.acquire(blocking=False):
            raise BusyError(f"the queue of {self.limits.queue_length} requests is full")
        try:
            yield
        finally:
            self._request_slots.release()

    @contextmanager
    def _write_lock(self, name: str, supervision: Supervision) -> Iterator[None]:
        """Writes to one knowledge base run one at a time."""
        with self._lock:
            lock = self._write_locks.setdefault(name, threading.Lock())
        max_wait = max(supervision.seconds, self._max_wait)
        deadline = time.monotonic() + max_wait
        while not lock.acquire(timeout=0.5):
            if supervision.is_cancelled():
                raise CancelledError("the work was cancelled")
            if time.monotonic() > deadline:
                raise BusyError(f"another write has held {name!r} for {max_wait:g} s")
        try:
            yield
        finally:
            lock.release()
