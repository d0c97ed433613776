"""The names of a document in the Manchester syntax, and the kinds that its frames declare."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from itertools import pairwise

from hornbeam.interchange.owl.manchester.frames import FRAMES
from hornbeam.interchange.owl.manchester.tokens import ManchesterTokens, unquoted
from hornbeam.interchange.owl.parse_tree import DocumentNames
from hornbeam.model.errors import InputError
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, BlankNode
from hornbeam.model.vocabulary import DEFAULT, OWL, RDF, RDFS, XSD

# The built-in names that need no prefix, unless the document declares an entity so named.
BUILT_IN_NAMES = {
    **{name: XSD[name] for name in ("integer", "decimal", "float", "string")},
    **{name: XSD[name] for name in ("int", "double", "boolean", "dateTime")},
    **{name: OWL[name] for name in ("Thing", "Nothing")},
    "Literal": RDFS.Literal,
}
_DATATYPES = {RDFS.Literal, OWL.real, OWL.rational, RDF.PlainLiteral, RDF.XMLLiteral}
_DATATYPES |= {RDF.langString}


class FrameNames:
    """A name may be used before its frame, so all frames are looked at first."""

    def __init__(self, tokens: ManchesterTokens, names: DocumentNames, base: str) -> None:
        self._names = names
        self._base = base
        self._iris: dict[str, IRI] = {}
        frames = [pair for pair in pairwise(tokens.texts) if pair[0] in FRAMES]
        tokens.names = self._subjects = {token for _, token in frames}
        self.frames: dict[IRI, set[str]] = defaultdict(set)
        self.frames[OWL.topDataProperty] = self.frames[OWL.bottomDataProperty] = {"DataProperty:"}
        for keyword, token in frames:
            # A faulty name is reported when its frame is read.
            with suppress(InputError):
                self.frames[self.iri(token)].add(keyword)

    def iri(self, token: str, kind: str = "") -> IRI:
        if token not in self._iris:
            self._iris[token] = self._resolve(token)
        return self._iris[token]

    def individual(self, token: str) -> IRI | BlankNode:
        return self._names.anonymous(token) if token.startswith("_:") else self.iri(token)

    def is_data_property(self, name: IRI) -> bool | None:
        kinds = self.frames.get(name, set()) & {"DataProperty:", "ObjectProperty:"}
        return "DataProperty:" in kinds if len(kinds) == 1 else None

    def is_datatype(self, token: str) -> bool:
        if not (token[:1].isalpha() or token[:1] in tuple("<:_'")):
            return False
        with suppress(InputError):
            name = self.iri(token)
            return name in XSD or name in _DATATYPES or "Datatype:" in self.frames.get(name, ())
        return False

    def data_range(self, datatype: IRI) -> e.Expression:
        return e.Datatype(datatype)

    def _resolve(self, token: str) -> IRI:
        if token.startswith("<"):
            return self._names.full(token[1:-1], self._base)
        if token in BUILT_IN_NAMES and token not in self._subjects:
            return BUILT_IN_NAMES[token]
        if token.startswith("'"):
            token = f":{unquoted(token)}"
        if "" not in self._names.declared and (":" not in token or token[0] == ":"):
            return self._names.full(DEFAULT.base + token.removeprefix(":"), self._base)
        return self._names.abbreviated(token, self._base, "Prefix: {}: <http://example.org/>")
