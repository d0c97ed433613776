"""Writes RIF's XML syntax. What is within BLD validates against the W3C's schema."""

from __future__ import annotations

from typing import Any

from hornbeam.interchange.markup.writing import NOT_XML, escaped
from hornbeam.interchange.rules.names import DEFAULT_PREFIX
from hornbeam.interchange.rules.rif.elements import EXTENSIONS, document_element
from hornbeam.interchange.rules.writing import Abbreviations, refusal
from hornbeam.model import terms as t
from hornbeam.model.rules import Document
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import HORNBEAM, RDF, RIF

_ORDERED = frozenset({"args", "slot", "items"})


def write_document(document: Document) -> str:
    lines: list[str] = []
    _write_class(document_element(document), "", lines)
    prefixes = {
        prefix or DEFAULT_PREFIX: base
        for prefix, base in Abbreviations(document.prefixes).used.items()
        if not prefix.lower().startswith("xml")
        and not base.startswith(("http://www.w3.org/XML/", "http://www.w3.org/2000/xmlns/"))
        and base.isascii()
    }
    if any("<hornbeam:" in line for line in lines):
        prefixes["hornbeam"] = HORNBEAM.base
    declared = "".join(f'\n    xmlns:{k}="{escaped(v)}"' for k, v in prefixes.items())
    lines[0] = f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="{RIF.base}"{declared}>'
    text = "\n".join([*lines, ""])
    if forbidden := NOT_XML.search(text):
        holders = (
            rule.position
            for rule in document.rules
            for node in walk(rule.head, rule.body)
            if isinstance(node, t.Literal) and forbidden[0] in node.lexical
        )
        raise refusal("XML", f"the character U+{ord(forbidden[0]):04X}", next(holders, None))
    return text


def _name(tag: str) -> str:
    return f"hornbeam:{tag}" if tag in EXTENSIONS else tag


def _write_class(element: Any, indent: str, lines: list[str]) -> None:
    if not isinstance(element, tuple):
        lines.append(indent + _leaf(element))
        return
    lines.append(f"{indent}<{_name(element[0])}>")
    for tag, *children in element[1:]:
        ordered = ' ordered="yes"' if tag in _ORDERED else ""
        opening, closing = f"{indent}  <{_name(tag)}{ordered}>", f"</{_name(tag)}>"
        if len(children) == 1 and not isinstance(children[0], tuple):
            only = children[0]
            text = escaped(only) if isinstance(only, str) else _leaf(only)
            lines.append(opening + text + closing)
        else:
            lines.append(opening)
            for child in children:
                _write_class(child, indent + "    ", lines)
            lines.append(f"{indent}  {closing}")
    lines.append(f"{indent}</{_name(element[0])}>")


def _leaf(leaf: t.IRI | t.Literal | t.LocalConstant | t.Variable | str) -> str:
    match leaf:
        case t.IRI():
            text, space = leaf.value, RIF.iri.value
        case t.LocalConstant():
            text, space = leaf.name, RIF.local.value
        case t.Literal() if leaf.language:
            text, space = f"{leaf.lexical}@{leaf.language}", RDF.PlainLiteral.value
        case t.Literal():
            text, space = leaf.lexical, escaped(leaf.datatype)
        case t.Variable():
            return f"<Var>{escaped(leaf.name)}</Var>"
        case _:
            return f"<Name>{escaped(leaf)}</Name>"
    return f'<Const type="{space}">{escaped(text)}</Const>'
