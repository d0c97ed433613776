"""Finding built-ins by their IRIs, and calling them. The library loads when one is first used."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING

from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Position
from hornbeam.model.formulas import AggregateFunction, Builtin
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.terms import BuiltinCall, Term
from hornbeam.model.vocabulary import FUNCTION, HORNBEAM, INTERNAL, PREDICATE, SWRLB

if TYPE_CHECKING:
    from hornbeam.reasoning.builtins.signatures import Arguments, BuiltinPredicate, Function
    from hornbeam.reasoning.expressions.tree import Operator

_USER_OPERATORS: dict[str, Operator] = {}
_READING_NAMES = {
    PREDICATE["iri-string"].value,
    SWRLB.resolveURI.value,
    *(HORNBEAM[name].value for name in ("text", "precedes", "precedes-or-equals")),
    *(SPARQL[name].value for name in ("str", "isIRI", "isBlank", "strdt", "triple")),
}


@cache
def functions() -> dict[str, Function]:
    from hornbeam.reasoning.builtins.library import (
        arithmetic,
        casts,
        dates,
        lists,
        overloads,
        rule_languages,
        sparql_functions,
        strings,
    )
    from hornbeam.reasoning.builtins.signatures import BOOLEAN, Function

    named = arithmetic.FUNCTIONS | strings.FUNCTIONS | dates.FUNCTIONS | lists.FUNCTIONS
    named |= overloads.FUNCTIONS
    named["not"] = Function(operator.not_, (BOOLEAN,))
    found = {FUNCTION.base + name: function for name, function in named.items()}
    return found | casts.FUNCTIONS | rule_languages.FUNCTIONS | sparql_functions.for_rules()


@cache
def predicates() -> dict[str, BuiltinPredicate]:
    from hornbeam.reasoning.builtins.library import (
        casts,
        comparison,
        lists,
        rule_languages,
        strings,
        swrl,
    )

    named = comparison.PREDICATES | strings.PREDICATES | lists.PREDICATES | casts.PREDICATES
    groups = {PREDICATE: named, SWRLB: swrl.PREDICATES, INTERNAL: casts.ONTOLOGY_TESTS}
    return rule_languages.PREDICATES | {
        namespace.base + name: predicate
        for namespace, group in groups.items()
        for name, predicate in group.items()
    }


def register(in_sparql: Operator, function: Function, predicate: BuiltinPredicate) -> None:
    """Adds a user's function in its three forms."""
    _USER_OPERATORS[in_sparql.name] = in_sparql
    functions()[in_sparql.name] = function
    predicates()[in_sparql.name] = predicate


def user_operator(iri: str) -> Operator | None:
    """The function that a program has registered under an IRI."""
    return _USER_OPERATORS.get(iri)


def reads_names(iri: str) -> bool:
    """Whether a built-in's result can depend on which name of an individual it is given."""
    return iri in _READING_NAMES or iri in _USER_OPERATORS


def apply_function(iri: str, arguments: Sequence[Term]) -> Term | None:
    """The canonical result for canonical arguments, or None outside the function's domain."""
    return functions()[iri].apply(arguments)


def can_solve(iri: str, bound: tuple[bool, ...]) -> bool:
    """Whether the predicate has finitely many solutions once these arguments are bound."""
    return predicates()[iri].accepts(bound)


def solve_predicate(iri: str, arguments: Arguments) -> Iterable[tuple[Term, ...]]:
    """The complete argument tuples that hold. None marks an argument that is unbound."""
    return predicates()[iri].solve(arguments)


def aggregate(function: AggregateFunction, values: Sequence[Term]) -> Term | None:
    """As in ASP, `sum` and `avg` skip non-numbers, and numbers sort before other terms."""
    from hornbeam.reasoning.builtins.library.aggregates import AGGREGATES

    return AGGREGATES[function](values)


def list_arguments(iri: str, count: int) -> list[int]:
    """The indexes of the arguments that are lists. An unknown built-in has none."""
    from hornbeam.reasoning.builtins.signatures import closed_list

    builtin = functions().get(iri) or predicates().get(iri)
    kinds = builtin.kinds(count)[:count] if builtin else ()
    return [place for place, kind in enumerate(kinds) if kind is closed_list]


def check_builtin(node: Builtin | BuiltinCall, position: Position | None) -> None:
    """Refuses an unknown built-in, and one with the wrong number of arguments."""
    known: Mapping[str, Function | BuiltinPredicate]
    if isinstance(node, Builtin):
        iri, role, known = node.predicate, "predicate", predicates()
    else:
        iri, role, known = node.function, "function", functions()
    if iri not in known:
        name = Display().iri(iri)
        raise InputError(f"unknown built-in {role} {name}", position, _hint(iri, known))
    least, most = known[iri].arities
    count = len(node.arguments)
    if count < least or (most is not None and count > most):
        wanted = f"at least {least}" if most is None else f"{least} or {most}"
        wanted = str(least) if least == most else wanted
        noun = "argument" if (most or least) == 1 else "arguments"
        name = Display().iri(iri)
        raise InputError(f"the built-in {name} takes {wanted} {noun}, not {count}", position)


def _hint(iri: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    if iri in functions():
        return "it is a function: compare its value with something, as in X = ..."
    if iri in predicates():
        return "it is a predicate: use it as a condition, not as a value"
    by_name: dict[str, str] = {}
    namespace = iri.rpartition("#")[0]
    public = (each for each in known if not each.startswith(INTERNAL.base))
    for each in sorted(public, key=lambda each: each.startswith(namespace)):
        by_name[each.rpartition("#")[2].lower()] = each
    name = iri.replace("/", "#").rpartition("#")[2].lower()
    close = get_close_matches(name, by_name, n=1, cutoff=0.7)
    close = close or sorted((each for each in by_name if name in each), key=len)
    if close:
        return f"did you mean {Display().iri(by_name[close[0]])}?"
    return "the built-ins are those of RIF-DTB (func:, pred:) and SWRL (swrlb:)"
