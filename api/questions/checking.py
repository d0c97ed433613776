"""Consistency, and the checks that need no reasoning."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from hornbeam.core import Core
from hornbeam.model.answers import Clash as ModelClash
from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.rules import Document
from hornbeam.reasoning.owl.dl.limits import reached_limit
from hornbeam.reasoning.repository import Timeout
from hornbeam.reasoning.rules.safety import unsafe_variables
from hornbeam.reasoning.store.rows import TRIPLES
from hornbeam.reasoning.theory import CONSISTENCY, describe
from hornbeam.results.base import Result


class Clash:
    """A contradiction: its `reason`, the `facts` and `axioms` in it, and a rule's `position`."""

    def __init__(self, clash: ModelClash, display: Display) -> None:
        self.reason = clash.reason
        self.facts = tuple(map(display.formula, clash.facts))
        self.axioms = tuple(map(display.formula, clash.axioms))
        self.position = clash.position
        self._text = describe(clash, display)

    def __str__(self) -> str:
        return self._text


class CheckResult(Result):
    """False if inconsistent or undecided.

    `verdict` is consistent, inconsistent, undecided at a limit or, without reasoning, valid.
    """

    def __init__(
        self,
        verdict: str,
        summary: Iterable[str],
        clashes: Iterable[Clash],
        notices: Iterable[Notice],
    ) -> None:
        super().__init__(notices)
        self.verdict = verdict
        self.summary = tuple(summary)
        self.clashes = tuple(clashes)

    def __bool__(self) -> bool:
        return self.verdict in ("consistent", "valid")

    def __str__(self) -> str:
        return "\n".join([self.verdict, *map(str, self.clashes), *self.summary])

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
            "summary": list(self.summary),
            **self._notices_as_json(),
        }


class Checking(Core):
    def check(
        self,
        *,
        static: bool = False,
        dialect: str | None = None,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
    ) -> CheckResult:
        """Decides consistency, or with `static` only checks the rules and describes them.

        `dialect`, core or bld, also holds the rules to that RIF dialect. A fault in the rules
        raises InputError.
        """
        budget = self._repository.budget(timeout)
        if dialect is not None:
            self._check_dialect(dialect)
        with self._repository.reasoning(budget, profile=profile, semantics=semantics) as reasoner:
            theory = reasoner.theory
            asserted = self._repository.assertions.count()
            counts = {"asserted fact": asserted, "rule": len(theory.rules)}
            summary = [" and ".join(f"{n:,} {name}{'s' * (n != 1)}" for name, n in counts.items())]
            if static:
                from hornbeam.reasoning.analysis import analyse

                reasoner.validate()
                summary += analyse(theory)
                return CheckResult("valid", summary, (), self.notices)
            if any(map(unsafe_variables, theory.clauses)):
                reasoner.validate()
            closure = reasoner.closure(CONSISTENCY, budget)
            if closure.clashes:
                clashes = (Clash(clash, theory.display) for clash in closure.clashes)
                return CheckResult("inconsistent", (), clashes, self.notices)
            summary.append(
                f"{closure.facts.count((TRIPLES, None, None)):,} triples after reasoning"
            )
            notices = (*self.notices, *closure.notices)
            if any(notice.incomplete for notice in notices):
                summary.insert(
                    0, "incomplete: no clash was found, but what was left out may hold one"
                )
            verdict = "undecided" if reached_limit(notices) else "consistent"
            return CheckResult(verdict, summary, (), notices)

    def _check_dialect(self, dialect: str) -> None:
        from hornbeam.interchange.rules import check_dialect

        documents = [source.document for source in self._repository.sources if source.document]
        for document in documents or [
            Document()
        ]:  # a misspelt dialect is an error without rules too
            check_dialect(document, dialect)
