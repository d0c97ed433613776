"""Consistency, and the checks that need no reasoning."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from hornbeam.model.answers import Clash
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Formula
from hornbeam.model.rules import Document
from hornbeam.reasoning.owl.dl.limits import reached_limit
from hornbeam.reasoning.plan import plan_for
from hornbeam.reasoning.repository import Repository, Request
from hornbeam.reasoning.rules.safety import unsafe_variables
from hornbeam.reasoning.store.rows import TRIPLES
from hornbeam.reasoning.theory import CONSISTENCY


class Verdict(NamedTuple):
    verdict: str
    summary: list[str]
    clashes: Iterable[Clash]
    notices: Iterable[Notice]
    set_aside: Iterable[Formula] = ()


def check(request: Request, static: bool, dialect: str | None) -> Verdict:
    repository, budget = request.repository, request.budget
    if dialect is not None:
        _check_dialect(repository, dialect)
    with (request.choosing(clashes="refuse") if static else request).reasoning() as reasoner:
        theory = reasoner.theory
        asserted = repository.assertions.count()
        counts = {"asserted fact": asserted, "rule": len(theory.rules)}
        summary = [" and ".join(f"{n:,} {name}{'s' * (n != 1)}" for name, n in counts.items())]
        if static:
            from hornbeam.reasoning.analysis import analyse

            reasoner.validate()
            summary += [*plan_for(theory).lines(), *analyse(theory)]
            return Verdict("valid", summary, (), repository.notices)
        if any(map(unsafe_variables, theory.clauses)):
            reasoner.validate()
        if (repair := repository.repair) and repair.facts:
            return Verdict("inconsistent", [], repair.clashes, repository.notices, repair.facts)
        closure = reasoner.closure(CONSISTENCY, budget)
        if closure.clashes:
            return Verdict("inconsistent", [], closure.clashes, repository.notices)
        summary.append(f"{closure.facts.count((TRIPLES, None, None)):,} triples after reasoning")
        notices = (*repository.notices, *closure.notices)
        if any(notice.incomplete for notice in notices):
            summary.insert(0, "incomplete: no clash was found, but what was left out may hold one")
        verdict = "undecided" if reached_limit(notices) else "consistent"
        return Verdict(verdict, summary, (), notices)


def _check_dialect(repository: Repository, dialect: str) -> None:
    from hornbeam.interchange import rules

    documents = [source.document for source in repository.sources if source.document]
    # A misspelt dialect is an error without rules too.
    for document in documents or [Document()]:
        rules.check_dialect(document, dialect)
