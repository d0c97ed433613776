"""The functions of SPARQL 1.1 and 1.2, on terms as they are written.

Each gives None for an expression error. Rules call them by their IRIs in the `sparql:` namespace.
"""

from __future__ import annotations

import hashlib
import math
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from hornbeam.interchange.iris import is_iri, resolve
from hornbeam.model.datatypes import canonical, literal_of, numeric_value, value_of
from hornbeam.model.datatypes.temporal import Duration, Moment, format_zone
from hornbeam.model.datatypes.texts import parse_string
from hornbeam.model.regex import PatternError, matches_xpath
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.terms import (
    IRI,
    XSD_STRING,
    BlankNode,
    Literal,
    Term,
    TripleTerm,
    language_string,
    make_triple_term,
)
from hornbeam.model.vocabulary import RDF, XSD
from hornbeam.reasoning.builtins.library import arithmetic, casts, strings
from hornbeam.reasoning.builtins.library import sparql_operators as operators
from hornbeam.reasoning.builtins.library.comparison import RELATIONS
from hornbeam.reasoning.builtins.library.regular_expressions import replace_or_raise
from hornbeam.reasoning.builtins.signatures import (
    NUMBER,
    STRING,
    ArgumentType,
    Function,
    any_term,
    check_length,
    to_term,
)

_LANGUAGE_TYPES = (RDF.langString, RDF.dirLangString)


def _of_class(kind: type) -> ArgumentType:
    return lambda term: term if isinstance(term, kind) else None


def _text(term: Term) -> Literal | None:
    """A string, with or without a language."""
    if not isinstance(term, Literal):
        return None
    if term.language or term.datatype == XSD_STRING:
        return term
    return Literal(term.lexical) if isinstance(value_of(term), str) else None


_LITERAL, _TRIPLE = _of_class(Literal), _of_class(TripleTerm)


def _like(original: Literal, text: str) -> Literal:
    check_length(len(text))
    return Literal(text, original.datatype, original.language)


def _string(term: Term) -> Literal | None:
    if isinstance(term, IRI):
        return Literal(term.value)
    return Literal(term.lexical) if isinstance(term, Literal) else None


def _typed(text: str, datatype: IRI) -> Literal | None:
    return None if datatype in _LANGUAGE_TYPES else Literal(text, datatype.value)


def _tagged(text: str, language: str, direction: str | None = None) -> Literal | None:
    if not parse_string("language", language) or direction not in (None, "ltr", "rtl"):
        return None
    return language_string(text, language.lower() + (f"--{direction}" if direction else ""))


def _matches_language(language: str, language_range: str) -> bool:
    """Basic filtering, as in RFC 4647."""
    if language_range == "*":
        return bool(language)
    return f"{language.lower()}-".startswith(f"{language_range.lower()}-")


def _on_compatible(compute: Callable[[Literal, str], Any]) -> Function:
    def apply(text: Literal, part: Literal) -> Any:
        is_compatible = part.language.lower() in ("", text.language.lower())
        return compute(text, part.lexical) if is_compatible else None

    return Function(apply, (_text, _text))


def _beside(cut: Callable[[str, str], str], text: Literal, part: str) -> Literal:
    return _like(text, cut(text.lexical, part)) if part in text.lexical else Literal("")


def _concat(*parts: Literal) -> Literal:
    check_length(sum(len(part.lexical) for part in parts))
    text = "".join(part.lexical for part in parts)
    has_one_language = len({part.language.lower() for part in parts}) == 1
    return _like(parts[0], text) if has_one_language else Literal(text)


def _substring(text: Literal, *bounds: Any) -> Literal:
    return _like(text, strings.substring(text.lexical, *bounds))


def _matches(text: Literal, pattern: str, flags: str = "") -> bool:
    return matches_xpath(text.lexical, pattern, flags)


def _replace(text: Literal, *arguments: str) -> Literal:
    return _like(text, replace_or_raise(text.lexical, *arguments))


def _digest(algorithm: str, text: str) -> str:
    data = text.encode(errors="surrogatepass")
    return hashlib.new(algorithm, data, usedforsecurity=False).hexdigest()


def _field(name: str, *kinds: str) -> Function:
    def compute(moment: Any) -> Term | None:
        if not isinstance(moment, Moment) or moment.kind not in ("dateTime", *kinds):
            return None
        term = literal_of(getattr(moment, name))
        return operators.as_decimal(term) if name == "second" else term

    return Function(compute, (value_of,))


def _moment(term: Term) -> Moment | None:
    value = value_of(term)
    return value if isinstance(value, Moment) else None


def _timezone(moment: Moment) -> Duration | None:
    return None if moment.offset is None else Duration(0, moment.offset * 60)


def cast(datatype: IRI, term: Term) -> Term | None:
    """XPath's cast, whose result has the very datatype that was asked for."""
    if datatype == XSD.string and (isinstance(term, IRI) or value_of(term) is None):
        return _string(term)
    if isinstance(term, Literal) and term.language and datatype != XSD.string:
        return None
    value = casts.FUNCTIONS[datatype.value].call([term])
    if value is None:
        return None
    literal = literal_of(value)
    return Literal(literal.lexical, datatype.value) if datatype in XSD else literal


def to_iri(term: Term, base: str = "") -> IRI | None:
    if isinstance(term, IRI):
        return term
    text = STRING(term)
    return IRI(text) if text is not None and is_iri(text := resolve(text, base)) else None


