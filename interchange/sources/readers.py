"""Hands a document to the reader of its syntax, which is imported only then."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from hornbeam.interchange.sources.documents import Context, Decoded
from hornbeam.interchange.syntaxes import SYNTAXES
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import is_reserved

# A declaration, or else a string, IRI or comment, in which none counts.
_SKIPPED = r""""(?:[^"\\]++|\\.)*+"|<[^<>\s]*+>|/\*(?s:.*?)\*/"""
_NAMESPACE = r"<([^<>\s]*:[^<>\s]*)>"
_DECLARATIONS = {
    "datalog": rf"\b(?i:prefix)\s+([\w.-]*):\s*{_NAMESPACE}|{_SKIPPED}|%.*|'(?:[^'\\\n]++|\\.)*+'",
    "rif": rf"\bPrefix\s*\(\s*([\w.-]*):?\s*{_NAMESPACE}|<!--(?s:.*?)-->|{_SKIPPED}",
}


def read_graph(document: Decoded, context: Context) -> Source:
    """Reads a document in a syntax of RDF or OWL."""
    match document.syntax:
        case "n-triples":
            file = TripleFile(document.path, document.scope, checked=False)
            return Source(document.name, (file,), syntax=document.syntax)
        case "rdf-xml":
            from hornbeam.interchange.rdf.rdfxml.reader import read_rdfxml as read
        case "json-ld":
            from hornbeam.interchange.rdf.jsonld import read_jsonld as read
        case "n3":
            from hornbeam.interchange.rdf.n3 import read_n3 as read
        case "owl-xml" | "functional" | "manchester":
            from hornbeam.interchange.owl.reading import read_owl as read
        case _:
            from hornbeam.interchange.rdf.parsing import parse_rdf as read
    source = read(document, context)
    # Many files make OWL's namespace their default, which is no place for a user's bare names.
    prefixes = {
        name: iri for name, iri in source.prefixes.items() if name or not is_reserved(IRI(iri))
    }
    return replace(source, prefixes=prefixes)


def declared_prefixes(document: Decoded) -> dict[str, str]:
    """A rule file's prefixes, found ahead of reading so that the order of files does not matter."""
    if document.syntax not in _DECLARATIONS:
        return {}
    text = document.text()
    # The facts after the last declaration may be many.
    last = text.lower().rfind("prefix")
    prefixes: dict[str, str] = {}
    for found in re.finditer(_DECLARATIONS[document.syntax], text):
        if found.start() > last:
            break
        if found[2]:
            prefixes.setdefault(found[1], found[2])
    if document.syntax == "rif" and "default" in prefixes:  # RIF has no empty prefix
        prefixes[""] = prefixes["default"]
    return prefixes


def read_with_prefixes(document: Decoded, prefixes: Mapping[str, str], context: Context) -> Source:
    """Reads rules or a table, whose names may rely on the prefixes of other sources."""
    if SYNTAXES[document.syntax].family == "table":
        from hornbeam.interchange.tables.reading import read_table

        return read_table(document, prefixes, context)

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
