"""Parses N3 into statements. Oxigraph's parser yields only RDF, and N3 is more general."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from hornbeam.interchange.rules.languages.cursor import RuleTokens
from hornbeam.interchange.rules.languages.statements import Citation
from hornbeam.interchange.rules.names import plain_label
from hornbeam.model.terms import IRI, BlankNode, Literal, Variable
from hornbeam.model.vocabulary import OWL, RDF, Namespace

SWAP = "http://www.w3.org/2000/10/swap/"
LOG = Namespace(f"{SWAP}log#")


class N3List(NamedTuple):
    items: tuple[N3Term, ...]


class N3Triple(NamedTuple):
    subject: N3Term
    predicate: N3Term
    object: N3Term


class QuotedFormula(NamedTuple):
    triples: tuple[N3Triple, ...]
    offset: int


N3Term: TypeAlias = IRI | BlankNode | Literal | Variable | N3List | QuotedFormula


class N3Parser:
    def __init__(self, tokens: RuleTokens) -> None:
        self._tokens = tokens
        self._found: list[N3Triple] = []
        self._numbers = itertools.count(1)
        self._quantified: dict[IRI, Variable | BlankNode] = {}
        self._is_quoted = False

    def statements(self) -> Iterator[tuple[list[N3Triple], Citation]]:
        """The triples of each statement. Blank nodes have no scope yet."""
        tokens = self._tokens
        while not tokens.at("end"):
            start, self._found = tokens.start_statement(), []
            if not tokens.declaration():
                self._statement()
                tokens.expect(".", "',', ';' or '.'")
                yield self._found, tokens.cite(start)

    def _statement(self) -> None:
        tokens = self._tokens
        if tokens.next.text in ("@forAll", "@forSome"):
            self._quantifier()
        elif tokens.next.text == "@keywords":
            raise tokens.refusal("N3's @keywords", tokens.next, "write names with a prefix")
        else:
            subject = self._path()
            if not tokens.at(".", "}"):
                self._properties(subject)

    def _quantifier(self) -> None:
        tokens, keyword = self._tokens, self._tokens.advance()
        is_universal = keyword.text == "@forAll"
        if is_universal and self._is_quoted:
            raise tokens.refusal("N3's @forAll inside a formula", keyword, "write ?x")
        while not tokens.at(".", "}"):
            name, node = tokens.iri(), self._new_node()
            self._quantified[name] = Variable(f"x{node.label}") if is_universal else node
            tokens.take(",")

    def _new_node(self) -> BlankNode:
        return BlankNode(f"_{next(self._numbers)}")

    def _properties(self, subject: N3Term) -> None:
        tokens = self._tokens
        while not tokens.at(".", "]", "}", "end"):
            verb, is_inverse = self._verb()
            while True:
                ends = (self._path(), subject) if is_inverse else (subject, self._path())
                self._found.append(N3Triple(ends[0], verb, ends[1]))
                if not tokens.take(","):
                    break
            if not tokens.at(";"):
                return
            while tokens.take(";"):
                pass

    def _verb(self) -> tuple[N3Term, bool]:
        tokens = self._tokens
        if tokens.take_text("=>"):
            return LOG.implies, False
        if tokens.take("<="):
            return LOG.implies, True
        if tokens.take("="):
            return OWL.sameAs, False
        if self._keyword("a"):
            return RDF.type, False
        if self._keyword("is"):
            verb = self._path()
            if not self._keyword("of"):
                raise tokens.unexpected("'of'")
            return verb, True
        self._keyword("has")
        is_inverse = tokens.take_text("<-")
        verb = self._path()
        return (LOG.implies, not is_inverse) if verb == LOG.isImpliedBy else (verb, is_inverse)

    def _keyword(self, word: str) -> bool:
        return self._tokens.next.text in (word, f"@{word}") and bool(self._tokens.advance())

    def _path(self) -> N3Term:
        node = self._item()
        while step := self._tokens.take("!", "^"):
            verb, other = self._item(), self._new_node()
            ends = (node, other) if step.key == "!" else (other, node)
            self._found.append(N3Triple(ends[0], verb, ends[1]))
            node = other
        return node

    def _item(self) -> N3Term:
        tokens = self._tokens
        if tokens.at("(", "[", "{"):
            with tokens.nested():
                return self._formula() if tokens.at("{") else self._compound()
        if tokens.at("variable"):
            return tokens.variable()
        if token := tokens.take("blank"):
            return BlankNode("b" + plain_label(token.text[2:]))
        constant = tokens.constant()
        if constant is None:
            raise tokens.unexpected("a term")
        return self._quantified.get(constant, constant) if isinstance(constant, IRI) else constant

    def _compound(self) -> N3Term:
        tokens = self._tokens
        if tokens.advance().key == "(":
            items = []
            while not tokens.take(")"):
                items.append(self._path())
            return N3List(tuple(items))
        node = tokens.iri() if self._keyword("id") else self._new_node()
        self._properties(node)
        tokens.expect("]")
        return node

    def _formula(self) -> QuotedFormula:
        tokens, start = self._tokens, self._tokens.advance()
        outer = self._found, self._quantified, self._is_quoted
        self._found, self._quantified, self._is_quoted = [], dict(self._quantified), True
        while not tokens.take("}"):
            if not tokens.declaration():
                self._statement()
                if not tokens.at("}"):
                    tokens.expect(".", "',', ';', '.' or '}'")
        formula = QuotedFormula(tuple(self._found), start.offset)
        self._found, self._quantified, self._is_quoted = outer
        return formula
