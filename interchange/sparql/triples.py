"""Reads triple patterns and property paths: productions 74 to 109 of the SPARQL 1.1 grammar."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any, TypeAlias

from hornbeam.interchange.sparql.tokens import MAX_DEPTH, NUMBERS, Token, Tokens
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import (
    BasicPattern,
    GroupPattern,
    Path,
    PathPattern,
    Pattern,
    UnionPattern,
)
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.vocabulary import RDF

Statement: TypeAlias = tuple[Term, Variable | IRI | Path, Term]

TRIPLE_STARTS = ("variable", "iri", "name", "blank", "string", *NUMBERS, "TRUE", "FALSE", "(", "[")
_VERB_STARTS = ("variable", "iri", "name", "A", "^", "!", "(")


class TripleParser:
    _max_depth = MAX_DEPTH
    _scopes = "basic graph patterns"

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._numbers = itertools.count()
        self._found: list[Statement] = []
        # The basic graph pattern being read, and the one in which each blank node label stood.
        self.scope: object = None
        self.label_scopes: dict[str, object] = {}

    def statements(self) -> list[Statement]:
        """TriplesSameSubjectPath, with blank node property lists and collections expanded."""
        self._found = []
        if not self._tokens.at("(", "["):
            self._properties(self._term())
            return self._found
        subject = self._compound(lambda _: None)
        if not self._found or self._tokens.at(*_VERB_STARTS):
            self._properties(subject)
        return self._found

    def patterns(self, statements: list[Statement]) -> list[Pattern]:
        """A basic graph pattern, and then the paths that cannot be rewritten to triple patterns."""
        triples: list[Triple] = []
        others: list[Pattern] = []
        pending = statements[::-1]
        while pending:
            subject, verb, value = pending.pop()
            if not isinstance(verb, Path):
                triples.append(Triple(subject, verb, value))
            elif verb.operator == "^":
                pending.append((value, verb.parts[0], subject))
            elif verb.operator == "/":
                stops = [subject, *(self._blank_node() for _ in verb.parts[1:]), value]
                pending += reversed([*zip(stops, verb.parts, stops[1:], strict=False)])
            elif verb.operator == "|":
                ways = (self.patterns([(subject, part, value)]) for part in verb.parts)
                others.append(UnionPattern(tuple(GroupPattern(tuple(way)) for way in ways)))
            else:
                others.append(PathPattern(subject, verb, value))
        return [BasicPattern(tuple(triples)), *others] if triples else others

    def _properties(self, subject: Term) -> None:
        tokens = self._tokens
        while True:
            verb = self._variable() if tokens.at("variable") else self._predicate()
            self._object(subject, verb)
            while tokens.take(","):
                self._object(subject, verb)
            if not tokens.at(";"):
                return
            while tokens.take(";"):
                pass
            if not tokens.at(*_VERB_STARTS):
                return

    def _object(self, subject: Term, verb: Variable | IRI | Path) -> None:
        self._count_triple()
        if self._tokens.at("(", "["):
            self._compound(lambda node: self._found.append((subject, verb, node)))
        else:
            self._found.append((subject, verb, self._term()))

    def _count_triple(self) -> None:
        self._tokens.count_pattern()

    def _predicate(self) -> Path | IRI:
        return self._path()

    def _compound(self, on_node: Callable[[Term], None]) -> Term:
        """`[...]` or a collection. `on_node` runs first, so that variables keep their order."""
        tokens = self._tokens
        is_list = tokens.advance().key == "("
        first = node = RDF.nil if is_list and tokens.at(")") else self._blank_node()
        on_node(first)
        with tokens.nested(self._max_depth):
            while is_list and node != RDF.nil:
                self._object(node, RDF.first)
                rest = RDF.nil if tokens.at(")") else self._blank_node()
                self._found.append((node, RDF.rest, rest))
                node = rest
            if not is_list and not tokens.at("]"):
                self._properties(node)
        tokens.expect(")" if is_list else "]")
        return first

    def _term(self) -> Term:
        tokens = self._tokens
        if constant := tokens.constant():
            return constant
        if tokens.at("variable"):
            return self._variable()
        if token := tokens.take("blank"):
            return self._blank_node(token)
        raise tokens.unexpected("a variable, an IRI or a literal")

    def _variable(self) -> Variable:
        return self._tokens.variable()

    def _blank_node(self, label: Token | None = None) -> Variable:
        if label is None:
            return Variable(f"_:#{next(self._numbers)}")
        if self.label_scopes.setdefault(label.text, self.scope) is not self.scope:
            message = f"the blank node {label.text} is used in two {self._scopes}"
            raise self._tokens.error(message, label, "use a variable, or another label")
        return Variable(label.text)

    def _path(self) -> Path | IRI:
        with self._tokens.nested():
            return self._separated("|", lambda: self._separated("/", self._step))

    def _separated(self, operator: str, read: Callable[[], Path | IRI]) -> Path | IRI:
        parts = [read()]
        while self._tokens.take(operator):
            self._tokens.count_pattern()
            parts.append(read())
        return parts[0] if len(parts) == 1 else Path(operator, tuple(parts))

    def _step(self) -> Path | IRI:
        tokens = self._tokens
        is_inverse = tokens.take("^")
        if tokens.take("("):
            step = self._path()
            tokens.expect(")")
        else:
            step = self._negated_set() if tokens.take("!") else self._property()
        if repetition := tokens.take("*", "+", "?"):
            step = Path(repetition.key, (step,))
        return Path("^", (step,)) if is_inverse else step

    def _negated_set(self) -> Path:
        def member() -> Path | IRI:
            return Path("^", (self._property(),)) if self._tokens.take("^") else self._property()

        if not self._tokens.take("("):
            return Path("!", (member(),))
        members = [member()]
        while self._tokens.take("|"):
            members.append(member())
        self._tokens.expect(")")
        return Path("!", tuple(members))

    def _property(self) -> IRI:
        if self._tokens.next.text == "a":
            self._tokens.advance()
            return RDF.type
        if not self._tokens.at("iri", "name"):
            raise self._tokens.unexpected("a property")
        return self._tokens.iri()


class TemplateParser(TripleParser):
    """Reads triples that are made and not matched: they have no paths, and may be very many."""

    _max_depth = 200  # Python's stack takes three frames for each level

    def template(self) -> tuple[Triple, ...]:
        """The triples between a pair of braces."""
        self._tokens.expect("{")
        triples = tuple(Triple(*each) for each in self.triples())
        self._tokens.expect("}", "a triple or '}'")
        return triples

    def triples(self) -> list[tuple[Term, Term, Term]]:
        found: list[Any] = []
        while self._tokens.next.key in TRIPLE_STARTS:
            found += self.statements()
            if not self._tokens.take("."):
                break
        return found

    def _count_triple(self) -> None:
        """The limit on the size of a query is for joins."""

    def _predicate(self) -> IRI:
        start = self._tokens.next
        predicate = None if self._tokens.at("^", "!") else self._property()
        if predicate is None or self._tokens.at("/", "|", "*", "+", "?"):
            raise self._tokens.error("a template cannot hold a property path", start)
        return predicate
