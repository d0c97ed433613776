"""The canonical text of each ground term, in which bulk data is stored and exchanged.

An RDF term is in canonical N-Triples, exactly as Oxigraph writes it. Local constants,
function terms and lists have no RDF form, and are written as JSON arrays.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any, cast

from hornbeam.model.errors import InputError
from hornbeam.model.terms import (
    IRI,
    XSD_STRING,
    BlankNode,
    Constant,
    FunctionTerm,
    ListTerm,
    Literal,
    LocalConstant,
    Term,
    TripleTerm,
    language_string,
)

# Terms are compared, hashed and written recursively.
MAX_TRIPLE_TERM_DEPTH = 64

_SHORT = {"\b": "b", "\t": "t", "\n": "n", "\f": "f", "\r": "r", '"': '"', "\\": "\\"}
_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(0x20), 0x7F, 0xFFFE, 0xFFFF)}
_ESCAPES |= {ord(character): "\\" + letter for character, letter in _SHORT.items()}
_UNESCAPES = {letter: character for character, letter in _SHORT.items()} | {"'": "'"}
_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", re.DOTALL)


def quote(text: str) -> str:
    """A string in double quotes, as N-Triples, Turtle and SPARQL read it."""
    return f'"{text.translate(_ESCAPES)}"'


def to_text(term: Term) -> str:
    if isinstance(term, IRI):
        return f"<{term.value}>"
    if isinstance(term, Literal):
        if term.language:
            return f"{quote(term.lexical)}@{term.language}"
        if term.datatype == XSD_STRING:
            return quote(term.lexical)
        return f"{quote(term.lexical)}^^<{term.datatype}>"
    if isinstance(term, BlankNode):
        return f"_:{term.label}"
    if isinstance(term, TripleTerm):
        return f"<<( {to_text(term.subject)} {to_text(term.predicate)} {to_text(term.object)} )>>"
    return json.dumps(_to_json(term), separators=(",", ":"))


def from_text(text: str) -> Term:
    first = text[0]
    if first == "<":
        if text[1] == "<":
            return TripleTerm(*map(from_text, split_triple_term(text)))
        return IRI(text[1:-1])
    if first == "_":
        return BlankNode(text[2:])
    if first == "[":
        return _from_json(json.loads(text))
    end = text.rindex('"')
    lexical, suffix = text[1:end], text[end + 1 :]
    if "\\" in lexical:
        lexical = unescape(lexical)
    if suffix.startswith("@"):
        return language_string(lexical, suffix[1:])
    return Literal(lexical, suffix[3:-1] if suffix else XSD_STRING)


def is_triple_term(text: str) -> bool:
    return text.startswith("<<")


def is_iri_text(text: str) -> bool:
    return text.startswith("<") and not text.startswith("<<")


def is_rdf_triple(subject: str, predicate: str, value: str) -> bool:
    is_node = is_iri_text(subject) or subject.startswith("_")
    return is_node and is_iri_text(predicate) and not value.startswith("[")


def split_triple_term(text: str) -> tuple[str, str, str]:
    """The texts of the subject, the predicate and the object. Only the last can hold a space."""
    subject, predicate, value = text[4:-4].split(" ", 2)
    return subject, predicate, value


def relabel(text: str, change: Callable[[str], str]) -> str:
    """A term's text, with each blank node `_:label` in it passed through `change`."""
    if text.startswith("_"):
        return change(text)
    if not is_triple_term(text):
        return text
    # Only the innermost object can be a literal, so no blank node follows a quote.
    nodes, quote_mark, rest = text.partition('"')
    words = (change(word) if word.startswith("_") else word for word in nodes.split(" "))
    return " ".join(words) + quote_mark + rest


def blank_nodes(text: str) -> list[str]:
    """The blank nodes in a term's text."""
    return [word for word in text.partition('"')[0].split(" ") if word.startswith("_")]


def unescape(text: str) -> str:
    """Resolves the escapes of N-Triples and Turtle. Raises ValueError for a code past Unicode."""
    return _ESCAPE.sub(_unescaped, text)


def _unescaped(match: re.Match[str]) -> str:
    code = match[1]
    if len(code) > 1:
        return chr(min(int(code[1:], 16), 0x110000))
    if code not in _UNESCAPES:
        raise InputError(f"unknown escape '\\{code}'", hint="write a backslash as \\\\")
    return _UNESCAPES[code]


def _to_json(term: Term) -> Any:
    match term:
        case IRI() | Literal() | BlankNode() | TripleTerm():
            return to_text(term)
        case LocalConstant():
            return ["local", term.name, term.scope]
        case ListTerm():
            return ["list", [*map(_to_json, term.items)], term.tail and _to_json(term.tail)]
        case FunctionTerm():
            arguments = [*map(_to_json, term.arguments)]
            return ["function", _to_json(term.functor), arguments, term.names]
    raise ValueError(f"{term} is not a ground term")


def _from_json(value: Any) -> Term:
    if isinstance(value, str):
        return from_text(value)
    if value[0] == "local":
        return LocalConstant(value[1], value[2])
    if value[0] == "list":
        return ListTerm(tuple(map(_from_json, value[1])), value[2] and _from_json(value[2]))
    functor = cast(Constant, _from_json(value[1]))
    return FunctionTerm(functor, tuple(map(_from_json, value[2])), tuple(value[3]))
