"""Class expressions, data ranges and literals in the Manchester syntax.

A constructor of the functional syntax may stand wherever a class may, with bare names inside.
"""

from __future__ import annotations

import re
from typing import Any, Protocol, TypeVar

from hornbeam.interchange.owl.constructors import BY_KEYWORD, BY_NAME, FACETS
from hornbeam.interchange.owl.from_rdf.expression_parser import MAX_DEPTH
from hornbeam.interchange.owl.manchester.tokens import (
    BARE_LITERALS,
    ManchesterTokens,
    is_literal,
    unquoted,
)
from hornbeam.interchange.owl.parse_tree import literal
from hornbeam.model.errors import InputError
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, BlankNode, Literal

Read = TypeVar("Read")

_NAME = re.compile(r"[\w:]|<.*>|'.+'")
_RESTRICTIONS = {
    keyword: each.model
    for keyword, each in BY_KEYWORD.items()
    if each.model and issubclass(each.model, e.Restriction)
}
_AFTER_EXPRESSION = (")", ",", "]", "->", "and", "or", "that")
_BEFORE_FILLER = ("(", "{", "not")


class EntityNames(Protocol):
    """What the names in an expression stand for. Its errors get their position from the reader."""

    def iri(self, token: str, kind: str) -> IRI:
        """`kind` is class, datatype, property, individual or facet."""

    def individual(self, token: str) -> IRI | BlankNode: ...

    def is_data_property(self, name: IRI) -> bool | None:
        """None leaves it to what follows the property."""

    def is_datatype(self, token: str) -> bool: ...

    def data_range(self, datatype: IRI) -> e.Expression: ...


def read_class_expression(text: str, names: EntityNames) -> e.Expression:
    """An expression on its own, as a user types it."""
    hint = "write it as in Protégé, such as: Person and (hasChild some (not Adult))"
    tokens = ManchesterTokens(text, "class expression", hint)
    expression = ExpressionReader(tokens, names).expression()
    if tokens.peek():
        raise tokens.error("and, or or the end")
    return expression


