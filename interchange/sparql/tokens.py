"""The tokens of SPARQL, and the RDF terms that they stand for."""

from __future__ import annotations

import bisect
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from hornbeam.interchange.iris import absolute_iri, is_relative
from hornbeam.interchange.language_tags import tagged_with_direction
from hornbeam.model.errors import InputError, Position
from hornbeam.model.terms import IRI, RDF_DIR_LANG_STRING, RDF_LANG_STRING, Literal, Variable
from hornbeam.model.vocabulary import RDF, XSD

# Parsing and evaluation recurse over a query, and Python's stack is limited.
MAX_DEPTH = 64
MAX_PATTERNS = 1_000

_LETTER = r"[^\x00-\x40\x5b-\x60\x7b-\xbf\xd7\xf7\u2000-\u200b\u200e-\u206f\u3000]"
_JOINER = r"[0-9_\xb7\u203f\u2040]"
_IN_VARIABLE = rf"(?:{_JOINER}|{_LETTER})"
_IN_NAME = rf"(?:-|{_IN_VARIABLE})"
_IN_LOCAL = rf"(?:{_IN_NAME}|:|%[0-9A-Fa-f]{{2}}|\\[-_~.!$&'()*+,;=/?#@%])"
_SPACE = r"(?:[\s\ufeff]|#[^\r\n]*)*+"
_KINDS = {
    "variable": rf"[?$]{_IN_VARIABLE}++",
    "iri": r'<(?:[^<>"{}|^`\\\x00-\x20]++|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})*+>',
    "string": r"""'''(?:'{0,2}(?:[^'\\]|\\.))*+'''|\"\"\"(?:"{0,2}(?:[^"\\]|\\.))*+\"\"\""""
    r"""|'(?:[^'\\\r\n]|\\.)*+'|"(?:[^"\\\r\n]|\\.)*+\"""",
    "double": r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)[eE][+-]?[0-9]+",
    "decimal": r"[+-]?[0-9]*+\.[0-9]+",
    "integer": r"[+-]?[0-9]+",
    "blank": rf"_:{_IN_VARIABLE}(?:\.*+{_IN_NAME})*+",
    "name": rf"(?:{_LETTER}(?:\.*+{_IN_NAME})*+)?:(?:(?!-){_IN_LOCAL}(?:\.*+{_IN_LOCAL})*+)?",
    "word": r"[A-Za-z]\w*+",
    "language": r"@[A-Za-z]+(?:-[A-Za-z0-9]+)*(?:--[A-Za-z]+)?",
    # In `?x<<iri>` of SPARQL 1.1, the first `<` compares.
    "symbol": r"<<\(|\)>>|<<(?![^<>\s]*+>(?!>))|>>|\{\||\|\}|~"
    r"|\^\^|&&|\|\||[!<>]=|[-+*/|^!?=<>(){}\[\].,;]",
    "invalid": ".",
}
_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", re.DOTALL)
_ESCAPED = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))
_SURROGATE = re.compile("[\ud800-\udfff]")
_LINE_BREAK = re.compile(r"\r\n?|\n")
_LONG_QUOTES = ('"""', "'''")
NUMBERS = ("integer", "decimal", "double")
_CONSTANTS = ("iri", "name", "string", *NUMBERS)


class Token(NamedTuple):
    """`key` is what the parser tests: a symbol, a keyword in capitals, or a kind such as "iri"."""

    key: str
    text: str
    offset: int


