"""The values of literals as typed columns, which SQL reads off their texts.

A literal that no column holds exactly, such as a float, NaN or a very long number, has the kind
OTHER, and is left to Python.
"""

from __future__ import annotations

from enum import IntEnum

from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.store.database import Database


class Kind(IntEnum):
    UNBOUND = 0
    IRI = 1
    BLANK = 2
    STRING = 3
    TAGGED = 4
    BOOLEAN = 5
    INTEGER = 6
    DECIMAL = 7
    DOUBLE = 8
    DATE = 9
    DATE_TIME = 10
    DURATION = 11
    OTHER = 12


SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
# The escapes of N-Triples that stand for one character, besides the backslash's own.
SHORT_ESCAPES = {'"': 34, "n": 10, "r": 13, "t": 9, "b": 8, "f": 12}

_DATE = r"[1-9]\d{3}-\d\d-\d\d"
_ZONE = r"(Z|[+-]((0\d|1[0-3]):[0-5]\d|14:00))?"
_IS_DAY = "try_cast(left(raw, 10) AS DATE) IS NOT NULL"
# For each datatype, its kind, the lexical forms that the columns hold, and a further test.
_DATATYPES = {
    "integer": (Kind.INTEGER, r"[+-]?\d{1,18}", "true"),
    "decimal": (Kind.DECIMAL, r"[+-]?\d+(\.\d+)?", "strlen(raw) <= 18"),
    "double": (
        Kind.DOUBLE,
        r"[+-]?\d{1,30}(\.\d{1,30})?([eE][+-]?\d{1,3})?",
        "isfinite(try_cast(raw AS DOUBLE))",
    ),
    "date": (Kind.DATE, _DATE + _ZONE, _IS_DAY),
    "dateTime": (
        Kind.DATE_TIME,
        _DATE + r"T([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?" + _ZONE,
        _IS_DAY,
    ),
    "boolean": (Kind.BOOLEAN, "true|false|1|0", "true"),
    "dayTimeDuration": (
        Kind.DURATION,
        r"-?P(\d{1,6}D)?(T(\d{1,6}H)?(\d{1,8}M)?(\d{1,9}(\.\d{1,6})?S)?)?",
        "right(raw, 1) NOT IN ('P', 'T')",
    ),
    "int": (Kind.INTEGER, r"[+-]?\d{1,9}", "true"),
    "long": (Kind.INTEGER, r"[+-]?\d{1,18}", "true"),
    "nonNegativeInteger": (Kind.INTEGER, r"\d{1,18}", "true"),
}


class ValueTable:
    """The typed columns for the literals of a table `(id, text)` that only grows.

    The columns are `id, kind, number, scale, real, instant, zone, text, language`. An exact number
    is `number` times ten to the minus `scale`, and `real` is the nearest double of any number.
    `instant` counts microseconds, for a date since 1970 in UTC. `text` is the lexical form.
    """

    def __init__(self, database: Database, name: str) -> None:
        self._database = database
        self._name = name
        # How many terms have been read, or None if only the database knows.
        self._filled: int | None = None

    def filled(self, source: str, size: int) -> str:
        """The table's name, once it has the literals among the `size` terms of the source."""
        if self._filled != size:
            database, name = self._database, self._name
            filled, self._filled = self._filled, None
            if filled is None:
                empty = _typed_columns(f"FROM {source} WHERE false")
                database.execute(f"CREATE TABLE IF NOT EXISTS {name} AS {empty}")
                filled = database.value(f"SELECT max(abs(id >> 2)) FROM {name}") or 0
            is_new = f"(id >= {4 * (filled + 1)} OR id < {-4 * filled})"
            literals = f"FROM {source} WHERE {is_new} AND id & 3 = 2"
            database.execute(f"INSERT INTO {name} {_typed_columns(literals)}")
            self._filled = size
        return self._name

    def recover(self) -> None:
        """A rollback may have taken back rows, or the whole table."""
        self._filled = None


