"""Reads JSON-LD. A remote context is retrieved like an import."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyoxigraph
from pyoxigraph import RdfFormat

from hornbeam.interchange.decoding import decode_to_file, read_bytes
from hornbeam.interchange.documents import DecodedDocument, LoadContext, position_at
from hornbeam.interchange.inputs import LinkedDocument
from hornbeam.interchange.iris import resolve
from hornbeam.interchange.linked import Retriever, file_iri
from hornbeam.interchange.rdf.lines import read_lines
from hornbeam.interchange.rdf.parsing import parse_to_file, syntax_error
from hornbeam.interchange.workspace import blocks_of_lines
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.model.sources import Source

MAX_JSON_DEPTH = 200
MAX_CONTEXT_USES = 100

_ACCEPT = "application/ld+json, application/json;q=0.9"
_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_UP_TO_BRACKET = re.compile(rb'(?:[^"\[\]{}]++|' + _STRING + rb")*+([\[\]{}])", re.DOTALL)


def read_jsonld(document: DecodedDocument, context: LoadContext) -> Source:
    _check_depth(document)
    try:
        return _convert(document, context)
    except SyntaxError as error:
        if "LoadDocumentCallback" not in error.msg:
            raise _syntax_error(document, error) from None
    whole = replace(document, path=context.new_file(".jsonld"))
    embedded = _ContextInliner(document, context).embed(_load(document), document.base)
    whole.path.write_text(json.dumps(embedded))
    try:
        return _convert(whole, context)
    except SyntaxError as error:
        raise document.error(f"malformed JSON-LD: {error.msg}") from None


def _convert(document: DecodedDocument, context: LoadContext) -> Source:
    """JSON-LD silently drops malformed statements. A second, lenient parse shows which."""
    source = parse_to_file(document, context)
    kept = _count_lines(source.files[0].path)
    lenient = context.new_file()
    quads = pyoxigraph.parse(
        path=document.path, format=RdfFormat.JSON_LD, base_iri=document.base, lenient=True
    )
    try:
        pyoxigraph.serialize(quads, lenient, RdfFormat.N_QUADS)
        dropped = _count_lines(lenient) - kept
    except SyntaxError:
        dropped = 0
    if kept and dropped <= 0:
        return source
    message = "it gives no triples"
    if dropped > 0:
        example = next(filter(_is_malformed, read_lines(lenient)), "").rstrip(" .\n")[:200]
        message = f"{dropped:,} statement(s) are left out" + (example and f", such as {example}")
    message += ": JSON-LD ignores keys that no @context maps to IRIs, and malformed IRIs and tags"
    return replace(source, notices=(*source.notices, Notice(message, Position(document.name))))


def _count_lines(path: Path) -> int:
    return sum(block.count(b"\n") for block in blocks_of_lines(path))


def _is_malformed(line: str) -> bool:
    try:
        list(pyoxigraph.parse(line, RdfFormat.N_QUADS))
    except SyntaxError:
        return True
    return False


def _syntax_error(document: DecodedDocument, error: SyntaxError) -> InputError:
    """Oxigraph gives no position for errors of JSON-LD, so look for the key that it names."""
    if not error.lineno:
        text = document.text()
        named = re.findall(r"@\w+|(?<=')[^']+(?=')", error.msg)
        offset = next((found for key in named if (found := text.find(f'"{key}"')) >= 0), 0)
        position = position_at(document.name, text, offset)
        error.lineno, error.offset = position.line, position.column
    return syntax_error(document, error)


def _check_depth(document: DecodedDocument) -> None:
    text, depth, offset = document.path.read_bytes(), 0, 0
    while found := _UP_TO_BRACKET.match(text, offset):
        offset = found.end()
        depth += 1 if found[1] in b"[{" else -1
        if depth > MAX_JSON_DEPTH:
            before = text[: offset - 1].decode()
            raise InputError(
                f"JSON is nested deeper than the limit of {MAX_JSON_DEPTH}",
                position_at(document.name, before, len(before)),
            )


def _load(document: DecodedDocument) -> Any:
    try:
        return json.loads(document.text())
    except json.JSONDecodeError as error:
        raise document.error(f"malformed JSON: {error.msg}", error.lineno, error.colno) from None
    except ValueError as error:
        raise document.error(f"malformed JSON: {error}") from None


class _ContextInliner:
    """Replaces each reference to a remote context by that context."""

    def __init__(self, document: DecodedDocument, context: LoadContext) -> None:
        self.document = document
        self.context = context
        self.retriever = Retriever(context)
        self.loaded: dict[str, list[Any]] = {}
        self.open: list[str] = []
        self.nested_uses = 0

    def embed(self, value: Any, base: str) -> Any:
        if isinstance(value, list):
            return [self.embed(item, base) for item in value]
        if not isinstance(value, dict) or "@value" in value:
            return value
        embedded: dict[str, Any] = {
            key: self._contexts(item, base) if key == "@context" else self.embed(item, base)
            for key, item in value.items()
        }
        if isinstance(embedded.get("@import"), str):
            for imported in self._remote(resolve(embedded.pop("@import"), base), base):
                embedded = (imported or {}) | embedded
        return embedded

    def _contexts(self, value: Any, base: str) -> list[Any]:
        contexts = []
        for item in value if isinstance(value, list) else [value]:
            is_reference = isinstance(item, str)
            contexts += (
                self._remote(resolve(item, base), base)
                if is_reference
                else [self.embed(item, base)]
            )
        return contexts

    def _remote(self, iri: str, base: str) -> list[Any]:
        self.nested_uses += bool(self.open)
        if iri in self.open or self.nested_uses > MAX_CONTEXT_USES or len(self.open) > 3:
            raise self.document.error(f"the JSON-LD context <{iri}> is recursive or too deep")
        if iri not in self.loaded:
            document = self._retrieve(iri, base)
            _check_depth(document)
            content = _load(document)
            if not isinstance(content, dict) or "@context" not in content:
                raise document.error("this JSON-LD context has no @context")
            self.open.append(iri)
            self.loaded[iri] = self._contexts(content["@context"], document.base)
            self.open.pop()
        return self.loaded[iri]

    def _retrieve(self, iri: str, base: str) -> DecodedDocument:
        options, workspace = self.context.options, self.context.workspace
        found, limit = self.retriever.local(iri, base), None
        if isinstance(found, Path):
            found = LinkedDocument(read_bytes(found), str(found), file_iri(found))
        if found is None and self.retriever.may_fetch(iri):
            found, limit = self.retriever.fetch(iri, _ACCEPT), options.access.max_bytes
        if found is None:
            text = self.document.text()
            raise InputError(
                f"the JSON-LD context <{iri}> is not at hand, and nothing is fetched unasked",
                position_at(self.document.name, text, max(0, text.find(f'"{iri}"'))),
                "give a copy with --import IRI FILE, or allow --fetch-imports",
            )
        clean = decode_to_file(found.content, found.name, workspace, options.encoding, limit)
        return DecodedDocument(found.name, clean, "json-ld", found.address, "")
