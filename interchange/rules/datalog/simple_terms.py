"""Constants and variables of the Datalog notation."""

from __future__ import annotations

import re

from hornbeam.interchange.language_tags import tagged
from hornbeam.interchange.rules.datalog.scanner import Scanner
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.reading import fresh_variables
from hornbeam.interchange.rules.tokens import number, unquote
from hornbeam.interchange.sources.documents import located
from hornbeam.model import terms as t
from hornbeam.model.errors import InputError
from hornbeam.model.vocabulary import XSD

BOOLEANS = {word: t.Literal(word, XSD.boolean.value) for word in ("true", "false")}
CONSTANTS = frozenset({"name", "quoted", "prefixed", "iri", "blank", "string", "number"})


def is_variable_name(name: str) -> bool:
    return name[0] == "_" or name[0].isupper()


class TermScanner(Scanner):
    def __init__(self, source: str, name: str, names: NameResolver) -> None:
        super().__init__(source, name, names)
        self._numbered = set(re.findall(r"(?<!\w)_[0-9]+", source))
        self.begin_statement()

    def begin_statement(self) -> None:
        self.written: list[t.Variable] = []  # every use of a variable, in order
        self.fresh = fresh_variables(self._numbered)

    def simple_term(self) -> t.Term:
        kind, text, start = self.kind, self.text, self.start
        if kind == "variable":
            self.advance()
            name = self.unquoted(text[1:], start) if text[1] == '"' else text[1:]
            if not name:
                raise InputError("a variable needs a name", self.position(start))
        elif kind == "name" and (is_variable_name(text) or text in BOOLEANS):
            name = self.advance()
            if self.kind == "(":
                return self.names.bare(name)
            if name in BOOLEANS:
                return BOOLEANS[name]
        else:
            return self.constant()
        self.written.append(next(self.fresh) if text == "_" else t.Variable(name))
        return self.written[-1]

    def constant(self) -> t.Constant:
        """A constant, where even a capitalised name is one."""
        kind, start = self.kind, self.start
        if kind not in CONSTANTS:
            raise self.unexpected("a name")
        text = self.advance()
        try:
            if kind == "string" and text[-1] == '"' and self.accept("^^"):
                datatype = self.constant() if self.kind != "string" else None
                if not isinstance(datatype, t.IRI):
                    raise InputError("a datatype is named by an IRI", hint='write "1"^^xsd:int')
                return self.names.typed(unquote(text), datatype.value)
            return self.token_constant(kind, text)
        except InputError as error:
            raise located(error, self.position(start)) from None

    def token_constant(self, kind: str, text: str) -> t.Constant:
        match kind:
            case "name":
                return self.names.bare(text)
            case "prefixed":
                return self.names.prefixed(text)
            case "quoted":
                inside = re.sub(r"(\\.)|''", lambda match: match[1] or "'", text[1:-1])
                return self.names.bare(unquote(f"'{inside}'"))
            case "number":
                return number(text)
            case "iri":
                return self.names.iri(text[1:-1])
            case "blank":
                return self.names.blank(text[2:])
        if text[-1] == '"':
            return t.Literal(unquote(text))
        string, _, language = text.rpartition("@")
        return tagged(unquote(string), language)

    def unquoted(self, token: str, start: int) -> str:
        try:
            return unquote(token)
        except InputError as error:
            raise located(error, self.position(start)) from None
