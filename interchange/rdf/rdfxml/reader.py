"""Reads RDF/XML.

Oxigraph's parser is fast, but it accepts a file that is cut short, knows only part of XML, and
gives no positions. So Expat checks each file first, and rewrites those that use other
features of XML. That includes XML literals, which Oxigraph does not make canonical.
"""

from __future__ import annotations

import io
import re
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from urllib.parse import quote

from hornbeam.interchange.documents import DecodedDocument, LoadContext
from hornbeam.interchange.iris import resolve
from hornbeam.interchange.markup.canonical import CanonicalXML, in_scope
from hornbeam.interchange.markup.reading import XMLReader, XMLSummary, check_xml
from hornbeam.interchange.markup.writing import escaped
from hornbeam.interchange.rdf.parsing import parse_to_file
from hornbeam.interchange.workspace import blocks_of_lines
from hornbeam.model.errors import Notice
from hornbeam.model.sources import Source
from hornbeam.model.vocabulary import RDF

_UNSUPPORTED_MARKUP = (b"<![CDATA[", b"<!ATTLIST")
_OTHER_PARSE_TYPES = ("Resource", "Collection", "Triple")
# XML reads a line feed or a tab in an attribute as a space, and Oxigraph does not.
_MULTILINE_ATTRIBUTE = re.compile(rb"""=(?:"[^"<\n\t]*+|'[^'<\n\t]*+)[\n\t]""")
_SPACES_IN_ATTRIBUTE = str.maketrans({"\n": "&#10;", "\t": "&#9;"})
_XML_LITERAL = re.compile(rb"""parseType\s*+(?:=\s*+(?!["'](?:Resource|Collection)["'])|\Z)""")
_XML_NAME = re.compile(r"[^\W\d][\w.\-\u00b7\u0300-\u036f\u203f\u2040]*")
_NOT_IN_FRAGMENT = re.compile(r"""[\x00-\x20"#<>\[\\\]^`{|}]|%(?![0-9A-Fa-f]{2})""")
# Oxigraph refuses xml:lang="", which ends an inherited language. This is its placeholder.
_NO_LANGUAGE = "x-hornbeam-none"


def read_rdfxml(document: DecodedDocument, context: LoadContext) -> Source:
    summary = check_xml(document, context.budget)
    return replace(_read(document, summary, context), prefixes=summary.prefixes)


def _read(document: DecodedDocument, summary: XMLSummary, context: LoadContext) -> Source:
    if summary.has_plain_entities and not any(
        map(_needs_rewriting, blocks_of_lines(document.path))
    ):
        with suppress(SyntaxError):
            return parse_to_file(document, context)
    plain = _SimplifiedXML(document, context)
    try:
        parsed = parse_to_file(document, context, plain)
        if plain.odd_ids:
            (name, place), *others = plain.odd_ids
            more = f" (and {len(others):,} more)" if others else ""
            odd = document.error(f"the rdf:ID {name[:80]!r}{more} is no XML name", *place)
            notice = Notice(f"{odd.message}; it was read leniently", odd.position)
            parsed = replace(parsed, notices=(notice, *parsed.notices))
        return _without_placeholder(parsed, context) if plain.ends_a_language else parsed
    except SyntaxError as error:
        refusal = document.error(f"malformed RDF/XML: {error.msg}", *plain.place)

    from hornbeam.interchange.rdf.rdflib_graphs import read_leniently

    source = read_leniently(document, resolve(summary.base, document.base), context)
    if source is None:
        raise refusal
    notice = Notice(f"{refusal.message}; it was read leniently", refusal.position)
    return replace(source, notices=(notice, *source.notices))


def _without_placeholder(source: Source, context: LoadContext) -> Source:
    (file,) = source.files
    path = context.new_file()
    with path.open("wb") as output:
        for block in blocks_of_lines(file.path):
            output.write(block.replace(f'"@{_NO_LANGUAGE} .\n'.encode(), b'" .\n'))
    return replace(source, files=(replace(file, path=path),))


def _needs_rewriting(block: bytes) -> bool:
    has_mark = any(mark in block for mark in _UNSUPPORTED_MARKUP)
    return has_mark or bool(_MULTILINE_ATTRIBUTE.search(block) or _XML_LITERAL.search(block))


