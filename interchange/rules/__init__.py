"""Rules in every syntax. Each reader and writer is imported when it is first needed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from importlib import import_module
from types import MappingProxyType, ModuleType

from hornbeam.interchange.rules.merging import merge_documents
from hornbeam.interchange.rules.names import Names
from hornbeam.interchange.rules.reading import collection_paused
from hornbeam.interchange.rules.rif.contexts import check_shared_contexts
from hornbeam.interchange.rules.rif.dialects import check_dialect
from hornbeam.interchange.rules.swrl.builtins import with_rif_builtins
from hornbeam.model.errors import InputError, UnsupportedError
from hornbeam.model.formulas import Triple
from hornbeam.model.rules import Document, Query

__all__ = [
    "check_dialect",
    "check_shared_contexts",
    "merge_documents",
    "read_query",
    "read_rules",
    "rules_from_triples",
    "rules_to_triples",
    "with_rif_builtins",
    "write_rules",
]

_READERS = {
    "datalog": "datalog.reader",
    "rif": "rif.presentation.reader",
    "rif-xml": "rif.xml_reader",
}
_WRITERS = {
    "datalog": "datalog.writer",
    "rif": "rif.presentation.writer",
    "rif-xml": "rif.xml_writer",
    "asp": "export.asp",
    "sparql": "export.sparql",
}
_GRAPH_WRITERS = {"swrl": "swrl.writer", "rif-rdf": "rif.rdf.writer"}
_NO_PREFIXES: Mapping[str, str] = MappingProxyType({})
# No source has this scope, so the local constants of a goal differ from those of its premises.
_QUERY_SCOPE = "query_"
_XML = re.compile(
    r"\ufeff?\s*(?:<!--[\s\S]*?-->\s*)*+<(?:\?xml|!DOCTYPE|\w+\s*/?>(?=\s*<)|[\w:]+\s)"
)


def read_rules(
    text: str,
    syntax: str,
    name: str,
    *,
    prefixes: Mapping[str, str] = _NO_PREFIXES,
    base: str | None = None,
    scope: str = "",
) -> Document:
    """`prefixes` serve where the text declares none; `scope` keeps its local names apart."""
    reader = _module(_READERS, syntax)
    with collection_paused():
        document: Document = reader.read_document(text, name, Names(prefixes, base, scope))
    return document


def read_query(text: str, prefixes: Mapping[str, str], name: str = "query") -> Query:
    """Reads `?- body.`, or a RIF condition in either syntax, or else a body without its `?-`."""
    if _XML.match(text):
        syntaxes = ["rif-xml"]
    elif text.lstrip("\ufeff \t\r\n").startswith(("?-", "%", "@")):
        syntaxes = ["datalog"]
    else:
        syntaxes = ["datalog", "rif"] if text.rstrip().endswith(".") else ["rif", "datalog"]
    errors: list[InputError] = []
    for syntax in syntaxes:
        try:
            names = Names(prefixes, None, _QUERY_SCOPE)
            query: Query = _module(_READERS, syntax).read_query(text, name, names)
            return query
        except InputError as error:
            # Only a text that does not parse may be meant in the other notation.
            if not errors and not error.message.startswith("expected"):
                raise
            errors.append(error)
    raise max(errors, key=lambda e: (e.position.line, e.position.column) if e.position else (0, 0))


def write_rules(document: Document, syntax: str) -> str:
    with collection_paused():
        text: str = _module(_WRITERS, syntax).write_document(document)
    return text


def rules_from_triples(
    triples: Iterable[Triple], name: str, scope: str
) -> tuple[Document, list[Triple]]:
    """The SWRL and RIF rules in a graph, and its other triples as they came.

    Blank nodes in the rules have `scope` before their labels, whether or not they came with it.
    """
    from hornbeam.interchange.rules.graphs import Graph
    from hornbeam.interchange.rules.rif.rdf import reader as rdf_reader
    from hornbeam.interchange.rules.swrl import reader

    with collection_paused():
        graph = Graph(triples, name)
        documents = [*rdf_reader.read_documents(graph, scope), reader.read_rules(graph, scope)]
        return merge_documents(documents), graph.remaining()


def rules_to_triples(document: Document, syntax: str) -> list[Triple]:
    with collection_paused():
        triples: list[Triple] = _module(_GRAPH_WRITERS, syntax).write_triples(document)
    return triples


def _module(modules: Mapping[str, str], syntax: str) -> ModuleType:
    if syntax not in modules:
        raise UnsupportedError(
            f"{syntax!r} is not a rule syntax for this", hint=f"choose from {', '.join(modules)}"
        )
    return import_module(f"{__name__}.{modules[syntax]}")
