"""The features found so far, each with its coverage of the examples as a bitset."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hornbeam.learners.arrays import Mask, Numbers
from hornbeam.learners.induction.hypotheses.language import Feature

Bits: TypeAlias = NDArray[np.uint64]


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


def information_gain(tp: Numbers, fp: Numbers, positives: float, negatives: float) -> Numbers:
    """In nats, over all examples. It is negative if the covered ones are less often positive."""

    def entropy(first: Numbers, second: Numbers) -> Numbers:
        first, second = first + 1e-9, second + 1e-9
        total = first + second
        return first * np.log(total / first) + second * np.log(total / second)

    before = entropy(np.array(positives), np.array(negatives))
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
        self._places: dict[bytes, int] = {}

    def offer(self, covered: Mask, cost: float, make: Callable[[int], Feature | None]) -> None:
        """Takes a row of `covered` for each feature; `make` is asked only for those it keeps."""
        is_useful = (covered & self.labels).any(axis=1) & ~covered.all(axis=1)
        rows = np.flatnonzero(is_useful)
        for row, bits in zip(rows.tolist(), pack(covered[rows]), strict=True):
            key = bits.tobytes()
            place = self._places.get(key)
            if (place is None or cost < self.features[place].cost - 1e-9) and (new := make(row)):
                if place is None:
                    self._places[key] = len(self.features)
                    self.features.append(new)
                else:
                    self.features[place] = new

    def bits(self) -> Bits:
        words = (len(self.labels) + 63) // 64
        return np.frombuffer(b"".join(self._places), np.uint64).reshape(-1, words)
