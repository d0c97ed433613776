"""Merges documents, and maps a function over the rules of one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

from hornbeam.interchange.rules.names import numbered_names
from hornbeam.model.errors import Position
from hornbeam.model.rules import Document, Group, Rule, Sentence
from hornbeam.model.terms import IRI, Literal, LocalConstant


def merge_documents(documents: Sequence[Document]) -> Document:
    """Where two give a prefix different meanings, the first counts."""
    prefixes: dict[str, str] = {}
    for document in documents:
        prefixes |= {k: v for k, v in document.prefixes.items() if k not in prefixes}
    return Document(
        tuple(each for document in documents for each in document.sentences),
        tuple(dict.fromkeys(each for document in documents for each in document.imports)),
        tuple(each for document in documents for each in document.annotations),
        prefixes,
        tuple(each for document in documents for each in document.notices),
    )


def map_rules(document: Document, change: Callable[[Rule], Rule]) -> Document:
    def visit(sentence: Sentence) -> Sentence:
        if isinstance(sentence, Group):
            return Group(tuple(map(visit, sentence.sentences)), sentence.annotations)
        return change(sentence) if isinstance(sentence, Rule) else sentence

    return replace(document, sentences=tuple(map(visit, document.sentences)))


def with_local_names_apart(document: Document) -> Document:
    """Renames local constants that differ in scope alone, since a file has one scope."""
    renamed: dict[LocalConstant, LocalConstant] = {}
    taken: set[str] = set()

    def visit(node: Any) -> Any:
        if isinstance(node, LocalConstant):
            if node not in renamed:
                numbered = numbered_names(node.name)
                renamed[node] = LocalConstant(next(e for e in numbered if e not in taken))
                taken.add(renamed[node].name)
            return renamed[node]
        if isinstance(node, tuple):
            return tuple(map(visit, node))
        if isinstance(node, IRI | Literal | Position) or not hasattr(node, "__dataclass_fields__"):
            return node
        return replace(node, **{e.name: visit(getattr(node, e.name)) for e in fields(node)})

    result: Document = visit(document)
    return result
