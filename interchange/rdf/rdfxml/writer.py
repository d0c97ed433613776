"""Writes RDF/XML.

Oxigraph's serializer writes malformed XML for a class whose IRI ends in no XML name, as those of
SNOMED CT do, and leaves a carriage return to be read back as a line feed.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, groupby
from typing import BinaryIO

from hornbeam.interchange.markup.writing import NOT_XML, escaped, literal_attribute
from hornbeam.interchange.rdf.lines import split_line
from hornbeam.interchange.rdf.writing import used_prefixes
from hornbeam.interchange.syntaxes import Syntax
from hornbeam.model.datatypes.texts import NAME_PART, NAME_START
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.term_text import from_text, is_iri_text, is_triple_term, split_triple_term
from hornbeam.model.terms import Literal
from hornbeam.model.vocabulary import RDF

_NAME_PARTS = re.compile(f"[{NAME_PART}]*")
_NAME_START = re.compile(f"[{NAME_START}]")
_SYNTAX_NAMES = "RDF Description ID about parseType resource nodeID datatype li"
_WITHDRAWN_NAMES = "aboutEach aboutEachPrefix bagID"
_RESERVED = {RDF.base + name for name in f"{_SYNTAX_NAMES} {_WITHDRAWN_NAMES}".split()}
_RESERVED_NAMESPACES = ("http://www.w3.org/2000/xmlns/", "http://www.w3.org/XML/1998/namespace")
_RDF_12_ENDINGS = (")>>", "--ltr", "--rtl")
_TYPE = f"<{RDF.type.value}>"


def write_rdfxml(
    file: BinaryIO, output: BinaryIO, syntax: Syntax, prefixes: Mapping[str, str]
) -> None:
    """Reads the lines twice, so that nothing is written of a graph that must be refused."""
    names = _QualifiedNames(used_prefixes(file, prefixes))
    version = ""
    for _, predicate, value, _ in _statements(file):
        _check(predicate, value, names)
        if value.endswith(_RDF_12_ENDINGS):
            version = ' rdf:version="1.2"'
    declarations = "".join(
        f'\n    xmlns{prefix and ":"}{prefix}="{escaped(iri)}"' for iri, prefix in names.declared
    )
    output.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    output.write(f"<rdf:RDF{declarations}{version}>\n".encode())
    for subject, statements in groupby(_statements(file), lambda each: each[0]):
        output.writelines(map(str.encode, _description(subject, statements, names)))
    output.write(b"</rdf:RDF>\n")


def _check(predicate: str, value: str, names: _QualifiedNames) -> None:
    """Also registers the names that the triple needs."""
    if not names.element(predicate):
        raise _refusal(f"the property {predicate}, which can be no element's name")
    if is_triple_term(value):
        _check(*split_triple_term(value)[1:], names)
    elif "\\" in value and (found := NOT_XML.search(_literal(value).lexical)):
        raise _refusal(f"a literal with the character U+{ord(found[0]):04X}")
    elif predicate == _TYPE:
        names.element(value)


class _QualifiedNames:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._given = {
            iri: prefix
            for prefix, iri in prefixes.items()
            if prefix not in ("rdf", "its") and not prefix.lower().startswith("xml")
        }
        self._fresh = (prefix for n in count(1) if (prefix := f"ns{n}") not in prefixes)
        self._used = {RDF.base: "rdf"}
        self._elements: dict[str, str | None] = {}

    @property
    def declared(self) -> Iterable[tuple[str, str]]:
        return self._used.items()

    def element(self, term: str) -> str | None:
        """The qualified name of a class or a property, if it can have one."""
        if term not in self._elements:
            self._elements[term] = self._qualified(term[1:-1]) if is_iri_text(term) else None
        return self._elements[term]

    def _qualified(self, iri: str) -> str | None:
        tail = _NAME_PARTS.match(iri[::-1])
        assert tail
        start = _NAME_START.search(iri, len(iri) - tail.end())
        if not start or iri in _RESERVED:
            return None
        namespace, local = iri[: start.start()], iri[start.start() :]
        if not namespace or namespace in _RESERVED_NAMESPACES:
            return None
        if namespace not in self._used:
            is_given = namespace in self._given
            self._used[namespace] = self._given[namespace] if is_given else next(self._fresh)
        return f"{self._used[namespace]}:{local}".removeprefix(":")


def _statements(file: BinaryIO) -> Iterator[tuple[str, str, str, str]]:
    file.seek(0)
    return map(split_line, map(bytes.decode, file))


def _description(
    subject: str, statements: Iterator[tuple[str, ...]], names: _QualifiedNames
) -> Iterator[str]:
    _, predicate, value, _ = next(statements)
    typed = names.element(value) if predicate == _TYPE else None
    element = typed or "rdf:Description"
    yield f"  <{element} {_reference(subject, 'about')}>\n"
    if not typed:
        yield f"    {_property(predicate, value, names)}\n"
    for _, predicate, value, _ in statements:
        yield f"    {_property(predicate, value, names)}\n"
    yield f"  </{element}>\n"


def _property(predicate: str, value: str, names: _QualifiedNames) -> str:
    element = names.element(predicate)
    if is_triple_term(value):
        subject, predicate, value = split_triple_term(value)
        inner = f"{_reference(subject, 'about')}>{_property(predicate, value, names)}"
        triple = f"<rdf:Description {inner}</rdf:Description>"
        return f'<{element} rdf:parseType="Triple">{triple}</{element}>'
    if value[0] != '"':
        return f"<{element} {_reference(value, 'resource')}/>"
    literal = _literal(value)
    kind = literal_attribute(literal, "rdf:datatype")
    return f"<{element}{kind}>{escaped(literal.lexical)}</{element}>"


def _reference(term: str, attribute: str) -> str:
    if term[0] == "<":
        return f'rdf:{attribute}="{escaped(term[1:-1])}"'
    # A label may start with a digit, and an XML name may not.
    return f'rdf:nodeID="_{term[2:]}"'


def _literal(text: str) -> Literal:
    literal = from_text(text)
    assert isinstance(literal, Literal)
    return literal


def _refusal(what: str) -> UnsupportedError:
    return UnsupportedError(f"RDF/XML cannot hold {what}", hint="choose Turtle or N-Triples")
