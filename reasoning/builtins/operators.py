"""The built-ins of rules as operators of the expression tree, with their translations to SQL."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce

from hornbeam.model.formulas import Builtin, Equal, Naf
from hornbeam.model.operators import ORDERING_SYMBOLS
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.terms import BuiltinCall, Constant, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import FUNCTION, PREDICATE, SWRLB, XSD
from hornbeam.reasoning.builtins import sparql_translations
from hornbeam.reasoning.builtins.registry import apply_function, solve_predicate
from hornbeam.reasoning.expressions import translations as sql
from hornbeam.reasoning.expressions.sql_values import SqlValue, canonical_form
from hornbeam.reasoning.expressions.tree import (
    TRUE,
    Apply,
    Expression,
    Operator,
    Translation,
    truth,
)
from hornbeam.reasoning.store.dictionary import by_value
from hornbeam.reasoning.store.values import Kind

_SYMBOLS = {
    "equal": "=",
    "not-equal": "<>",
    "less-than": "<",
    "less-than-or-equal": "<=",
    "greater-than": ">",
    "greater-than-or-equal": ">=",
}
_KINDS = {
    "numeric": sql.NUMBERS,
    "date": (Kind.DATE,),
    "dateTime": (Kind.DATE_TIME,),
    "dayTimeDuration": (Kind.DURATION,),
}
_ARITHMETIC = {"add": operator.add, "subtract": operator.sub, "multiply": operator.mul}
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ON_RESULTS = {SWRLB.base + name: operation for name, operation in _ARITHMETIC.items()}
_ON_INTEGERS: dict[str, Callable[[int, int], int]] = {
    **{f"{FUNCTION.base}numeric-{name}": operation for name, operation in _ARITHMETIC.items()},
    **{iri: _ORDERINGS[symbol] for iri, symbol in ORDERING_SYMBOLS.items()},
}


def condition_expression(
    condition: Equal | Builtin | Naf, outputs: Sequence[Variable]
) -> Expression | None:
    """A test if there are no outputs, or else the value of the only one. None for all else."""
    match condition:
        case Builtin(iri, arguments) if not outputs:
            return applied(predicate_operator(iri), arguments)
        case Builtin(iri, (result, *arguments)) if [result] == list(outputs):
            is_function = iri in result_translations() and result not in variables(*arguments)
            return applied(result_operator(iri), tuple(arguments)) if is_function else None
        case Equal(left, right) if not outputs:
            return applied(_SAME, (left, right))
        case Equal(left, BuiltinCall() as right) if [left] == list(outputs):
            return expression_of(right)
        case Naf(Builtin() as inner) if test := condition_expression(inner, ()):
            return Apply(_FAILS, (test,))
    return None


def _same_in_sql(left: SqlValue, right: SqlValue) -> SqlValue | None:
    """A double, and a time with a zone, can equal a value without being the same."""
    kinds = {left.kind, right.kind}
    is_plain = kinds <= {*sql.EXACT_NUMBERS} or kinds <= {Kind.STRING, Kind.BOOLEAN, Kind.DURATION}
    return sql.comparison("=")(left, right) if is_plain else None


_SAME = Operator("=", lambda a, b: truth(a == b), _same_in_sql, on_integers=operator.eq)
_FAILS = Operator(
    "not",
    lambda holds: truth(holds != TRUE),
    lambda holds: sql.boolean(f"NOT coalesce({holds.sql}, false)"),
    is_strict=False,
)


def expression_of(term: Term) -> Expression | None:
    """None if the term builds or takes apart a list or a function term."""
    if isinstance(term, Variable | Constant):
        return by_value(term)
    if not isinstance(term, BuiltinCall):
        return None
    return applied(function_operator(term.function), term.arguments)


def applied(function: Operator, terms: tuple[Term, ...]) -> Expression | None:
    arguments = tuple(each for each in map(expression_of, terms) if each is not None)
    return Apply(function, arguments) if len(arguments) == len(terms) else None


@cache
def function_operator(iri: str) -> Operator:
    def value(*terms: Term) -> Term | None:
        result = apply_function(iri, terms)
        return result and by_value(result)

    return Operator(iri, value, function_translations().get(iri), on_integers=_ON_INTEGERS.get(iri))


@cache
def predicate_operator(iri: str) -> Operator:
    """Tests a predicate on arguments that are all bound."""

    def holds(*terms: Term) -> Term:
        return truth(any(solve_predicate(iri, terms)))

    return Operator(
        iri, holds, predicate_translations().get(iri), on_integers=_ON_INTEGERS.get(iri)
    )


@cache
def result_operator(iri: str) -> Operator:
    """Computes the first argument of a predicate of SWRL from the others."""

    def result(*terms: Term) -> Term | None:
        return next((found[0] for found in solve_predicate(iri, (None, *terms))), None)

    return Operator(iri, result, result_translations().get(iri), on_integers=_ON_RESULTS.get(iri))


def _on(translate: Translation, *kinds: tuple[Kind, ...]) -> Translation:
    """Restricts a translation to some kinds for each argument. The last go for all others."""

    def restricted(*values: SqlValue) -> SqlValue | None:
        allowed = kinds + kinds[-1:] * len(values)
        fits = all(value.kind in each for value, each in zip(values, allowed, strict=False))
        return translate(*values) if fits else None

    return restricted


def _folded(translate: Translation) -> Translation:
    def step(left: SqlValue | None, right: SqlValue | None) -> SqlValue | None:
        return left and translate(left, right)

    return lambda *values: reduce(step, values)


def _as_string(value: SqlValue) -> SqlValue | None:
    if value.kind is Kind.STRING:
        return value
    # XPath writes a double otherwise than in its canonical form.
    written = None if value.kind is Kind.DOUBLE else canonical_form(value)
    return sql.string(written, 50) if written else None


def _on_texts(translate: Translation) -> Translation:
    """SWRL's string built-ins read the text of any literal."""

    def text(value: SqlValue) -> SqlValue | None:
        if value.kind is Kind.TAGGED:
            return sql.untagged(value)
        return _as_string(value)

    def converted(*values: SqlValue) -> SqlValue | None:
        texts = [*map(text, values)]
        return translate(*texts) if all(texts) else None

    return converted


