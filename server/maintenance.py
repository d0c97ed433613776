"""Background work: saving a new snapshot, warming up a second worker, ending idle workers."""

from __future__ import annotations

import logging
import threading
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue

from hornbeam.model.errors import HornbeamError
from hornbeam.server.service import Service
from hornbeam.server.storage import knowledge_bases
from hornbeam.server.tasks import reads
from hornbeam.server.workers.process import Supervision

# After this many edits a new snapshot is saved, so that few are replayed when it is opened.
EDITS_BETWEEN_SNAPSHOTS = 2_000
# A smaller snapshot opens so quickly that a second copy is not worth its memory.
LARGE_SNAPSHOT = 10_000_000
# A worker that others can stand in for ends after so long without a request.
IDLE_SECONDS = 10.0
_PAUSE_SECONDS = 0.2


class Maintenance:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._written: SimpleQueue[str] = SimpleQueue()
        self._closed = threading.Event()
        self._replicated: set[str] = set()
        service.on_write = self._written.put
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._written.put("")  # wakes the thread
        self._thread.join(5)

    def _serve(self) -> None:
        while (first := self._next_written()) and not self._closed.wait(_PAUSE_SECONDS):
            others = (self._written.get() for _ in range(self._written.qsize()))
            for name in {first, *others}:
                try:
                    self._maintain(name)
                except HornbeamError:
                    pass  # the next request does the work itself, or reports the error
                except Exception:
                    logging.getLogger("hornbeam").exception("the maintenance of %r failed", name)
            if self._closed.is_set():
                return

    def _next_written(self) -> str:
        while True:
            self._service.pool.retire(IDLE_SECONDS, self._replicated)
            with suppress(Empty):
                return self._written.get(timeout=1)

    def _maintain(self, name: str) -> None:
        service, limits = self._service, self._service.limits
        with service.database.reading() as connection:
            stored = knowledge_bases.get(connection, name)
            edits = knowledge_bases.edits_since_checkpoint(connection, stored)
        needs_snapshot = edits >= EDITS_BETWEEN_SNAPSHOTS
        wants_replica = limits.workers > 1 and service.snapshots.size(stored) >= LARGE_SNAPSHOT
        self._replicated = self._replicated | {name} if wants_replica else self._replicated - {name}
        if not needs_snapshot and not wants_replica:
            return
        if not needs_snapshot and service.pool.idle_seconds < _PAUSE_SECONDS:
            self._written.put(name)  # later, when no requests need the CPU
            return
        task = partial(reads.warm_up, name=name, saves_snapshot=needs_snapshot)
        supervision = Supervision(limits.timeout, is_cancelled=self._closed.is_set)
        with service.pool.lease(limits.timeout, name, leaves_freshest=wants_replica) as worker:
            saved = worker.run(task, supervision)
        if saved is not None:
            service.record_checkpoint(saved, supervision)
