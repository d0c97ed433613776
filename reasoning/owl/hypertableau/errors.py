"""The two ways in which building a model can fail, and the choices that a failure depends on."""

from __future__ import annotations

from typing import TypeAlias

# A dependency set: the levels of the choices from which a fact was derived. Negative numbers stand
# for assertions that are being traced.
Dependencies: TypeAlias = frozenset[int]

CERTAIN: Dependencies = frozenset()
# It marks what follows only if the few data values that were tried were all there are.
UNPROVEN: Dependencies = frozenset({0})


def joined(first: Dependencies, second: Dependencies) -> Dependencies:
    """The union. Most sets are empty, and then no new one is made."""
    return first | second if first and second else first or second


class ContradictionError(Exception):
    def __init__(self, dependencies: Dependencies) -> None:
        self.dependencies = dependencies


class GiveUpError(Exception):
    """The question is beyond this tableau, and has to be left to HermiT."""
