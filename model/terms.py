"""Terms: what the arguments of an atom can be."""

from __future__ import annotations

from typing import TypeAlias

from hornbeam.model.records import record

XSD_STRING = "http://www.w3.org/2001/XMLSchema#string"
RDF_LANG_STRING = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"
RDF_DIR_LANG_STRING = "http://www.w3.org/1999/02/22-rdf-syntax-ns#dirLangString"


@record
class IRI:
    value: str


@record
class BlankNode:
    """Its label is unique in a knowledge base: readers put the source's scope in front."""

    label: str


@record
class Literal:
    """A literal as it was written. `==` compares lexical forms; `datatypes.canonical` gives values.

    One with a language has the datatype rdf:langString. With a base direction it has
    rdf:dirLangString, and `language` is all that follows the `@`, as in `ar--rtl`.
    """

    lexical: str
    datatype: str = XSD_STRING
    language: str = ""

    @property
    def language_tag(self) -> str:
        return self.language.partition("--")[0]

    @property
    def direction(self) -> str:
        """`ltr`, `rtl` or nothing."""
        return self.language.partition("--")[2]


@record
class TripleTerm:
    """A triple term of RDF 1.2. To OWL and rules it is a constant, whose parts are not looked at.

    Its literal stays as written, with any language tag in lower case. Only in a template of SPARQL
    can it hold variables.
    """

    subject: Term
    predicate: Term
    object: Term


@record
class LocalConstant:
    """A rif:local constant. Each document has its own `scope`, so it shares none with another."""

    name: str
    scope: str = ""


@record
class Variable:
    """A variable, named without its `?`. Readers give each anonymous one its own `_` name."""

    name: str


@record
class FunctionTerm:
    """An uninterpreted function. Named arguments have `names`, sorted, one for each argument."""

    functor: Constant
    arguments: tuple[Term, ...]
    names: tuple[str, ...] = ()


@record
class ListTerm:
    """A list, open if it has a `tail`. Build it with `make_list`, which keeps it flat."""

    items: tuple[Term, ...]
    tail: Term | None = None


@record
class BuiltinCall:
    """The value of a built-in function, which is named by its IRI."""

    function: str
    arguments: tuple[Term, ...]


RdfTerm: TypeAlias = IRI | BlankNode | Literal | TripleTerm
Constant: TypeAlias = RdfTerm | LocalConstant
Term: TypeAlias = Constant | Variable | FunctionTerm | ListTerm | BuiltinCall


def language_string(text: str, language: str) -> Literal:
    """A language-tagged string. `language` may end in a base direction."""
    return Literal(text, RDF_DIR_LANG_STRING if "--" in language else RDF_LANG_STRING, language)


def make_triple_term(subject: Term, predicate: Term, value: Term) -> TripleTerm | None:
    """The triple term, or None if the terms do not make an RDF triple."""
    if not isinstance(subject, IRI | BlankNode) or not isinstance(predicate, IRI):
        return None
    if isinstance(value, Literal) and value.language:
        value = language_string(value.lexical, value.language.lower())
    return TripleTerm(subject, predicate, value) if isinstance(value, RdfTerm) else None


def make_list(items: tuple[Term, ...], tail: Term | None = None) -> Term:
    """The one form of a list: `[a | [b]]` is `[a, b]`."""
    if isinstance(tail, ListTerm):
        return ListTerm(items + tail.items, tail.tail)
    if tail is not None and not items:
        return tail
    return ListTerm(items, tail)
