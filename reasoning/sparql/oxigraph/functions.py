"""Extension functions for Oxigraph: masked literals, blank nodes in VALUES, REGEX and REPLACE."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import pyoxigraph as oxigraph

from hornbeam.model.errors import LimitError, Notice
from hornbeam.model.regex import PatternError, matches_xpath
from hornbeam.model.vocabulary import INTERNAL, XSD
from hornbeam.reasoning.builtins.library.regular_expressions import replace_or_raise
from hornbeam.reasoning.sparql.oxigraph.terms import is_too_long, mask, to_node, unmask

VALUE, DATATYPE, TYPED, TERM, IS_WANTED, LEAST, GREATEST = (
    INTERNAL[f"sparql/{name}"].value
    for name in ("value", "datatype", "typed", "term", "isWanted", "least", "greatest")
)
# Oxigraph's own REGEX and REPLACE have Rust's dialect, not XPath's.
REGULAR_EXPRESSIONS = {name: INTERNAL[f"sparql/{name}"].value for name in ("REGEX", "REPLACE")}
_TRUE, _FALSE = oxigraph.Literal(True), oxigraph.Literal(False)
_STRING = oxigraph.NamedNode(XSD.string.value)
_MAX_PATTERN_NOTICES = 5
_ROUNDED = Notice(
    "a number beyond 64 bits or 18 decimal places was rounded to xsd:double in an expression;"
    " a rule-style query computes exactly",
    incomplete=True,
)


class ExtensionFunctions:
    """The functions of one query. `notices` grows while it runs."""

    def __init__(self) -> None:
        self.notices: set[Notice] = set()
        self.is_abandoned = False
        # Oxigraph takes any exception for an expression error, and goes on.
        self.exceeded: LimitError | None = None

    def scalars(self) -> dict[oxigraph.NamedNode, Any]:
        functions: dict[str, Any] = {
            VALUE: self._value,
            DATATYPE: _datatype,
            TYPED: _typed,
            TERM: _term,
            REGULAR_EXPRESSIONS["REGEX"]: functools.partial(self._on_strings, _regex),
            REGULAR_EXPRESSIONS["REPLACE"]: functools.partial(self._on_strings, _replace),
        }
        functions[IS_WANTED] = lambda _: None if self.is_abandoned else _TRUE
        return {oxigraph.NamedNode(iri): function for iri, function in functions.items()}

    def aggregates(self) -> dict[oxigraph.NamedNode, Any]:
        return {
            oxigraph.NamedNode(iri): functools.partial(_Extreme, direction, self)
            for iri, direction in ((LEAST, "ASC"), (GREATEST, "DESC"))
        }

    def computable(self, text: str) -> str:
        """A term in a form that Oxigraph can compute with."""
        if not is_too_long(text):
            return text
        self.notices.add(_ROUNDED)
        return f"{text.rpartition('^^')[0]}^^<{XSD.double.value}>"

    def _on_strings(self, function: Callable[..., Any], text: Any, *others: Any) -> Any:
        """Calls it with a string literal, which may have a language, and the values of others."""
        if self.is_abandoned or self.exceeded or not isinstance(text, oxigraph.Literal):
            return None
        if not (text.language or _is_string(text)) or not all(map(_is_string, others)):
            return None
        try:
            return function(text, *(each.value for each in others))
        except PatternError as error:
            if len(self.notices) < _MAX_PATTERN_NOTICES:
                self.notices.add(Notice(error.message))
        except LimitError as error:
            self.exceeded = error
        return None

    def _value(self, literal: oxigraph.Literal) -> Any:
        return to_node(self.computable(unmask(str(literal))))


class _Extreme:
    """MIN or MAX, which give a literal back as it was written."""

    def __init__(self, direction: str, functions: ExtensionFunctions) -> None:
        self._direction = direction
        self._functions = functions
        self._terms: set[Any] = set()

    def accumulate(self, term: Any) -> None:
        self._terms.add(term)

    def finish(self) -> Any:
        terms = sorted(self._terms, key=str)
        if len(terms) < 2:
            return terms[0] if terms else None
        values = [to_node(self._functions.computable(unmask(str(term)))) for term in terms]
        store = oxigraph.Store()
        predicate = oxigraph.NamedNode("p:")
        store.extend(
            oxigraph.Quad(oxigraph.NamedNode(f"n:{place}"), predicate, value)
            for place, value in enumerate(values)
        )
        query = f"SELECT ?n {{ ?n ?p ?value }} ORDER BY {self._direction}(?value) ?n LIMIT 1"
        rows: Any = store.query(query)
        return terms[int(next(rows)[0].value.removeprefix("n:"))]


def _is_string(term: Any) -> bool:
    return isinstance(term, oxigraph.Literal) and term.datatype == _STRING


def _regex(text: oxigraph.Literal, *arguments: str) -> oxigraph.Literal:
    return _TRUE if matches_xpath(text.value, *arguments) else _FALSE


def _replace(text: oxigraph.Literal, *arguments: str) -> oxigraph.Literal:
    return oxigraph.Literal(replace_or_raise(text.value, *arguments), language=text.language)


def _datatype(literal: oxigraph.Literal) -> Any:
    return to_node(unmask(str(literal))).datatype


def _typed(lexical: Any, datatype: Any) -> Any:
    if not _is_string(lexical) or not isinstance(datatype, oxigraph.NamedNode):
        return None
    return to_node(mask(f"{lexical}^^{datatype}"))


def _term(text: oxigraph.Literal) -> Any:
    return to_node(text.value)
