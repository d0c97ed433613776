"""An LRU cache of query results, so that a query repeated between two writes needs no worker."""

from __future__ import annotations

import re
import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hornbeam.server.tasks.reads import Payload

_CAPACITY = 32_000_000
_MAX_ENTRY_SIZE = 4_000_000
_ENTRY_OVERHEAD = 1_000
# What can differ between two runs. A Unicode escape counts too, since it could hide such a name.
_NONDETERMINISTIC = re.compile(r"rand|uuid|now\b|bnode|service|\\u", re.IGNORECASE)


def is_repeatable(query: str) -> bool:
    """Whether it has the same answers until the next write."""
    return not _NONDETERMINISTIC.search(query)


class QueryCache:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._results: OrderedDict[tuple[str, str], Payload] = OrderedDict()
        self._size = 0
        # Incremented before and after each commit, so it is odd while one is under way.
        self._generations: Counter[str] = Counter()

    def get(self, name: str, request: str, compute: Callable[[], Payload]) -> Payload:
        """`request` is the cache key: the query, and every option that affects its result."""
        key = (name, request)
        with self._lock:
            generation = self._generations[name]
            if key in self._results:
                self._results.move_to_end(key)
                return self._results[key]
        payload = compute()
        # An incomplete result may be due to the time limit, and be complete the next time.
        is_complete = not any(each.incomplete for each in payload.notices)
        if is_complete and _size(key, payload) <= _MAX_ENTRY_SIZE and is_repeatable(request):
            with self._lock:
                is_current = generation % 2 == 0 and generation == self._generations[name]
                if is_current and key not in self._results:
                    self._add(key, payload)
        return payload

    @contextmanager
    def invalidating(self, name: str) -> Iterator[None]:
        """Wraps a commit. No result that was computed before its end is cached."""
        with self._lock:
            self._generations[name] += 1
            for key in [key for key in self._results if key[0] == name]:
                self._size -= _size(key, self._results.pop(key))
        try:
            yield
        finally:
            with self._lock:
                self._generations[name] += 1

    def _add(self, key: tuple[str, str], payload: Payload) -> None:
        self._results[key] = payload
        self._size += _size(key, payload)
        while self._size > _CAPACITY:
            self._size -= _size(*self._results.popitem(last=False))


def _size(key: tuple[str, str], payload: Payload) -> int:
    return len(key[1]) + len(payload.body) + _ENTRY_OVERHEAD
