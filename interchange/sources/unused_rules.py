"""Finds rules and shapes that a graph describes and that are not run, so that they are named."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from hornbeam.interchange.workspace import blocks_of_lines
from hornbeam.model.errors import Notice, Position
from hornbeam.model.sources import Source, TripleFile


class _Language(NamedTuple):
    """`properties` is a pattern for the local names that mark a use, as a triple's predicate."""

    title: str
    namespace: str
    properties: str
    are_rules: bool = True
    advice: str = ""


class UncheckedShapes(Notice):
    """A graph has SHACL shapes, which only validation uses."""


_SHACL = "http://www.w3.org/ns/shacl#"
_SPIN = "http://spinrdf.org/spin#"
_AS_CONSTRUCT = "put their queries in a .rq file"
_LANGUAGES = (
    _Language(
        "SHACL shapes",
        _SHACL,
        "property|sparql|node|closed|class|datatype|nodeKind|pattern|in|hasValue|not|and|or|xone",
        False,
        "`validate` checks them",
    ),
    _Language("SPIN rules", _SPIN, "rule|constructor", advice=_AS_CONSTRUCT),
    _Language("SPIN constraints", _SPIN, "constraint", are_rules=False),
    _Language(
        "Stardog rules", "tag:stardog:api:rule:", "content", advice="put them in a .srl file"
    ),
    _Language("Corese rules", "http://ns.inria.fr/corese/rule/", "body", advice=_AS_CONSTRUCT),
    _Language("SPARQL 1.2 RL rules in RDF", "http://www.w3.org/ns/shacl-rules#", "rules|head"),
    _Language("SPARQL 1.2 RL rules in RDF", "http://www.w3.org/ns/sparql-rl#", "rules|head"),
    _Language(
        "N3 rules outside an N3 file",
        "http://www.w3.org/2000/10/swap/log#",
        "implies|isImpliedBy|onNegativeSurface",
    ),
)
NAMESPACES = tuple(dict.fromkeys(language.namespace for language in _LANGUAGES))


def unused_rule_notices(source: Source, namespaces: Collection[str] = NAMESPACES) -> list[Notice]:
    """Searches a graph's N-Triples for the languages in some namespaces, with a notice for each."""
    languages = [each for each in _LANGUAGES if each.namespace in namespaces]
    paths = [file.path for file in source.files if languages and isinstance(file, TripleFile)]
    found: Counter[_Language] = Counter()
    for block in (block for path in paths for block in blocks_of_lines(path)):
        for language in languages:
            start = f"<{language.namespace}"
            if start.encode() in block:
                use = (
                    rf"(?m)^\s*(?:<[^>]*>|_:[^\s<]+)\s*{re.escape(start)}(?:{language.properties})>"
                )
                found[language] += len(re.findall(use.encode(), block))
    notices = []
    for language, count in (+found).items():
        fate = f"({count:,}) are not run" if language.are_rules else "are not checked"
        advice = f"; {language.advice}" if language.advice else ""
        message = f"its {language.title} {fate}, and count only as data{advice}"
        kind = UncheckedShapes if language.namespace == _SHACL else Notice
        notices.append(kind(message, Position(source.name), incomplete=language.are_rules))
    return notices