class Tokens:
    """A cursor over the tokens of a query or an update. Messages call the text `kind`."""

    def __init__(
        self,
        text: str,
        name: str,
        prefixes: Mapping[str, str],
        base: str | None,
        kind: str = "query",
    ) -> None:
        self.text = text
        self.kind = kind
        self.name = name
        self.prefixes = dict(prefixes)
        self.base = base
        self.places: dict[IRI, Position] = {}
        self.records_places = True
        self._iris: dict[str, IRI] = {}  # by their tokens, until the next PREFIX or BASE
        self._line_starts = [0, *(match.end() for match in _LINE_BREAK.finditer(text))]
        self._depth = self._patterns = 0
        if found := _SURROGATE.search(text):
            raise InputError(f"the {kind} is not valid UTF-8", self._position(found.start()))
        self._tokens = self._scan(text)
        self.next = next(self._tokens)

    def _scan(self, text: str) -> Iterator[Token]:
        for match in _token_pattern(text.isascii()).finditer(text):
            if kind := match.lastgroup:
                key = match[kind].upper() if kind in ("word", "symbol") else kind
                yield Token(key, match[kind], match.start(kind))
        yield from itertools.repeat(Token("end", "", len(text.rstrip())))

    def advance(self) -> Token:
        token, self.next = self.next, next(self._tokens)
        return token

    def at(self, *keys: str) -> bool:
        return self.next.key in keys

    def take(self, *keys: str) -> Token | None:
        return self.advance() if self.next.key in keys else None

    def expect(self, key: str, description: str = "") -> Token:
        if self.next.key != key:
            raise self.unexpected(description or (key if key.isalpha() else f"'{key}'"))
        return self.advance()

    def position(self, token: Token) -> Position:
        return self._position(token.offset)

    def _position(self, offset: int) -> Position:
        line = bisect.bisect_right(self._line_starts, offset)
        return Position(self.name, line, offset - self._line_starts[line - 1] + 1)

    def error(self, message: str, token: Token, hint: str = "") -> InputError:
        return InputError(message, self.position(token), hint)

    def unexpected(self, wanted: str, keywords: tuple[str, ...] = ()) -> InputError:
        token, hint = self.next, ""
        if token.key == "invalid":
            return self.error(_invalid_character(token.text), token)
        found = f"the end of the {self.kind}" if token.key == "end" else f"'{token.text[:40]}'"
        if token.key == "<":
            hint = "an IRI ends with > and holds no space"
        elif token.key == "<<":
            hint = "<< s p o >> stands for a reifier; the triple term is written <<( s p o )>>"
        elif token.text[:1].isalpha() and token.key != "name":
            close = _closest(token.key, keywords, 0.7)
            hint = f"did you mean {close}?" if close else ""
            if not hint and not token.text.isupper():
                hint = f"a variable is written ?{token.text}, and a name :{token.text}"
        return self.error(f"expected {wanted}, found {found}", token, hint)

    @contextmanager
    def nested(self, limit: int = MAX_DEPTH) -> Iterator[None]:
        """Counts a level of nesting, and any that `deepen` adds, while the block runs."""
        depth = self._depth
        self.deepen(limit)
        yield
        self._depth = depth

    def deepen(self, limit: int = MAX_DEPTH) -> None:
        self._depth += 1
        if self._depth > limit:
            raise self.error(f"SPARQL may nest at most {limit} levels deep", self.next)

    def count_pattern(self, count: int = 1) -> None:
        self._patterns += count
        if self._patterns > MAX_PATTERNS:
            message = f"a query may have at most {MAX_PATTERNS:,} patterns and conditions"
            raise self.error(message, self.next, "list many alternatives with VALUES or IN")

    def start_operation(self, *, records_places: bool) -> None:
        """Each operation of an update is a query of its own, as to limits and positions."""
        self._patterns, self.places, self._iris = 0, {}, {}
        self.records_places = records_places

    def prologue(self) -> None:
        while keyword := self.take("PREFIX", "BASE", "VERSION"):
            self._iris.clear()
            if keyword.key == "VERSION":
                if self.next.text.startswith(_LONG_QUOTES):
                    raise self.unexpected('a version such as "1.2"')
                self.string()
                continue
            if keyword.key == "BASE":
                self.base = self.reference()
                continue
            prefix, colon, local = self.next.text.partition(":")
            if not self.at("name") or not colon or local:
                raise self.unexpected("a prefix with its colon")
            self.advance()
            self.prefixes[prefix] = self.reference()

    def standalone_text(self, first: Token) -> tuple[str, str]:
        """The text that has been read from this token on, with full IRIs, and its prologue."""
        parts, prologue, end = list[str](), "", 0
        for token in self._scan(self.text[first.offset : self.next.offset]):
            if token.key == "end":
                break
            text = token.text
            if token.key in ("iri", "name"):
                space = "" if parts[-1].endswith("^^") else " "
                text = f"{space}<{self._iris[text].value}>"
            elif token.offset > end:
                text = f" {text}"
            if token.key in ("IRI", "URI") and self.base:
                prologue = f"BASE <{self.base}> "
            parts.append(text)
            end = token.offset + len(token.text)
        return prologue, "".join(parts)

    def verb(self) -> Variable | IRI:
        if self.next.text == "a":
            self.advance()
            return RDF.type
        return self.variable_or_iri()

    def variable_or_iri(self) -> Variable | IRI:
        if not self.at("variable", "iri", "name"):
            raise self.unexpected("a variable or an IRI")
        return self.variable() if self.at("variable") else self.iri()

    def variable(self) -> Variable:
        return Variable(self.expect("variable", "a variable").text[1:])

    def iri(self) -> IRI:
        token = self.next
        if iri := self._iris.get(token.text):
            self.advance()
            return iri
        iri = IRI(self._expand(self.advance()) if token.key == "name" else self.reference())
        self._iris[token.text] = iri
        if self.records_places and iri not in self.places:
            self.places[iri] = self.position(token)
        return iri

    def reference(self) -> str:
        """An IRI in angle brackets, made absolute."""
        token = self.expect("iri", "an IRI")
        text = self._unescape(token, token.text[1:-1])
        if self.base is None and is_relative(text):
            hint = "write it in full, or declare a BASE"
            raise self.error(f"the IRI {token.text} is relative", token, hint)
        return self._absolute(text, token)

    def _absolute(self, reference: str, token: Token) -> str:
        try:
            return absolute_iri(reference, self.base)
        except InputError as error:
            raise self.error(error.message, token, error.hint) from None

    def _expand(self, token: Token) -> str:
        prefix, _, local = token.text.partition(":")
        if prefix not in self.prefixes:
            close = _closest(prefix.lower(), self.prefixes, 0.6)
            hint = f"did you mean {close}:?" if close else f"add PREFIX {prefix}: <...>"
            raise self.error(f"the prefix {prefix}: is not declared", token, hint)
        return self._absolute(self.prefixes[prefix] + local.replace("\\", ""), token)

    def constant(self) -> IRI | Literal | None:
        """The IRI or literal that comes next, if one does."""
        key = self.next.key
        if key in ("iri", "name"):
            return self.iri()
        if key in NUMBERS:
            return Literal(self.advance().text, XSD.base + key)
        if key in ("TRUE", "FALSE"):
            return Literal(self.advance().text.lower(), XSD.boolean.value)
        if key != "string":
            return None
        lexical = self.string()
        if token := self.take("language"):
            try:
                return tagged_with_direction(lexical, token.text[1:])
            except InputError as error:
                raise self.error(error.message, token, error.hint) from None
        if not (token := self.take("^^")):
            return Literal(lexical)
        datatype = self.iri().value
        if self.kind == "update" and datatype in (RDF_LANG_STRING, RDF_DIR_LANG_STRING):
            name = datatype.rpartition("#")[2]
            raise self.error(f"a literal of rdf:{name} needs a language tag", token)
        return Literal(lexical, datatype)

    def string(self) -> str:
        token = self.expect("string", "a string")
        quotes = 3 if token.text.startswith(_LONG_QUOTES) else 1
        return self._unescape(token, token.text[quotes:-quotes])

    def _unescape(self, token: Token, text: str) -> str:
        def character(match: re.Match[str]) -> str:
            if match[1] in _ESCAPED:
                return _ESCAPED[match[1]]
            code = int(match[1][1:] or "-1", 16)
            if not 0 <= code <= 0x10FFFF or 0xD800 <= code <= 0xDFFF:
                hint = "write a backslash as \\\\, also in a regular expression"
                raise self.error(f"{match[0]} is not an escape", token, hint)
            return chr(code)

        return _ESCAPE.sub(character, text) if "\\" in text else text


