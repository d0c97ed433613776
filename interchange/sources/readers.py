"""Hands a document to the reader of its syntax, which is imported only then."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from hornbeam.interchange.documents import DecodedDocument, LoadContext
from hornbeam.interchange.syntaxes import SYNTAXES
from hornbeam.model.sources import Source
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import is_reserved


def read_graph(document: DecodedDocument, context: LoadContext) -> Source:
    """Reads a document in a syntax of RDF or OWL."""
    source: Source = SYNTAXES[document.syntax].load_reader()(document, context)
    # Many files make OWL's namespace their default. Bare names in rules must not land there.
    prefixes = {
        name: iri for name, iri in source.prefixes.items() if name or not is_reserved(IRI(iri))
    }
    return replace(source, prefixes=prefixes)


def declared_prefixes(document: DecodedDocument) -> dict[str, str]:
    """A rule file's prefixes, found before it is read, so that the order of files is free."""
    syntax = SYNTAXES[document.syntax]
    if not syntax.prefix_declaration:
        return {}
    text = document.text()
    # The facts after the last declaration may be many.
    last = text.lower().rfind("prefix")
    prefixes: dict[str, str] = {}
    for found in re.finditer(syntax.prefix_declaration, text):
        if found.start() > last:
            break
        if found[2]:
            prefixes.setdefault(found[1], found[2])
    if syntax.is_rif and "default" in prefixes:  # RIF has no empty prefix
        prefixes[""] = prefixes["default"]
    return prefixes


def read_with_prefixes(
    document: DecodedDocument, prefixes: Mapping[str, str], context: LoadContext
) -> Source:
    """Reads rules or a table, whose names may rely on the prefixes of other sources."""
    syntax = SYNTAXES[document.syntax]
    if syntax.family == "table":
        table: Source = syntax.load_reader()(document, prefixes, context)
        return table

    from hornbeam.interchange.rules import read_rules

    rules = read_rules(
        document.text(),
        document.syntax,
        document.name,
        prefixes=prefixes,
        base=document.base,
        scope=document.scope,
    )
    return Source(document.name, (), rules, document.syntax, rules.prefixes, rules.notices)
