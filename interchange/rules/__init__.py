"""Rules in every syntax. Each reader and writer is imported when it is first needed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from importlib import import_module
from types import MappingProxyType

from hornbeam.interchange.rules.merging import merge_documents
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.rif.contexts import check_shared_contexts
from hornbeam.interchange.rules.rif.dialects import check_dialect
from hornbeam.interchange.rules.swrl.builtins import with_rif_builtins
from hornbeam.interchange.rules.writing import check_rdf_11
from hornbeam.interchange.syntaxes import RULES_IN_RDF, SYNTAXES, Family, Syntax, syntax_named
from hornbeam.model.errors import InputError, UnsupportedError
from hornbeam.model.formulas import TRUE, Triple
from hornbeam.model.garbage import gc_paused
from hornbeam.model.rules import Document, Query

__all__ = [
    "check_dialect",
    "check_shared_contexts",
    "merge_documents",
    "read_query",
    "read_rules",
    "rules_from_triples",
    "rules_to_triples",
    "serialize_rules",
    "with_rif_builtins",
    "write_rules",
]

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
    read = _in_family(syntax, "rules").load_reader()
    with gc_paused():
        document: Document = read(text, name, NameResolver(prefixes, base, scope))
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
            return _read_query_in(syntax, text, name, NameResolver(prefixes, None, _QUERY_SCOPE))
        except InputError as error:
            # Only a text that does not parse may be meant in the other notation.
            if not errors and not error.message.startswith("expected"):
                raise
            errors.append(error)
    raise max(errors, key=lambda e: (e.position.line, e.position.column) if e.position else (0, 0))


def write_rules(document: Document, syntax: str) -> str:
    check_rdf_11(document.rules, document, _in_family(syntax, "rules").title)
    with gc_paused():
        text: str = _in_family(syntax, "rules").load_writer()(document)
    return text


def serialize_rules(document: Document, name: str) -> str:
    """Rules as text in any syntax that can hold them. In an RDF syntax but N3 they are SWRL."""
    syntax = syntax_named(name)
    if syntax.name == "n3":
        syntax = SYNTAXES["n3-rules"]
    if syntax.is_rif:
        document = with_rif_builtins(document)
    if syntax.family == "rules":
        return write_rules(document, syntax.name)
    from hornbeam.interchange.rdf import serialize_triples

    vocabulary, container = ("swrl", syntax.name) if syntax.is_graph else (syntax.name, "turtle")
    triples = rules_to_triples(document, vocabulary)
    return serialize_triples(triples, container, document.prefixes).decode()


def rules_from_triples(
    triples: Iterable[Triple], name: str, scope: str, base: str | None = None
) -> tuple[Document, list[Triple]]:
    """The rules that a graph describes, such as SWRL, and its other triples.

    Blank nodes in the rules have `scope` before their labels, whether or not they came with it.
    """
    from hornbeam.interchange.rules.graphs import RuleGraph

    with gc_paused():
        graph = RuleGraph(triples, name, base)
        documents = [syntax.load_reader()(graph, scope) for syntax in RULES_IN_RDF]
        return merge_documents(documents), graph.remaining()


def rules_to_triples(document: Document, syntax: str) -> list[Triple]:
    rules = (each for each in document.rules if syntax != "swrl" or each.body != TRUE)
    check_rdf_11(rules, document, _in_family(syntax, "rules-in-rdf").title)
    with gc_paused():
        triples: list[Triple] = _in_family(syntax, "rules-in-rdf").load_writer()(document)
    return triples


def _in_family(name: str, family: Family) -> Syntax:
    choices = [each.name for each in SYNTAXES.values() if each.family == family]
    if name not in choices:
        hint = f"choose from {', '.join(choices)}"
        raise UnsupportedError(f"{name!r} is not a rule syntax for this", hint=hint)
    return SYNTAXES[name]


def _read_query_in(syntax: str, text: str, name: str, names: NameResolver) -> Query:
    """The module that reads the documents of a syntax also reads its queries."""
    module = import_module(SYNTAXES[syntax].load_reader().__module__)
    query: Query = module.read_query(text, name, names)
    return query