class ExpressionReader:
    """Each method reads one phrase from the tokens."""

    def __init__(self, tokens: ManchesterTokens, names: EntityNames) -> None:
        self._tokens = tokens
        self._names = names
        self._depth = 0

    def expression(self, is_data: bool = False) -> e.Expression:
        parts = [self._intersection(is_data)]
        while self._tokens.accept("or"):
            parts.append(self._intersection(is_data))
        return e.Union(tuple(parts)) if parts[1:] else parts[0]

    def property(self, is_data: bool | None = None) -> e.Property:
        tokens = self._tokens
        is_inverse = tokens.accept("inverse") or tokens.accept("objectinverseof")
        is_bracketed = is_inverse and tokens.accept("(")
        name = self.name("property")
        if is_data is None:
            is_data = self._names.is_data_property(name)
        if is_inverse and is_data:
            tokens.place -= 1
            raise tokens.error("an object property after inverse")
        if is_data is None:
            is_data = not is_inverse and self._has_data_filler()
        found = e.Property(name, is_data, is_inverse)
        return self._closed(found) if is_bracketed else found

    def individual(self) -> IRI | BlankNode:
        self._check_name("individual")
        try:
            found = self._names.individual(self._tokens.peek())
        except InputError as error:
            error.position = self._tokens.position()
            raise
        self._tokens.take()
        return found

    def name(self, kind: str) -> IRI:
        self._check_name(kind)
        try:
            name = self._names.iri(self._tokens.peek(), kind)
        except InputError as error:
            error.position = self._tokens.position()
            raise
        self._tokens.take()
        return name

    def literal(self) -> Literal:
        tokens = self._tokens
        if not is_literal(text := tokens.peek()):
            raise tokens.error("a literal")
        tokens.take()
        if text[0] != '"':
            forms = ((form.fullmatch(text), name) for name, form in BARE_LITERALS.items())
            return next(Literal(found[1], name.value) for found, name in forms if found)
        if tokens.accept("^^"):
            return literal(unquoted(text), self.name("datatype").value)
        if not tokens.peek().startswith("@"):
            return Literal(unquoted(text))
        position = tokens.position()
        try:
            return literal(unquoted(text), language=tokens.take()[1:])
        except InputError as error:
            error.position = position
            raise

    def at_data_range(self, ahead: int = 0) -> bool:
        """Whether a data range or a literal comes next, judging by its first name."""
        while self._tokens.word(ahead) in _BEFORE_FILLER:
            ahead += 1
        token = self._tokens.peek(ahead)
        return is_literal(token) or self._names.is_datatype(token)

    def _has_data_filler(self) -> bool:
        model = _RESTRICTIONS.get(self._tokens.word())
        if model is None:
            return self.at_data_range()
        return model is not e.HasSelf and self.at_data_range(1 + issubclass(model, e.Cardinality))

    def _intersection(self, is_data: bool) -> e.Expression:
        parts = [self._primary(is_data)]
        while self._tokens.accept("and") or self._tokens.accept("that"):
            parts.append(self._primary(is_data))
        return e.Intersection(tuple(parts)) if parts[1:] else parts[0]

    def _primary(self, is_data: bool) -> e.Expression:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._tokens.error(f"at most {MAX_DEPTH} levels of nesting")
        found = self._nested_primary(is_data)
        self._depth -= 1
        return found

    def _nested_primary(self, is_data: bool) -> e.Expression:
        tokens = self._tokens
        constructor = BY_NAME.get(tokens.peek()) if tokens.peek(1) == "(" else None
        if constructor and constructor.model and constructor.sort != "axiom":
            tokens.place += 2
            return self._closed(self._arguments(constructor.model, is_data))
        if tokens.accept("not"):
            return e.Complement(self._primary(is_data))
        if tokens.accept("("):
            return self._closed(self.expression(is_data))
        if tokens.accept("{"):
            return self._closed(self._members(is_data, "}"), "}")
        if is_data:
            datatype = self.name("datatype")
            if tokens.accept("["):
                return self._closed(self._facets(datatype, "]"), "]")
            return self._names.data_range(datatype)
        if tokens.word() == "inverse" or tokens.word(1) in _RESTRICTIONS:
            on = self.property()
            if not (model := _RESTRICTIONS.get(tokens.word())):
                raise tokens.error("some, only, value, min, max, exactly or Self")
            tokens.take()
            return self._restriction(model, self._count(model), on)
        return self.name("class")

    def _arguments(self, model: type[Any], is_data: bool) -> e.Expression:
        """An expression whose constructor came first, as in the functional syntax."""
        if model is e.OneOf:
            return self._members(is_data, ")")
        if model is e.Datatype:
            return self._facets(self.name("datatype"), ")")
        if issubclass(model, e.Restriction):
            return self._restriction(model, self._count(model), self.property())
        parts = [self._primary(is_data)]
        if model is e.Complement:
            return e.Complement(parts[0])
        while self._tokens.peek() != ")":
            parts.append(self._primary(is_data))
        return e.Union(tuple(parts)) if model is e.Union else e.Intersection(tuple(parts))

    def _restriction(self, model: type[Any], count: int, on: e.Property) -> e.Expression:
        tokens = self._tokens
        # Drafts of OWL 2, and editors of their time, wrote `p some Self`.
        is_self = model is e.Some and tokens.peek() == "Self" and tokens.accept("self")
        if model is e.HasSelf or is_self:
            if on.is_data:
                raise tokens.error("an object property before Self")
            return e.HasSelf(on)
        if model is e.HasValue:
            return e.HasValue(on, self.literal() if on.is_data else self.individual())
        if issubclass(model, e.Cardinality):
            is_unqualified = tokens.at_section_end() or tokens.word() in _AFTER_EXPRESSION
            return model(count, on, on.top if is_unqualified else self._primary(on.is_data))
        return (e.Some if model is e.Some else e.Only)(on, self._primary(on.is_data))

    def _members(self, is_data: bool, closer: str) -> e.OneOf:
        read = self.literal if is_data else self.individual
        members = [read()]
        while self._tokens.accept(",") or self._tokens.peek() != closer:
            members.append(read())
        return e.OneOf(tuple(members))

    def _facets(self, datatype: IRI, closer: str) -> e.Datatype:
        tokens, facets = self._tokens, []
        while tokens.accept(",") or tokens.peek() != closer:
            if facet := FACETS.get(tokens.peek()):
                tokens.take()
            elif (facet := self.name("facet")) not in FACETS.values():
                tokens.place -= 1
                raise tokens.error(f"a facet ({' '.join(FACETS)})")
            facets.append((facet, self.literal()))
        return e.Datatype(datatype, tuple(facets))

    def _count(self, model: type[Any]) -> int:
        """The number of a cardinality. Other restrictions have none."""
        if not issubclass(model, e.Cardinality):
            return 0
        if not re.fullmatch("[0-9]{1,9}", self._tokens.peek()):
            raise self._tokens.error("a whole number")
        return int(self._tokens.take())

    def _check_name(self, kind: str) -> None:
        if self._tokens.at_section_end() or not _NAME.match(self._tokens.peek()):
            raise self._tokens.error(f"{'an' if kind[0] in 'aiI' else 'a'} {kind}")

    def _closed(self, found: Read, closer: str = ")") -> Read:
        self._tokens.expect(closer)
        return found
