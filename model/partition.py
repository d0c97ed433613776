"""Disjoint sets."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

Item = TypeVar("Item", bound=Hashable)


class Partition(Generic[Item]):
    """A union-find in which each item starts in a set of its own."""

    def __init__(self) -> None:
        self._parents: dict[Item, Item] = {}

    def root(self, item: Item) -> Item:
        parents = self._parents
        while parents and item in parents:
            parent = parents[item]
            parents[item] = item = parents.get(parent, parent)
        return item

    def join(self, items: Iterable[Item]) -> None:
        """Unites the sets of some items, under the root of the first."""
        roots = [*map(self.root, items)]
        self._parents.update((other, roots[0]) for other in roots if other != roots[0])
