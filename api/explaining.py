"""`KnowledgeBase.explain`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from hornbeam.core import Core, Timeout
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Notice, Position, UnsupportedError
from hornbeam.model.formulas import conjunction
from hornbeam.model.rules import Query
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import DEFAULT, STANDARD_PREFIXES, is_reserved
from hornbeam.notices import Result
from hornbeam.suggestions import Vocabulary, predicates_in

if TYPE_CHECKING:
    from hornbeam.reasoning.proofs.explanations import Findings
    from hornbeam.reasoning.proofs.wording import Step
    from hornbeam.reasoning.theory import Theory

_NAME = "query"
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
            "complete": self.complete,
            "notices": [str(notice) for notice in self.notices],
        }


class Explaining(Core):
    def explain(
        self,
        fact: str | None = None,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
    ) -> Explanation:
        """Proves a fact, or tells why it does not follow. Without one, explains an inconsistency.

        The fact is a rule-style query, a RIF condition, triples or a SPARQL ASK over triples. If
        it has variables, its first answer is explained.
        """
        from hornbeam.reasoning.proofs.explanations import explain_consistency, explain_query

        budget = self._budget(timeout)
        query = None if fact is None else self._read_fact(fact)
        choices = {"profile": profile, "semantics": semantics}
        with self._reasoning(budget, answers="certain", **choices) as reasoner:
            if query is None:
                return self._worded(explain_consistency(reasoner, budget), None, reasoner.theory)
            findings = explain_query(
                reasoner, query, budget, lambda asked: self._is_possible(asked, budget, choices)
            )
            return self._worded(findings, query, reasoner.theory)

    def _is_possible(self, query: Query, budget: Budget, choices: Mapping[str, str | None]) -> bool:
        with self._reasoning(budget, answers="possible", **choices) as reasoner:
            return bool(reasoner.answer(replace(query, variables=()), budget).rows)

    def _worded(self, findings: Findings, query: Query | None, theory: Theory) -> Explanation:
        from hornbeam.reasoning.proofs.wording import Wording

        display, notices = theory.display, [*self.notices, *findings.notices]
        if query and findings.verdict == "does not follow":
            notices += _unknown_names(query, theory)
        wording = Wording(findings.prover, findings.roots) if findings.prover else None
        return Explanation(
            findings.verdict,
            query and display.formula(query.body),
            {name.name: display.term(value) for name, value in findings.answer.items()},
            wording.steps if wording else (),
            wording.roots if wording else (),
            notices,
        )

    def _read_fact(self, text: str) -> Query:
        from hornbeam.interchange.rules import read_query
        from hornbeam.reasoning.sparql.syntax.parser import is_sparql

        if not isinstance(text, str):
            raise InputError(f"a fact is given as a string, not {type(text).__name__}")
        if not text.strip():
            raise InputError("the fact is empty", Position(_NAME))
        if is_sparql(text):
            return self._read_triples(text)
        try:
            return read_query(text, self.prefixes, _NAME)
        except InputError as as_atoms:
            try:
                return self._read_triples(f"ASK {{ {text}\n}}")
            except InputError:
                raise as_atoms from None

    def _read_triples(self, sparql: str) -> Query:
        from hornbeam.reasoning.sparql.syntax.parser import parse_query
        from hornbeam.reasoning.sparql.syntax.tree import Basic

        parsed = parse_query(
            sparql, _NAME, {"": DEFAULT.base, **STANDARD_PREFIXES, **self.prefixes}
        )
        select, where = parsed.select, parsed.select.where
        parts = [part for part in where.parts if isinstance(part, Basic)]
        is_plain = all(isinstance(each, Variable) for each in select.modifiers)
        has_dataset = parsed.default_graphs or parsed.named_graphs
        if where.filters or len(parts) < max(1, len(where.parts)) or has_dataset or not is_plain:
            raise UnsupportedError(
                "only a SPARQL pattern of plain triples can be explained",
                Position(_NAME),
                "give the triples of one answer, or write the query as `?- body.`",
            )
        body = conjunction(triple for part in parts for triple in part.triples)
        return Query(tuple(v for v in variables(body) if not v.name.startswith("_:")), body)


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
