"""Reads RDF/XML.

Oxigraph's parser is fast, but it accepts a file that is cut short, knows only part of XML, and
gives no positions. So Expat checks each file first, and restates the difficult ones plainly.
"""

from __future__ import annotations

import io
import re
from collections import deque
from contextlib import suppress
from dataclasses import replace

from hornbeam.interchange.iris import resolve
from hornbeam.interchange.markup.reading import Outline, XMLReader, check_xml
from hornbeam.interchange.markup.writing import escaped
from hornbeam.interchange.rdf.parsing import convert
from hornbeam.interchange.sources.documents import Context, Decoded
from hornbeam.interchange.sources.workspace import blocks_of_lines
from hornbeam.model.errors import Notice
from hornbeam.model.sources import Source

_DIFFICULT = (b"<![CDATA[", b"<!ATTLIST")
# XML reads a line feed or a tab in an attribute as a space, and Oxigraph does not.
_BROKEN_ATTRIBUTE = re.compile(rb"""=(?:"[^"<\n\t]*+|'[^'<\n\t]*+)[\n\t]""")
_SPACES_IN_ATTRIBUTE = str.maketrans({"\n": "&#10;", "\t": "&#9;"})
# Oxigraph refuses xml:lang="", which ends an inherited language. This tag stands in for it.
_NO_LANGUAGE = "x-hornbeam-none"


def read_rdfxml(document: Decoded, context: Context) -> Source:
    outline = check_xml(document, context.budget)
    return replace(_read(document, outline, context), prefixes=outline.prefixes)


def _read(document: Decoded, outline: Outline, context: Context) -> Source:
    if outline.has_plain_entities and not any(map(_is_difficult, blocks_of_lines(document.path))):
        with suppress(SyntaxError):
            return convert(document, context)
    plain = _PlainXML(document, context)
    try:
        parsed = convert(document, context, plain)
        return _without_stand_in(parsed, context) if plain.ends_a_language else parsed
    except SyntaxError as error:
        refusal = document.error(f"malformed RDF/XML: {error.msg}", *plain.place)

    from hornbeam.interchange.rdf.rdflib_graphs import read_leniently

    source = read_leniently(document, resolve(outline.base, document.base), context)
    if source is None:
        raise refusal
    notice = Notice(f"{refusal.message}; it was read leniently", refusal.position)
    return replace(source, notices=(notice, *source.notices))


def _without_stand_in(source: Source, context: Context) -> Source:
    (file,) = source.files
    path = context.new_file()
    with path.open("wb") as output:
        for block in blocks_of_lines(file.path):
            block = block.replace(f'"@{_NO_LANGUAGE} .\n'.encode(), b'" .\n')
            # In an XML literal, the attribute is part of the text.
            output.write(block.replace(f'lang=\\"{_NO_LANGUAGE}\\"'.encode(), b'lang=\\"\\"'))
    return replace(source, files=(replace(file, path=path),))


def _is_difficult(block: bytes) -> bool:
    return any(mark in block for mark in _DIFFICULT) or bool(_BROKEN_ATTRIBUTE.search(block))


class _PlainXML(io.RawIOBase):
    """The document without DTD, entities, CDATA or comments, handed over a tag at a time.

    `place` is that of the last tag handed over, and so that of the parser's error.
    """

    def __init__(self, document: Decoded, context: Context) -> None:
        self.place = (0, 0)
        self.ends_a_language = False
        self.context = context
        self.pieces: deque[tuple[bytes, tuple[int, int]]] = deque()
        self.reader = XMLReader(document)
        self.reader.parser.StartElementHandler = self._start
        self.reader.parser.EndElementHandler = lambda name: self._add(f"</{name}>")
        self.reader.parser.CharacterDataHandler = lambda text: self._add(escaped(text))
        self.steps = self.reader.read_in_steps()
        self.current = io.BytesIO()

    def read(self, size: int = -1, /) -> bytes:
        while not (data := self.current.read(size)):
            if self.pieces:
                piece, self.place = self.pieces.popleft()
                self.current = io.BytesIO(piece)
            elif next(self.steps, "done"):
                break
            else:
                self.context.budget.check(f"reading {self.reader.document.name}")
        return data

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if attributes.get("xml:lang") == "":
            attributes["xml:lang"] = _NO_LANGUAGE
            self.ends_a_language = True
        pairs = (
            f' {key}="{escaped(value).translate(_SPACES_IN_ATTRIBUTE)}"'
            for key, value in attributes.items()
        )
        self._add(f"<{name}{''.join(pairs)}>")

    def _add(self, text: str) -> None:
        self.pieces.append((text.encode(), self.reader.place))
