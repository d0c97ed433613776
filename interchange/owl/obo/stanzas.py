"""The lines of an OBO document: stanzas, each a list of `tag: value {qualifiers} ! comment`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hornbeam.interchange.documents import DecodedDocument

_QUOTED = r'"(?:[^"\\]++|\\.)*+"'
_STANZA = re.compile(r"\[\s*([^\]\s]+)\s*\]\s*(?:!.*)?")
_TAG = re.compile(r"((?:[^\s:\\]|\\.)++)\s*:\s*")
# A comment starts at a `!` after a space, so that a name or an address may hold one.
_BEFORE_COMMENT = re.compile(rf'(?:[^"\\!]++|{_QUOTED}|\\.?|"|(?<=\S)!)*+')
_QUALIFIER = rf'((?:[^\s=,{{}}"\\]|\\.)++)\s*=\s*({_QUOTED}|(?:[^,{{}}"\\]|\\.)*+)'
_QUALIFIERS = re.compile(rf"(?<!\\)\{{\s*(?:{_QUALIFIER}\s*,?\s*)++\}}\Z")
_ONE_QUALIFIER = re.compile(_QUALIFIER)
_WORD = re.compile(rf'\s*({_QUOTED}|\[(?:[^\]"\\]++|{_QUOTED}|\\.)*+\]|(?:[^\s"\\]++|\\.?)++|")')
_XREF = re.compile(
    rf'((?:[^,"{{\\]++|\\.|\{{(?![^}}]*=))++)({_QUOTED})?\s*(?:\{{(?:[^}}"]++|{_QUOTED})*+\}})?'
)
_ESCAPE = re.compile(r"\\(.)")
_ESCAPES = {"n": "\n", "t": "\t", "W": " "}


class TagValue(NamedTuple):
    """`value` still has its escapes, and neither the qualifiers nor the comment."""

    tag: str
    value: str
    qualifiers: tuple[tuple[str, str], ...]
    line: int

    @property
    def words(self) -> list[str]:
        """A quoted string counts as one, and so does a list in square brackets."""
        return _WORD.findall(self.value)


@dataclass(slots=True)
class Stanza:
    """`kind` is Term, Typedef or Instance, or empty for the header."""

    kind: str
    line: int
    clauses: list[TagValue] = field(default_factory=list)

    def all(self, tag: str) -> list[TagValue]:
        return [clause for clause in self.clauses if clause.tag == tag]

    def value(self, tag: str) -> str:
        return next((unescaped(each.value) for each in self.clauses if each.tag == tag), "")


def read_stanzas(document: DecodedDocument, only: str = "") -> Iterator[Stanza]:
    """The header, and then all stanzas, or `only` those of one kind."""
    stanza: Stanza | None = Stanza("", 1)
    for number, line in _lines(document):
        if line[0] == "[" and (start := _STANZA.fullmatch(line)):
            if stanza:
                yield stanza
            kind = start[1].capitalize()
            stanza = Stanza(kind, number) if only in ("", kind) else None
        elif stanza:
            stanza.clauses.append(_clause(line, number, document))
    if stanza:
        yield stanza


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda m: _ESCAPES.get(m[1], m[1]), text) if "\\" in text else text


def is_quoted(word: str) -> bool:
    return len(word) > 1 and word[0] == word[-1] == '"'


def text_of(word: str) -> str:
    return unescaped(word[1:-1] if is_quoted(word) else word)


def cross_references(text: str) -> Iterator[tuple[str, str]]:
    """The identifier and the description of each, in a list without its brackets."""
    for name, description in _XREF.findall(text):
        if name.strip():
            yield unescaped(name.strip()), text_of(description)


def _lines(document: DecodedDocument) -> Iterator[tuple[int, str]]:
    """Without empty lines and comments. A backslash at the end of a line continues it."""
    start, pending = 0, ""
    with document.path.open(encoding="utf-8") as file:
        for number, line in enumerate(file, 1):
            start = start if pending else number
            line = pending + line.rstrip("\n")
            is_comment = line.lstrip().startswith("!")
            if (len(line) - len(line.rstrip("\\"))) % 2 and not is_comment:
                pending = line[:-1]
                continue
            pending = ""
            if not is_comment and (line := line.strip()):
                yield start, line
    if pending.strip():
        yield start, pending.strip()


def _clause(line: str, number: int, document: DecodedDocument) -> TagValue:
    if not (tag := _TAG.match(line)):
        message = f"expected 'tag: value' or a stanza such as [Term], but found {line[:40]!r}"
        raise document.error(message, number, 1, r"in OBO, a line break in a value is written \n")
    value = line[tag.end() :]
    if tag[1] == "owl-axioms":
        return TagValue(tag[1], value, (), number)
    if "!" in value and (kept := _BEFORE_COMMENT.match(value)):
        value = kept[0].rstrip()
    qualifiers: tuple[tuple[str, str], ...] = ()
    if value.endswith("}") and (block := _QUALIFIERS.search(value)):
        pairs = _ONE_QUALIFIER.findall(block[0])
        qualifiers = tuple((unescaped(name), text_of(text.strip())) for name, text in pairs)
        value = value[: block.start()].rstrip()
    return TagValue(tag[1], value, qualifiers, number)
