"""Reads Jena's rules: `[name: (?s p ?o) test(?o, 1) -> (?s q ?o)]`."""

from __future__ import annotations

import re
from typing import NamedTuple

from hornbeam.interchange.documents import located
from hornbeam.interchange.rules.languages.cursor import RuleTokens
from hornbeam.interchange.rules.languages.jena.builtins import BuiltinTranslator
from hornbeam.interchange.rules.languages.statements import Citation, without_guard
from hornbeam.interchange.rules.names import NameResolver, plain_label
from hornbeam.interchange.rules.tokens import LANGUAGE, NUMBER
from hornbeam.interchange.sparql.tokens import Token
from hornbeam.model import formulas as f
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.rules import Annotation, Document, Import, Rule
from hornbeam.model.terms import FunctionTerm, Literal, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import RDFS, XSD

_PART = r"""[^\s()\[\],'"<>]"""
_SCHEMES = ("http:", "https:", "urn:", "file:", "ftp:", "mailto:")
_PREDEFINED = {"rb": "urn:x-hp-jena:rubrik/", "eg": "urn:x-hp:eg/"}
_BUILT_IN_RULE_SETS = ("rdfs", "owl", "owlmicro", "owlmini")
# They steer Jena's engine or print, and change no conclusion.
_WITHOUT_EFFECT = ("table", "tableAll", "print")


class _JenaTokens(RuleTokens):
    pattern = (
        r"(?:#|//).*|(?P<symbol>->|<-|\^\^|[()\[\],.])|(?P<iri><[^<>\s]*+>)"
        r"""|(?P<string>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')"""
        rf"|(?P<language>@{LANGUAGE})|(?P<number>[+-]?{NUMBER}(?!{_PART}))"
        rf"|(?P<variable>\?{_PART}*+)|(?P<blank>_{_PART}++)"
        rf"|(?P<name>(?:(?!:){_PART})*+:{_PART}*+)|(?P<word>{_PART}++)|(?P<invalid>[^\s\ufeff])"
    )


class _Call(NamedTuple):
    name: Token
    arguments: tuple[Term, ...]


class _Written(NamedTuple):
    """A rule as it was written. Its head may hold backward rules."""

    label: str
    body: list[f.Triple | _Call | _Written]
    head: list[f.Triple | _Call | _Written]


def read_document(text: str, name: str, names: NameResolver) -> Document:
    tokens = _JenaTokens(text, name, names)
    tokens.prefixes = _PREDEFINED | tokens.prefixes
    parser = _Parser(tokens)
    rules: list[Rule] = []
    while not tokens.at("end"):
        if tokens.next.text == "@include":
            parser.include()
        elif not tokens.declaration():
            start = tokens.start_statement()
            written = parser.rule()
            rules += parser.translated(written, [], tokens.cite(start))
    return tokens.document(rules)


class _Parser:
    def __init__(self, tokens: RuleTokens) -> None:
        self._tokens = tokens

    def include(self) -> None:
        tokens, start = self._tokens, self._tokens.advance()
        location, position = tokens.expect("iri", "an IRI").text[1:-1], tokens.position(start)
        tokens.take(".")
        if location.lower() in _BUILT_IN_RULE_SETS:
            message = f"Jena's own {location} rules are not included: --profile takes their place"
            tokens.notices.append(Notice(message, position))
        else:
            tokens.imports.append(Import(location, position=position))

    def rule(self) -> _Written:
        tokens = self._tokens
        closing = "]" if tokens.take("[") else "."
        label = tokens.advance().text[:-1] if tokens.next.text.endswith(":") else ""
        with tokens.nested():
            left = self._clauses()
            arrow = tokens.take("->", "<-")
            if arrow is None:
                raise tokens.unexpected("a triple, a built-in or '->'")
            right = self._clauses()
        tokens.expect(closing, f"a triple, a built-in or '{closing}'")
        tokens.take(".")
        return _Written(label, left, right) if arrow.key == "->" else _Written(label, right, left)

    def _clauses(self) -> list[f.Triple | _Call | _Written]:
        tokens = self._tokens
        found: list[f.Triple | _Call | _Written] = []
        while tokens.at("(", "word", "["):
            tokens.count_pattern()
            if tokens.at("["):
                found.append(self.rule())
            elif name := tokens.take("word"):
                found.append(_Call(name, self._arguments()))
            else:
                start, terms = tokens.next, self._arguments()
                if len(terms) != 3:
                    raise tokens.error(f"a triple has three terms, not {len(terms)}", start)
                found.append(f.Triple(*terms))
            tokens.take(",")
        return found

    def _arguments(self) -> tuple[Term, ...]:
        tokens, terms = self._tokens, []
        tokens.expect("(")
        with tokens.nested():
            while not tokens.take(")"):
                start = tokens.next
                try:
                    terms.append(self._term())
                except InputError as error:
                    raise located(error, tokens.position(start)) from None
                tokens.take(",")
        return tuple(terms)

    def _term(self) -> Term:
        tokens, token = self._tokens, self._tokens.next
        if tokens.take("variable"):
            return Variable(token.text[1:] or f"_{token.offset}")
        if tokens.take("blank"):
            return tokens.names.blank(plain_label(token.text.lstrip("_:")))
        if tokens.take("number"):
            datatype = XSD.float if re.search("[.eE]", token.text) else XSD.integer
            return Literal(token.text, datatype.value)
        if tokens.take("word"):
            name = tokens.names.bare(token.text)
            return FunctionTerm(name, self._arguments()) if tokens.at("(") else name
        if token.text.startswith(_SCHEMES) and token.text.partition(":")[0] not in tokens.prefixes:
            return tokens.names.iri(tokens.advance().text)
        if constant := tokens.constant():
            return constant
        raise tokens.unexpected("a variable, a name, a literal or ')'")

    def translated(
        self, written: _Written, outer: list[f.Triple | _Call | _Written], citation: Citation
    ) -> list[Rule]:
        """A backward rule in a head holds under the conditions of the rule around it."""
        tokens, conditions = self._tokens, [*outer, *written.body]
        body: list[f.Formula] = [each for each in conditions if isinstance(each, f.Triple)]
        builtins = BuiltinTranslator(citation, variables(*body))
        rules: list[Rule] = []
        for each in conditions:
            if isinstance(each, _Written):
                raise InputError("a rule may stand in a head, but not in a body", citation.position)
        for each in written.head:
            if isinstance(each, _Written):
                rules += self.translated(each, conditions, citation)
            elif isinstance(each, _Call) and each.name.text not in _WITHOUT_EFFECT:
                hint = "the head of a rule can only add triples"
                raise tokens.refusal(f"Jena's action {each.name.text}", each.name, hint)
        head = [each for each in written.head if isinstance(each, f.Triple)]
        if not head:
            return rules
        for each in conditions:
            if isinstance(each, _Call) and each.name.text not in _WITHOUT_EFFECT:
                position = tokens.position(each.name)
                body.append(builtins.condition(each.name.text, each.arguments, position))
        for variable in variables(*head):
            if variable not in builtins.bound:
                raise InputError(f"nothing in the body binds ?{variable.name}", citation.position)
        node = tokens.names.blank(f"rule{citation.position.line}")
        label = Annotation(None, (f.Triple(node, RDFS.label, Literal(written.label)),))
        annotations = [label] if written.label else []
        return [citation.rule(f.conjunction(head), without_guard(head, body), annotations), *rules]
