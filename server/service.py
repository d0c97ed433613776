"""The service without HTTP: it admits requests, lends them workers, and commits their writes."""

from __future__ import annotations

import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from sqlite3 import Connection
from typing import Any
from weakref import WeakValueDictionary

from hornbeam.model.errors import HornbeamError
from hornbeam.server.answers import RecentAnswers
from hornbeam.server.problems import BusyError, CancelledError, StorageError
from hornbeam.server.settings import Settings
from hornbeam.server.storage import bases
from hornbeam.server.storage.database import Database
from hornbeam.server.storage.folders import Folders
from hornbeam.server.storage.records import Base, Change, StoredSource
from hornbeam.server.storage.snapshots import Snapshots
from hornbeam.server.workers.pool import Pool
from hornbeam.server.workers.process import Setup, Task, Value, Watch, Worker

# It raises an error if the write must not happen to the knowledge base as it now is.
Precondition = Callable[[Connection, Base], None]


@dataclass(frozen=True)
class Write:
    """`task` is one of `tasks.writes`, with its own arguments bound by keyword."""

    name: str
    task: Callable[..., Change]
    allow_inconsistent: bool = False
    precondition: Precondition | None = None


@dataclass(frozen=True)
class Written:
    base: Base
    sources: list[StoredSource]
    outcome: Mapping[str, Any]


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.limits = limits = settings.limits
        self.kills: Counter[str] = Counter()
        self.answers = RecentAnswers()
        self.on_write: Callable[[str], object] = bool
        self._folders = folders = Folders(settings.data)
        self.scratch = folders.scratch
        try:
            self.database = Database(folders.database, is_durable=settings.data is not None)
        except HornbeamError:
            folders.close()
            raise
        self.snapshots = Snapshots(folders.snapshots, settings.reach)
        with self.database.reading() as connection:
            self.snapshots.keep_only(bases.all_bases(connection))
        self._setup = Setup(
            folders.database, self.snapshots, folders.scratch, limits, settings.reach
        )
        self.pool = Pool(limits.workers, self.new_worker)
        self._admissions = threading.BoundedSemaphore(limits.workers + limits.queue_length)
        self._write_locks: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
        self._lock = threading.Lock()

    def close(self) -> None:
        self.pool.close()
        self.database.close()
        self._folders.close()

    def new_worker(self) -> Worker:
        return Worker(self._setup, lambda reason: self.kills.update([reason]))

    def new_file(self) -> Path:
        """A scratch file, which the caller removes."""
        with tempfile.NamedTemporaryFile(dir=self.scratch, delete=False) as file:
            return Path(file.name)

    def watch(self, timeout: float | None = None) -> Watch:
        """A client may ask for less time than the limit, but not for more."""
        return Watch(min(timeout or self.limits.timeout, self.limits.timeout))

    def ask(self, task: Task[Value], watch: Watch, name: str = "") -> Value:
        """`name` is the knowledge base that the task opens, if any."""
        with self._admitted(), self.pool.lease(self._patience, name) as worker:
            return worker.run(task, watch)

    def create(self, name: str, settings: Mapping[str, Any]) -> bool:
        """False if it exists already."""
        with self.database.writing() as connection:
            if bases.find_base(connection, name):
                return False
            bases.create(connection, name, settings)
            return True

    def delete(self, name: str, precondition: Precondition) -> None:
        with self._admitted(), self._writing(name, self._patience, bool):
            with self.answers.changing(name), self.database.writing() as connection:
                base = bases.get_base(connection, name)
                precondition(connection, base)
                bases.delete(connection, base)
            self.snapshots.remove(base)

    def write(self, write: Write, watch: Watch) -> Written:
        with self._admitted():
            # It has waited for the other writes already, and holds up those behind it.
            lease = self.pool.lease(self._patience, write.name, is_urgent=True)
            return self.write_with(lease, write, watch)

    def write_with(
        self,
        lease: AbstractContextManager[Worker],
        write: Write,
        watch: Watch,
        also: Callable[[Connection, Written], None] | None = None,
    ) -> Written:
        """`also` adds to the transaction. The worker serves nobody else until that has ended."""
        with self._writing(write.name, max(watch.seconds, self._patience), watch.is_cancelled):
            with self.database.reading() as connection:
                base = bases.get_base(connection, write.name)
                if write.precondition:
                    write.precondition(connection, base)
            task = partial(write.task, base=base, allow_inconsistent=write.allow_inconsistent)
            with lease as worker:
                change = worker.run(task, watch)
                try:
                    written = self._commit_making_room(base, change, also)
                except BaseException:
                    worker.stop()  # it holds a state that was never stored
                    raise
                finally:
                    self.snapshots.draft(base).unlink(missing_ok=True)
            if change.sources is not None:
                self.database.shorten_log()
        self.on_write(write.name)
        return written

    def note_snapshot(self, saved: Base, watch: Watch) -> None:
        """Makes it the checkpoint, unless other writes have left it behind meanwhile."""
        path = self.snapshots.path(saved, saved.revision)
        with self._writing(saved.name, self._patience, watch.is_cancelled):
            with self.database.writing() as connection:
                base = bases.find_base(connection, saved.name)
                if base is None or base.id != saved.id or base.checkpoint > saved.revision:
                    path.unlink(missing_ok=True)
                    return
                bases.set_checkpoint(connection, base, saved.revision, horizon=base.checkpoint)
            self.snapshots.remove(base, but=path)

    @property
    def _patience(self) -> float:
        """Long enough for any request that is running now to end."""
        return 2 * self.limits.timeout + 10

    def _commit_making_room(
        self, base: Base, change: Change, also: Callable[[Connection, Written], None] | None
    ) -> Written:
        if change.snapshot is not None:
            with suppress(StorageError):
                written = self._commit(base, change, also)
                self.snapshots.publish(written.base, change.snapshot)
                return written
            change.snapshot.unlink(missing_ok=True)
        return self._commit(base, replace(change, snapshot=None), also)

    def _commit(
        self, base: Base, change: Change, also: Callable[[Connection, Written], None] | None
    ) -> Written:
        with self.answers.changing(base.name), self.database.writing() as connection:
            if change.sources is not None or change.edits:
                bases.apply(connection, base, change)
            base = bases.get_base(connection, base.name)
            written = Written(base, bases.sources(connection, base), change.outcome)
            if also:
                also(connection, written)
            return written

    @contextmanager
    def _admitted(self) -> Iterator[None]:
        if not self._admissions.acquire(blocking=False):
            raise BusyError(f"the queue of {self.limits.queue_length} requests is full")
        try:
            yield
        finally:
            self._admissions.release()

    @contextmanager
    def _writing(
        self, name: str, patience: float, is_cancelled: Callable[[], bool]
    ) -> Iterator[None]:
        with self._lock:
            lock = self._write_locks.setdefault(name, threading.Lock())
        deadline = time.monotonic() + patience
        while not lock.acquire(timeout=0.5):
            if is_cancelled():
                raise CancelledError("the work was cancelled")
            if time.monotonic() > deadline:
                raise BusyError(f"another write has held {name!r} for {patience:g} s")
        try:
            yield
        finally:
            lock.release()
