"""The results of `models` and `compare`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from hornbeam.model.display import Display
from hornbeam.model.errors import HornbeamError, Notice
from hornbeam.model.formulas import Atom, Neg
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, BlankNode, Literal, Term
from hornbeam.model.vocabulary import RDF
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.settings import CHOICES
from hornbeam.results.base import Result, counted
from hornbeam.results.tables import ResultTable

if TYPE_CHECKING:
    from hornbeam.reasoning.hybrid.nonmonotonic.models import Models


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
        self,
        semantics: str,
        found: Models,
        notices: Iterable[Notice],
        limit: int,
        prefixes: Mapping[str, str],
    ) -> None:
        self.semantics = semantics
        self.more = 0 < limit < len(found.models)
        cut = [Notice(f"there are more models than the limit of {limit:,}", incomplete=True)]
        super().__init__([*notices, *found.notices, *(cut if self.more else ())])
        self._common = found.common
        self._models = found.models[: limit or None]
        self._display = Display(prefixes)

    def __len__(self) -> int:
        return len(self._models)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        model = self._models[index]
        true = (*self._common_text, *map(self._display.formula, model.true))
        return Model(true, map(self._display.formula, model.undefined))

    @cached_property
    def _common_text(self) -> list[str]:
        return list(map(self._display.formula, self._common))

    def __iter__(self) -> Iterator[Model]:
        return map(self.__getitem__, range(len(self)))

    def __str__(self) -> str:
        lines = []
        for number, model in enumerate(self, 1):
            lines += [f"model {number}", *(f"  {fact}" for fact in model.true)]
            lines += (f"  undefined: {fact}" for fact in model.undefined)
        return "\n".join(lines)

    def _summary(self) -> str:
        return counted(len(self), "model")

    def _table(self) -> ResultTable:
        rows = (
            (number, fact, truth)
            for number, model in enumerate(self, 1)
            for truth, facts in (("true", model.true), ("undefined", model.undefined))
            for fact in facts
        )
        return ResultTable(("model", "fact", "truth"), rows)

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
        verdicts = self._table()
        table = [verdicts.columns, *([str(cell or "-") for cell in row] for row in verdicts.rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        lines += (f"\n{name}: {error}" for name, error in self.failures.items())
        return "\n".join(lines)

    def _summary(self) -> str:
        return counted(len(self.answers), "answer")

    def _table(self) -> ResultTable:
        names = CHOICES["semantics"]
        rows = ([*row, *map(verdicts.get, names)] for row, verdicts in self.answers.items())
        return ResultTable([*self.variables, *names], rows)

    def to_json(self) -> dict[str, Any]:
        return {
            "variables": list(self.variables),
            "answers": [{"row": list(row), **each} for row, each in self.answers.items()],
            "failures": {name: str(error) for name, error in self.failures.items()},
            **self._notices_as_json(),
        }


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
