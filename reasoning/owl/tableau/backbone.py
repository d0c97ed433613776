"""The facts that hold in every model (the backbone), in few satisfiability tests."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

Candidate = TypeVar("Candidate")


def backbone(
    candidates: list[Candidate],
    refute: Callable[[list[Candidate], list[Candidate]], list[Candidate] | None],
) -> Iterator[Candidate]:
    """The candidates that hold in every model, each as soon as that is known.

    `refute(denied, rest)` looks for a model in which no denied candidate holds, and returns those
    of the rest that hold in it, or None. One model refutes many candidates, so they are denied in
    batches that grow after a success and shrink after a failure.
    """
    size = len(candidates)
    while candidates:
        denied, rest = candidates[:size], candidates[size:]
        if (holding := refute(denied, rest)) is not None:
            candidates, size = holding, 2 * len(denied)
        elif len(denied) == 1:
            yield denied[0]
            candidates = rest
        else:
            size = max(1, len(denied) // 8)
