"""Terms: what the arguments of an atom can be."""

from __future__ import annotations

from typing import TypeAlias

from hornbeam.model.records import record

XSD_STRING = "http://www.w3.org/2001/XMLSchema#string"
RDF_LANG_STRING = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"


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

    One with a language has the datatype rdf:langString.
    """

    lexical: str
    datatype: str = XSD_STRING
    language: str = ""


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


Constant: TypeAlias = IRI | BlankNode | Literal | LocalConstant
Term: TypeAlias = Constant | Variable | FunctionTerm | ListTerm | BuiltinCall


def make_list(items: tuple[Term, ...], tail: Term | None = None) -> Term:
    """The one form of a list: `[a | [b]]` is `[a, b]`."""
    if isinstance(tail, ListTerm):
        return ListTerm(items + tail.items, tail.tail)
    if tail is not None and not items:
        return tail
    return ListTerm(items, tail)
