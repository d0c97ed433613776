"""Reads OWL 2's functional syntax, an axiom at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator

from hornbeam.interchange.documents import DecodedDocument
from hornbeam.interchange.owl.parse_tree import (
    MAX_OWL_DEPTH,
    Argument,
    DocumentNames,
    ParseNode,
    literal,
    too_deep,
)
from hornbeam.model.errors import InputError, Position
from hornbeam.model.terms import IRI

_GAP = r"(?:\s++|\#.*+)*+"
_IRI = r"<[^<>\n]*+>"
_NAME = r"""[^\s()<>"\#=:]*+:(?:[^\s()<>"\#\\]|\\.|\#(?=\w))*+"""
_TOKEN = re.compile(
    rf"""{_GAP}(?P<token>
      Prefix{_GAP}\({_GAP}(?P<prefix>[\w.-]*):{_GAP}={_GAP}(?P<namespace>{_IRI}){_GAP}\)
    | (?P<open>[A-Za-z]*+){_GAP}\(
    | (?P<close>\))
    | (?P<name>{_IRI}|{_NAME})
    | "(?P<text>(?:[^"\\]++|\\[\s\S])*+)"
      (?:\s*\^\^\s*(?P<datatype>{_IRI}|{_NAME})|\s*@(?P<language>[\w-]+))?
    | (?P<number>[0-9]{{1,100}}+)(?![^\s()<:])
    | (?P<end>\Z)
    | (?P<other>[^\s()]+)
    )""",
    re.VERBOSE,
)
_ESCAPE = re.compile(r'\\(["\\])')


def read_functional(
    document: DecodedDocument, names: DocumentNames, text: str | None = None
) -> Iterator[ParseNode]:
    """Yields `Ontology` with just its IRIs, and then each import, annotation and axiom.

    `text` is what to read, if that is only a part of the document.
    """
    text = document.text() if text is None else text
    open_nodes: list[ParseNode] = []
    header: ParseNode | None = None
    line, line_start, counted = 1, 0, 0
    for token in _TOKEN.finditer(text):
        start = token.start("token")
        if newlines := text.count("\n", counted, start):
            line, line_start = line + newlines, text.rfind("\n", counted, start) + 1
        counted, column = start, start - line_start + 1
        finished = None
        try:
            if token["open"] is not None:
                if len(open_nodes) > MAX_OWL_DEPTH:
                    raise too_deep()
                finished, header = header, None
                open_nodes.append(ParseNode(token["open"], line, column))
                if token["open"] == "Ontology" and len(open_nodes) == 1:
                    header = open_nodes[0]
            elif token["close"]:
                if not open_nodes:
                    raise InputError("this ')' closes nothing")
                node = open_nodes.pop()
                if node.name == "Ontology" and not open_nodes:
                    finished, header = header, None
                elif _is_top(open_nodes):
                    finished = node
                else:
                    open_nodes[-1].arguments.append(node)
            elif token["namespace"]:
                names.declare(token["prefix"], _iri(token["namespace"], names, document).value)
            elif token["end"] is None:
                value = _value(token, names, document)
                if _is_top(open_nodes) and not header:
                    raise InputError(f"expected an axiom, but found {token['token'][:40]}")
                open_nodes[-1].arguments.append(value)
        except InputError as error:
            error.position = Position(document.name, line, column)
            raise
        if finished:
            yield finished
    if open_nodes:
        node = open_nodes[-1]
        raise document.error(f"'{node.name}(' is never closed", node.line, node.column)


def _is_top(open_nodes: list[ParseNode]) -> bool:
    return not open_nodes or (len(open_nodes) == 1 and open_nodes[0].name == "Ontology")


def _value(token: re.Match[str], names: DocumentNames, document: DecodedDocument) -> Argument:
    if name := token["name"]:
        return names.anonymous(name) if name.startswith("_:") else _iri(name, names, document)
    if token["number"]:
        return int(token["number"])
    if token["other"]:
        found = token["other"][:40]
        if found.startswith('"'):
            raise InputError("this string is never closed")
        raise InputError(
            f"unexpected {found!r}",
            hint='names are written :name or <IRI>, and values "1"^^xsd:integer',
        )
    lexical = _ESCAPE.sub(r"\1", token["text"])
    if token["datatype"]:
        return literal(lexical, _iri(token["datatype"], names, document).value)
    return literal(lexical, language=token["language"] or "")


def _iri(text: str, names: DocumentNames, document: DecodedDocument) -> IRI:
    if text.startswith("<"):
        return names.full(text[1:-1], document.base)
    return names.abbreviated(text, document.base)
