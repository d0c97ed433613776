"""Values of a known kind as pieces of SQL, and the way from terms to those and back."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from decimal import Decimal

from hornbeam.model.datatypes import value_of
from hornbeam.model.datatypes.numbers import EXACT
from hornbeam.model.datatypes.temporal import Duration, Moment, Seconds
from hornbeam.model.datatypes.texts import Tagged
from hornbeam.model.records import record
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, XSD_STRING, BlankNode, Literal, Term
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.store.fragments import text_literal
from hornbeam.reasoning.store.values import DAY, HOUR, MINUTE, SECOND, SHORT_ESCAPES, Kind

LARGEST_BIGINT = 2**63 - 1
LARGEST_HUGEINT = 10**38
# About 30,000 years in microseconds, well within what DuckDB's timestamps hold.
LONGEST_TIME = 10**18

_EPOCH = Moment("dateTime", 1970).instant
# The characters that N-Triples writes by their code, and those that UTF-8 cannot hold.
_UNUSUAL = re.compile("[\x00-\x07\x0b\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


@record
class SqlValue:
    """SQL for a value of one kind, which is NULL for an error.

    `sql` is a text, a boolean, a finite double, an exact number times ten to the `scale`, or
    microseconds. `bound` is at least its magnitude, or a text's length: that rules out overflow
    before a statement runs. `tag` is a language, or a time zone in minutes.
    """

    kind: Kind
    sql: str
    bound: int = 0
    scale: int = 0
    tag: str = "NULL"
    # A variable has its identifier, a constant its term, and both have their lexical form.
    cell: str | None = None
    lexical: str | None = None
    term: Term | None = None
    # Whether a text is known to be ASCII, on which DuckDB and Python agree about letter case.
    is_ascii: bool = False


ERROR = SqlValue(Kind.UNBOUND, "NULL")


def constant(term: Term | None) -> SqlValue:
    if term is None:
        return ERROR
    other = SqlValue(Kind.OTHER, "true", term=term)
    if isinstance(term, BlankNode):
        return replace(other, kind=Kind.BLANK)
    if not isinstance(term, IRI | Literal):
        return other
    text = term.value if isinstance(term, IRI) else term.lexical
    if _UNUSUAL.search(text):
        return other
    quoted = SqlValue(Kind.IRI, text_literal(text), len(text), term=term, is_ascii=text.isascii())
    if isinstance(term, IRI):
        return quoted
    return replace(_literal(term, quoted) or other, lexical=quoted.sql, term=term)


def _literal(literal: Literal, quoted: SqlValue) -> SqlValue | None:
    value = value_of(literal)
    datatype = literal.datatype.removeprefix(XSD.base)
    match value:
        case str() if literal.datatype == XSD_STRING:
            return replace(quoted, kind=Kind.STRING)
        case Tagged() if re.fullmatch("[a-z]+(-[a-z0-9]+)*", literal.language):
            return replace(quoted, kind=Kind.TAGGED, tag=text_literal(literal.language))
        case bool():
            return SqlValue(Kind.BOOLEAN, str(value).lower())
        case int() | Decimal() if literal.datatype != datatype and len(literal.lexical) < 38:
            scale = len(f"{Decimal(value):f}".partition(".")[2])
            number = int(Decimal(value).scaleb(scale, EXACT))
            kind = Kind.DECIMAL if datatype == "decimal" else Kind.INTEGER
            return SqlValue(kind, integer(number), abs(number), scale)
        case float() if datatype == "double" and math.isfinite(value):
            return SqlValue(Kind.DOUBLE, f"'{value!r}'::DOUBLE", math.ceil(abs(value)))
        case Moment() if datatype in ("date", "dateTime"):
            kind = Kind.DATE if datatype == "date" else Kind.DATE_TIME
            zone = "NULL::INTEGER" if value.offset is None else f"({value.offset})"
            return _microseconds(kind, (value.instant - _EPOCH) * SECOND, zone)
        case Duration() if datatype == "dayTimeDuration":
            return _microseconds(Kind.DURATION, value.seconds * SECOND, "NULL")
    return None


def _microseconds(kind: Kind, count: Seconds, tag: str) -> SqlValue | None:
    if count.denominator > 1 or abs(int(count)) > LONGEST_TIME:
        return None
    return SqlValue(kind, integer(int(count)), abs(int(count)), tag=tag)


def integer(number: int) -> str:
    return f"({number})::{integer_type(abs(number))}"


def integer_type(bound: int) -> str:
    return "BIGINT" if bound <= LARGEST_BIGINT else "HUGEINT"


def local_time(moment: SqlValue) -> str:
    """A date or dateTime as a timestamp in its own time zone."""
    return f"make_timestamp({moment.sql} + coalesce({moment.tag}, 0)::BIGINT * {MINUTE})"


def text_of(value: SqlValue, *, by_value: bool = False) -> str | None:
    """SQL for a value in N-Triples. With `by_value`, a whole decimal is an integer."""
    if value.kind is Kind.UNBOUND:
        return "NULL"
    if value.term is not None:
        text = to_text(value.term)
        return None if _UNUSUAL.search(text) else text_literal(text)
    if value.kind is Kind.IRI:
        return f"('<' || {value.sql} || '>')"
    if value.kind in (Kind.STRING, Kind.TAGGED):
        language = f" || '@' || {value.tag}" if value.kind is Kind.TAGGED else ""
        return f"""('"' || {_escaped(value.sql)} || '"'{language})"""
    if (lexical := canonical_form(value)) is None:
        return None
    datatype = f"'{_DATATYPES[value.kind]}'"
    if by_value and value.kind is Kind.DECIMAL:
        datatype = f"if({value.sql} % {integer(10**value.scale)} = 0, 'integer', 'decimal')"
    return f"""('"' || {lexical} || '"^^<{XSD.base}' || {datatype} || '>')"""


_DATATYPES = {
    Kind.BOOLEAN: "boolean",
    Kind.INTEGER: "integer",
    Kind.DECIMAL: "decimal",
    Kind.DOUBLE: "double",
    Kind.DATE: "date",
    Kind.DATE_TIME: "dateTime",
    Kind.DURATION: "dayTimeDuration",
}


def canonical_form(value: SqlValue) -> str | None:
    """SQL for the canonical lexical form of a value that is no text."""
    match value.kind:
        case Kind.BOOLEAN:
            return f"({value.sql})::VARCHAR"
        case Kind.INTEGER | Kind.DECIMAL:
            return _decimal(value.sql, value.scale)
        case Kind.DOUBLE:
            return _double(value.sql)
        case Kind.DATE | Kind.DATE_TIME:
            return _moment(value)
        case Kind.DURATION:
            return _duration(value.sql)
    return None


def _escaped(text: str) -> str:
    sql = rf"replace({text}, '\', '\\')"
    for letter, code in SHORT_ESCAPES.items():
        sql = f"replace({sql}, chr({code}), '\\{letter}')"
    return sql


def _fraction(number: str, scale: int) -> str:
    """The point and the last `scale` digits of a natural number, without trailing zeros."""
    digits = f"lpad(({number} % {integer(10**scale)})::VARCHAR, {scale}, '0')"
    return f"rtrim(rtrim('.' || {digits}, '0'), '.')"


def _decimal(number: str, scale: int) -> str:
    if not scale:
        return f"({number})::VARCHAR"
    whole = f"(abs({number}) // {integer(10**scale)})::VARCHAR"
    return f"(if({number} < 0, '-', '') || {whole} || {_fraction(f'abs({number})', scale)})"


def _double(number: str) -> str:
    """Rearranges DuckDB's shortest form, such as `0.025` or `2.5e+20`."""
    mantissa = "split_part(form, 'e', 1)"
    all_digits = f"replace({mantissa}, '.', '')"
    digits = f"trim({all_digits}, '0')"
    exponent = (
        "coalesce(try_cast(split_part(form, 'e', 2) AS INTEGER), 0)"
        f" + strlen(split_part({mantissa}, '.', 1)) - 1"
        f" - strlen({all_digits}) + strlen(ltrim({all_digits}, '0'))"
    )
    written = (
        f"{digits}[1] || '.' || coalesce(nullif({digits}[2:], ''), '0') || 'E' || ({exponent})"
    )
    unsigned = f"list_transform([abs({number})::VARCHAR], lambda form: {written})[1]"
    return f"(if(signbit({number}), '-', '') || if({number} = 0, '0.0E0', {unsigned}))"


