"""What executors run in Python: parsing complex lines, values of literals, and built-ins."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from hornbeam.model.formulas import AggregateFunction, Builtin, Equal, Naf
from hornbeam.model.operators import USER_FUNCTIONS
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import Variable
from hornbeam.reasoning.builtins import aggregate
from hornbeam.reasoning.builtins.user_functions import register_function
from hornbeam.reasoning.datalog.engines.conditions import solve_condition
from hornbeam.reasoning.store.dictionary import by_value


def parse_line(line: str) -> list[str]:
    """The three terms of a line of N-Triples, or else the line and what is wrong with it."""
    import pyoxigraph

    try:
        (quad,) = pyoxigraph.parse(line, format=pyoxigraph.RdfFormat.N_TRIPLES)
    except (SyntaxError, ValueError) as error:
        return [line[:200], getattr(error, "msg", "it is not one triple")]
    if isinstance(quad.object, pyoxigraph.Triple):
        return [line[:200], "triple terms are not supported"]
    return [str(quad.subject), str(quad.predicate), str(quad.object)]


def value_of(text: str) -> str:
    return to_text(by_value(from_text(text)))


def solutions(
    registered: Mapping[str, Callable[..., object]],
    condition: Equal | Builtin | Naf,
    inputs: Sequence[Variable],
    outputs: Sequence[Variable],
    texts: Sequence[str],
) -> list[list[str]]:
    for iri, function in registered.items():
        if USER_FUNCTIONS.get(iri) is not function:
            register_function(iri, function)
    binding = dict(zip(inputs, map(from_text, texts), strict=True))
    found = solve_condition(condition, binding)
    return [[to_text(each[variable]) for variable in outputs] for each in found]


def aggregated(function: AggregateFunction, texts: Sequence[str] | None) -> list[list[str]]:
    result = aggregate(function, [from_text(text) for text in texts or ()])
    return [] if result is None else [[to_text(by_value(result))]]
