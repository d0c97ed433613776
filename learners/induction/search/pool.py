"""The features found so far, each with its coverage of the examples as a bitset."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hornbeam.learners.arrays import Mask, Numbers
from hornbeam.learners.induction.hypotheses.language import Feature, links_head
from hornbeam.learners.induction.hypotheses.safety import binds

Bits: TypeAlias = NDArray[np.uint64]

# A feature that links the head's variables, or binds them all, may cost this much more.
_LOOSE_MARGIN = 1.5


def pack(masks: Mask) -> Bits:
    """The last axis as words of 64 bits."""
    size = masks.shape[-1]
    packed = np.zeros((*masks.shape[:-1], (size + 63) // 64 * 8), np.uint8)
    packed[..., : (size + 7) // 8] = np.packbits(masks, axis=-1)
    return packed.view(np.uint64)


def unpack(bits: Bits, size: int) -> Mask:
    return np.unpackbits(bits.view(np.uint8), count=size).view(bool)


def popcount(bits: Bits) -> Numbers:
    """The bits that are set along the last axis."""
    counts: Numbers = np.einsum("...w->...", np.bitwise_count(bits), dtype=np.float64)
    return counts


def entropy(first: Numbers | float, second: Numbers | float) -> Numbers:
    """The nats that say which of so many examples have the first label and which the second."""
    first, second = first + 1e-9, second + 1e-9
    total = first + second
    return np.asarray(first * np.log(total / first) + second * np.log(total / second))


def information_gain(tp: Numbers, fp: Numbers, positives: float, negatives: float) -> Numbers:
    """In nats, over all examples. It is negative if the covered ones are less often positive."""
    before = entropy(positives, negatives)
    after = entropy(tp, fp) + entropy(positives - tp, negatives - fp)
    return np.where(tp * negatives >= fp * positives, before - after, after - before)


class FeaturePool:
    """Of the features that cover the same examples, it keeps the one that costs least.

    Among the `labels`, the positives come first.
    """

    def __init__(self, labels: Mask, arity: int) -> None:
        self.labels = labels
        self.arity = arity
        self.features: list[Feature] = []
        # For each feature, whether it links the head's variables, and then which it binds.
        self.shapes: list[list[bool]] = []
        self._prices: list[float] = []
        self._places: dict[bytes, int] = {}

    def offer(self, covered: Mask, cost: float, make: Callable[[int], Feature | None]) -> None:
        """Takes a row of `covered` for each feature; `make` is asked only for those it keeps."""
        is_useful = (covered & self.labels).any(axis=1) & ~covered.all(axis=1)
        rows = np.flatnonzero(is_useful)
        for row, bits in zip(rows.tolist(), pack(covered[rows]), strict=True):
            key = bits.tobytes()
            place = self._places.get(key)
            least = np.inf if place is None else self._prices[place] - 1e-9
            if cost < least and (new := make(row)):
                shape = [links_head(new.body, self.arity), *binds(new.body, self.arity)]
                flaws = (not shape[0]) + (not all(shape[1:])) if self.arity > 1 else 0
                price = cost + _LOOSE_MARGIN * flaws
                if price < least:
                    place = self._places.setdefault(key, len(self.features))
                    self.features[place : place + 1] = [new]
                    self.shapes[place : place + 1] = [shape]
                    self._prices[place : place + 1] = [price]

    def bits(self) -> Bits:
        words = (len(self.labels) + 63) // 64
        return np.frombuffer(b"".join(self._places), np.uint64).reshape(-1, words)