def _on_terms(compute: Callable[..., Any], count: int = 1) -> Function:
    return Function(compute, (any_term,) * count)


def _is_a(kind: type) -> Function:
    return _on_terms(lambda term: isinstance(term, kind))


# By the local names of their IRIs.
FUNCTIONS = {
    "ebv": _on_terms(operators.effective_boolean_value),
    "add": _on_terms(operators.add, 2),
    "subtract": _on_terms(operators.subtract, 2),
    "multiply": _on_terms(operators.multiply, 2),
    "divide": _on_terms(operators.divide, 2),
    "unary-plus": _on_terms(operators.on_number(lambda number: number)),
    "unary-minus": _on_terms(operators.minus),
    "equals": _on_terms(operators.equal, 2),
    "not-equals": _on_terms(operators.unequal, 2),
    **{
        name: _on_terms(operators.ordering(relation), 2)
        for name, relation in RELATIONS.items()
        if "than" in name
    },
    "iri": _on_terms(to_iri),
    "sameTerm": _on_terms(operators.same_term, 2),
    "isIRI": _is_a(IRI),
    "isBlank": _is_a(BlankNode),
    "isLiteral": _is_a(Literal),
    "isTriple": _is_a(TripleTerm),
    "isNumeric": _on_terms(lambda term: numeric_value(term) is not None),
    "str": _on_terms(_string),
    "lang": Function(lambda literal: literal.language_tag.lower(), (_LITERAL,)),
    "langdir": Function(operator.attrgetter("direction"), (_LITERAL,)),
    "hasLang": _on_terms(lambda term: isinstance(term, Literal) and bool(term.language)),
    "hasLangdir": _on_terms(lambda term: isinstance(term, Literal) and bool(term.direction)),
    "datatype": Function(lambda literal: IRI(literal.datatype), (_LITERAL,)),
    "strdt": Function(_typed, (STRING, _of_class(IRI))),
    "strlang": Function(_tagged, (STRING, STRING)),
    "strlangdir": Function(_tagged, (STRING, STRING, STRING)),
    "langMatches": Function(_matches_language, (STRING, STRING)),
    "strlen": Function(lambda text: len(text.lexical), (_text,)),
    "substr": Function(_substring, (_text, NUMBER, NUMBER), optional=1),
    "ucase": Function(lambda text: _like(text, text.lexical.upper()), (_text,)),
    "lcase": Function(lambda text: _like(text, text.lexical.lower()), (_text,)),
    "strstarts": _on_compatible(lambda text, part: text.lexical.startswith(part)),
    "strends": _on_compatible(lambda text, part: text.lexical.endswith(part)),
    "contains": _on_compatible(lambda text, part: part in text.lexical),
    "strbefore": _on_compatible(partial(_beside, strings.substring_before)),
    "strafter": _on_compatible(partial(_beside, strings.substring_after)),
    "concat": Function(_concat, (), repeated=_text),
    "encodeForUri": Function(
        lambda text: strings.FUNCTIONS["encode-for-uri"].compute(text.lexical), (_text,)
    ),
    "abs": _on_terms(operators.on_number(arithmetic.absolute)),
    "round": _on_terms(operators.on_number(arithmetic.round_half_up)),
    "ceil": _on_terms(operators.on_number(arithmetic.rounding(math.ceil))),
    "floor": _on_terms(operators.on_number(arithmetic.rounding(math.floor))),
    "year": _field("year", "date", "gYear", "gYearMonth"),
    "month": _field("month", "date", "gYearMonth", "gMonthDay", "gMonth"),
    "day": _field("day", "date", "gMonthDay", "gDay"),
    "hours": _field("hour", "time"),
    "minutes": _field("minute", "time"),
    "seconds": _field("second", "time"),
    "timezone": Function(_timezone, (_moment,)),
    "tz": Function(lambda moment: format_zone(moment.offset), (_moment,)),
    **{
        algorithm: Function(partial(_digest, algorithm), (STRING,))
        for algorithm in ("md5", "sha1", "sha256", "sha384", "sha512")
    },
    "triple": _on_terms(make_triple_term, 3),
    **{
        part: Function(operator.attrgetter(part), (_TRIPLE,))
        for part in ("subject", "predicate", "object")
    },
}
_REGULAR_EXPRESSIONS = {
    "regex": Function(_matches, (_text, STRING, STRING), optional=1),
    "replace": Function(_replace, (_text, STRING, STRING, STRING), optional=1),
}


def with_pattern(name: str, on_error: Callable[[PatternError], object]) -> Function:
    """REGEX or REPLACE. A malformed pattern is an expression error, which `on_error` is told."""
    function = _REGULAR_EXPRESSIONS[name]

    def compute(*arguments: Any) -> Any:
        try:
            return function.compute(*arguments)
        except PatternError as error:
            on_error(error)
            return None

    return Function(compute, function.parameters, function.optional)


def for_rules() -> dict[str, Function]:
    """The functions by their IRIs, with canonical results."""
    matching = {name: with_pattern(name, lambda _: None) for name in _REGULAR_EXPRESSIONS}
    return {
        SPARQL[name].value: replace(function, compute=partial(_canonical, function.compute))
        for name, function in (FUNCTIONS | matching).items()
    }


def _canonical(compute: Callable[..., Any], *arguments: Any) -> Term | None:
    result = compute(*arguments)
    term = None if result is None else to_term(result)
    return canonical(term) if isinstance(term, Literal) else term
