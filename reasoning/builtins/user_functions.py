"""Python functions that a program offers to rules and to SPARQL."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from typing import Any

from hornbeam.interchange.iris import is_relative
from hornbeam.model.datatypes import value_of
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError
from hornbeam.model.operators import USER_FUNCTIONS
from hornbeam.model.terms import IRI, BuiltinCall, ListTerm, Literal, Term
from hornbeam.model.vocabulary import is_reserved
from hornbeam.reasoning.builtins import registry
from hornbeam.reasoning.builtins.signatures import (
    Arguments,
    BuiltinPredicate,
    Function,
    any_term,
    to_term,
)
from hornbeam.reasoning.expressions.tree import Operator
from hornbeam.reasoning.store.dictionary import by_value


def register_function(iri: str, function: Callable[..., Any]) -> None:
    """Makes a Python function a built-in of rules and SPARQL, in this process.

    Call it before loading the rules that use it. The function gets literals as Python values,
    and other terms as rdflib's. It returns the same, or None where it has no value, and has to
    give the same result whenever its arguments are the same.
    """
    name = _checked_name(iri)
    if not callable(function):
        raise InputError(f"{function!r} is not a function")
    least, most = _arities(function)

    def compute(*terms: Term) -> Term | None:
        if len(terms) < least or (most is not None and len(terms) > most):
            return None
        try:
            result = function(*map(_to_python, terms))
            return None if result is None else _from_python(result)
        except Exception as error:
            call = Display().term(BuiltinCall(name, terms))[:300]
            raise InputError(f"{type(error).__name__}: {error}, in the call {call}") from error

    parameters = (any_term,) * (least if most is None else most)
    repeated = any_term if most is None else None
    USER_FUNCTIONS[name] = function
    registry.register(
        Operator(name, compute),
        Function(compute, parameters, len(parameters) - least, repeated),
        _as_predicate(compute, least, most),
    )


def _checked_name(iri: object) -> str:
    if not isinstance(iri, str) or is_relative(iri) or any(each in iri for each in '<> "'):
        hint = "give it in full, as in http://example.org/distance"
        raise InputError(f"{iri!r} is not an absolute IRI", hint=hint)
    is_taken = iri in registry.functions() or iri in registry.predicates()
    if is_reserved(IRI(iri)) or (is_taken and iri not in USER_FUNCTIONS):
        raise InputError(f"<{iri}> belongs to a standard", hint="use a namespace of your own")
    return str(iri)


def _arities(function: Callable[..., Any]) -> tuple[int, int | None]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # some functions written in C do not tell
        return 0, None
    named = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    is_open = any(p.kind is p.VAR_POSITIONAL for p in parameters)
    return sum(p.default is p.empty for p in named), None if is_open else len(named)


def _as_predicate(
    compute: Callable[..., Term | None], least: int, most: int | None
) -> BuiltinPredicate:
    """It holds where the function is true. With one argument too many, the first is its result."""

    def has_result(count: int) -> bool:
        return count - 1 == most

    def solve(arguments: Arguments) -> Iterable[tuple[Any, ...]]:
        if not has_result(len(arguments)):
            result = compute(*arguments)
            return [tuple(arguments)] if result and value_of(result) is True else []
        given, *inputs = arguments
        result = compute(*inputs)
        return [(result, *inputs)] if result and given in (None, by_value(result)) else []

    def accepts(bound: tuple[bool, ...]) -> bool:
        return all(bound[has_result(len(bound)) :])

    return BuiltinPredicate((least, None if most is None else most + 1), solve, accepts)


def _to_python(term: Term) -> Any:
    if isinstance(term, ListTerm) and term.tail is None:
        return [*map(_to_python, term.items)]
    value = value_of(term)
    if isinstance(value, str | int):
        return value
    from hornbeam.interchange.rdf.rdflib_terms import to_rdflib

    node: Any = to_rdflib(term)
    return node.toPython() if isinstance(term, Literal) and not term.language else node


def _from_python(result: Any) -> Term:
    if isinstance(result, list | tuple):
        return to_term([*map(_from_python, result)])
    if type(result) in (bool, int, float, str):
        return to_term(result)
    import rdflib

    from hornbeam.interchange.rdf.rdflib_terms import from_rdflib

    if isinstance(result, rdflib.term.Node):
        return from_rdflib(result)
    if hasattr(result, "item"):  # a scalar of NumPy
        return _from_python(result.item())
    literal = rdflib.Literal(result)
    if literal.datatype is None and not isinstance(result, str):
        raise TypeError(f"a {type(result).__name__} has no form in RDF")
    return from_rdflib(literal)
