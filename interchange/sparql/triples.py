"""Reads triple patterns, reifiers and property paths, by the grammar of SPARQL 1.2."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, cast

from hornbeam.interchange.sparql.tokens import MAX_DEPTH, NUMBERS, Token, Tokens
from hornbeam.interchange.sparql.triple_terms import (
    built,
    can_be_built,
    in_join_order,
    is_constant,
    triple_term,
    unpacked,
)
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import (
    BasicPattern,
    GroupPattern,
    Path,
    PathPattern,
    Pattern,
    UnionPattern,
)
from hornbeam.model.terms import IRI, Term, TripleTerm, Variable
from hornbeam.model.vocabulary import RDF

Statement: TypeAlias = tuple[Term, Variable | IRI | Path, Term]

_TERM_STARTS = ("variable", "iri", "name", "blank", "string", *NUMBERS, "TRUE", "FALSE", "<<(")
TRIPLE_STARTS = (*_TERM_STARTS, "(", "[", "<<")
_VERB_STARTS = ("variable", "iri", "name", "A", "^", "!", "(")
_REIFIER_STARTS = ("variable", "iri", "name", "blank", "[")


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
        """TriplesSameSubjectPath, with property lists, collections and reifiers expanded."""
        self._found = []
        is_compound = self._tokens.at("(", "[")
        subject = self._compound(lambda _: None) if is_compound else self._term()
        if not self._found or self._tokens.at(*_VERB_STARTS):
            self._properties(subject)
        return self._found

    def patterns(self, statements: list[Statement]) -> list[Pattern]:
        """A basic graph pattern, and then the paths that cannot be rewritten to triple patterns."""
        triples: list[Triple] = []
        others: list[Pattern] = []
        pending, has_triple_terms = statements[::-1], False
        while pending:
            subject, verb, value = pending.pop()
            if _needs_unpacking(subject) or _needs_unpacking(value):
                is_plain = not isinstance(subject, TripleTerm) and not isinstance(verb, Path)
                if is_plain and can_be_built(value, statements):
                    others.append(built(Triple(subject, cast(Term, verb), value), self._fresh()))
                else:
                    others.append(self._unpacked(subject, verb, value))
                has_triple_terms = True
            elif not isinstance(verb, Path):
                triples.append(Triple(subject, verb, value))
            elif verb.operator == "^":
                pending.append((value, verb.parts[0], subject))
            elif verb.operator == "/":
                stops = [subject, *(self._fresh() for _ in verb.parts[1:]), value]
                pending += reversed([*zip(stops, verb.parts, stops[1:], strict=False)])
            elif verb.operator == "|":
                ways = (self.patterns([(subject, part, value)]) for part in verb.parts)
                others.append(UnionPattern(tuple(GroupPattern(tuple(way)) for way in ways)))
            else:
                others.append(PathPattern(subject, verb, value))
        if has_triple_terms:
            return in_join_order(triples, others)
        return [BasicPattern(tuple(triples)), *others] if triples else others

    def _unpacked(self, subject: Term, verb: Variable | IRI | Path, value: Term) -> GroupPattern:
        terms: dict[Variable, TripleTerm] = {}

        def replaced(term: Term) -> Term:
            if not _needs_unpacking(term):
                return term
            variable = self._fresh()
            terms[variable] = cast(TripleTerm, term)
            return variable

        return unpacked(self.patterns([(replaced(subject), verb, replaced(value))]), terms)

    def _properties(self, subject: Term) -> None:
        tokens = self._tokens
        self._check_subject(subject)
        while True:
            verb = self._variable() if tokens.at("variable") else self._predicate()
            self._annotations(subject, verb, self._object(subject, verb))
            while tokens.take(","):
                self._annotations(subject, verb, self._object(subject, verb))
            if not tokens.at(";"):
                return
            while tokens.take(";"):
                pass
            if not tokens.at(*_VERB_STARTS):
                return

    def _object(self, subject: Term, verb: Variable | IRI | Path) -> Term:
        self._count_triple()
        if self._tokens.at("(", "["):
            return self._compound(lambda node: self._found.append((subject, verb, node)))
        value = self._term()
        self._found.append((subject, verb, value))
        return value

    def _annotations(self, subject: Term, verb: Variable | IRI | Path, value: Term) -> None:
        """A block describes the reifier just before it, or else a new one."""
        tokens = self._tokens
        reifier = None
        while tokens.at("~", "{|"):
            if isinstance(verb, Path):
                raise tokens.error("a property path cannot be annotated", tokens.next)
            if tokens.at("~") or reifier is None:
                reifier = self._reifier(triple_term(subject, verb, value))
            if tokens.take("{|"):
                with tokens.nested():
                    self._properties(reifier)
                tokens.expect("|}")
                reifier = None

    def _reifier(self, term: TripleTerm) -> Term:
        """The node that `~` names, or else a new one, which is said to reify the term."""
        self._count_triple()
        is_named = self._tokens.take("~") and self._tokens.at(*_REIFIER_STARTS)
        reifier = self._term() if is_named else self._blank_node()
        self._found.append((reifier, RDF.reifies, term))
        return reifier

    def _triple(self, *, has_reifiers: bool) -> TripleTerm:
        """The three terms after `<<` or `<<(`."""
        tokens = self._tokens
        with tokens.nested():
            subject = self._term(has_reifiers=has_reifiers)
            self._check_subject(subject)
            verb = self._variable() if tokens.at("variable") else self._property()
            return triple_term(subject, verb, self._term(has_reifiers=has_reifiers))

    def _check_subject(self, subject: Term) -> None:
        """In a pattern any term may be a subject, though some never match."""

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

    def _term(self, *, has_reifiers: bool = True) -> Term:
        tokens = self._tokens
        if constant := tokens.constant():
            return constant
        if tokens.at("variable"):
            return self._variable()
        if token := tokens.take("blank"):
            return self._blank_node(token)
        if tokens.take("["):
            tokens.expect("]")
            return self._blank_node()
        if tokens.take("<<("):
            term = self._triple(has_reifiers=False)
            tokens.expect(")>>")
            return term
        if has_reifiers and tokens.take("<<"):
            reifier = self._reifier(self._triple(has_reifiers=True))
            tokens.expect(">>")
            return reifier
        raise tokens.unexpected("a variable, an IRI or a literal")

    def _fresh(self) -> Variable:
        return Variable(f"_:#{next(self._numbers)}")

    def _variable(self) -> Variable:
        return self._tokens.variable()

    def _blank_node(self, label: Token | None = None) -> Variable:
        if label is None:
            return self._fresh()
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


def _needs_unpacking(term: Term) -> bool:
    return isinstance(term, TripleTerm) and not is_constant(term)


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

    def matching(self, template: Iterable[Triple]) -> list[Pattern]:
        """The patterns for triples that serve as their own WHERE clause."""
        statements: list[Any] = [(t.subject, t.predicate, t.object) for t in template]
        return self.patterns(statements)

    def _count_triple(self) -> None:
        """The limit on the size of a query is for joins."""

    def _predicate(self) -> IRI:
        start = self._tokens.next
        predicate = None if self._tokens.at("^", "!") else self._property()
        if predicate is None or self._tokens.at("/", "|", "*", "+", "?"):
            raise self._tokens.error("a template cannot hold a property path", start)
        return predicate
