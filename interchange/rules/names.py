"""From the spelling of a name or a literal to its term, as every rule notation has it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import pairwise
from urllib.parse import quote

from hornbeam.interchange.iris import absolute_iri, is_relative
from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Triple, member
from hornbeam.model.terms import (
    IRI,
    RDF_LANG_STRING,
    BlankNode,
    BuiltinCall,
    Constant,
    FunctionTerm,
    Literal,
    LocalConstant,
    Term,
)
from hornbeam.model.vocabulary import (
    DEFAULT,
    FUNCTION,
    PREDICATE,
    RDF,
    RDFS,
    RIF,
    STANDARD_PREFIXES,
    SWRLB,
    XSD,
)

# The tokens that the text notations share. A name never takes the hyphen of `->` or `-=`.
_NAME_PART = r"(?:[\w\u00b7\u0300-\u036f]|-(?![>=]))"
_LOCAL_PART = rf"(?:{_NAME_PART}|%[0-9A-Fa-f]{{2}}|\\[-~.!$&'()*+,;=/?#@%_])"
NCNAME = rf"[^\W\d]{_NAME_PART}*+(?:\.++{_NAME_PART}++)*+"
LOCAL_NAME = rf"(?!-){_LOCAL_PART}++(?:\.++{_LOCAL_PART}++)*+"
IRI_REFERENCE = r'<[^<>"{}|^`\\\x00-\x20]*+>'
STRING = r'"(?:[^"\\]++|\\[\s\S])*+"'
LANGUAGE = r"[a-zA-Z]++(?:-[a-zA-Z0-9]++)*+"
NUMBER = r"(?:[0-9]++(?:\.[0-9]++)?+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+"

# Left to the cache of `re`: the wide range takes milliseconds to compile.
_ILLEGAL_IN_NAME = r"[^-\w.~!$&'()*+,;=:@/?\u00a1-\ud7ff]"
_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|[\s\S])")
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}
_BUILTIN_NAMESPACES = (FUNCTION.base, PREDICATE.base, SWRLB.base)
_CASTS = (RDF.PlainLiteral, RDF.XMLLiteral)

# RIF has no empty prefix. This one is written in its place, and read as both.
DEFAULT_PREFIX = "default"
# RIF has no blank nodes. A local constant whose name starts like this stands for one.
BLANK_MARK = "_:"


class Names:
    """The prefixes, base and scope of one document. Its errors get their place from the reader."""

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
        return IRI(absolute_iri(self.prefixes[prefix] + local.replace("\\", "")))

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
        return IRI(self.prefixes[""] + encode_name(name))

    def blank(self, label: str) -> BlankNode:
        return BlankNode(self.scope + label)

    def typed(self, lexical: str, datatype: str) -> Constant:
        """`"lexical"^^datatype`, where the datatype may be any of RIF's symbol spaces."""
        if datatype == RIF.iri.value:
            return self.iri(lexical.strip())
        if datatype == RIF.local.value:
            if re.fullmatch(rf"{BLANK_MARK}\w[\w-]*", lexical):
                return self.blank(lexical.removeprefix(BLANK_MARK))
            return LocalConstant(lexical, self.scope)
        if datatype == RDF.PlainLiteral.value and "@" in lexical:
            text, _, language = lexical.rpartition("@")
            return tagged(text, language) if language else Literal(text)
        if datatype == RDF_LANG_STRING:
            raise InputError("an rdf:langString needs a language", hint='write "text"@en')
        return Literal(lexical, datatype)


def encode_name(name: str) -> str:
    if name.isascii() and name.isidentifier():
        return name
    return re.sub(_ILLEGAL_IN_NAME, lambda match: quote(match[0], errors="replace"), name)


def plain_label(label: str) -> str:
    """A blank node label that every notation can spell."""
    return re.sub(r"^-|[^\w-]", lambda match: f"_x{ord(match[0]):x}_", label)


def tagged(text: str, language: str) -> Literal:
    if not re.fullmatch(LANGUAGE, language):
        raise InputError(f"{language!r} is not a language tag", hint="tags look like en or de-AT")
    return Literal(text, RDF_LANG_STRING, language)


def number(text: str) -> Literal:
    if "e" in text or "E" in text:
        return Literal(text, XSD.double.value)
    return Literal(text, XSD.decimal.value if "." in text else XSD.integer.value)


def unquote(token: str) -> str:
    """The text between the quotes of a token, with its escapes resolved."""
    text = token[1:-1]
    if "\\" not in text:
        return text
    try:
        # The round trip joins surrogate pairs, and fails on half a pair.
        return _ESCAPE.sub(_unescape, text).encode("utf-16", "surrogatepass").decode("utf-16")
    except ValueError:
        raise InputError(f"an escape in {token[:60]} is not a Unicode character") from None


def _unescape(match: re.Match[str]) -> str:
    code = match[1]
    if len(code) > 1:
        return chr(min(int(code[1:], 16), 0x110000))
    if code not in _ESCAPED:
        raise InputError(f"unknown escape '\\{code}'", hint="write a backslash as \\\\")
    return _ESCAPED[code]


def is_builtin_predicate(name: Term) -> bool:
    return isinstance(name, IRI) and name.value.startswith(_BUILTIN_NAMESPACES)


def is_builtin_function(name: Term) -> bool:
    return is_builtin_predicate(name) or name in XSD or name in _CASTS


def application(functor: Constant, arguments: tuple[Term, ...]) -> FunctionTerm | BuiltinCall:
    """The namespace decides, so that a misspelt built-in never passes for a function symbol."""
    if isinstance(functor, IRI) and is_builtin_function(functor):
        return BuiltinCall(functor.value, arguments)
    return FunctionTerm(functor, arguments)


def triple_atom(name: Term, arguments: tuple[Term, ...]) -> Triple:
    """A class with one argument, or a property with two."""
    if len(arguments) == 1:
        return member(arguments[0], name)
    return Triple(arguments[0], name, arguments[1])


def dl_query(name: Term, superclass: Term | None, arguments: tuple[Term, ...]) -> Triple | None:
    """What a dl-atom asks, or None if it has the wrong number of arguments for that."""
    if superclass:
        return None if arguments else Triple(name, RDFS.subClassOf, superclass)
    return triple_atom(name, arguments) if len(arguments) in (1, 2) else None


def named_application(functor: Constant, slots: list[tuple[str, Term]]) -> FunctionTerm:
    if is_builtin_predicate(functor):
        raise InputError("a built-in takes no named arguments", hint="give them in order")
    slots = sorted(slots, key=lambda slot: slot[0])
    names = tuple(name for name, _ in slots)
    for name, following in pairwise(names):
        if name == following:
            raise InputError(f"the argument name '{name}' is used twice in one term")
    return FunctionTerm(functor, tuple(value for _, value in slots), names)
