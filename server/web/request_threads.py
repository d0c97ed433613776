"""The threads that answer requests."""

from __future__ import annotations

import logging
import threading
from collections import deque
from collections.abc import Callable
from queue import SimpleQueue
from typing import TypeAlias

_Work: TypeAlias = Callable[[], object]

_logger = logging.getLogger("hornbeam")


class RequestThreads:
    """Work goes to the thread that ran last, whose memory the processor has still cached."""

    def __init__(self, size: int) -> None:
        self._lock = threading.Lock()
        self._idle: list[SimpleQueue[_Work]] = [SimpleQueue() for _ in range(size)]
        self._waiting: deque[_Work] = deque()
        for inbox in self._idle:
            threading.Thread(target=self._serve, args=[inbox], daemon=True).start()

    def submit(self, work: _Work) -> None:
        with self._lock:
            if self._idle:
                self._idle.pop().put(work)
            else:
                self._waiting.append(work)

    def _serve(self, inbox: SimpleQueue[_Work]) -> None:
        while True:
            try:
                inbox.get()()
            except BaseException:
                _logger.exception("a request failed unexpectedly")
            with self._lock:
                if self._waiting:
                    inbox.put(self._waiting.popleft())
                else:
                    self._idle.append(inbox)
