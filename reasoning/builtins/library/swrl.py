"""SWRL's built-ins. All are predicates, and most have a function's result as first argument."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial, reduce
from typing import Any

from hornbeam.interchange.iris import is_relative, resolve
from hornbeam.model.datatypes import value_of
from hornbeam.model.datatypes.numbers import format_exact
from hornbeam.model.datatypes.temporal import (
    DAY,
    LAYOUTS,
    Duration,
    Moment,
    format_zone,
    parse_moment,
)
from hornbeam.model.datatypes.texts import Opaque
from hornbeam.model.terms import IRI, ListTerm, Literal, Term
from hornbeam.reasoning.builtins.library import (
    arithmetic,
    dates,
    lists,
    regular_expressions,
    strings,
)
from hornbeam.reasoning.builtins.library.casts import collapse_spaces, text_of
from hornbeam.reasoning.builtins.library.comparison import RELATIONS, compare_terms
from hornbeam.reasoning.builtins.signatures import (
    BOOLEAN,
    INTEGER,
    NUMBER,
    Arguments,
    BuiltinPredicate,
    Function,
    any_term,
    closed_list,
    condition,
    of_datatype,
    to_term,
)

_URI_PARTS = (
    r"(?s)(?:([^:/?#]+):)?(?://([^/?#]*?)(?::([0-9]*))?(?=[/?#]|\Z))?([^?#]*)\??([^#]*)#?(.*)"
)
_DECIMAL = of_datatype("decimal")


def _text(term: Term) -> str | None:
    """Rules written for Protégé apply string built-ins to any literal, often a tagged one."""
    value = value_of(term)
    if value is not None:
        return text_of(value)
    return term.lexical if isinstance(term, Literal) else None


def _reference(term: Term) -> str | None:
    return term.value if isinstance(term, IRI) else _text(term)


def _matches_given(given: Term | None, found: Term) -> bool:
    return given is None or given == found or compare_terms(operator.eq, given, found)


def _relation(
    function: Function, results: Callable[[Any], Iterable[Any]] = lambda result: [result]
) -> BuiltinPredicate:
    """The predicate whose first argument is a result of the function on the others."""

    def solve(arguments: Any) -> Iterator[tuple[Term, ...]]:
        given, *inputs = arguments
        computed = function.call(inputs)
        for found in () if computed is None else map(to_term, results(computed)):
            if _matches_given(given, found):
                yield given or found, *inputs

    least, most = function.arities
    return BuiltinPredicate(
        (least + 1, most and most + 1),
        solve,
        lambda bound: all(bound[1:]),
        lambda count: (any_term, *function.kinds(count - 1)),
    )


def _structure(function: Function, split: Callable[[Term], list[Any] | None]) -> BuiltinPredicate:
    """A predicate that builds its first argument from the others, or takes it apart."""
    building = _relation(function)

    def solve(arguments: Arguments) -> Iterable[tuple[Term, ...]]:
        whole, *given = arguments
        if whole is None or None not in given:
            return building.solve(arguments)
        parts = [to_term(part) for part in split(whole) or ()][: len(given)]
        if not parts or not all(map(_matches_given, given, parts)):
            return ()
        return [(whole, *(old or new for old, new in zip(given, parts, strict=True)))]

    return BuiltinPredicate(building.arities, solve, lambda bound: bound[0] or all(bound[1:]))


def _moment_structure(kind: str, fields: tuple[str, ...]) -> BuiltinPredicate:
    """The last argument is the time zone, as text, and may be empty or left out."""

    def build(*values: Any) -> Moment | None:
        named = {name: format_exact(value) for name, value in zip(fields, values, strict=False)}
        whole, point, fraction = named.get("second", "").partition(".")
        padded = {name: text.zfill(2) for name, text in named.items()}
        year = named.get("year", "")
        padded["year"] = year.zfill(4 + year.startswith("-"))
        padded["time"] = f"{padded.get('hour')}:{padded.get('minute')}:{whole:0>2}{point}{fraction}"
        return parse_moment(kind, LAYOUTS[kind].format(**padded) + "".join(values[len(fields) :]))

    def split(term: Term) -> list[Any] | None:
        moment = of_datatype(kind)(term)
        return moment and [*(getattr(moment, name) for name in fields), format_zone(moment.offset)]

    return _structure(Function(build, (*[_DECIMAL] * len(fields), _text), optional=1), split)


def _duration_structure(kind: str, fields: slice, function: Function) -> BuiltinPredicate:
    def split(term: Term) -> list[Any] | None:
        duration = of_datatype(kind)(term)
        return duration and list(duration.fields[fields])

    return _structure(function, split)


def _day_time(*parts: Any) -> Duration:
    units = (DAY, 3600, 60, 1)
    return Duration(0, sum(map(operator.mul, map(arithmetic.to_fraction, parts), units)))


def _months_between(left: Moment, right: Moment) -> Duration:
    """The whole months from `right` to `left`."""
    if left.instant < right.instant:
        return _months_between(right, left).negated()
    months = (left.year - right.year) * 12 + left.month - right.month + 1
    while right.plus(Duration(months)).instant > left.instant:
        months -= 1
    return Duration(months)


def _build_uri(scheme: str, host: str, port: str, path: str, query: str, fragment: str) -> Opaque:
    parts = scheme and f"{scheme}:", host and f"//{host}", port and f":{port}", path
    return Opaque("anyURI", "".join((*parts, query and f"?{query}", fragment and f"#{fragment}")))


def _split_uri(term: Term) -> list[Any] | None:
    text = _reference(term)
    match = None if text is None else re.fullmatch(_URI_PARTS, text)
    return list(match.groups("")) if match else None


def _resolve_uri(relative: str, base: str) -> Opaque | None:
    resolved = resolve(relative, base)
    return None if is_relative(resolved) else Opaque("anyURI", resolved)


def _translate(text: str, old: str, new: str) -> str:
    table = {ord(each): new[index : index + 1] for index, each in reversed(list(enumerate(old)))}
    return text.translate(table)


def _member(arguments: Arguments) -> Iterable[tuple[Term, ...]]:
    wanted, whole = arguments
    return [(item, whole) for item in lists.members(whole, wanted) if whole]


def _has_sublist(items: list[Term], part: list[Term]) -> bool:
    return any(items[start : start + len(part)] == part for start in range(len(items) + 1))


def _folded(operation: Callable[[Any, Any], Any]) -> Function:
    return Function(lambda *numbers: reduce(operation, numbers), (NUMBER,), repeated=NUMBER)


def camel_case(name: str) -> str:
    return re.sub("-(.)", lambda match: match[1].upper(), name)


_DATE, _TIME = ("year", "month", "day"), ("hour", "minute", "second")
_DATE_TIMES = (of_datatype("dateTime"),) * 2
_FUNCTIONS = {
    "add": _folded(arithmetic.add),
    "multiply": _folded(arithmetic.multiply),
    "subtract": arithmetic.FUNCTIONS["numeric-subtract"],
    "divide": arithmetic.FUNCTIONS["numeric-divide"],
    "integerDivide": arithmetic.FUNCTIONS["numeric-integer-divide"],
    "mod": arithmetic.FUNCTIONS["numeric-mod"],
    "pow": Function(arithmetic.power, (NUMBER, NUMBER)),
    "unaryPlus": Function(any_term, (NUMBER,)),
    "unaryMinus": Function(arithmetic.negate, (NUMBER,)),
    "abs": arithmetic.FUNCTIONS["abs"],
    "ceiling": arithmetic.FUNCTIONS["ceiling"],
    "floor": arithmetic.FUNCTIONS["floor"],
    "round": Function(arithmetic.round_half_up, (NUMBER,)),
    "roundHalfToEven": Function(arithmetic.rounding(round), (NUMBER, INTEGER), optional=1),
    "sin": Function(arithmetic.trigonometric(math.sin), (NUMBER,)),
    "cos": Function(arithmetic.trigonometric(math.cos), (NUMBER,)),
    "tan": Function(arithmetic.trigonometric(math.tan), (NUMBER,)),
    "booleanNot": Function(operator.not_, (BOOLEAN,)),
    "stringConcat": replace(strings.FUNCTIONS["concat"], repeated=_text),
    "substring": Function(strings.substring, (_text, NUMBER, NUMBER), optional=1),
    "stringLength": Function(len, (_text,)),
    "normalizeSpace": Function(collapse_spaces, (_text,)),
    "upperCase": Function(str.upper, (_text,)),
    "lowerCase": Function(str.lower, (_text,)),
    "translate": Function(_translate, (_text,) * 3),
    "substringBefore": Function(strings.substring_before, (_text, _text)),
    "substringAfter": Function(strings.substring_after, (_text, _text)),
    "replace": Function(regular_expressions.replace, (_text,) * 4, optional=1),
    **{
        camel_case(name): function
        for name, function in dates.FUNCTIONS.items()
        if name.startswith(("add-", "subtract-", "multiply-", "divide-")) and "-by-" not in name
    },
    **{
        f"add{span[0].upper()}{span[1:]}s": Function(
            lambda *parts: reduce(dates.add_durations, parts),
            (of_datatype(span),),
            repeated=of_datatype(span),
        )
        for span in ("yearMonthDuration", "dayTimeDuration")
    },
    # The SWRL submission names these in both ways.
    "multiplyDayTimeDurations": dates.FUNCTIONS["multiply-dayTimeDuration"],
    "divideDayTimeDurations": dates.FUNCTIONS["divide-dayTimeDuration"],
    "multiplyYearMonthDurations": dates.FUNCTIONS["multiply-yearMonthDuration"],
    "divideYearMonthDurations": dates.FUNCTIONS["divide-yearMonthDuration"],
    "subtractDateTimesYieldingYearMonthDuration": Function(_months_between, _DATE_TIMES),
    "subtractDateTimesYieldingDayTimeDuration": Function(dates.difference, _DATE_TIMES),
    "resolveURI": Function(_resolve_uri, (_reference, _reference)),
    "listConcat": lists.FUNCTIONS["concatenate"],
    "listIntersection": lists.FUNCTIONS["intersect"],
    "listSubtraction": lists.FUNCTIONS["except"],
    "length": Function(len, (closed_list,)),
    "first": Function(lambda items: items[0] if items else None, (closed_list,)),
    "rest": Function(lambda items: ListTerm(tuple(items[1:])) if items else None, (closed_list,)),
}

PREDICATES = {
    **{name: _relation(function) for name, function in _FUNCTIONS.items()},
    **{
        camel_case(name): condition(partial(compare_terms, relation), any_term, any_term)
        for name, relation in RELATIONS.items()
    },
    "stringEqualIgnoreCase": condition(lambda a, b: a.casefold() == b.casefold(), _text, _text),
    "contains": condition(operator.contains, _text, _text),
    "containsIgnoreCase": condition(lambda a, b: b.casefold() in a.casefold(), _text, _text),
    "startsWith": condition(str.startswith, _text, _text),
    "endsWith": condition(str.endswith, _text, _text),
    "matches": condition(regular_expressions.matches, _text, _text, _text, optional=1),
    "tokenize": _relation(Function(regular_expressions.tokenize, (_text, _text)), dict.fromkeys),
    "dateTime": _moment_structure("dateTime", _DATE + _TIME),
    "date": _moment_structure("date", _DATE),
    "time": _moment_structure("time", _TIME),
    "yearMonthDuration": _duration_structure(
        "yearMonthDuration",
        slice(2),
        Function(lambda years, months: Duration(int(years) * 12 + int(months)), (INTEGER,) * 2),
    ),
    "dayTimeDuration": _duration_structure(
        "dayTimeDuration", slice(2, 6), Function(_day_time, (_DECIMAL,) * 4)
    ),
    "anyURI": _structure(Function(_build_uri, (_text,) * 6), _split_uri),
    "member": BuiltinPredicate(
        (2, 2), _member, lambda bound: bound[1], lambda _: (any_term, closed_list)
    ),
    "sublist": condition(_has_sublist, closed_list, closed_list),
    "empty": condition(operator.not_, closed_list),
}
