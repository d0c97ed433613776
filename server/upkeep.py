"""What a write leaves for after its answer: a new snapshot, and a second worker that is ready."""

from __future__ import annotations

import logging
import threading
from functools import partial

from hornbeam.model.errors import HornbeamError
from hornbeam.server.service import Service
from hornbeam.server.storage import bases
from hornbeam.server.tasks import building
from hornbeam.server.workers.process import Watch

# After this many edits a new snapshot is saved, so that opening one leaves little to follow.
EDITS_BETWEEN_SNAPSHOTS = 2_000
# A smaller snapshot opens so quickly that a second copy is not worth its memory.
LARGE_SNAPSHOT = 10_000_000
_PAUSE_SECONDS = 0.2


class Upkeep:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._written: set[str] = set()
        self._changed = threading.Condition()
        self._closed = threading.Event()
        service.on_write = self._note
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            self._changed.notify()
        self._thread.join(5)

    def _note(self, name: str) -> None:
        with self._changed:
            self._written.add(name)
            self._changed.notify()

    def _serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._written or self._closed.is_set())
            if self._closed.wait(_PAUSE_SECONDS):
                return
            with self._changed:
                names, self._written = self._written, set()
            for name in names:
                try:
                    self._attend_to(name)
                except HornbeamError:
                    pass  # the request that needs the work does it, or says why it cannot
                except Exception:
                    logging.getLogger("hornbeam").exception("the upkeep of %r failed", name)

    def _attend_to(self, name: str) -> None:
        service = self._service
        with service.database.reading() as connection:
            base = bases.get_base(connection, name)
            is_due = bases.edits_since_checkpoint(connection, base) >= EDITS_BETWEEN_SNAPSHOTS
        wants_second = service.limits.workers > 1 and service.snapshots.size(base) >= LARGE_SNAPSHOT
        if not is_due and not wants_second:
            return
        if not is_due and service.pool.idle_seconds < _PAUSE_SECONDS:
            self._note(name)  # requests have the processors first
            return
        task = partial(building.catch_up, name=name, saves_snapshot=is_due)
        watch = Watch(service.limits.timeout, is_cancelled=self._closed.is_set)
        with service.pool.lease(service.limits.timeout, name, spares_best=wants_second) as worker:
            saved = worker.run(task, watch)
        if saved is not None:
            service.note_snapshot(saved, watch)
