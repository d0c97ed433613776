"""Lends workers to requests, and keeps as few of them as the requests need.

Each worker has its own copy of a knowledge base, and must repeat every write before it answers.
So a request first waits a moment for a worker that is up to date. Only one that waits longer takes
a worker that has to catch up, or has another one started.
"""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue

from hornbeam.model.errors import HornbeamError
from hornbeam.server.problems import BusyError, CancelledError
from hornbeam.server.workers.process import Worker

# The seconds that a request waits before it lets a worker replay writes, or open a snapshot.
_WAIT_TO_REPLAY, _WAIT_TO_OPEN = 0.05, 0.25
# About the time that a start takes. The worker that is starting may be enough.
_SECONDS_BETWEEN_STARTS = 1.0
_NOT_LOADED = -1
_CORES = os.cpu_count() or 1


@dataclass(eq=False)
class _Waiter:
    name: str
    since: float = field(default_factory=time.monotonic)
    # Gets a worker, or None for the right to start one.
    turn: SimpleQueue[Worker | None] = field(default_factory=SimpleQueue)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.since


class WorkerPool:
    """Has up to `size` workers. `preload` has one open the knowledge base of a name."""

    def __init__(
        self, size: int, start: Callable[[], Worker], preload: Callable[[Worker, str], object]
    ) -> None:
        self._size = size
        self._start = start
        self._preload = preload
        self._lock = threading.Lock()
        self._workers: set[Worker] = set()
        # Each free worker with the time of its last use, the most recent last.
        self._free: dict[Worker, float] = {}
        self._waiting: list[_Waiter] = []
        self._is_closed = False
        self._last_used = self._last_start = 0.0
        self.busy = 0

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    @property
    def idle_seconds(self) -> float:
        return 0.0 if self.busy else time.monotonic() - self._last_used

    @property
    def workers(self) -> list[Worker]:
        with self._lock:
            return [worker for worker in self._workers if worker.is_alive]

    @contextmanager
    def lease(
        self,
        max_wait: float,
        name: str = "",
        *,
        is_urgent: bool = False,
        leaves_freshest: bool = False,
        is_cancelled: Callable[[], bool] = bool,
    ) -> Iterator[Worker]:
        """A worker for the knowledge base `name`, in the order of arrival.

        One that `is_urgent` goes first once it has waited a moment. With `leaves_freshest`, the
        worker with the newest revision is left for requests if there is room for another.
        """
        waiter = _Waiter(name)
        with self._lock:
            self._waiting.append(waiter)
            if leaves_freshest and self.busy + 1 < self._size:
                self._lend(waiter, self._second_freshest(name))
            self._dispatch()
        worker = self._await_turn(waiter, max_wait, is_urgent, is_cancelled)
        try:
            if worker is None or not worker.is_usable:
                worker = self._replace(worker)
            yield worker
        finally:
            self._release(worker, successor_opens=name)

    def adopt(self, worker: Worker) -> None:
        """Takes over a worker that has loaded something, or ends it if all slots are busy."""
        with self._lock:
            displaced: Worker | None = worker
            if self.busy < self._size and not self._is_closed:
                # Preferably it replaces a worker that has no other knowledge base in memory.
                loaded = worker.revisions.keys()
                displaced = next((w for w in self._free if w.revisions.keys() <= loaded), None)
                if displaced is None and not self._has_empty_slot:
                    displaced = next(iter(self._free))
                if displaced is not None:
                    self._forget(displaced)
                self._workers.add(worker)
                self._free[worker] = time.monotonic()
                self._dispatch()
        if displaced is not None:
            displaced.stop()

    def retire(self, idle_seconds: float, replicated: Container[str]) -> None:
        """Ends the workers that were unused for so long, and hold nothing that others lack.

        A knowledge base that is `replicated` stays in two workers.
        """

        def is_needed(worker: Worker) -> bool:
            return len(self._workers) == 1 or any(
                sum(_revision(each, name) >= revision for each in self._workers)
                <= (2 if name in replicated else 1)
                for name, revision in worker.revisions.items()
            )

        retired = []
        with self._lock:
            for worker, last_used in list(self._free.items()):
                if time.monotonic() - last_used >= idle_seconds and not is_needed(worker):
                    self._forget(worker)
                    retired.append(worker)
        for worker in retired:
            worker.stop()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            workers = list(self._workers)
        for worker in workers:
            worker.stop()

    @property
    def _has_empty_slot(self) -> bool:
        return self.busy + len(self._free) < self._size

    def _await_turn(
        self, waiter: _Waiter, max_wait: float, is_urgent: bool, is_cancelled: Callable[[], bool]
    ) -> Worker | None:
        while True:
            with suppress(Empty):
                return waiter.turn.get(timeout=_WAIT_TO_REPLAY)
            with self._lock:
                if waiter not in self._waiting:
                    continue
                if is_cancelled():
                    self._waiting.remove(waiter)
                    raise CancelledError("the work was cancelled")
                if waiter.seconds > max_wait:
                    self._waiting.remove(waiter)
                    raise BusyError(f"no worker was free for {max_wait:g} s")
                if is_urgent:
                    self._waiting.remove(waiter)
                    self._waiting.insert(0, waiter)
                self._dispatch()
                may_start = time.monotonic() > self._last_start + _SECONDS_BETWEEN_STARTS
                if (
                    may_start
                    and waiter in self._waiting
                    and self._needs_another(waiter, _WAIT_TO_OPEN)
                ):
                    self._start_in_background(waiter.name)

    def _dispatch(self) -> None:
        """Serves each waiter for which a free worker is good enough by now."""
        for waiter in list(self._waiting):
            if not self._free:
                if not self.busy:
                    self._lend(waiter, None)
                return
            name = waiter.name
            best = max(reversed(self._free), key=lambda worker: _revision(worker, name))
            revision = _revision(best, name)
            patience = _WAIT_TO_OPEN if revision == _NOT_LOADED else _WAIT_TO_REPLAY
            is_freshest = all(_revision(each, name) <= revision for each in self._workers)
            if is_freshest or self._needs_another(waiter, patience):
                self._lend(waiter, best)

    def _needs_another(self, waiter: _Waiter, patience: float) -> bool:
        """More workers than cores do not shorten a queue, unless slow requests block it."""
        is_blocked = time.monotonic() - self._last_used >= _WAIT_TO_OPEN
        return waiter.seconds >= patience and (self.busy < _CORES or is_blocked)

    def _second_freshest(self, name: str) -> Worker | None:
        freshest = max(self._workers, key=lambda worker: _revision(worker, name), default=None)
        others = (worker for worker in self._free if worker is not freshest)
        return max(others, key=lambda worker: _revision(worker, name), default=None)

    def _lend(self, waiter: _Waiter, worker: Worker | None) -> None:
        self._waiting.remove(waiter)
        if worker is not None:
            del self._free[worker]
        self.busy += 1
        waiter.turn.put(worker)

    def _start_in_background(self, name: str) -> None:
        """No request is tied to the start, so each takes whichever worker is ready first."""

        def start() -> None:
            worker = None
            try:
                # A request that needs the worker will meet the same error, and report it.
                with suppress(HornbeamError, OSError):
                    self._preload(worker := self._replace(None), name)
            finally:
                self._release(worker)

        if self._has_empty_slot and not self._is_closed:
            self.busy += 1
            self._last_start = time.monotonic()
            threading.Thread(target=start, daemon=True).start()

    def _replace(self, ended: Worker | None) -> Worker:
        if ended is not None:
            ended.stop()
        with self._lock:
            if self._is_closed:
                raise BusyError("the service is shutting down")
            worker = self._start()
            self._last_start = time.monotonic()
            self._workers = {each for each in self._workers if each is not ended} | {worker}
            return worker

    def _release(self, worker: Worker | None, successor_opens: str | None = None) -> None:
        with self._lock:
            self.busy -= 1
            self._last_used = time.monotonic()
            if worker is not None and worker.is_alive:
                self._free[worker] = self._last_used
            elif worker is not None:
                self._forget(worker)
                if successor_opens is not None and not self._workers:
                    self._start_in_background(successor_opens)
            self._dispatch()

    def _forget(self, worker: Worker) -> None:
        self._free.pop(worker, None)
        self._workers.discard(worker)


def _revision(worker: Worker, name: str) -> int:
    return worker.revisions.get(name, _NOT_LOADED)
