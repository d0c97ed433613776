"""An LRU cache of query results, so that a query repeated between two writes needs no worker."""

from __future__ import annotations

import re
import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from hornbeam.server.payload import Payload

Entry = TypeVar("Entry")

_CAPACITY = 32_000_000
_MAX_ENTRY_SIZE = 4_000_000
_ENTRY_OVERHEAD = 1_000
# What can differ between two runs. A Unicode escape counts too, since it could hide such a name.
_NONDETERMINISTIC = ("rand", "uuid", "bnode", "service", "\\u")
_NOW = re.compile(r"now\b")


def is_repeatable(query: str) -> bool:
    """Whether it has the same answers until the next write."""
    text = query.lower()
    return not (any(map(text.__contains__, _NONDETERMINISTIC)) or _NOW.search(text))


class SizedCache(Generic[Entry]):
    """An LRU cache by the name of a knowledge base and a request. It is not thread-safe."""

    def __init__(self) -> None:
        self._entries: OrderedDict[tuple[str, str], tuple[Entry, int]] = OrderedDict()
        self._size = 0

    def get(self, key: tuple[str, str]) -> Entry | None:
        if key not in self._entries:
            return None
        self._entries.move_to_end(key)
        return self._entries[key][0]

    def put(self, key: tuple[str, str], entry: Entry, size: int) -> None:
        self._remove(key)
        if (size := size + len(key[1]) + _ENTRY_OVERHEAD) <= _MAX_ENTRY_SIZE:
            self._entries[key] = entry, size
            self._size += size
        while self._size > _CAPACITY:
            self._remove(next(iter(self._entries)))

    def remove_all(self, name: str) -> None:
        for key in [key for key in self._entries if key[0] == name]:
            self._remove(key)

    def _remove(self, key: tuple[str, str]) -> None:
        self._size -= self._entries.pop(key, (None, 0))[1]


class QueryCache:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._results = SizedCache[Payload]()
        # Incremented before and after each commit, so it is odd while one is under way.
        self._generations: Counter[str] = Counter()

    def get(self, name: str, request: str, compute: Callable[[], Payload]) -> Payload:
        """`request` is the cache key: the query, and every option that affects its result."""
        key = (name, request)
        with self._lock:
            generation = self._generations[name]
            if payload := self._results.get(key):
                return payload
        payload = compute()
        # An incomplete result may be due to the time limit, and be complete the next time.
        if not any(each.incomplete for each in payload.notices) and is_repeatable(request):
            with self._lock:
                if generation % 2 == 0 and generation == self._generations[name]:
                    self._results.put(key, payload, len(payload.body))
        return payload

    @contextmanager
    def invalidating(self, name: str) -> Iterator[None]:
        """Wraps a commit. No result that was computed before its end is cached."""
        with self._lock:
            self._generations[name] += 1
            self._results.remove_all(name)
        try:
            yield
        finally:
            with self._lock:
                self._generations[name] += 1
