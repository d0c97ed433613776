"""Finds a document's syntax from its media type, its ending and how it starts."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from hornbeam.interchange import signatures
from hornbeam.interchange.syntaxes import (
    SOURCE_SYNTAXES,
    SYNTAXES,
    Syntax,
    syntax_of_ending,
    syntax_of_media_type,
    uncompressed_name,
)

_HEAD_SIZE = 1 << 18
# These endings are used for several syntaxes, or for files that are no source at all.
_AMBIGUOUS_ENDINGS = (".owl", ".xml", ".rdf", ".rdfs", ".rif", ".json", ".swrl")

_COMMENTS = re.compile(r"(?:\s+|[#%].*|/\*[\s\S]*?\*/)*+")
_XML = re.compile(
    r"""\s*<(?:\?xml\s|!--|!DOCTYPE\s|[\w.:-]+\s+[\w.:-]+\s*=\s*["']|(\w+)>[\s\S]*</\1>)"""
)
# Compiled on first use, as few files need them.
_XML_ROOT = r"""(?x)(?:\s+|<\?[\s\S]*?\?>|<!--[\s\S]*?-->
        |<!DOCTYPE[^\[>]*(?:\[(?:<!--[\s\S]*?(?:-->|\Z)|"[^"]*"|'[^']*'|[^\]])*+\]\s*)?>)*+
    <(?:[\w.-]+:)?([\w.-]+)((?:"[^"]*"|'[^']*'|[^>])*+)"""
_TABBED_ROWS = r"(?:[^\t\n]+\t.*(?:\n|$)){1,2}"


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
        return _xml_syntax(head, named if stated or ending != ".xml" else None)
    start = _COMMENTS.sub("", head, count=1)
    found = _first_match(start, lambda syntax: syntax.certain_start)
    if found == "json-ld" and not (stated or ending == ".jsonld" or '"@' in head):
        return None
    if found:
        return found
    if named and named.name == "asp" and not stated and re.match(signatures.NOT_ASP, start):
        return "datalog"
    if named and named.name in SOURCE_SYNTAXES and (stated or ending not in _AMBIGUOUS_ENDINGS):
        return named.name
    found = _first_match(start, lambda syntax: syntax.likely_start)
    if ending == ".swrl" and found in (None, "datalog"):
        return "swrl-text"
    if found is None and (expects_table or ending == ".txt") and re.match(_TABBED_ROWS, head):
        return "tsv"
    if found is None and ending in (".owl", ".rdf", ".rdfs", ".rif"):
        # Let the likeliest reader say what is wrong with it.
        return "rif" if ending == ".rif" else "rdf-xml" if start.startswith("<") else "turtle"
    return found


def _first_match(text: str, pattern_of: Callable[[Syntax], str]) -> str | None:
    for syntax in reversed(SYNTAXES.values()):
        if (pattern := pattern_of(syntax)) and re.match(pattern, text):
            return syntax.name
    return None


def _xml_syntax(head: str, named: Syntax | None) -> str | None:
    root = re.match(_XML_ROOT, head)
    element, attributes = root.groups() if root else ("", "")
    if element.lower() == "html":
        return None
    tag = f"{element} {attributes}".replace("\n", " ")
    found = _first_match(tag, lambda syntax: syntax.xml_root)
    if found or named is None:
        return found
    relatives = (each for each in SYNTAXES.values() if each.family == named.family)
    return next((each.name for each in relatives if each.xml_root), "rdf-xml")
