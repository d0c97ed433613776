"""Finds rules and shapes that a graph describes and that are not run, so that they are named."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from hornbeam.model.errors import Notice, Position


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


class UnusedRules:
    """Searches a graph's N-Triples, block by block, and gives a notice for each language."""

    def __init__(self) -> None:
        self._found: Counter[_Language] = Counter()

    def search(self, block: bytes) -> None:
        for language in _LANGUAGES:
            start = f"<{language.namespace}"
            if start.encode() in block:
                use = (
                    rf"(?m)^\s*(?:<[^>]*>|_:[^\s<]+)\s*{re.escape(start)}(?:{language.properties})>"
                )
                self._found[language] += len(re.findall(use.encode(), block))

    def notices(self, place: Position) -> list[Notice]:
        notices = []
        for language, count in (+self._found).items():
            fate = f"({count:,}) are not run" if language.are_rules else "are not checked"
            advice = f"; {language.advice}" if language.advice else ""
            message = f"its {language.title} {fate}, and count only as data{advice}"
            kind = UncheckedShapes if language.namespace == _SHACL else Notice
            notices.append(kind(message, place, incomplete=language.are_rules))
        return notices
