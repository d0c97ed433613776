"""The steps of an explanation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from hornbeam.model.formulas import Formula
from hornbeam.model.rules import Rule
from hornbeam.reasoning.rules.clauses import Clause

Kind: TypeAlias = Literal[
    "asserted",
    "rule",
    "axiom",
    "equality",
    "builtin",
    "negation",
    "aggregate",
    "entailment",
    "clash",
    "unproved",
    "missing",
    "attempt",
]

# Steps about the data read better than steps that derive further axioms, so those weigh more.
_SCHEMA_WEIGHT = 3


@dataclass(eq=False, repr=False)
class Proof:
    """A conclusion, or a rule that is taken as given, and what it rests on.

    With a `clause`, there is a premise for each of its conditions, in their order. A proof is
    built from premises that exist already, so it cannot be circular.
    """

    conclusion: Formula | Rule
    kind: Kind
    premises: tuple[Proof, ...] = ()
    clause: Clause | None = None
    reason: str = ""
    size: int = field(init=False)

    def __post_init__(self) -> None:
        is_schema = self.clause and 0 < self.clause.schema == len(self.clause.body)
        self.size = (_SCHEMA_WEIGHT if is_schema else 1) + sum(p.size for p in self.premises)

    @property
    def holds(self) -> bool:
        return self.kind not in ("missing", "attempt")

    def steps(self) -> Iterator[Proof]:
        """This step and all below it, each once."""
        seen, pending = {self}, [self]
        while pending:
            yield (step := pending.pop())
            new = [each for each in dict.fromkeys(step.premises) if each not in seen]
            seen.update(new)
            pending += reversed(new)
