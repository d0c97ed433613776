"""The models of a knowledge base, and the answers under each semantics."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from hornbeam.model.display import Display
from hornbeam.model.errors import HornbeamError, InputError, LimitError, Notice
from hornbeam.model.term_text import from_text
from hornbeam.reasoning.repository import Request
from hornbeam.reasoning.settings import CHOICES

if TYPE_CHECKING:
    from hornbeam.reasoning.hybrid.nonmonotonic.models import Models

from hornbeam.reasoning.tasks.querying import QueryOptions, answer


def list_models(
    request: Request, limit: int, show: Iterable[object]
) -> tuple[str, Models, list[Notice]]:
    """The semantics, and its models: one more than `limit`, if there are more."""
    repository, budget = request.repository, request.budget
    from hornbeam.reasoning.hybrid.nonmonotonic.reasoner import models_of

    if not isinstance(limit, int) or limit < 0:
        raise InputError(f"a limit is a number of models, or 0 for all, not {limit!r}")
    names = [repository.iri(name) for name in ([show] if isinstance(show, str) else show)]
    with request.reasoning() as reasoner:
        theory = reasoner.theory
        found = models_of(reasoner, names, limit and limit + 1, budget)
    absent = (
        Notice(f"no model listed has a fact of {theory.display.term(name)}")
        for name in found.lacking(names)
    )
    return theory.settings.semantics, found, [*repository.notices, *absent]


class VerdictTable(NamedTuple):
    variables: tuple[str, ...]
    answers: dict[tuple[str, ...], dict[str, str]]
    failures: dict[str, HornbeamError]
    notices: list[Notice]


def compare(request: Request, text: str) -> VerdictTable:
    display = Display(request.repository.prefixes)
    found: dict[str, dict[tuple[str, ...], str]] = {}
    failures: dict[str, HornbeamError] = {}
    notices: list[Notice] = []
    variables: tuple[str, ...] = ()
    for name in CHOICES["semantics"]:
        maybe = "undefined" if name in ("stratified", "well-founded") else "possible"
        verdicts: dict[tuple[str, ...], str] = {}
        try:
            for answers, verdict in (("certain", "yes"), ("possible", maybe)):
                chosen = request.choosing(semantics=name, answers=answers)
                result = answer(chosen, text, QueryOptions())
                variables = result.variables
                notices += result.notices
                for row in result.rows:
                    cells = (display.term(from_text(cell)) if cell else "" for cell in row)
                    verdicts.setdefault(tuple(cells), verdict)
            found[name] = verdicts
        except HornbeamError as error:
            if request.budget.is_spent:
                raise
            failures[name] = error
            if isinstance(error, LimitError):
                notices.append(Notice(f"{name} reached a limit", incomplete=True))
    if not found and len({str(error) for error in failures.values()}) == 1:
        raise failures["stratified"]
    rows = sorted({row for each in found.values() for row in each})
    rows = rows if variables or not found else [()]
    table = {row: {name: each.get(row, "no") for name, each in found.items()} for row in rows}
    return VerdictTable(variables, table, failures, notices)
