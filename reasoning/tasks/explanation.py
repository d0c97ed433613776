"""Why a fact follows or does not, and why a knowledge base has no model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from hornbeam.model.errors import InputError, Notice
from hornbeam.model.rules import Query
from hornbeam.model.terms import IRI
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import is_reserved
from hornbeam.reasoning.hybrid.rif_imports.lists import unread_collections
from hornbeam.reasoning.proofs.explanations import Findings, explain_consistency, explain_query
from hornbeam.reasoning.proofs.goals import read_goal
from hornbeam.reasoning.proofs.wording import Step, Wording
from hornbeam.reasoning.repository import Repository, Request
from hornbeam.reasoning.theory import Theory
from hornbeam.reasoning.vocabulary import Vocabulary, predicates_in


class Reasons(NamedTuple):
    verdict: str
    query: str | None
    answer: Mapping[str, str]
    steps: Sequence[Step]
    roots: Sequence[int]
    notices: Iterable[Notice]


def explain(request: Request, fact: str | None, answer: Mapping[str, object] | None) -> Reasons:
    repository, budget = request.repository, request.budget
    if fact is None and answer:
        raise InputError("an answer was given without its query")
    if fact is None:
        request = request.choosing(clashes="refuse")
    with request.choosing(answers="certain").reasoning() as reasoner:
        theory = reasoner.theory
        if fact is None:
            return _worded(repository, explain_consistency(reasoner, budget), None, theory)
        query, given, notices = read_goal(fact, answer or {}, theory)
        findings = explain_query(reasoner, query, budget, partial(_is_possible, request))
        notices += (*findings.notices, *unread_collections(query, theory))
        findings = replace(findings, notices=notices, answer={**given, **findings.answer})
        return _worded(repository, findings, query, theory)


def _is_possible(request: Request, query: Query) -> bool:
    with request.choosing(answers="possible").reasoning() as reasoner:
        return bool(reasoner.answer(replace(query, variables=()), request.budget).rows)


def _worded(
    repository: Repository, findings: Findings, query: Query | None, theory: Theory
) -> Reasons:
    display, notices = theory.display, [*repository.notices, *findings.notices]
    if query and findings.verdict == "does not follow":
        notices += _unknown_names(query, theory)
    wording = Wording(findings.prover, findings.roots) if findings.prover else None
    return Reasons(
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
