"""XPath's functions and operators in SQL. Each gives None where it would not be exact."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from hornbeam.model.datatypes import literal_of, numeric_value
from hornbeam.model.datatypes.numbers import simplest
from hornbeam.model.regex import to_re2
from hornbeam.model.terms import Literal
from hornbeam.reasoning.expressions.sql_values import (
    LARGEST_HUGEINT,
    LONGEST_TIME,
    SqlValue,
    constant,
    integer,
    integer_type,
    local_time,
)
from hornbeam.reasoning.expressions.tree import Translation
from hornbeam.reasoning.store.fragments import text_literal
from hornbeam.reasoning.store.values import DAY, MINUTE, Kind

EXACT_NUMBERS = (Kind.INTEGER, Kind.DECIMAL)
NUMBERS = (*EXACT_NUMBERS, Kind.DOUBLE)
MOMENTS = (Kind.DATE, Kind.DATE_TIME)

_LARGEST_DOUBLE = 10**300
_LARGEST_SCALE = 37
# A longer string is left to the definition, which may refuse it.
_LONGEST_STRING = 1_000_000


def boolean(sql: str) -> SqlValue:
    return SqlValue(Kind.BOOLEAN, f"({sql})")


def string(sql: str, length: int = 0) -> SqlValue:
    return SqlValue(Kind.STRING, f"({sql})", length)


def exact(kind: Kind, sql: str, bound: int, scale: int = 0) -> SqlValue | None:
    fits = bound < LARGEST_HUGEINT and scale <= _LARGEST_SCALE
    return SqlValue(kind, f"({sql})", bound, scale) if fits else None


def rescaled(number: SqlValue, scale: int) -> SqlValue | None:
    """An exact number with more decimal places."""
    if scale == number.scale:
        return number
    factor = 10 ** (scale - number.scale)
    bound = max(number.bound, 1) * factor
    return exact(number.kind, f"{number.sql}::{integer_type(bound)} * {factor}", bound, scale)


def whole(number: SqlValue) -> SqlValue | None:
    """An integer without the decimal places that it shares with the rest of its column."""
    if number.kind is not Kind.INTEGER:
        return None
    if not number.scale:
        return number
    unit = 10**number.scale
    return exact(Kind.INTEGER, f"{number.sql} // {integer(unit)}", number.bound // unit)


def to_double(number: SqlValue) -> SqlValue | None:
    if number.kind is Kind.DOUBLE:
        return number
    # One division of two doubles that are exact is rounded correctly.
    if number.kind not in EXACT_NUMBERS or number.bound > 2**53 or number.scale > 22:
        return None
    return SqlValue(Kind.DOUBLE, f"({number.sql}::DOUBLE / 1e{number.scale})", number.bound)


def promoted(left: SqlValue, right: SqlValue) -> tuple[SqlValue, SqlValue] | None:
    """Two numbers as doubles, or with one scale."""
    if left.kind in EXACT_NUMBERS and right.kind in EXACT_NUMBERS:
        scale = max(left.scale, right.scale)
        first, second = rescaled(left, scale), rescaled(right, scale)
    else:
        first, second = to_double(left), to_double(right)
    return (first, second) if first and second else None


def _operation(
    symbol: str, left: SqlValue, right: SqlValue, bound: int, scale: int
) -> SqlValue | None:
    if left.kind is Kind.DOUBLE:
        sql = f"({left.sql} {symbol} {right.sql})"
        # Doubling the bound covers rounding.
        return SqlValue(Kind.DOUBLE, sql, 2 * bound) if bound < _LARGEST_DOUBLE else None
    width = integer_type(max(bound, left.bound, right.bound))
    sql = f"{left.sql}::{width} {symbol} {right.sql}::{width}"
    return exact(max(left.kind, right.kind), sql, bound, scale)


def _additive(symbol: str) -> Callable[[SqlValue, SqlValue], SqlValue | None]:
    def translate(left: SqlValue, right: SqlValue) -> SqlValue | None:
        if not (pair := promoted(left, right)):
            return None
        return _operation(symbol, *pair, pair[0].bound + pair[1].bound, pair[0].scale)

    return translate


add = _additive("+")
subtract = _additive("-")


def multiply(left: SqlValue, right: SqlValue) -> SqlValue | None:
    if left.kind not in EXACT_NUMBERS or right.kind not in EXACT_NUMBERS:
        if not (pair := promoted(left, right)):
            return None
        left, right = pair
    return _operation("*", left, right, left.bound * right.bound, left.scale + right.scale)


def divide(left: SqlValue, right: SqlValue) -> SqlValue | None:
    """Only by a constant, which is not 0, and for exact numbers leaves finitely many digits."""
    divisor = right.term and numeric_value(right.term)
    if not divisor or left.kind not in NUMBERS or right.kind not in NUMBERS:
        return None
    if Kind.DOUBLE in (left.kind, right.kind):
        pair = promoted(left, right)
        return pair and _operation("/", *pair, int(left.bound / abs(Fraction(divisor))) + 1, 0)
    reciprocal = simplest(1 / Fraction(divisor))
    if not isinstance(reciprocal, int | Decimal):
        return None
    product = multiply(left, constant(literal_of(reciprocal)))
    return product and replace(product, kind=Kind.DECIMAL)


def integer_divide(left: SqlValue, right: SqlValue) -> SqlValue | None:
    pair = promoted(left, right)
    if not pair or pair[0].kind is Kind.DOUBLE:
        return None
    return exact(Kind.INTEGER, f"{pair[0].sql} // nullif({pair[1].sql}, 0)", pair[0].bound)


def modulo(left: SqlValue, right: SqlValue) -> SqlValue | None:
    pair = promoted(left, right)
    if not pair or pair[0].kind is Kind.DOUBLE:
        return None
    sql = f"{pair[0].sql} % nullif({pair[1].sql}, 0)"
    return exact(max(left.kind, right.kind), sql, pair[0].bound, pair[0].scale)


def negate(number: SqlValue) -> SqlValue | None:
    return multiply(number, constant(literal_of(-1)))


def absolute(number: SqlValue) -> SqlValue | None:
    if number.kind not in NUMBERS:
        return None
    return SqlValue(number.kind, f"abs({number.sql})", number.bound, number.scale)


def _floor_division(number: str, unit: str) -> str:
    return f"({number} // {unit} - ({number} % {unit} < 0)::INTEGER)"


def floor(number: SqlValue) -> SqlValue | None:
    if number.kind not in EXACT_NUMBERS:
        return None
    unit = 10**number.scale
    return exact(number.kind, _floor_division(number.sql, integer(unit)), number.bound // unit + 1)


def ceiling(number: SqlValue) -> SqlValue | None:
    negated = negate(number)
    rounded = negated and floor(negated)
    return rounded and negate(rounded)


def round_half_up(number: SqlValue) -> SqlValue | None:
    raised = add(number, constant(literal_of(Decimal("0.5"))))
    rounded = raised and floor(raised)
    return rounded and replace(rounded, kind=number.kind)


def comparison(symbol: str) -> Translation:
    """Compares two numbers, or two strings, booleans, dates, dateTimes or durations."""

    def translate(left: SqlValue, right: SqlValue) -> SqlValue | None:
        if left.kind in NUMBERS:
            pair = promoted(left, right)
            return pair and boolean(f"{pair[0].sql} {symbol} {pair[1].sql}")
        is_ordered = left.kind in (Kind.STRING, Kind.BOOLEAN, Kind.DURATION, *MOMENTS)
        if is_ordered and left.kind is right.kind:
            return boolean(f"{left.sql} {symbol} {right.sql}")
        return None

    return translate


def _are_strings(*values: SqlValue) -> bool:
    return all(value.kind is Kind.STRING for value in values)


def _string_test(function: str) -> Translation:
    def translate(text: SqlValue, part: SqlValue, *collation: SqlValue) -> SqlValue | None:
        if collation or not _are_strings(text, part):
            return None
        return boolean(f"{function}({text.sql}, {part.sql})")

    return translate


contains = _string_test("contains")
starts_with = _string_test("starts_with")
ends_with = _string_test("ends_with")


def _derived(sql: str, *sources: SqlValue) -> SqlValue:
    """A string that is made of parts of others."""
    length = sum(source.bound for source in sources)
    return replace(string(sql, length), is_ascii=all(source.is_ascii for source in sources))


def untagged(text: SqlValue) -> SqlValue:
    """The text of a string, with or without a language."""
    return _derived(text.sql, text)


def concat(*parts: SqlValue) -> SqlValue | None:
    joined = _derived(" || ".join(part.sql for part in parts) or "''", *parts)
    return joined if _are_strings(*parts) and joined.bound <= _LONGEST_STRING else None


def string_length(text: SqlValue) -> SqlValue | None:
    return exact(Kind.INTEGER, f"length({text.sql})", 2**32) if _are_strings(text) else None


def substring(text: SqlValue, start: SqlValue, length: SqlValue | None = None) -> SqlValue | None:
    first = whole(start)
    count = whole(length) if length else constant(literal_of(2**30))
    if not (_are_strings(text) and first and count) or max(first.bound, count.bound) > 2**30:
        return None
    # Unlike `greatest`, `if` keeps a NULL.
    lower = f"if({first.sql} < 1, 1, {first.sql})::BIGINT"
    size = f"({first.sql} + {count.sql} - {lower})::BIGINT" if length else count.sql
    return _derived(f"substr({text.sql}, {lower}, if({size} < 0, 0, {size}))", text)


def substring_before(text: SqlValue, part: SqlValue, *collation: SqlValue) -> SqlValue | None:
    if collation or not _are_strings(text, part):
        return None
    place = f"strpos({text.sql}, {part.sql})"
    return _derived(f"left({text.sql}, if({place} = 0, 0, {place} - 1))", text)


def substring_after(text: SqlValue, part: SqlValue, *collation: SqlValue) -> SqlValue | None:
    if collation or not _are_strings(text, part):
        return None
    place = f"strpos({text.sql}, {part.sql})"
    return _derived(f"if({place} = 0, '', substr({text.sql}, {place} + length({part.sql})))", text)


def upper_case(text: SqlValue) -> SqlValue | None:
    return _derived(f"upper({text.sql})", text) if _are_strings(text) and text.is_ascii else None


def lower_case(text: SqlValue) -> SqlValue | None:
    return _derived(f"lower({text.sql})", text) if _are_strings(text) and text.is_ascii else None


def matches(text: SqlValue, *pattern_and_flags: SqlValue) -> SqlValue | None:
    """Only with a constant pattern that RE2 reads in the same way."""
    given = [each.term.lexical for each in pattern_and_flags if isinstance(each.term, Literal)]
    if not _are_strings(text, *pattern_and_flags) or len(given) < len(pattern_and_flags):
        return None
    pattern = to_re2(*given, on_ascii=text.is_ascii)
    if pattern is None:
        return None
    return boolean(f"regexp_matches({text.sql}, {text_literal(pattern)})")


def field(name: str) -> Translation:
    """The year, month, day, hour, minute or second of a date or dateTime."""

    def translate(moment: SqlValue) -> SqlValue | None:
        has_time = moment.kind is Kind.DATE_TIME
        if moment.kind not in MOMENTS or not (has_time or name in ("year", "month", "day")):
            return None
        if name == "second":
            return exact(Kind.DECIMAL, f"microsecond({local_time(moment)})", MINUTE, 6)
        return exact(Kind.INTEGER, f"{name}({local_time(moment)})", 100_000)

    return translate


def days(duration: SqlValue) -> SqlValue | None:
    if duration.kind is not Kind.DURATION:
        return None
    return exact(Kind.INTEGER, f"{duration.sql} // {DAY}", duration.bound // DAY)


def _time(kind: Kind, sql: str, *sources: SqlValue, tag: str = "NULL") -> SqlValue | None:
    bound = sum(source.bound for source in sources) + DAY
    return SqlValue(kind, f"({sql})", bound, tag=tag) if bound <= LONGEST_TIME else None


def add_time(left: SqlValue, right: SqlValue, symbol: str = "+") -> SqlValue | None:
    """A date, dateTime or day-time duration, plus such a duration."""
    if right.kind is not Kind.DURATION or left.kind not in (*MOMENTS, Kind.DURATION):
        return None
    span = f"(0 {symbol} {right.sql})"
    if left.kind is Kind.DATE:
        span = f"{_floor_division(span, str(DAY))} * {DAY}"
    return _time(left.kind, f"{left.sql} + {span}", left, right, tag=left.tag)


def subtract_time(left: SqlValue, right: SqlValue) -> SqlValue | None:
    """Like `add_time`, or the duration between two dates or dateTimes."""
    if left.kind in MOMENTS and left.kind is right.kind:
        return _time(Kind.DURATION, f"{left.sql} - {right.sql}", left, right)
    return add_time(left, right, "-")
