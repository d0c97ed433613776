"""Reads N3: its triples, and its plain implications as rules. Other formulas are refused."""

from __future__ import annotations

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from hornbeam.interchange.documents import DecodedDocument, Lines, LoadContext, position_at
from hornbeam.interchange.rdf.lines import read_lines, split_line, write_lines
from hornbeam.interchange.rdf.parsing import (
    OPAQUE_TOKEN,
    check_brackets,
    parse_to_file,
    syntax_error,
)
from hornbeam.interchange.workspace import contains
from hornbeam.model.errors import Position, UnsupportedError
from hornbeam.model.formulas import FALSE, Formula, Triple, conjunction
from hornbeam.model.rules import Document, Rule
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.term_text import from_text
from hornbeam.model.terms import Term, Variable
from hornbeam.model.vocabulary import INTERNAL, XSD

_SWAP = "<http://www.w3.org/2000/10/swap/"
_IMPLIES, _IMPLIED_BY = f"{_SWAP}log#implies>", f"{_SWAP}log#isImpliedBy>"
_BUILTINS = tuple(f"{_SWAP}{each}#" for each in ("log", "math", "string", "list", "time", "crypto"))
_TRUE, _FALSE = (f'"{value}"^^<{XSD.boolean.value}>' for value in ("true", "false"))
# Oxigraph's parser yields only RDF terms, so variables and empty formulas pass it as IRIs.
_VARIABLE, _EMPTY = f"<{INTERNAL.base}variable/", f"<{INTERNAL.base}empty>"
_TOKEN = re.compile(
    rf"(?P<arrow>=>|<=(?![^<>\s]*>))|{OPAQUE_TOKEN}|\?(?P<variable>[\w-]+)"
    r"|(?P<empty>\{\s*\}|\btrue(?=\s*=>)|(?<==>)\s*true\b|(?<=<=)\s*true\b)"
    r"|(?P<quantifier>@forAll|@forSome)"
)
_ADVICE = "N3 rules must be plain: { triples } => { triples }; write others as RIF or Datalog"


def read_n3(document: DecodedDocument, context: LoadContext) -> Source:
    check_brackets(document)
    if not contains(document.path, b"{", b"=>"):
        with suppress(SyntaxError):  # plain triples need not be held in memory
            return parse_to_file(document, context)
    text, arrows = document.text(), []

    def placeholder(token: re.Match[str]) -> str:
        if token["quantifier"]:
            position = position_at(document.name, text, token.start())
            raise UnsupportedError(f"N3's {token[0]} is not supported", position, "write ?x")
        if token["arrow"]:
            arrows.append(token.start())
        if token["empty"]:
            return _EMPTY + "\n" * token[0].count("\n")
        return f"{_VARIABLE}{token['variable']}>" if token["variable"] else token[0]

    plain = replace(document, path=context.new_file(".n3"))
    plain.path.write_bytes(_TOKEN.sub(placeholder, text).encode())
    try:
        source = parse_to_file(plain, context)
    except SyntaxError as error:
        if "not allowed in regular RDF" in error.msg:
            message = f"this N3 goes beyond RDF: {error.msg}"
            raise UnsupportedError(message, Position(document.name), _ADVICE) from None
        raise _error_in_original(document, error) from None
    positions = [*map(Lines(text, document.name).position, arrows)]
    return _QuotedFormulas(source, document, positions).separate(context)


def _error_in_original(document: DecodedDocument, error: SyntaxError) -> Exception:
    """Corrects the column, which the placeholders for variables have shifted."""
    if error.lineno and error.offset:
        shift = 0
        line = "".join(document.text().split("\n")[error.lineno - 1 : error.lineno])
        for token in _TOKEN.finditer(line):
            if token["variable"] and token.start() + shift + 1 < error.offset:
                shift += len(_VARIABLE)
        error.offset = max(1, error.offset - shift)
    return syntax_error(document, error)


class _QuotedFormulas:
    """Oxigraph gives each formula as a graph that a blank node names."""

    def __init__(self, source: Source, document: DecodedDocument, arrows: list[Position]) -> None:
        self.source = source
        self.document = document
        self.arrows = arrows
        self.position = Position(document.name)
        self.graphs: dict[str, list[tuple[str, ...]]] = defaultdict(list)
        for *triple, graph in map(split_line, read_lines(source.files[0].path)):
            self.graphs[graph].append(tuple(triple))
        self.asserted = self.graphs.pop("", [])

    def separate(self, context: LoadContext) -> Source:
        implications = [each for each in self.asserted if each[1] in (_IMPLIES, _IMPLIED_BY)]
        facts = [each for each in self.asserted if each[1] not in (_IMPLIES, _IMPLIED_BY)]
        for triple in facts:
            self._refuse_formulas(triple, "a quoted formula outside an implication")
            if any(term.startswith(_VARIABLE) for term in triple):
                raise self._refusal("a variable outside an implication")
        used = {term for triple in implications for term in triple}
        rules = []
        for number, (left, arrow, right) in enumerate(implications):
            if len(self.arrows) == len(implications):
                self.position = self.arrows[number]
            rules.append(self._rule(left, right) if arrow == _IMPLIES else self._rule(right, left))
        if self.graphs.keys() - used:
            raise self._refusal("a quoted formula outside an implication")
        file = TripleFile(context.new_file(), self.document.scope)
        write_lines(file.path, (" ".join(triple) + " .\n" for triple in facts))
        document = Document(tuple(rules), prefixes=self.source.prefixes) if rules else None
        return replace(self.source, files=(file,), document=document)

    def _rule(self, body: str, head: str) -> Rule:
        if any(term[0] == "_" for triple in self.graphs.get(head, ()) for term in triple):
            self._formula(head)
            raise self._refusal("a blank node or a list in a conclusion")
        conclusion = FALSE if head == _FALSE else self._formula(head)
        return Rule(conclusion, self._formula(body), position=self.position)

    def _formula(self, name: str) -> Formula:
        if name not in self.graphs and name not in (_EMPTY, _TRUE):
            raise self._refusal("an implication between things that are not formulas")
        triples = self.graphs.get(name, [])
        for triple in triples:
            self._refuse_formulas(triple, "a formula within a formula")
            if triple[1].startswith(_BUILTINS):
                raise self._refusal(f"the built-in {triple[1]}")
        return conjunction(Triple(*map(_term, triple)) for triple in triples)

    def _refuse_formulas(self, triple: tuple[str, ...], what: str) -> None:
        if any(term in self.graphs or term == _EMPTY for term in triple):
            raise self._refusal(what)

    def _refusal(self, what: str) -> UnsupportedError:
        return UnsupportedError(f"{what} is not supported in N3", self.position, _ADVICE)


def _term(text: str) -> Term:
    if text.startswith(_VARIABLE):
        return Variable(text[len(_VARIABLE) : -1])
    return Variable("_" + text[2:]) if text[0] == "_" else from_text(text)
