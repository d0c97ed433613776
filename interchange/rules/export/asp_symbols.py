"""The symbols of ASP for our names and values."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable

from hornbeam.interchange.rules.names import numbered_names
from hornbeam.interchange.rules.writing import Abbreviations, Inexpressible
from hornbeam.model import terms as t
from hornbeam.model.datatypes import canonical, numeric_value
from hornbeam.model.display import Display
from hornbeam.model.rules import Document
from hornbeam.model.vocabulary import XSD

LARGEST_INTEGER = 2**31 - 1

_IDENTIFIER = re.compile(r"[a-z][A-Za-z0-9_]*")
_RESERVED = frozenset(
    {"not", "default", "iri", "literal", "blank", "local", "triple", "true", "false"}
)
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})


def is_integer(term: t.Term) -> bool:
    """Whether it is one of ASP's numbers."""
    if not isinstance(term, t.Literal) or canonical(term).datatype != XSD.integer.value:
        return False
    value = numeric_value(term)
    return isinstance(value, int) and abs(value) <= LARGEST_INTEGER


def is_string(term: t.Term) -> bool:
    return isinstance(term, t.Literal) and canonical(term).datatype == t.XSD_STRING


def _string(text: str) -> str:
    if "\0" in text:
        raise Inexpressible("the character U+0000")
    return f'"{text.translate(_ESCAPES)}"'


class Symbols:
    """Gives different names different identifiers, and lists those that had to change."""

    def __init__(self, document: Document, constants: Iterable[t.Term]) -> None:
        self._abbreviations = Abbreviations(document.prefixes)
        self._display = Display(document.prefixes)
        self._own = self._abbreviations.namespaces[""]
        self._identifiers: dict[Hashable, str] = {}
        # A name in the default namespace keeps its local name, and others yield to it.
        self._taken = {self._plain(each) for each in constants} | _RESERVED
        self._legend: list[str] = []
        self._constants: dict[t.Constant, str] = {}

    def legend(self) -> list[str]:
        prefixes = [f"{name}: is <{base}>" for name, base in self._abbreviations.used.items()]
        return [*prefixes, *self._legend]

    def _plain(self, name: t.Term) -> str | None:
        local = name.value.removeprefix(self._own) if isinstance(name, t.IRI) else ""
        return local if _IDENTIFIER.fullmatch(local) and local not in _RESERVED else None

    def identifier(self, name: t.Term, qualifier: str = "") -> str:
        """For a predicate or a function. `qualifier` tells apart relations of the same name."""
        if not qualifier and (plain := self._plain(name)):
            return plain
        if (name, qualifier) not in self._identifiers:
            shown = self._display.term(name)
            words = re.findall(r"[A-Za-z0-9]+", re.split(r"[#/:]", shown.rstrip("#/>"))[-1])
            stem = "_".join(words) if words and words[0][0].isalpha() else "_".join(["p", *words])
            identifier = self.fresh_identifier(stem[0].lower() + stem[1:])
            self._identifiers[name, qualifier] = identifier
            self._legend.append(f"{identifier} is {shown} {qualifier}".rstrip())
        return self._identifiers[name, qualifier]

    def fresh_identifier(self, stem: str) -> str:
        identifier = next(each for each in numbered_names(stem) if each not in self._taken)
        self._taken.add(identifier)
        return identifier

    def constant(self, constant: t.Constant) -> str:
        if constant not in self._constants:
            self._constants[constant] = self._symbol(constant)
        return self._constants[constant]

    def _symbol(self, constant: t.Constant) -> str:
        shorten = self._abbreviations.shorten
        match constant:
            case t.IRI():
                return self._plain(constant) or f"iri({_string(shorten(constant.value))})"
            case t.BlankNode():
                return f"blank({_string(constant.label)})"
            case t.LocalConstant():
                return f"local({_string(constant.name)})"
            case t.TripleTerm():
                raise Inexpressible("a triple term")
        value = canonical(constant)
        if is_integer(value) or (value.datatype, value.lexical) in _BOOLEANS:
            return value.lexical
        if is_string(value):
            return _string(value.lexical)
        kind = f"@{value.language}" if value.language else shorten(value.datatype)
        return f"literal({_string(value.lexical)},{_string(kind)})"


_BOOLEANS = {(XSD.boolean.value, "true"), (XSD.boolean.value, "false")}
