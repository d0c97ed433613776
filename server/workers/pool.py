"""Lends workers to requests, first come first served, and starts them as they are needed."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import Empty, SimpleQueue

from hornbeam.server.problems import BusyError
from hornbeam.server.workers.process import Worker


class Pool:
    """It has `size` places. An empty place, None, gets a worker when it is taken."""

    def __init__(self, size: int, start: Callable[[], Worker]) -> None:
        self._size = size
        self._start = start
        self._lock = threading.Lock()
        # The worker that was used last comes first: it is the likeliest to be up to date.
        self._free: deque[Worker | None] = deque([None] * size)
        self._waiting: deque[SimpleQueue[Worker | None]] = deque()
        self._workers: set[Worker] = set()
        self._is_closed = False

    @property
    def lent(self) -> int:
        return self._size - len(self._free)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    @property
    def workers(self) -> list[Worker]:
        with self._lock:
            return [worker for worker in self._workers if worker.is_alive]

    @contextmanager
    def lease(self, patience: float, *, is_urgent: bool = False) -> Iterator[Worker]:
        worker = self._take(patience, is_urgent)
        try:
            if worker is None or not worker.is_alive:
                worker = self._replace(worker)
            yield worker
        finally:
            self._give_back(worker)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            workers = list(self._workers)
        for worker in workers:
            worker.stop()

    def _take(self, patience: float, is_urgent: bool) -> Worker | None:
        with self._lock:
            if self._free:
                return self._free.popleft()
            turn: SimpleQueue[Worker | None] = SimpleQueue()
            self._waiting.insert(0 if is_urgent else len(self._waiting), turn)
        try:
            return turn.get(timeout=patience)
        except Empty:
            with self._lock:
                if turn not in self._waiting:
                    return turn.get()
                self._waiting.remove(turn)
            raise BusyError(f"no worker was free for {patience:g} s") from None

    def _replace(self, ended: Worker | None) -> Worker:
        if ended is not None:
            ended.stop()
        with self._lock:
            if self._is_closed:
                raise BusyError("the service is shutting down")
            worker = self._start()
            self._workers = {each for each in self._workers if each is not ended} | {worker}
            return worker

    def _give_back(self, worker: Worker | None) -> None:
        with self._lock:
            if self._waiting:
                self._waiting.popleft().put(worker)
            elif worker is not None and worker.is_alive:
                self._free.appendleft(worker)
            else:
                self._free.append(worker)
