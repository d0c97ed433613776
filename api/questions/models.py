"""`KnowledgeBase.models` and `compare`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from hornbeam.model.display import Display
from hornbeam.model.errors import HornbeamError, InputError, LimitError, Notice
from hornbeam.model.formulas import Atom, Neg
from hornbeam.model.spelling import from_text, to_text
from hornbeam.model.terms import IRI, BlankNode, Literal, Term
from hornbeam.model.vocabulary import RDF
from hornbeam.querying.methods import Querying
from hornbeam.reasoning.repository import Timeout
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.settings import CHOICES
from hornbeam.results.base import Result

if TYPE_CHECKING:
    from hornbeam.reasoning.hybrid.nonmonotonic.models import Models

DEFAULT_LIMIT = 10


class Model:
    """The facts that are `true`, and those `undefined`, as text. All others are false."""

    def __init__(self, true: Iterable[str], undefined: Iterable[str]) -> None:
        self.true = tuple(sorted(true))
        self.undefined = tuple(sorted(undefined))

    def __repr__(self) -> str:
        return f"Model(true={self.true}, undefined={self.undefined})"


class ModelsResult(Result):
    """A sequence of models. `more` tells that the limit left some out."""

    def __init__(
        self, semantics: str, found: Models, limit: int, display: Display, notices: Iterable[Notice]
    ) -> None:
        self.semantics = semantics
        self.more = 0 < limit < len(found.models)
        cut = [Notice(f"there are more models than the limit of {limit:,}", incomplete=True)]
        super().__init__([*notices, *found.notices, *(cut if self.more else ())])
        self._common = found.common
        self._models = found.models[: limit or None]
        self._text = cache(display.formula)

    def __len__(self) -> int:
        return len(self._models)

    def __getitem__(self, index: int) -> Model:
        model = self._models[index]
        true = map(self._text, (*self._common, *model.true))
        return Model(true, map(self._text, model.undefined))

    def __iter__(self) -> Iterator[Model]:
        return map(self.__getitem__, range(len(self)))

    def __str__(self) -> str:
        lines = []
        for number, model in enumerate(self, 1):
            lines += [f"model {number}", *(f"  {fact}" for fact in model.true)]
            lines += (f"  undefined: {fact}" for fact in model.undefined)
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        common = list(map(_json_atom, self._common))
        models = [
            {
                "true": sorted([*common, *map(_json_atom, model.true)]),
                "undefined": sorted(map(_json_atom, model.undefined)),
            }
            for model in self._models
        ]
        return {
            "semantics": self.semantics,
            "models": models,
            "more": self.more,
            **self._notices_as_json(),
        }


class Comparison(Result):
    """A query's answers under each semantics.

    `answers` has for each row, as text, its verdict under each semantics that gave one: "yes",
    "no", "possible" (in some models) or "undefined". `failures` says why the others gave none.
    """

    def __init__(
        self,
        variables: Sequence[str],
        answers: Mapping[tuple[str, ...], Mapping[str, str]],
        failures: Mapping[str, HornbeamError],
        notices: Iterable[Notice],
    ) -> None:
        super().__init__(notices)
        self.variables = tuple(variables)
        self.answers = answers
        self.failures = failures

    def __str__(self) -> str:
        names = CHOICES["semantics"]
        table = [[*self.variables, *names]]
        for row, verdicts in self.answers.items():
            table.append([*row, *(verdicts.get(name, "-") for name in names)])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        lines += (f"\n{name}: {error}" for name, error in self.failures.items())
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        return {
            "variables": list(self.variables),
            "answers": [{"row": list(row), **each} for row, each in self.answers.items()],
            "failures": {name: str(error) for name, error in self.failures.items()},
            **self._notices_as_json(),
        }


class Modelling(Querying):
    def models(
        self,
        *,
        limit: int = DEFAULT_LIMIT,
        show: Iterable[object] = (),
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
    ) -> ModelsResult:
        """Up to `limit` answer sets, or all for 0; or the one model of the other semantics.

        `show` names the predicates to list, and models that agree on them count once. Raises
        InconsistencyError if there is no model.
        """
        from hornbeam.reasoning.hybrid.nonmonotonic.semantics import models_of

        if not isinstance(limit, int) or limit < 0:
            raise InputError(f"a limit is a number of models, or 0 for all, not {limit!r}")
        names = [self._repository.iri(name) for name in ([show] if isinstance(show, str) else show)]
        budget = self._repository.budget(timeout)
        with self._repository.reasoning(budget, profile=profile, semantics=semantics) as reasoner:
            theory = reasoner.theory
            found = models_of(reasoner, names, limit and limit + 1, budget)
        absent = (
            Notice(f"no model listed has a fact of {theory.display.term(name)}")
            for name in found.lacking(names)
        )
        notices = (*self.notices, *absent)
        return ModelsResult(theory.settings.semantics, found, limit, theory.display, notices)

    def compare(
        self, text: str, *, profile: str | None = None, timeout: Timeout = None
    ) -> Comparison:
        """Answers a query under each semantics, and tells the certain from the possible."""
        budget, display = self._repository.budget(timeout), Display(self.prefixes)
        found: dict[str, dict[tuple[str, ...], str]] = {}
        failures: dict[str, HornbeamError] = {}
        notices: list[Notice] = []
        variables: tuple[str, ...] = ()
        for name in CHOICES["semantics"]:
            maybe = "undefined" if name in ("stratified", "well-founded") else "possible"
            verdicts: dict[tuple[str, ...], str] = {}
            try:
                for answers, verdict in (("certain", "yes"), ("possible", maybe)):
                    result = self.query(
                        text, profile=profile, semantics=name, answers=answers, timeout=budget
                    )
                    variables = result.variables
                    notices += result.notices
                    for row in result._rows:
                        cells = (display.term(from_text(cell)) if cell else "" for cell in row)
                        verdicts.setdefault(tuple(cells), verdict)
                found[name] = verdicts
            except HornbeamError as error:
                if budget.is_spent:
                    raise
                failures[name] = error
                if isinstance(error, LimitError):
                    notices.append(Notice(f"{name} reached a limit", incomplete=True))
        if not found and len({str(error) for error in failures.values()}) == 1:
            raise failures["stratified"]
        rows = sorted({row for each in found.values() for row in each})
        rows = rows if variables or not found else [()]
        table = {row: {name: each.get(row, "no") for name, each in found.items()} for row in rows}
        return Comparison(variables, table, failures, notices)


def _json_atom(atom: Relational) -> list[str]:
    """`[predicate, argument, ...]`, with a `-` before the predicate of a strong negation."""
    if isinstance(atom, Neg):
        predicate, *arguments = _json_atom(atom.formula)
        return [f"-{predicate}", *arguments]
    terms: Sequence[Term]
    if isinstance(atom, Atom):
        terms = atom.predicate, *atom.arguments
    elif atom.predicate == RDF.type:
        terms = atom.object, atom.subject
    else:
        terms = atom.predicate, atom.subject, atom.object
    return [_json_term(term) for term in terms]


def _json_term(term: Term) -> str:
    if isinstance(term, IRI):
        return term.value
    return to_text(term) if isinstance(term, Literal | BlankNode) else Display().term(term)