def _holds_nodes(
    name: str, attributes: Mapping[str, str], scope: Mapping[str, str], is_node: bool
) -> bool:
    prefix, _, local = name.rpartition(":")
    if is_node:
        return local == "RDF" and scope.get(prefix) == RDF.base
    return not any(k.endswith(":parseType") and v == "Resource" for k, v in attributes.items())


class _SimplifiedXML(io.RawIOBase):
    """The document without DTD, entities, CDATA or comments, handed over a tag at a time.

    Each rdf:parseType="Literal" becomes a literal with the datatype rdf:XMLLiteral.
    `place` is that of the last tag handed over, and so that of the parser's error.
    """

    def __init__(self, document: DecodedDocument, context: LoadContext) -> None:
        self.place = (0, 0)
        self.ends_a_language = False
        self.odd_ids: list[tuple[str, tuple[int, int]]] = []
        # For each open element, whether its children are node elements and not properties.
        self.holds_nodes = [True]
        self.context = context
        self.pieces: deque[tuple[bytes, tuple[int, int]]] = deque()
        self.reader = XMLReader(document)
        self.reader.parser.StartElementHandler = self._start
        self.reader.parser.EndElementHandler = self._end
        self.reader.parser.CharacterDataHandler = self._text
        self.scopes: list[Mapping[str, str]] = [{}]
        self.literal: CanonicalXML | None = None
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
        scope = in_scope(self.scopes[-1], attributes)
        self.scopes.append(scope)
        self.holds_nodes.append(_holds_nodes(name, attributes, scope, self.holds_nodes[-1]))
        if self.literal:
            try:
                self.literal.start(name, attributes, scope)
            except KeyError as unbound:
                raise self.reader.error(f"malformed XML: unbound prefix {unbound}") from None
            return
        for key in [key for key in attributes if key.endswith(":parseType")]:
            prefix = key.removesuffix(":parseType")
            if scope.get(prefix) == RDF.base and attributes[key] not in _OTHER_PARSE_TYPES:
                del attributes[key]
                attributes[f"{prefix}:datatype"] = RDF.XMLLiteral.value
                self._collect(CanonicalXML())
        self._rewrite_odd_id(attributes, scope)
        if attributes.get("xml:lang") == "":
            attributes["xml:lang"] = _NO_LANGUAGE
            self.ends_a_language = True
        pairs = (
            f' {key}="{escaped(value).translate(_SPACES_IN_ATTRIBUTE)}"'
            for key, value in attributes.items()
        )
        self._add(f"<{name}{''.join(pairs)}>")

    def _rewrite_odd_id(self, attributes: dict[str, str], scope: Mapping[str, str]) -> None:
        """An rdf:ID must be an XML name. Other tools take any, as short for rdf:about="#..."."""
        for key in [key for key in attributes if key.endswith(":ID")]:
            prefix = key.removesuffix(":ID")
            if scope.get(prefix) != RDF.base or _XML_NAME.fullmatch(attributes[key]):
                continue
            name = attributes.pop(key)
            self.odd_ids.append((name, self.reader.place))
            # On a property, it would only name the statement.
            if self.holds_nodes[-2]:
                attributes[f"{prefix}:about"] = "#" + _NOT_IN_FRAGMENT.sub(
                    lambda m: quote(m[0]), name
                )

    def _end(self, name: str) -> None:
        self.scopes.pop()
        self.holds_nodes.pop()
        if self.literal and self.literal.is_inside_element:
            self.literal.end(name)
            return
        if self.literal:
            self._add(escaped("".join(self.literal.parts)))
            self._collect(None)
        self._add(f"</{name}>")

    def _text(self, text: str) -> None:
        if self.literal:
            self.literal.text(text)
        else:
            self._add(escaped(text))

    def _collect(self, literal: CanonicalXML | None) -> None:
        """Starts or ends an XML literal, the only place where comments count."""
        self.literal = literal
        self.reader.parser.CommentHandler = literal.comment if literal else None
        self.reader.parser.ProcessingInstructionHandler = literal.instruction if literal else None

    def _add(self, text: str) -> None:
        self.pieces.append((text.encode(), self.reader.place))
