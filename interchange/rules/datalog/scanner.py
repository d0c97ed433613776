"""Tokens, constants and variables of the Datalog notation.

Tokens are read one at a time, since `<` and `:` depend on where they stand.
"""

from __future__ import annotations

import re

from hornbeam.interchange.documents import Lines, located
from hornbeam.interchange.language_tags import tagged
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.reading import MAX_DEPTH, fresh_variables, too_deep
from hornbeam.interchange.rules.tokens import (
    IRI_REFERENCE,
    LANGUAGE,
    LOCAL_NAME,
    NCNAME,
    NUMBER,
    number,
    unquote,
)
from hornbeam.model import terms as t
from hornbeam.model.errors import InputError, Position
from hornbeam.model.vocabulary import XSD

SPACE = r"(?:\s++|%[^\r\n]*+|/\*[\s\S]*?\*/)*+"
NAME = r"[^\W\d][\w\u0300-\u036f]*+"
STRING = r'"(?:[^"\\\r\n]++|\\.)*+"'
QUOTED = r"'(?:[^'\\\r\n]++|\\.|'')*+'"
PREFIXED = rf"(?:{NCNAME})?:{LOCAL_NAME}"
_SYMBOL = r"\(\*|\*\)|:-|::|\?-|<-|<~|->|[-+?!<>=\\]=|=<|<>|\\\+|\^\^|\S"
_TOKEN = re.compile(
    rf"""{SPACE}(?:(?P<blank>_:\w[\w-]*+)|(?P<prefixed>{PREFIXED})|(?P<name>{NAME})
    |(?P<number>{NUMBER})|(?P<string>{STRING}(?:@{LANGUAGE})?)|(?P<quoted>{QUOTED})
    |(?P<variable>\?(?:\w++|{STRING}))|(?P<iri>(?!<>){IRI_REFERENCE})
    |(?P<keyword>[@\#][A-Za-z]++)|(?P<symbol>{_SYMBOL})|(?P<end>\Z))""",
    re.VERBOSE,
)
_NAME_ALONE = re.compile(NAME)
_SYMBOL_ALONE = re.compile(_SYMBOL)
_SYNONYMS = {
    "←": ":-",
    "<-": ":-",
    "⇐": "<=",
    "≤": "<=",
    "=<": "<=",
    "≥": ">=",
    "==": "=",
    "≠": "!=",
    "\\=": "!=",
    "<>": "!=",
    "∧": ",",
    "∨": "|",
    "¬": "-",
    "→": "->",
    "⊑": "::",
    "⊎": "+=",
    "\\": "mod",
}
_HINTS = {
    '"': 'this string has no closing " on its line',
    "'": "this name has no closing ' on its line",
    **dict.fromkeys("“”‘’", "use straight quotes: \"text\" for a string, 'name' for a name"),
    "#": "comments start with %",
    "/": "comments start with %, or stand between /* and */",
    "^": "join atoms with commas: SWRL's A(?x) ^ B(?x) -> C(?x) is C(?x) :- A(?x), B(?x).",
    "->": "a rule starts with its head: A(?x) -> C(?x) is C(?x) :- A(?x).",
    "<": "an IRI stands between < and >, and holds no spaces",
}
BOOLEANS = {word: t.Literal(word, XSD.boolean.value) for word in ("true", "false")}
CONSTANTS = frozenset({"name", "quoted", "prefixed", "iri", "blank", "string", "number"})


class Scanner:
    """The current token is `text`. Its `kind` is a group of `_TOKEN`, or else the symbol itself."""

    def __init__(self, source: str, name: str, names: NameResolver) -> None:
        self.source = source
        self.names = names
        self.lines = Lines(source, name)
        self.kind = self.text = ""
        self.start = self.end = self.previous_end = 0
        self._depth = 0
        self._numbered = set(re.findall(r"(?<!\w)_[0-9]+", source))
        self.seek(1 if source.startswith("\ufeff") else 0)
        self.begin_statement()

    def seek(self, offset: int) -> None:
        match = _TOKEN.match(self.source, offset)
        assert match and match.lastgroup  # any character is at least a symbol
        kind = match.lastgroup
        text = match[kind]
        self.previous_end = offset
        self.start = match.start(kind)
        if kind == "symbol":
            kind = _SYNONYMS.get(text, text)
        elif kind == "prefixed" and text.partition(":")[0] not in self.names.prefixes:
            name = _NAME_ALONE.match(text)
            assert name
            kind, text = "name", name[0]
        self.kind, self.text, self.end = kind, text, self.start + len(text)

    def advance(self) -> str:
        text = self.text
        self.seek(self.end)
        return text

    def operator(self) -> str:
        """The kind of the current token, read as one that follows a term."""
        if self.kind == "iri" or (self.kind == "prefixed" and self.text[0] == ":"):
            symbol = _SYMBOL_ALONE.match(self.source, self.start)
            assert symbol
            self.shorten(symbol[0])
        elif self.kind == "name" and self.text in ("mod", "is"):
            self.kind = "=" if self.text == "is" else "mod"
        elif self.kind == "number" and self.text[0] == ".":
            self.shorten(".")
        return self.kind

    def shorten(self, symbol: str) -> None:
        """Takes only `symbol` from the start of the current token."""
        self.kind, self.text = _SYNONYMS.get(symbol, symbol), symbol
        self.end = self.start + len(symbol)

    def accept(self, kind: str) -> bool:
        if self.kind != kind:
            return False
        self.seek(self.end)
        return True

    def expect(self, kind: str, wanted: str = "", hint: str = "") -> str:
        if self.kind != kind:
            raise self.unexpected(wanted or f"'{kind}'", hint)
        return self.advance()

    def descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise too_deep(self.position())

    def ascend(self) -> None:
        self._depth -= 1

    def position(self, offset: int | None = None) -> Position:
        return self.lines.position(self.start if offset is None else offset)

    def unexpected(self, wanted: str, hint: str = "") -> InputError:
        if undeclared := self.undeclared_prefix():
            return undeclared
        if self.kind == "end":
            message = f"expected {wanted}, but the text ends"
            return InputError(message, self.position(self.previous_end), hint)
        found = self.text if len(self.text) < 40 else self.text[:40] + "..."
        message = f"expected {wanted}, but found {found!r}"
        return InputError(message, self.position(), _HINTS.get(self.text, hint))

    def undeclared_prefix(self) -> InputError | None:
        """The error for a colon at the current token that was meant as part of a prefixed name."""
        if self.kind not in (":", "prefixed") or not re.match(r":\w", self._around(0, 2)):
            return None
        before = re.search(rf"(?<![\w?-]){NCNAME}\Z", self._around(-60, 0))
        if not before or not before[0][0].islower():
            return None
        error = self.names.undeclared(before[0])
        error.position = self.position(self.start - len(before[0]))
        return error

    def _around(self, first: int, last: int) -> str:
        return self.source[max(0, self.start + first) : self.start + last]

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


def is_variable_name(name: str) -> bool:
    return name[0] == "_" or name[0].isupper()
