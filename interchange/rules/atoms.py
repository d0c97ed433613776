"""Builds function terms, built-in calls and atoms in the same way for every rule syntax."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Triple, member
from hornbeam.model.operators import USER_FUNCTIONS
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.terms import IRI, BuiltinCall, Constant, FunctionTerm, Term
from hornbeam.model.vocabulary import FUNCTION, PREDICATE, RDF, RDFS, SWRLB, XSD

_BUILTIN_NAMESPACES = (FUNCTION.base, PREDICATE.base, SWRLB.base)
_CASTS = (RDF.PlainLiteral, RDF.XMLLiteral)


def is_builtin_predicate(name: Term) -> bool:
    if not isinstance(name, IRI):
        return False
    return name.value.startswith(_BUILTIN_NAMESPACES) or name.value in USER_FUNCTIONS


def is_builtin_function(name: Term) -> bool:
    return is_builtin_predicate(name) or name in XSD or name in SPARQL or name in _CASTS


def application(
    functor: Constant, arguments: tuple[Term, ...], keys: Sequence[str] = ()
) -> FunctionTerm | BuiltinCall:
    """`functor(arguments)`, with `keys` if the arguments are named.

    The namespace marks a built-in, so that a misspelt one never passes for a function symbol.
    """
    if keys and len(keys) != len(arguments):
        raise InputError("named and positional arguments are mixed", hint="name all or none")
    if keys:
        return _named_application(functor, list(zip(keys, arguments, strict=True)))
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


def _named_application(functor: Constant, slots: list[tuple[str, Term]]) -> FunctionTerm:
    if is_builtin_predicate(functor):
        raise InputError("a built-in takes no named arguments", hint="give them in order")
    slots = sorted(slots, key=lambda slot: slot[0])
    names = tuple(name for name, _ in slots)
    for name, following in pairwise(names):
        if name == following:
            raise InputError(f"the argument name '{name}' is used twice in one term")
    return FunctionTerm(functor, tuple(value for _, value in slots), names)
