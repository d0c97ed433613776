"""Writes RIF's presentation syntax."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

from hornbeam.interchange.rules.names import DEFAULT_PREFIX
from hornbeam.interchange.rules.rif.building import RULE_KINDS
from hornbeam.interchange.rules.rif.elements import Element, document_element, roles_of
from hornbeam.interchange.rules.writing import Abbreviations
from hornbeam.model import terms as t
from hornbeam.model.rules import Document
from hornbeam.model.term_text import quote
from hornbeam.model.vocabulary import RDF, RIF

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*(-[A-Za-z0-9_]+)*")
_INFIX = {"Equal": "=", "Member": "#", "Subclass": "##"}
_WIDTH = 100


def write_document(document: Document) -> str:
    return _PresentationWriter(document).text(document_element(document))


class _PresentationWriter:
    def __init__(self, document: Document) -> None:
        self._abbreviations = Abbreviations(document.prefixes)

    def text(self, document: Element) -> str:
        roles = roles_of(document)
        annotation = self._annotation(roles, "")
        group = list(self._sentence(roles["payload"][0], "  "))
        directives = [
            f"  Prefix({prefix or DEFAULT_PREFIX} <{base}>)"
            for prefix, base in self._abbreviations.used.items()
        ]
        for each in roles.get("directive", ()):
            directives.append(f"  Import({' '.join(f'<{iri}>' for _, iri in each[1:])})")
        return "\n".join([*annotation, "Document(", *directives, *group, ")", ""])

    def _annotation(self, roles: dict[str, list[Any]], indent: str) -> list[str]:
        parts = [*roles.get("id", ()), *roles.get("meta", ())]
        return [f"{indent}(* {self._all(parts)} *)"] if parts else []

    def _sentence(self, element: Element, indent: str) -> Iterator[str]:
        """A sentence on one line if it fits, or else with each condition on its own."""
        tag, roles, deeper = element[0], roles_of(element), indent + "  "
        yield from self._annotation(roles, indent)
        if tag == "Group":
            yield f"{indent}Group("
            for sentence in roles.get("sentence", ()):
                yield from self._sentence(sentence, deeper)
            yield f"{indent})"
            return
        line = indent + self._element(tag, roles)
        if len(line) <= _WIDTH:
            yield line
        elif tag == "Forall" or tag in RULE_KINDS:
            yield f"{indent}{self._binder(tag, roles)} ("
            yield from self._sentence(roles["formula"][0], deeper)
            yield f"{indent})"
        elif tag == "Implies" and roles["if"][0][0] == "And":
            yield f"{indent}{self._all(roles['then'])} :- And("
            yield from (deeper + self._node(part) for _, part in roles["if"][0][1:])
            yield f"{indent})"
        else:
            yield line

    def _binder(self, tag: str, roles: dict[str, list[Any]]) -> str:
        return f"{tag} {self._all(roles.get('declare') or roles.get('label', []))}".rstrip()

    def _all(self, nodes: Iterable[Any]) -> str:
        return " ".join([*map(self._node, nodes)])

    def _node(self, node: Any) -> str:
        match node:
            case tuple():
                return self._element(node[0], roles_of(node))
            case t.IRI():
                return self._iri(node.value)
            case t.Variable():
                return f"?{self._node(node.name)}"
            case t.Literal():
                return self._abbreviations.literal(node, self._iri)
            case t.LocalConstant():
                if _NAME.fullmatch(node.name):
                    return f"_{node.name}"
                return f"{quote(node.name)}^^{self._iri(RIF.local.value)}"
        return str(node) if _NAME.fullmatch(node) else quote(node)

    def _iri(self, iri: str) -> str:
        text = self._abbreviations.shorten(iri)
        return DEFAULT_PREFIX + text if text[0] == ":" else text

    def _slots(self, flat: list[Any]) -> str:
        texts = [*map(self._node, flat)]
        return " ".join(map("{} -> {}".format, texts[::2], texts[1::2]))

    def _element(self, tag: str, roles: dict[str, list[Any]]) -> str:
        own = [
            each for role, nodes in roles.items() if role not in ("id", "meta") for each in nodes
        ]
        match tag:
            case "Atom" | "Expr":
                inside = self._slots(own[1:]) if "slot" in roles else self._all(own[1:])
                return f"{self._node(own[0])}({inside})"
            case "Frame":
                return f"{self._node(own[0])}[{self._slots(own[1:])}]"
            case "Equal" | "Member" | "Subclass":
                return f"{self._node(own[0])} {_INFIX[tag]} {self._node(own[1])}"
            case "Implies":
                return f"{self._node(own[1])} :- {self._node(own[0])}"
            case "List" if "rest" in roles:
                return f"List({self._all(own[:-1])} | {self._node(own[-1])})"
            case "And" | "Or" | "External" | "List" | "Overrides":
                return f"{tag}({self._all(own)})"
            case "Naf" | "Neg":
                return f"{tag} {self._node(own[0])}"
            case "Forall" | "Exists" | "Strict" | "Defeasible" | "Defeater":
                return f"{self._binder(tag, roles)} ({self._node(own[-1])})"
            case "Input":
                return f"{self._node(own[0])} {own[1]} {self._node(own[2])}"
            case "DL":
                return self._dl_atom(own[:-1], own[-1])
        group = f" [{self._all(own[1:-1])}]" if len(own) > 2 else ""
        return f"{tag}{{{self._node(own[0])}{group} | {self._node(own[-1])}}}"

    def _dl_atom(self, inputs: list[Element], query: Element) -> str:
        opening = f"DL[{self._all(inputs)}{'; ' if inputs else ''}"
        if query[0] == "Neg":
            opening, query = opening + "Neg ", query[1][1]
        subject, name, *value = (each for role in query[1:] for each in role[1:])
        if isinstance(name, tuple):
            name, value = RDF.type, [name]
        return f"{opening}{self._node(name)}]({self._all([subject, *value])})"
