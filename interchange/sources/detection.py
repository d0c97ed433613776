"""Finds a document's syntax from its media type, its ending and how it starts."""

from __future__ import annotations

import re
from pathlib import Path

from hornbeam.interchange.syntaxes import (
    SYNTAXES,
    syntax_of_ending,
    syntax_of_media_type,
    uncompressed_name,
)

_HEAD_SIZE = 1 << 18
# These endings are used for several syntaxes, or for files that are no source at all.
_VAGUE_ENDINGS = (".owl", ".xml", ".rdf", ".rdfs", ".rif", ".json", ".swrl")

_COMMENTS = re.compile(r"(?:\s+|[#%].*|/\*[\s\S]*?\*/)*+")
_XML = re.compile(
    r"""\s*<(?:\?xml\s|!--|!DOCTYPE\s|[\w.:-]+\s+[\w.:-]+\s*=\s*["']|(\w+)>[\s\S]*</\1>)"""
)
# The patterns that few files need are left to the cache of `re`.
_XML_ROOT = r"""(?x)(?:\s+|<\?[\s\S]*?\?>|<!--[\s\S]*?-->
        |<!DOCTYPE[^\[>]*(?:\[(?:<!--[\s\S]*?(?:-->|\Z)|"[^"]*"|'[^']*'|[^\]])*+\]\s*)?>)*+
    <(?:[\w.-]+:)?([\w.-]+)((?:"[^"]*"|'[^']*'|[^>])*+)"""
_DIRECTIVES = r"(?:(?i:@?prefix\s+[\w.-]*:|@?base)\s*<[^>]*>\s*\.?(?:\s+|[#%].*)*+)"
_NAME = r"""(?:<[^<>\s]*>|[\w.-]*:[\w.%-]*|'[^'\n]*'|\w+)"""
_NODE = r"(?:<[^<>\s]*>|_:[\w-]++(?:\.[\w-]++)*+)"
_STATEMENT = rf"""{_NODE}\s*{_NODE}\s*(?:{_NODE}|"(?:[^"\\\n]|\\.)*"(?:@[\w-]+|\^\^{_NODE})?)\s*"""
_UNMISTAKABLE = {
    "functional": r"Prefix\s*\(\s*[\w.-]*:\s*=|Namespace\s*\(\s*\w*\s*=\s*<"
    r"|Ontology\s*\(\s*(?:<[^>]*>(?!\s*[,)]\s*\.)|[A-Z]\w+\s*\(|\)\s*$)",
    "manchester": r"Prefix:\s+[\w.-]*:\s*<|Ontology:\s|(?:Class|ObjectProperty|Individual):\s",
    "rif": r"(?:\(\*[\s\S]*?\*\)\s*)?"
    r"Document\s*\(\s*(?:\(\*|\)|(?:Base|Prefix|Import|Group|Dialect)\b)",
    "json-ld": r'(?:\[\s*)?\{\s*"',
}
_LIKELY = {
    "rif": r"\(\*|(?:Document|Group|Prefix)\s*\(|Forall\s+\?",
    "n-quads": rf"(?:{_STATEMENT}\.\s*)*+{_STATEMENT}{_NODE}\s*\.",
    "datalog": rf"{_DIRECTIVES}*+(?:-?{_NAME}(?:\(|\[.*->|\s*(?::-|<-|←))|:-|\w+\s+:\s+\w+\s*\.)",
    "turtle": rf"{_DIRECTIVES}|(?:{_NODE}|\[\s*\]?)\s*(?:{_NODE}|a\s)",
}
_TABBED_ROWS = r"(?:[^\t\n]+\t.*(?:\n|$)){1,2}"
_RULE_IN_N3 = r"\}\s*(?:=>|<=)\s*(?:\{|false)"
_GRAPH_IN_TRIG = rf"(?m)^[ \t]*+(?i:graph\s++)?{_NAME}\s*+\{{"


def detect_syntax(
    path: Path, name: str, media_type: str | None = None, expects_table: bool = False
) -> str | None:
    """The syntax of a decoded file, or None if it is no source."""
    with path.open("rb") as file:
        head = file.read(_HEAD_SIZE).decode(errors="ignore")
    stated = syntax_of_media_type(media_type)
    named = stated or syntax_of_ending(name)
    ending = uncompressed_name(name).suffix.lower()
    if named and named.family == "table":
        return named.name
    if _XML.match(head):
        return _xml_syntax(head, named.name if named and (stated or ending != ".xml") else None)
    start = _COMMENTS.sub("", head, count=1)
    found = _first_match(_UNMISTAKABLE, start)
    if found == "json-ld" and not (stated or ending == ".jsonld" or '"@' in head):
        return None
    if found:
        return found
    if named and named.family != "export" and (stated or ending not in _VAGUE_ENDINGS):
        return named.name
    if named and named.name == "sparql":
        return None
    found = _first_match(_LIKELY, start)
    if found == "turtle" and re.search(_RULE_IN_N3, head):
        return "n3"
    if found == "turtle" and re.search(_GRAPH_IN_TRIG, head):
        return "trig"
    if found is None and (expects_table or ending == ".txt") and re.match(_TABBED_ROWS, head):
        return "tsv"
    if found is None and ending in (".owl", ".rdf", ".rdfs", ".rif"):
        # Let the likeliest reader say what is wrong with it.
        return "rif" if ending == ".rif" else "rdf-xml" if start.startswith("<") else "turtle"
    return found


def _first_match(patterns: dict[str, str], start: str) -> str | None:
    return next((syntax for syntax, pattern in patterns.items() if re.match(pattern, start)), None)


def _xml_syntax(head: str, named: str | None) -> str | None:
    root = re.match(_XML_ROOT, head)
    element, attributes = root.groups() if root else ("", "")
    if element.lower() == "html":
        return None
    if element == "RDF":
        return "rdf-xml"
    if element == "Ontology" and not re.search(r":about\s*=", attributes):
        return "owl-xml"
    if "22-rdf-syntax-ns#" in attributes and element != "Document":
        return "rdf-xml"
    if element == "Document" or re.search(r"2007/rif#|&rif;", attributes):
        return "rif-xml"
    if named is None:
        return None
    return {"rules": "rif-xml", "owl": "owl-xml"}.get(SYNTAXES[named].family, "rdf-xml")
