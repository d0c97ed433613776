"""Class expressions as a user types them, in the Manchester syntax.

A constructor of the functional syntax may stand wherever a class may, with bare names inside.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from hornbeam.interchange.owl.constructors import BY_KEYWORD, BY_NAME, FACETS
from hornbeam.interchange.owl.from_rdf.expression_parser import MAX_DEPTH
from hornbeam.model.errors import InputError, Position
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, RDF_LANG_STRING, Literal, Term
from hornbeam.model.vocabulary import XSD

Read = TypeVar("Read")

_TOKEN = re.compile(
    r"""<[A-Za-z][^<>\s]*>|"(?:[^"\\]|\\.)*"|\^\^|[<>]=?|[(){}\[\],]|[^\s(){}\[\],<>"^]+|\S"""
)
_NUMBERS = {
    XSD.integer: re.compile(r"[+-]?[0-9]+"),
    XSD.decimal: re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    XSD.double: re.compile(r"[+-]?[0-9]*\.?[0-9]+[eE][+-]?[0-9]+"),
    XSD.boolean: re.compile("true|false"),
}
_RESTRICTIONS = {
    keyword: each.model
    for keyword, each in BY_KEYWORD.items()
    if each.model and issubclass(each.model, e.Restriction)
}


class ExpressionReader:
    """`name` resolves a name of some kind, and `is_data` tells the kind of a property."""

    def __init__(
        self,
        text: str,
        name: Callable[[str, str], IRI],
        is_data: Callable[[IRI], bool],
        datatypes: Mapping[IRI, e.Expression],
    ) -> None:
        self._tokens = list(_TOKEN.finditer(text))
        self._datatypes = datatypes
        self._end = len(text)
        self._place = self._depth = 0
        self._resolve, self._is_data = name, is_data

    def read(self) -> e.Expression:
        expression = self._union(False)
        if self._peek():
            raise self._error("and, or or the end")
        return expression

    def _union(self, is_data: bool) -> e.Expression:
        parts = [self._intersection(is_data)]
        while self._accept("or"):
            parts.append(self._intersection(is_data))
        return e.Union(tuple(parts)) if parts[1:] else parts[0]

    def _intersection(self, is_data: bool) -> e.Expression:
        parts = [self._primary(is_data)]
        while self._accept("and") or self._accept("that"):
            parts.append(self._primary(is_data))
        return e.Intersection(tuple(parts)) if parts[1:] else parts[0]

    def _primary(self, is_data: bool) -> e.Expression:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._error(f"at most {MAX_DEPTH} levels of nesting")
        found = self._nested_primary(is_data)
        self._depth -= 1
        return found

    def _nested_primary(self, is_data: bool) -> e.Expression:
        constructor = BY_NAME.get(self._peek()) if self._peek(1) == "(" else None
        if constructor and constructor.model and constructor.sort != "axiom":
            self._place += 2
            return self._closed(self._arguments(constructor.model, is_data))
        if self._accept("not"):
            return e.Complement(self._primary(is_data))
        if self._accept("("):
            return self._closed(self._union(is_data))
        if self._accept("{"):
            return self._closed(self._members(is_data, "}"), "}")
        if is_data:
            datatype = self._name("datatype")
            if self._accept("["):
                return self._closed(self._facets(datatype, "]"), "]")
            return self._datatypes.get(datatype, e.Datatype(datatype))
        if self._peek().lower() == "inverse" or self._peek(1).lower() in _RESTRICTIONS:
            on = self._property()
            if not (model := _RESTRICTIONS.get(self._peek().lower())):
                raise self._error("some, only, value, min, max, exactly or Self")
            self._place += 1
            return self._restriction(model, self._count(model), on)
        return self._name("class")

    def _arguments(self, model: type[Any], is_data: bool) -> e.Expression:
        """An expression whose constructor came first, as in the functional syntax."""
        if model is e.OneOf:
            return self._members(is_data, ")")
        if model is e.Datatype:
            return self._facets(self._name("datatype"), ")")
        if issubclass(model, e.Restriction):
            return self._restriction(model, self._count(model), self._property())
        parts = [self._primary(is_data)]
        if model is e.Complement:
            return e.Complement(parts[0])
        while self._peek() != ")":
            parts.append(self._primary(is_data))
        return e.Union(tuple(parts)) if model is e.Union else e.Intersection(tuple(parts))

    def _restriction(self, model: type[Any], count: int, on: e.Property) -> e.Expression:
        if model is e.HasSelf:
            if on.is_data:
                raise self._error("an object property before Self")
            return e.HasSelf(on)
        if model is e.HasValue:
            return e.HasValue(on, self._value(on.is_data))
        if issubclass(model, e.Cardinality):
            is_unqualified = self._peek().lower() in ("", ")", "and", "or")
            return model(count, on, on.top if is_unqualified else self._primary(on.is_data))
        return (e.Some if model is e.Some else e.Only)(on, self._primary(on.is_data))

    def _property(self) -> e.Property:
        is_inverse = self._accept("inverse") or self._accept("objectinverseof")
        is_bracketed = is_inverse and self._accept("(")
        name = self._name("property")
        if is_inverse and self._is_data(name):
            raise self._error("an object property after inverse")
        found = e.Property(name, self._is_data(name), is_inverse)
        return self._closed(found) if is_bracketed else found

    def _members(self, is_data: bool, closer: str) -> e.OneOf:
        members = [self._value(is_data)]
        while self._accept(",") or self._peek() != closer:
            members.append(self._value(is_data))
        return e.OneOf(tuple(members))

    def _facets(self, datatype: IRI, closer: str) -> e.Datatype:
        facets = []
        while self._accept(",") or self._peek() != closer:
            if facet := FACETS.get(self._peek()):
                self._place += 1
            elif (facet := self._name("facet")) not in FACETS.values():
                self._place -= 1
                raise self._error(f"a facet ({' '.join(FACETS)})")
            facets.append((facet, self._literal()))
        return e.Datatype(datatype, tuple(facets))

    def _value(self, is_data: bool) -> Term:
        return self._literal() if is_data else self._name("individual")

    def _literal(self) -> Literal:
        text = self._peek()
        datatype = next((name for name, form in _NUMBERS.items() if form.fullmatch(text)), None)
        if not (datatype or (text[1:] and text.startswith('"'))):
            raise self._error("a literal")
        self._place += 1
        if datatype:
            return Literal(text, datatype.value)
        lexical = re.sub(r"\\(.)", r"\1", text[1:-1])
        if self._accept("^^"):
            return Literal(lexical, self._name("datatype").value)
        if self._peek().startswith("@"):
            self._place += 1
            return Literal(lexical, RDF_LANG_STRING, self._peek(-1)[1:])
        return Literal(lexical)

    def _count(self, model: type[Any]) -> int:
        """The number of a cardinality. Other restrictions have none."""
        if not issubclass(model, e.Cardinality):
            return 0
        if not re.fullmatch("[0-9]{1,9}", self._peek()):
            raise self._error("a whole number")
        self._place += 1
        return int(self._peek(-1))

    def _name(self, kind: str) -> IRI:
        if not re.match(r"[\w:]|<.+>", self._peek()):
            raise self._error(f"{'an' if kind[0] == 'i' else 'a'} {kind}")
        try:
            name = self._resolve(self._peek(), kind)
        except InputError as error:
            error.position = self._position()
            raise
        self._place += 1
        return name

    def _closed(self, found: Read, closer: str = ")") -> Read:
        if not self._accept(closer):
            raise self._error(f"'{closer}'")
        return found

    def _peek(self, ahead: int = 0) -> str:
        place = self._place + ahead
        return self._tokens[place][0] if place < len(self._tokens) else ""

    def _accept(self, word: str) -> bool:
        is_there = self._peek().lower() == word
        self._place += is_there
        return is_there

    def _position(self) -> Position:
        offset = self._tokens[self._place].start() if self._peek() else self._end
        return Position("class expression", 1, offset + 1)

    def _error(self, expected: str) -> InputError:
        return InputError(
            f"expected {expected}, but found {self._peek() or 'the end'}",
            self._position(),
            "write it as in Protégé, such as: Person and (hasChild some (not Adult))",
        )