def _add(left: SqlValue, right: SqlValue) -> SqlValue | None:
    return sql.add(left, right) or sql.add_time(left, right) or sql.add_time(right, left)


def _subtract(left: SqlValue, right: SqlValue) -> SqlValue | None:
    return sql.subtract(left, right) or sql.subtract_time(left, right)


def _time_functions() -> Iterator[tuple[str, Translation]]:
    span = _KINDS["dayTimeDuration"]
    fields = {"year": "year", "month": "month", "day": "day"}
    clock = {"hours": "hour", "minutes": "minute", "seconds": "second"}
    for name, parts in (("date", fields), ("dateTime", fields | clock)):
        for part, field in parts.items():
            yield f"{part}-from-{name}", _on(sql.field(field), _KINDS[name])
        yield f"subtract-{name}s", _on(sql.subtract_time, _KINDS[name])
        yield f"add-dayTimeDuration-to-{name}", _on(sql.add_time, _KINDS[name], span)
        yield f"subtract-dayTimeDuration-from-{name}", _on(sql.subtract_time, _KINDS[name], span)
    yield "add-dayTimeDurations", _on(sql.add_time, span)
    yield "subtract-dayTimeDurations", _on(sql.subtract_time, span)
    yield "days-from-duration", sql.days


@cache
def function_translations() -> dict[str, Translation]:
    named: dict[str, Translation] = {
        "numeric-add": _add,
        "numeric-subtract": _subtract,
        "numeric-multiply": sql.multiply,
        "numeric-divide": sql.divide,
        "numeric-integer-divide": sql.integer_divide,
        "numeric-mod": sql.modulo,
        "numeric-integer-mod": sql.modulo,
        "abs": sql.absolute,
        "ceiling": sql.ceiling,
        "floor": sql.floor,
        "round": lambda number, *places: None if places else sql.round_half_up(number),
        "concat": sql.concat,
        "substring": sql.substring,
        "string-length": sql.string_length,
        "upper-case": sql.upper_case,
        "lower-case": sql.lower_case,
        "substring-before": sql.substring_before,
        "substring-after": sql.substring_after,
        **dict(_time_functions()),
    }
    casts: dict[str, Translation] = {XSD.string.value: _as_string, XSD.double.value: sql.to_double}
    sparql = {SPARQL.base + name: each for name, each in sparql_translations.TRANSLATIONS.items()}
    return {FUNCTION.base + name: each for name, each in named.items()} | casts | sparql


@cache
def predicate_translations() -> dict[str, Translation]:
    rif = {
        f"{name}-{relation}": _on(sql.comparison(symbol), kinds)
        for name, kinds in _KINDS.items()
        for relation, symbol in _SYMBOLS.items()
        if name != "dayTimeDuration" or "than" in relation
    }
    rif |= {
        f"numeric-{relation}": _on(
            sql.comparison(symbol), (*sql.NUMBERS, *sql.MOMENTS, Kind.DURATION)
        )
        for relation, symbol in _SYMBOLS.items()
        if "than" in relation
    }
    strings: dict[str, Translation] = {
        "contains": sql.contains,
        "starts-with": sql.starts_with,
        "ends-with": sql.ends_with,
        "matches": sql.matches,
    }
    swrl = {name: sql.comparison(symbol) for name, symbol in _SYMBOLS.items()}
    swrl |= {name: _on_texts(each) for name, each in strings.items()}
    return {PREDICATE.base + name: each for name, each in (rif | strings).items()} | _in_swrl(swrl)


@cache
def result_translations() -> dict[str, Translation]:
    """Sums and products of decimals are left out, since Python notes how SWRL writes them."""
    times = {n: each for n, each in _time_functions() if n.startswith(("add-", "subtract-"))}
    del times["subtract-dateTimes"], times["add-dayTimeDurations"]
    inexact = (Kind.INTEGER, Kind.DOUBLE)
    return _in_swrl(
        {
            "add": _on(_folded(sql.add), inexact),
            "subtract": _on(sql.subtract, inexact),
            "multiply": _on(_folded(sql.multiply), inexact),
            "integer-divide": sql.integer_divide,
            "mod": sql.modulo,
            "unary-minus": sql.negate,
            "abs": sql.absolute,
            "ceiling": sql.ceiling,
            "floor": sql.floor,
            "round": sql.round_half_up,
            "string-concat": _on_texts(sql.concat),
            "string-length": _on_texts(sql.string_length),
            "substring": sql.substring,
            "upper-case": _on_texts(sql.upper_case),
            "lower-case": _on_texts(sql.lower_case),
            "substring-before": _on_texts(sql.substring_before),
            "substring-after": _on_texts(sql.substring_after),
            **times,
        }
    )


def _in_swrl(named: dict[str, Translation]) -> dict[str, Translation]:
    from hornbeam.reasoning.builtins.library.swrl import camel_case

    return {SWRLB.base + camel_case(name): each for name, each in named.items()}
