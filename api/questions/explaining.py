"""`KnowledgeBase.explain`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from hornbeam.core import Core
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.rules import Query
from hornbeam.model.terms import IRI
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import is_reserved
from hornbeam.reasoning.hybrid.rif_imports.lists import unread_collections
from hornbeam.reasoning.repository import Timeout
from hornbeam.reasoning.vocabulary import Vocabulary, predicates_in
from hornbeam.results.base import Result

if TYPE_CHECKING:
    from hornbeam.reasoning.proofs.explanations import Findings
    from hornbeam.reasoning.proofs.wording import Step
    from hornbeam.reasoning.theory import Theory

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


class Explaining(Core):
    def explain(
        self,
        fact: str | None = None,
        *,
        answer: Mapping[str, object] | None = None,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
    ) -> Explanation:
        """Proves a fact, or tells why it does not follow. Without one, explains an inconsistency.

        The fact is a rule-style query, a RIF condition, triples or SPARQL. If it has variables,
        `answer` gives their values, as rdflib terms or N-Triples; else the first is explained.
        """
        from hornbeam.reasoning.proofs.explanations import explain_consistency, explain_query
        from hornbeam.reasoning.proofs.goals import read_goal

        budget = self._repository.budget(timeout)
        if fact is None and answer:
            raise InputError("an answer was given without its query")
        choices = {"profile": profile, "semantics": semantics}
        with self._repository.reasoning(budget, answers="certain", **choices) as reasoner:
            theory = reasoner.theory
            if fact is None:
                return self._worded(explain_consistency(reasoner, budget), None, theory)
            query, given, notices = read_goal(fact, answer or {}, theory)
            findings = explain_query(
                reasoner, query, budget, lambda asked: self._is_possible(asked, budget, choices)
            )
            notices += (*findings.notices, *unread_collections(query, theory))
            findings = replace(findings, notices=notices, answer={**given, **findings.answer})
            return self._worded(findings, query, theory)

    def _is_possible(self, query: Query, budget: Budget, choices: Mapping[str, str | None]) -> bool:
        with self._repository.reasoning(budget, answers="possible", **choices) as reasoner:
            return bool(reasoner.answer(replace(query, variables=()), budget).rows)

    def _worded(self, findings: Findings, query: Query | None, theory: Theory) -> Explanation:
        from hornbeam.reasoning.proofs.wording import Wording

        display, notices = theory.display, [*self.notices, *findings.notices]
        if query and findings.verdict == "does not follow":
            notices += _unknown_names(query, theory)
        wording = Wording(findings.prover, findings.roots) if findings.prover else None
        return Explanation(
            findings.verdict,
            display.formula(query.body) if query else None,
            {name.name: display.term(value) for name, value in findings.answer.items()},
            wording.steps if wording else (),
            wording.roots if wording else (),
            notices,
        )


def _unknown_names(query: Query, theory: Theory) -> list[Notice]:
    vocabulary, display = Vocabulary(theory), theory.display
    predicates = list(predicates_in([query.body]))
    notices = vocabulary.notices(predicates, theory.prefixes, {})
    in_rules = {term for clause in theory.clauses for term in clause.constants}
    names = (n for n in walk(query.body) if isinstance(n, IRI) and not is_reserved(n))
    others = [name for name in names if name not in predicates and name not in in_rules]
    if others:
        from hornbeam.reasoning.proofs.sources import unknown_individuals

        for name, closest in unknown_individuals(others, theory.assertions).items():
            guess = f"; did you mean {display.term(closest)}?" if closest else ""
            notices.append(Notice(f"no source mentions {display.term(name)}{guess}"))
    return notices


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
