"""The tokens of the Manchester syntax, and a cursor over them."""

from __future__ import annotations

import re
from collections.abc import Container

from hornbeam.interchange.documents import Lines
from hornbeam.model.errors import InputError, Position
from hornbeam.model.vocabulary import XSD

_TOKEN = re.compile(
    r"""\#.*|(
      <(?![=\s"]|[+-]?[0-9.])[^<>\n]*+>
    | "(?:[^"\\]++|\\[\s\S])*+"
    | '(?:[^'\\\n]++|\\.)++'
    | \^\^ | -> | [<>]=? | [(){}\[\],]
    | (?:[^\s\x00-\x1f(){}\[\],<>"^\\-]++|-(?!>)|\\.)++
    | \S
    )""",
    re.VERBOSE,
)
# The literals that need no quotation marks. The lexical form is the first group.
BARE_LITERALS = {
    XSD.integer: re.compile(r"([+-]?[0-9]+)"),
    XSD.decimal: re.compile(r"([+-]?[0-9]*\.[0-9]+)"),
    XSD.float: re.compile(r"([+-]?[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?)[fF]"),
    XSD.double: re.compile(r"([+-]?[0-9]*\.?[0-9]+[eE][+-]?[0-9]+)"),
    XSD.boolean: re.compile("(true|false)"),
}


class ManchesterTokens:
    """`keywords` end in a colon, and need no space after it. Errors come with the `hint`."""

    def __init__(self, text: str, name: str, hint: str = "", keywords: Container[str] = ()) -> None:
        self.texts: list[str] = []
        self._offsets: list[int] = []
        for token in _TOKEN.finditer(text):
            if found := token[1]:
                start, cut = token.start(), found.find(":") + 1
                if 0 < cut < len(found) and found[:cut] in keywords:
                    self.texts.append(found[:cut])
                    self._offsets.append(start)
                    found, start = found[cut:], start + cut
                self.texts.append(found)
                self._offsets.append(start)
        self._offsets.append(len(text.rstrip()))
        self._lines = Lines(text, name)
        self._hint = hint
        self.keywords = keywords
        self.place = 0
        # Words such as `some` count in any letter case, unless they are among these names.
        self.names: Container[str] = ()

    def peek(self, ahead: int = 0) -> str:
        """The empty string stands for the end."""
        place = self.place + ahead
        return self.texts[place] if place < len(self.texts) else ""

    def word(self, ahead: int = 0) -> str:
        """A token as it is compared with the words of the syntax."""
        text = self.peek(ahead)
        return text if text in self.names else text.lower()

    def take(self) -> str:
        self.place += 1
        return self.peek(-1)

    def accept(self, word: str) -> bool:
        is_there = self.peek() == word or self.word() == word
        self.place += is_there
        return is_there

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise self.error(f"'{symbol}'")

    def at_section_end(self) -> bool:
        return not self.peek() or self.peek() in self.keywords

    def position(self) -> Position:
        return self._lines.position(self._offsets[min(self.place, len(self.texts))])

    def error(self, expected: str, hint: str = "") -> InputError:
        if self.peek() == '"':
            return InputError("this string is never closed", self.position())
        found = self.peek()[:60] or "the end"
        message = f"expected {expected}, but found {found}"
        return InputError(message, self.position(), hint or self._hint)


def is_literal(token: str) -> bool:
    is_string = len(token) > 1 and token[0] == '"'
    return is_string or any(form.fullmatch(token) for form in BARE_LITERALS.values())


def unquoted(token: str) -> str:
    """A backslash escapes the quotation mark and itself. Any other stays, as patterns need."""
    return re.sub(rf"\\([\\{token[0]}])", r"\1", token[1:-1])
