"""The results of `check` and `entails`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from hornbeam.model.answers import Clash
from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Formula
from hornbeam.reasoning.datalog.reasoner import describe
from hornbeam.reasoning.owl.dl.limits import reached_limit
from hornbeam.results.base import Result
from hornbeam.results.tables import ResultTable


class DescribedClash:
    """A contradiction: its `reason`, the `facts` and `axioms` in it, and a rule's `position`."""

    def __init__(self, clash: Clash, display: Display) -> None:
        self.reason = clash.reason
        self.facts = tuple(map(display.formula, clash.facts))
        self.axioms = tuple(map(display.formula, clash.axioms))
        self.position = clash.position
        self._text = describe(clash, display)

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<{self.reason}: {', '.join(self.facts)}>"


class CheckResult(Result):
    """False if inconsistent or undecided.

    `verdict` is consistent, inconsistent, undecided at a limit or, without reasoning, valid.
    With `clashes="set-aside"`, `set_aside` has the asserted facts that answers do without.
    """

    def __init__(
        self,
        verdict: str,
        summary: Iterable[str],
        clashes: Iterable[Clash],
        notices: Iterable[Notice],
        set_aside: Iterable[Formula],
        prefixes: Mapping[str, str],
    ) -> None:
        super().__init__(notices)
        self.verdict = verdict
        self.summary = tuple(summary)
        self.clashes = tuple(DescribedClash(each, Display(prefixes)) for each in clashes)
        self.set_aside = tuple(map(Display(prefixes).formula, set_aside))

    def __bool__(self) -> bool:
        return self.verdict in ("consistent", "valid")

    def __str__(self) -> str:
        lines = [self.verdict, *map(str, self.clashes), *self.summary]
        if self.set_aside:
            lines += ["set aside:", *(f"  {fact}" for fact in self.set_aside)]
        return "\n".join(lines)

    def _summary(self) -> str:
        return self.verdict

    def _table(self) -> ResultTable:
        rows = (
            (each.reason, each.facts, each.axioms, each.position and str(each.position))
            for each in self.clashes
        )
        return ResultTable(("reason", "facts", "axioms", "position"), rows)

    def to_json(self) -> dict[str, Any]:
        clashes = [
            {
                "reason": clash.reason,
                "facts": list(clash.facts),
                "axioms": list(clash.axioms),
                "position": clash.position and str(clash.position),
            }
            for clash in self.clashes
        ]
        return {
            "verdict": self.verdict,
            "clashes": clashes,
            "set_aside": list(self.set_aside),
            "summary": list(self.summary),
            **self._notices_as_json(),
        }


class EntailmentResult(Result):
    """True if the goal is entailed. Otherwise `complete` tells whether that is certain."""

    def __init__(self, entailed: bool, notices: Iterable[Notice]) -> None:
        super().__init__(notices)
        self.entailed = entailed

    def __bool__(self) -> bool:
        return self.entailed

    @property
    def verdict(self) -> str:
        if self.entailed:
            return "entailed"
        return "undecided" if reached_limit(self.notices) else "not entailed"

    def __str__(self) -> str:
        if self.entailed or self.complete:
            return self.verdict
        return f"{self.verdict}\nreasoning was incomplete, so the goal may follow all the same"

    def _summary(self) -> str:
        return self.verdict

    def _table(self) -> ResultTable:
        return ResultTable(("verdict", "entailed"), [(self.verdict, self.entailed)])

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "entailed": self.entailed,
            **self._notices_as_json(),
        }
