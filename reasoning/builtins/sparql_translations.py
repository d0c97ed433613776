"""SPARQL's operators and functions in SQL. Each gives None where it would not be exact."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from hornbeam.model.datatypes import canonical
from hornbeam.model.terms import Literal
from hornbeam.reasoning.expressions import translations as sql
from hornbeam.reasoning.expressions.sql_values import ERROR, SqlValue, canonical_form
from hornbeam.reasoning.expressions.tree import Translation
from hornbeam.reasoning.store.values import HOUR, Kind

_RESOURCES = (Kind.IRI, Kind.BLANK)
_TEXTS = (Kind.STRING, Kind.TAGGED)
_FALSE = sql.boolean("false")
_SYMBOLS = {
    "less-than": "<",
    "less-than-or-equal": "<=",
    "greater-than": ">",
    "greater-than-or-equal": ">=",
}


def connective(word: str, *truths: SqlValue) -> SqlValue:
    """SQL's NULL behaves under AND and OR as SPARQL's error does."""
    return sql.boolean(f" {word} ".join(f"({each.sql})::BOOLEAN" for each in truths))


def negation(truth: SqlValue) -> SqlValue:
    return sql.boolean(f"NOT {truth.sql}")


def bound(value: SqlValue) -> SqlValue:
    return sql.boolean(str(value.kind is not Kind.UNBOUND))


def coalesce(*values: SqlValue) -> SqlValue | None:
    first = next((value for value in values if value.kind is not Kind.UNBOUND), ERROR)
    return first if first is ERROR or first.cell or first.term else None


def choice(condition: SqlValue, yes: SqlValue, no: SqlValue) -> SqlValue | None:
    if (yes.kind, yes.scale) != (no.kind, no.scale) or not all(map(_is_canonical, (yes, no))):
        return None
    value, tag = (
        f"(CASE ({condition.sql})::BOOLEAN WHEN true THEN {first} WHEN false THEN {second} END)"
        for first, second in ((yes.sql, no.sql), (yes.tag, no.tag))
    )
    return SqlValue(yes.kind, value, max(yes.bound, no.bound), yes.scale, tag)


def _is_canonical(value: SqlValue) -> bool:
    """Whether its value tells the term."""
    if value.kind in (Kind.BLANK, Kind.OTHER, Kind.UNBOUND):
        return False
    if value.kind in (Kind.IRI, *_TEXTS):
        return True
    return (
        canonical(value.term) == value.term if isinstance(value.term, Literal) else not value.cell
    )


def member(value: SqlValue, *others: SqlValue) -> SqlValue | None:
    tests = [ERROR if Kind.UNBOUND in (value.kind, o.kind) else _equal(value, o) for o in others]
    return connective("OR", _FALSE, *filter(None, tests)) if all(tests) else None


def _equal(left: SqlValue, right: SqlValue) -> SqlValue | None:
    kinds = {left.kind, right.kind}
    if kinds == {Kind.IRI}:
        return sql.boolean(f"{left.sql} = {right.sql}")
    if kinds == {Kind.TAGGED}:
        return sql.boolean(
            f"({left.sql} || '@' || {left.tag}) = ({right.sql} || '@' || {right.tag})"
        )
    if kinds == {Kind.DATE}:
        is_mixed = f"({left.tag} IS NULL) <> ({right.tag} IS NULL)"
        is_unknown = f"{is_mixed} AND abs({left.sql} - {right.sql}) <= {14 * HOUR}"
        return sql.boolean(f"if({is_unknown}, NULL, {left.sql} = {right.sql})")
    if len(kinds) == 1 or kinds <= {*sql.NUMBERS}:
        return sql.comparison("=")(left, right)
    if Kind.OTHER in kinds and kinds.isdisjoint(_RESOURCES):
        return None
    return sql.boolean(f"if({left.sql} IS NULL OR {right.sql} IS NULL, NULL, false)")


def _unequal(left: SqlValue, right: SqlValue) -> SqlValue | None:
    found = _equal(left, right)
    return found and negation(found)


def _ordering(symbol: str, left: SqlValue, right: SqlValue) -> SqlValue | None:
    kinds = {left.kind, right.kind}
    if len(kinds) == 1 or kinds <= {*sql.NUMBERS}:
        return ERROR if left.kind in _RESOURCES else sql.comparison(symbol)(left, right)
    return None if Kind.OTHER in kinds else ERROR


def _effective_boolean_value(value: SqlValue) -> SqlValue | None:
    if value.kind is Kind.BOOLEAN:
        return sql.boolean(value.sql)
    if value.kind in sql.NUMBERS:
        return sql.boolean(f"{value.sql} <> 0")
    if value.kind is Kind.STRING:
        return sql.boolean(f"{value.sql} <> ''")
    return None if value.kind is Kind.OTHER else ERROR


def _is_of(kinds: tuple[Kind, ...], value: SqlValue) -> SqlValue | None:
    if value.kind is Kind.OTHER and kinds[0] not in _RESOURCES:
        return None
    return sql.boolean(str(value.kind in kinds))


def _string(value: SqlValue) -> SqlValue | None:
    if value.kind in (Kind.IRI, *_TEXTS):
        return sql.untagged(value)
    if value.kind in (Kind.BLANK, Kind.OTHER):
        return ERROR if value.kind is Kind.BLANK else None
    written = value.lexical or canonical_form(value)
    return sql.string(written, 100) if written else None


def _language(value: SqlValue) -> SqlValue | None:
    if value.kind is Kind.OTHER:
        return None
    if value.kind in _RESOURCES:
        return ERROR
    return replace(sql.string(value.tag if value.kind is Kind.TAGGED else "''", 100), is_ascii=True)


def _matches_language(language: SqlValue, wanted: SqlValue) -> SqlValue | None:
    kinds = {language.kind, wanted.kind}
    if kinds != {Kind.STRING}:
        return None if Kind.OTHER in kinds else ERROR
    if not (language.is_ascii and wanted.is_ascii):
        return None
    within = f"starts_with(lower({language.sql}) || '-', lower({wanted.sql}) || '-')"
    return sql.boolean(f"if({wanted.sql} = '*', {language.sql} <> '', {within})")


def _on_text(translate: Translation, *, keeps_language: bool = False) -> Translation:
    """Lets the first argument have a language, and makes it an error if it is no string."""

    def translated(text: SqlValue, *others: SqlValue) -> SqlValue | None:
        if text.kind not in _TEXTS:
            return None if text.kind is Kind.OTHER else ERROR
        result = translate(sql.untagged(text), *others)
        return (
            replace(result, kind=text.kind, tag=text.tag) if result and keeps_language else result
        )

    return translated


# By the names of `sparql_functions.FUNCTIONS`.
TRANSLATIONS: dict[str, Translation] = {
    "ebv": _effective_boolean_value,
    "add": lambda left, right: sql.add(left, right) or sql.add_time(left, right),
    "subtract": lambda left, right: sql.subtract(left, right) or sql.subtract_time(left, right),
    "multiply": sql.multiply,
    "divide": sql.divide,
    "unary-minus": sql.negate,
    "equals": _equal,
    "not-equals": _unequal,
    **{name: partial(_ordering, symbol) for name, symbol in _SYMBOLS.items()},
    "isIRI": partial(_is_of, (Kind.IRI,)),
    "isBlank": partial(_is_of, (Kind.BLANK,)),
    "isLiteral": partial(_is_of, tuple(kind for kind in Kind if kind > Kind.BLANK)),
    "isNumeric": partial(_is_of, sql.NUMBERS),
    "str": _string,
    "lang": _language,
    "langMatches": _matches_language,
    "strlen": _on_text(sql.string_length),
    "substr": _on_text(sql.substring, keeps_language=True),
    "ucase": _on_text(sql.upper_case, keeps_language=True),
    "lcase": _on_text(sql.lower_case, keeps_language=True),
    "strstarts": _on_text(sql.starts_with),
    "strends": _on_text(sql.ends_with),
    "contains": _on_text(sql.contains),
    "strbefore": sql.substring_before,
    "strafter": sql.substring_after,
    "concat": sql.concat,
    "regex": _on_text(sql.matches),
    "abs": sql.absolute,
    "round": sql.round_half_up,
    "ceil": sql.ceiling,
    "floor": sql.floor,
    **{name: sql.field(name) for name in ("year", "month", "day")},
    **{f"{name}s": sql.field(name) for name in ("hour", "minute", "second")},
}