def _typed_columns(literals: str) -> str:
    suffix = """if(ends_with(text, '"'), '', split_part(text, '"', -1))"""
    parts = (
        "SELECT id, suffix, substr(text, 2, length(text) - length(suffix) - 2) AS raw"
        f" FROM (SELECT id, text, {suffix} AS suffix FROM ({literals}))"
    )
    is_exact = f"kind IN ({Kind.INTEGER}, {Kind.DECIMAL})"
    is_moment = f"kind IN ({Kind.DATE}, {Kind.DATE_TIME})"
    zone = (
        f"CASE WHEN NOT {is_moment} THEN NULL WHEN ends_with(raw, 'Z') THEN 0"
        " WHEN raw[-3] = ':' AND raw[-6] IN ('+', '-') THEN if(raw[-6] = '-', -1, 1)"
        " * (try_cast(raw[-5:-4] AS INTEGER) * 60 + try_cast(raw[-2:] AS INTEGER)) END"
    )
    local = "if(zone IS NULL, raw, if(ends_with(raw, 'Z'), raw[:-2], raw[:-7]))"
    return f"""
        SELECT id, kind,
            CASE WHEN {is_exact} THEN try_cast(replace(raw, '.', '') AS BIGINT)
                WHEN kind = {Kind.BOOLEAN} THEN (raw IN ('true', '1'))::BIGINT END AS number,
            CASE WHEN kind = {Kind.INTEGER} THEN 0
                WHEN kind = {Kind.DECIMAL} THEN strlen(split_part(raw, '.', 2))
                END::TINYINT AS scale,
            CASE WHEN {is_exact} OR kind = {Kind.DOUBLE} THEN try_cast(raw AS DOUBLE) END AS real,
            CASE WHEN {is_moment}
                THEN epoch_us(try_cast({local} AS TIMESTAMP)) - coalesce(zone, 0)::BIGINT * {MINUTE}
                WHEN kind = {Kind.DURATION} THEN {_duration()} END AS instant,
            zone,
            CASE WHEN NOT contains(raw, '\\') THEN raw
                WHEN NOT contains(raw, '\\u') THEN {_unescaped()} END AS text,
            CASE WHEN kind = {Kind.TAGGED} THEN suffix[2:] END AS language
        FROM (SELECT *, {zone} AS zone FROM (SELECT *, {_kind()} AS kind FROM ({parts})))"""


def _kind() -> str:
    typed = " ".join(
        f"WHEN suffix = '^^<{XSD.base}{name}>'"
        f" THEN if(regexp_full_match(raw, '{pattern}') AND {test}, {kind}, {Kind.OTHER})"
        for name, (kind, pattern, test) in _DATATYPES.items()
    )
    return (
        f"CASE WHEN contains(raw, '\\u') THEN {Kind.OTHER} WHEN suffix = '' THEN {Kind.STRING}"
        f" {typed} WHEN regexp_full_match(suffix, '@[a-z]+(-[a-z0-9]+)*') THEN {Kind.TAGGED}"
        f" ELSE {Kind.OTHER} END::TINYINT"
    )


def _duration() -> str:
    fields = [
        f"coalesce((try_cast(regexp_extract(raw, '([0-9.]+){letter}', 1) AS DECIMAL(18, 6))"
        f"::DECIMAL(38, 6) * {unit})::BIGINT, 0)"
        for letter, unit in zip("DHMS", (DAY, HOUR, MINUTE, SECOND), strict=True)
    ]
    return f"if(raw[1] = '-', -1, 1) * ({' + '.join(fields)})"


def _unescaped() -> str:
    # No text holds a control character unescaped, so one can stand in for the backslash.
    sql = r"replace(raw, '\\', chr(1))"
    for letter, code in SHORT_ESCAPES.items():
        sql = f"replace({sql}, '\\{letter}', chr({code}))"
    return f"replace({sql}, chr(1), '\\')"
