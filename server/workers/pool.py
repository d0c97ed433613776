"""Lends workers to requests, first come first served, and starts them as they are needed."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import Empty, SimpleQueue

from hornbeam.server.problems import BusyError
from hornbeam.server.workers.process import Worker


class WorkerPool:
    """Has `size` slots. An empty slot is None, and gets a worker when it is first leased."""

    def __init__(self, size: int, start: Callable[[], Worker]) -> None:
        self._size = size
        self._start = start
        self._lock = threading.Lock()
        # The most recently used comes first, so that no more workers start than are needed.
        self._free: deque[Worker | None] = deque([None] * size)
        self._waiting: deque[SimpleQueue[Worker | None]] = deque()
        self._workers: set[Worker] = set()
        self._is_closed = False
        self._last_used = 0.0

    @property
    def busy(self) -> int:
        return self._size - len(self._free)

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
    ) -> Iterator[Worker]:
        """The free worker with the newest revision of the knowledge base `name`.

        With `leaves_freshest`, that one is left for requests if another worker is free.
        """
        worker = self._take(max_wait, name, is_urgent, leaves_freshest)
        try:
            if worker is None or not worker.is_usable:
                worker = self._replace(worker)
            yield worker
        finally:
            self._release(worker)

    def adopt(self, worker: Worker) -> None:
        """Takes over a worker that has loaded something, or ends it if no slot is free."""
        with self._lock:
            displaced: Worker | None = worker
            if self._free and not self._is_closed:
                # Preferably it replaces a worker that has no other knowledge base in memory.
                loaded = worker.revisions.keys()
                outdated = (each for each in self._free if each and each.revisions.keys() <= loaded)
                displaced = next(outdated, self._free[-1])
                self._free.remove(displaced)
                self._free.appendleft(worker)
                self._workers = {each for each in self._workers if each is not displaced} | {worker}
        if displaced is not None:
            displaced.stop()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            workers = list(self._workers)
        for worker in workers:
            worker.stop()

    def _take(
        self, max_wait: float, name: str, is_urgent: bool, leaves_freshest: bool
    ) -> Worker | None:
        with self._lock:
            if self._free:
                chosen = self._choose(name, leaves_freshest)
                self._free.remove(chosen)
                return chosen
            turn: SimpleQueue[Worker | None] = SimpleQueue()
            self._waiting.insert(0 if is_urgent else len(self._waiting), turn)
        try:
            return turn.get(timeout=max_wait)
        except Empty:
            with self._lock:
                if turn not in self._waiting:
                    return turn.get()
                self._waiting.remove(turn)
            raise BusyError(f"no worker was free for {max_wait:g} s") from None

    def _choose(self, name: str, leaves_freshest: bool) -> Worker | None:
        def revision(worker: Worker | None) -> int:
            return worker.revisions.get(name, -1) if worker else -1

        best, *others = sorted(self._free, key=revision, reverse=True)
        if leaves_freshest and others:
            busy = self._workers.difference(self._free)
            if revision(best) > max(map(revision, busy), default=-1):
                return others[0]
        return best

    def _replace(self, ended: Worker | None) -> Worker:
        if ended is not None:
            ended.stop()
        with self._lock:
            if self._is_closed:
                raise BusyError("the service is shutting down")
            worker = self._start()
            self._workers = {each for each in self._workers if each is not ended} | {worker}
            return worker

    def _release(self, worker: Worker | None) -> None:
        with self._lock:
            self._last_used = time.monotonic()
            if self._waiting:
                self._waiting.popleft().put(worker)
            elif worker is not None and worker.is_alive:
                self._free.appendleft(worker)
            else:
                self._free.append(worker)
