"""The result of `explain`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from hornbeam.model.errors import Notice
from hornbeam.results.base import Result
from hornbeam.results.tables import ResultTable

if TYPE_CHECKING:
    from hornbeam.reasoning.proofs.wording import Step

# Below this depth a subproof is printed on its own, so that lines stay short.
_DEEPEST_INDENT = 16
_HEADLINES = {
    "unknown": "unknown: no proof was found, but reasoning was incomplete",
    "undefined": "undefined: neither true nor false in the well-founded model",
}


class Explanation(Result):
    """A `verdict`, and `steps` that give the reasons, starting from those numbered in `roots`.

    True if the fact follows or, where none was given, if an inconsistency is explained.
    """

    def __init__(
        self,
        verdict: str,
        query: str | None,
        answer: Mapping[str, str],
        steps: Sequence[Step],
        roots: Sequence[int],
        notices: Iterable[Notice],
    ) -> None:
        super().__init__(notices)
        is_open = verdict == "does not follow" and not self.complete
        self.verdict = "unknown" if is_open else verdict
        self.query = query
        self.answer = dict(answer)
        self.steps = tuple(steps)
        self.roots = tuple(roots)

    def __bool__(self) -> bool:
        return self.verdict == ("inconsistent" if self.query is None else "follows")

    def __str__(self) -> str:
        headline = _HEADLINES.get(self.verdict, self.verdict)
        if self.verdict == "consistent" and not self.complete:
            headline += ", as far as an incomplete reasoner can tell"
        if self.verdict == "inconsistent" and self.query is not None:
            headline += ": every fact would follow"
        if self.answer:
            headline += f" with {', '.join(f'{k} = {v}' for k, v in self.answer.items())}"
        return "\n".join([headline, *_outline(self.steps, self.roots)])

    def _summary(self) -> str:
        return self.verdict

    def _table(self) -> ResultTable:
        columns = ("fact", "holds", "kind", "reason", "rule", "source", "line", "premises")
        return ResultTable(
            columns, ([getattr(step, name) for name in columns] for step in self.steps)
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "query": self.query,
            "answer": self.answer,
            "roots": list(self.roots),
            "steps": [
                {"id": number, **asdict(step), "premises": list(step.premises)}
                for number, step in enumerate(self.steps)
            ],
            "text": str(self),
            **self._notices_as_json(),
        }


def _outline(steps: Sequence[Step], roots: Sequence[int]) -> Iterator[str]:
    """An indented tree. A step that is not spelled out where it is used gets a number."""
    lines: list[tuple[int, int, str]] = []
    shown: set[int] = set()
    labels: dict[int, int] = {}
    tops = list(roots)
    for top in tops:
        pending = [] if top in shown and top not in roots else [(top, 0)]
        while pending:
            number, depth = pending.pop()
            premises = steps[number].premises
            if premises and (number in shown or depth > _DEEPEST_INDENT):
                labels.setdefault(number, len(labels) + 1)
                tops += [] if number in shown else [number]
                lines.append((number, depth, "above" if number in shown else "below"))
            else:
                shown.add(number)
                lines.append((number, depth, ""))
                pending += ((premise, depth + 1) for premise in reversed(premises))
    for number, depth, elsewhere in lines:
        step, indent = steps[number], "  " * depth
        if elsewhere:
            yield f"{indent}{step.fact}  [see ({labels[number]}) {elsewhere}]"
            continue
        label = f"({labels[number]}) " if number in labels else ""
        place = ":".join(str(part) for part in (step.source, step.line) if part)
        where = f"{' at' if step.line else ' in'} {place}" if place else ""
        if step.kind == "attempt":
            yield f"{indent}{step.reason}{where}"
        else:
            yield f"{indent}{label}{step.fact}  [{step.reason}{where}]"
        if step.rule:
            yield f"{indent}  | {step.rule}"
