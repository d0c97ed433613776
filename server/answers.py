"""Recent answers, so that a query that is repeated between two writes needs no worker."""

from __future__ import annotations

import re
import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hornbeam.server.tasks.questions import Answer

_CAPACITY = 32_000_000
_LARGEST_ENTRY = 4_000_000
_ENTRY_OVERHEAD = 1_000
# It errs on the safe side: an escape might spell one of these names.
_VARYING = re.compile(r"rand|uuid|now\b|bnode|\\u", re.IGNORECASE)


class RecentAnswers:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._answers: OrderedDict[tuple[str, str], Answer] = OrderedDict()
        self._size = 0
        # It is odd while a knowledge base is being changed.
        self._generations: Counter[str] = Counter()

    def get(self, name: str, request: str, find: Callable[[], Answer]) -> Answer:
        """`request` is the query with all else on which its answer depends."""
        key = (name, request)
        with self._lock:
            generation = self._generations[name]
            if key in self._answers:
                self._answers.move_to_end(key)
                return self._answers[key]
        answer = find()
        # An incomplete one may be so for want of time.
        is_final = not any(each.incomplete for each in answer.notices)
        if is_final and _size(key, answer) <= _LARGEST_ENTRY and not _VARYING.search(request):
            with self._lock:
                is_current = generation % 2 == 0 and generation == self._generations[name]
                if is_current and key not in self._answers:
                    self._add(key, answer)
        return answer

    @contextmanager
    def changing(self, name: str) -> Iterator[None]:
        with self._lock:
            self._generations[name] += 1
            for key in [key for key in self._answers if key[0] == name]:
                self._size -= _size(key, self._answers.pop(key))
        try:
            yield
        finally:
            with self._lock:
                self._generations[name] += 1

    def _add(self, key: tuple[str, str], answer: Answer) -> None:
        self._answers[key] = answer
        self._size += _size(key, answer)
        while self._size > _CAPACITY:
            self._size -= _size(*self._answers.popitem(last=False))


def _size(key: tuple[str, str], answer: Answer) -> int:
    return len(key[1]) + len(answer.body) + _ENTRY_OVERHEAD