def split_constants(text: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The tokens as two rows, of constants and of all else. Each has "" where the other has one."""
    constants, others = zip(*_constant_pattern(text.isascii()).findall(text), strict=True)
    return constants, others


@cache
def _token_pattern(is_ascii: bool) -> re.Pattern[str]:
    return _compiled("|".join(f"(?P<{kind}>{form})" for kind, form in _KINDS.items()), is_ascii)


@cache
def _constant_pattern(is_ascii: bool) -> re.Pattern[str]:
    constants = "|".join(form for kind, form in _KINDS.items() if kind in _CONSTANTS)
    others = "|".join(form for kind, form in _KINDS.items() if kind not in _CONSTANTS)
    return _compiled(f"({constants})|({others})", is_ascii)


def _compiled(pattern: str, is_ascii: bool) -> re.Pattern[str]:
    if is_ascii:  # compiling the wide classes takes longer than answering a small query
        pattern = pattern.replace(_LETTER, "[A-Za-z]").replace(_JOINER, "[0-9_]")
    return re.compile(rf"{_SPACE}(?:{pattern}|\Z)", re.DOTALL)


def _closest(word: str, known: Iterable[str], cutoff: float) -> str:
    from difflib import get_close_matches

    return "".join(get_close_matches(word, known, n=1, cutoff=cutoff))


def _invalid_character(character: str) -> str:
    if character in "\"'":
        return "this string is not closed"
    if character == "\\":
        return "an escape may stand only in a string or an IRI"
    return f"the character {character!r} cannot stand here"
