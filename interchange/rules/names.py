"""Resolves the IRIs, prefixed names and bare names of a rule document to terms."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import count
from urllib.parse import quote

from hornbeam.interchange.iris import absolute_iri, is_iri, is_relative
from hornbeam.interchange.language_tags import tagged
from hornbeam.model.errors import InputError
from hornbeam.model.terms import (
    IRI,
    RDF_LANG_STRING,
    BlankNode,
    Constant,
    Literal,
    LocalConstant,
)
from hornbeam.model.vocabulary import (
    DEFAULT,
    RDF,
    RIF,
    STANDARD_PREFIXES,
)

# Compiled on first use, as the wide range takes milliseconds to compile.
_ILLEGAL_IN_NAME = r"[^-\w.~!$&'()*+,;=:@/?\u00a1-\ud7ff]"

# RIF has no empty prefix. This one is written in its place, and read as both.
DEFAULT_PREFIX = "default"
# RIF has no blank nodes. A local constant whose name starts like this stands for one.
BLANK_NODE_PREFIX = "_:"


class NameResolver:
    """The prefixes, base and scope of one document. The reader adds positions to its errors."""

    def __init__(self, fallbacks: Mapping[str, str], base: str | None, scope: str) -> None:
        self.prefixes = {"": DEFAULT.base, **STANDARD_PREFIXES, **fallbacks}
        self.declared: dict[str, str] = {}
        self.base = self._address = base
        self.scope = scope

    def declare(self, prefix: str, namespace: str) -> None:
        self.prefixes[prefix] = self.declared[prefix] = namespace

    def iri(self, reference: str) -> IRI:
        if self.base is None and is_relative(reference):
            # A query has no address. There a relative IRI is a name in the default namespace.
            return IRI(absolute_iri(DEFAULT.base + reference.removeprefix("#")))
        return IRI(absolute_iri(reference, self.base))

    def location(self, reference: str) -> str:
        """An import's IRI. A relative one stays so, unless the document declares its base."""
        resolved = self.iri(reference).value
        return reference if self.base == self._address else resolved

    def prefixed(self, name: str) -> IRI:
        prefix, _, local = name.partition(":")
        if prefix not in self.prefixes:
            raise self.undeclared(prefix)
        return _in_namespace(self.prefixes[prefix], local.replace("\\", ""))

    def undeclared(self, prefix: str) -> InputError:
        from difflib import get_close_matches

        close = get_close_matches(prefix, self.prefixes, 1)
        return InputError(
            f"the prefix '{prefix}:' is not declared",
            hint=f"did you mean '{close[0]}:'?"
            if close
            else f"declare it: '@prefix {prefix}: <IRI> .', or in RIF 'Prefix({prefix} <IRI>)'",
        )

    def bare(self, name: str) -> IRI:
        return _in_namespace(self.prefixes[""], encode_name(name))

    def blank(self, label: str) -> BlankNode:
        return BlankNode(self.scope + label)

    def typed(self, lexical: str, datatype: str) -> Constant:
        """`"lexical"^^datatype`, where the datatype may be any of RIF's symbol spaces."""
        if datatype == RIF.iri.value:
            return self.iri(lexical.strip())
        if datatype == RIF.local.value:
            if re.fullmatch(rf"{BLANK_NODE_PREFIX}\w[\w-]*", lexical):
                return self.blank(lexical.removeprefix(BLANK_NODE_PREFIX))
            return LocalConstant(lexical, self.scope)
        if datatype == RDF.PlainLiteral.value and "@" in lexical:
            text, _, language = lexical.rpartition("@")
            return tagged(text, language) if language else Literal(text)
        if datatype == RDF_LANG_STRING:
            raise InputError("an rdf:langString needs a language", hint='write "text"@en')
        return Literal(lexical, datatype)


def _in_namespace(namespace: str, local: str) -> IRI:
    if local.isascii() and local.isidentifier() and _takes_identifiers(namespace):
        return IRI(namespace + local)
    return IRI(absolute_iri(namespace + local))


@lru_cache(maxsize=256)
def _takes_identifiers(namespace: str) -> bool:
    """False for a namespace that ends inside a port or a percent-escape."""
    return is_iri(namespace + "z")


def encode_name(name: str) -> str:
    if name.isascii() and name.isidentifier():
        return name
    return re.sub(_ILLEGAL_IN_NAME, lambda match: quote(match[0], errors="replace"), name)


def plain_label(label: str) -> str:
    """A blank node label that is valid in every syntax."""
    return re.sub(r"^-|[^\w-]", lambda match: f"_x{ord(match[0]):x}_", label)


def numbered_names(stem: str) -> Iterator[str]:
    """Candidates for an unused name: `stem`, `stem_2`, `stem_3` and so on."""
    return (f"{stem}_{number}" if number > 1 else stem for number in count(1))
