"""Reads expressions and aggregates, by the grammar of SPARQL 1.2."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hornbeam.interchange.sparql.tokens import NUMBERS, Tokens
from hornbeam.model.sparql import Call, ExistsFilter, Expression, GroupPattern, SetFunction

_BY_ARITY = {
    (0, 0): "RAND NOW UUID STRUUID",
    (0, 1): "BNODE",
    (1, 1): "STR LANG DATATYPE BOUND IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI"
    " YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512"
    " ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC"
    " ISTRIPLE SUBJECT PREDICATE OBJECT LANGDIR HASLANG HASLANGDIR",
    (2, 2): "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM",
    (2, 3): "SUBSTR REGEX",
    (3, 3): "IF TRIPLE STRLANGDIR",
    (3, 4): "REPLACE",
    (0, None): "CONCAT COALESCE",
}
_ARITIES = {name: arity for arity, names in _BY_ARITY.items() for name in names.split()}
_AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")
_FUNCTIONS = (*_ARITIES, *_AGGREGATES, "EXISTS", "NOT")
CONSTRAINT_STARTS = ("(", "iri", "name", *_FUNCTIONS)


class ConstraintParser(ABC):
    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self._allows_aggregates = False

    @abstractmethod
    def group(self) -> GroupPattern: ...

    @contextmanager
    def aggregates(self, *, allowed: bool) -> Iterator[None]:
        before, self._allows_aggregates = self._allows_aggregates, allowed
        yield
        self._allows_aggregates = before

    def constraint(self) -> Expression:
        start = self.tokens.next
        if not self.tokens.at(*CONSTRAINT_STARTS):
            raise self.tokens.unexpected("'(' or a function", _FUNCTIONS)
        found = self._primary()
        if start.key in ("iri", "name") and not isinstance(found, Call):
            raise self.tokens.unexpected("'('")
        return found

    def expression(self) -> Expression:
        with self.tokens.nested():
            return self._connected("||", lambda: self._connected("&&", self._comparison))

    def _connected(self, operator: str, read: Callable[[], Expression]) -> Expression:
        parts = [read()]
        while self.tokens.take(operator):
            self.tokens.count_pattern()
            parts.append(read())
        return parts[0] if len(parts) == 1 else Call(operator, tuple(parts))

    def _comparison(self) -> Expression:
        tokens, left = self.tokens, self._sum()
        if token := tokens.take("=", "!=", "<", ">", "<=", ">="):
            return Call(token.key, (left, self._sum()))
        if tokens.take("NOT"):
            tokens.expect("IN")
            return Call("!", (Call("IN", (left, *self._arguments())),))
        return Call("IN", (left, *self._arguments())) if tokens.take("IN") else left

    def _sum(self) -> Expression:
        tokens, left = self.tokens, self._product()
        # In `?x -1` the sign belongs to the number's token.
        while tokens.at("+", "-") or (tokens.at(*NUMBERS) and tokens.next.text[0] in "+-"):
            operator = tokens.take("+", "-")
            tokens.deepen()
            left = Call(operator.key if operator else "+", (left, self._product()))
        return left

    def _product(self) -> Expression:
        left = self._unary()
        while operator := self.tokens.take("*", "/"):
            self.tokens.deepen()
            left = Call(operator.key, (left, self._unary()))
        return left

    def _unary(self) -> Expression:
        operator = self.tokens.take("!", "+", "-")
        if operator and operator.key == "!":
            with self.tokens.nested():
                return Call("!", (self._unary(),))
        return Call(operator.key, (self._primary(),)) if operator else self._primary()

    def _primary(self) -> Expression:
        tokens = self.tokens
        if tokens.take("("):
            inner = self.expression()
            tokens.expect(")")
            return inner
        if tokens.at("variable"):
            return tokens.variable()
        if tokens.at("iri", "name"):
            iri = tokens.iri()
            return Call(iri, self._arguments()) if tokens.at("(") else iri
        if tokens.at("<<("):
            return self._triple_term()
        if tokens.at(*_AGGREGATES):
            return self._aggregate()
        if tokens.next.key in _ARITIES:
            return self._builtin()
        if tokens.take("NOT"):
            tokens.expect("EXISTS")
            return Call("!", (ExistsFilter(self.group()),))
        if tokens.take("EXISTS"):
            return ExistsFilter(self.group())
        if constant := tokens.constant():
            return constant
        raise tokens.unexpected("an expression", _FUNCTIONS)

    def _triple_term(self) -> Call:
        tokens = self.tokens
        tokens.expect("<<(")
        parts: list[Expression] = [tokens.variable_or_iri(), tokens.verb()]
        with tokens.nested():
            is_nested = tokens.at("<<(")
            parts.append(
                self._triple_term() if is_nested else tokens.constant() or tokens.variable_or_iri()
            )
        tokens.expect(")>>")
        return Call("TRIPLE", tuple(parts))

    def _builtin(self) -> Call:
        token = self.tokens.advance()
        if token.key == "BOUND":
            self.tokens.expect("(")
            variable = self.tokens.variable()
            self.tokens.expect(")")
            return Call("BOUND", (variable,))
        arguments = self._arguments()
        least, most = _ARITIES[token.key]
        if len(arguments) < least or (most is not None and len(arguments) > most):
            wanted = least if least == most else f"{least} or {most}"
            message = f"{token.key} takes {wanted} argument(s), not {len(arguments)}"
            raise self.tokens.error(message, token)
        return Call(token.key, arguments)

    def _arguments(self) -> tuple[Expression, ...]:
        self.tokens.expect("(")
        found = [] if self.tokens.at(")") else [self.expression()]
        while self.tokens.take(","):
            found.append(self.expression())
        self.tokens.expect(")", "',' or ')'")
        return tuple(found)

    def _aggregate(self) -> SetFunction:
        tokens, token = self.tokens, self.tokens.advance()
        if not self._allows_aggregates:
            hint = "an aggregate belongs in SELECT, HAVING or ORDER BY, and not inside another"
            raise tokens.error(f"{token.key} cannot stand here", token, hint)
        tokens.expect("(")
        distinct, separator = bool(tokens.take("DISTINCT")), " "
        with self.aggregates(allowed=False):
            argument = None if token.key == "COUNT" and tokens.take("*") else self.expression()
        if token.key == "GROUP_CONCAT" and tokens.take(";"):
            tokens.expect("SEPARATOR")
            tokens.expect("=")
            separator = tokens.string()
        tokens.expect(")")
        return SetFunction(token.key, argument, distinct, separator)
