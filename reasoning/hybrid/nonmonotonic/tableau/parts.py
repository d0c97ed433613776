"""A part of the ABox, as a monotonic operator that the tableau computes."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, TypeVar

from hornbeam.reasoning.owl.tableau.oracle import Fact, Oracle, opposite

Key = TypeVar("Key", bound=Hashable)

_MOST_CASES_TRIED = 40
_MOST_ANSWERS_KEPT = 1_000


@dataclass
class ABoxPart(Generic[Key]):
    """An output is entailed if its `denials` are inconsistent with `facts` and the true `inputs`.

    `guesses` are the atoms that dl+log must try as both true and false.
    """

    oracle: Oracle
    facts: list[Fact]
    inputs: dict[Key, Fact]
    denials: dict[Key, tuple[Fact, ...]]
    guesses: list[Key] = field(default_factory=list)

    def stated(self, true: Collection[Key]) -> list[Fact]:
        return [*self.facts, *(fact for key, fact in self.inputs.items() if key in true)]

    def entailed(self, true: Collection[Key]) -> frozenset[Key]:
        facts, oracle = self.stated(true), self.oracle
        if not oracle.is_consistent(facts):
            return frozenset(self.denials)
        single = {key: opposite(each[0]) for key, each in self.denials.items() if len(each) == 1}
        holding = oracle.entailed(single.values(), facts) if single else set()
        return frozenset(
            key
            for key, denial in self.denials.items()
            if single.get(key) in holding
            or (denial[1:] and not oracle.is_consistent([*facts, *denial]))
        )

    @cached_property
    def cases(self) -> list[frozenset[Key]] | None:
        """Consistent sets of inputs, among them all maximal ones. None if there are too many."""
        oracle = self.oracle
        oracle.prepare(self.inputs.values())
        tried = [frozenset(self.inputs)]
        if not oracle.is_consistent(self.stated(self.inputs)):
            refuted = oracle.entailed(map(opposite, self.inputs.values()), self.facts)
            tried = [frozenset(k for k, f in self.inputs.items() if opposite(f) not in refuted)]
        found = []
        for case in tried:
            if len(tried) > _MOST_CASES_TRIED:
                return None
            if oracle.is_consistent(self.stated(case)):
                found.append(case)
                continue
            asserted = list(dict.fromkeys(fact for key, fact in self.inputs.items() if key in case))
            for fact in oracle.conflict(asserted, self.facts):
                smaller = frozenset(key for key in case if self.inputs[key] != fact)
                tried += [] if smaller in tried else [smaller]
        return found

    def narrowed(self) -> ABoxPart[Key]:
        """Without the outputs that no consistent inputs give, as far as `cases` can tell."""
        self.oracle.prepare(fact for denial in self.denials.values() for fact in denial)
        if self.cases is None:
            return self
        possible = set().union(*map(self.entailed, self.cases))
        may_fail = self.cases != [frozenset(self.inputs)]
        kept = {k: d for k, d in self.denials.items() if k in possible or (may_fail and not d)}
        return replace(self, denials=kept)


class ABoxOracle:
    def __init__(self, part: ABoxPart[int]) -> None:
        self.part = part
        self.inputs = part.inputs.keys()
        self.outputs = part.denials.keys()
        self._answers: dict[frozenset[int], frozenset[int]] = {}

    def entailed(self, true: frozenset[int]) -> frozenset[int]:
        if true not in self._answers:
            if len(self._answers) == _MOST_ANSWERS_KEPT:
                self._answers.clear()
            self._answers[true] = self.part.entailed(true)
        return self._answers[true]

    def entails(self, true: frozenset[int], output: int) -> bool:
        part = self.part
        return not part.oracle.is_consistent([*part.stated(true), *part.denials[output]])