def _moment(value: SqlValue) -> str:
    local, zone = local_time(value), value.tag
    parts = [
        f"if(year({local}) < 0, '-', '')",
        f"printf('%04d-%02d-%02d', abs(year({local})), month({local}), day({local}))",
    ]
    if value.kind is Kind.DATE_TIME:
        parts += [f"strftime({local}, 'T%H:%M:%S')", _fraction(f"microsecond({local})", 6)]
    parts.append(
        f"CASE WHEN {zone} IS NULL THEN '' WHEN {zone} = 0 THEN 'Z' ELSE if({zone} < 0, '-', '+')"
        f" || printf('%02d:%02d', abs({zone}) // 60, abs({zone}) % 60) END"
    )
    return f"({' || '.join(parts)})"


def _duration(count: str) -> str:
    size = f"abs({count})"
    days, hours, minutes = (
        f"if({field} = 0, '', ({field})::VARCHAR || '{letter}')"
        for field, letter in (
            (f"{size} // {DAY}", "D"),
            (f"{size} % {DAY} // {HOUR}", "H"),
            (f"{size} % {HOUR} // {MINUTE}", "M"),
        )
    )
    seconds = f"if({size} % {MINUTE} = 0, '', {_decimal(f'({size} % {MINUTE})', 6)} || 'S')"
    time = f"if({size} % {DAY} = 0, '', 'T' || {hours} || {minutes} || {seconds})"
    return f"if({count} = 0, 'PT0S', if({count} < 0, '-P', 'P') || {days} || {time})"
