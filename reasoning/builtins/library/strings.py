"""RIF's built-ins on strings and plain literals."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterator
from urllib.parse import quote

from hornbeam.model.datatypes.numbers import Number, to_double
from hornbeam.model.datatypes.texts import Tagged, tag
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import RDF
from hornbeam.reasoning.builtins.library.arithmetic import round_half_up
from hornbeam.reasoning.builtins.library.regular_expressions import matches, replace
from hornbeam.reasoning.builtins.signatures import (
    NUMBER,
    STRING,
    Arguments,
    ArgumentType,
    BuiltinPredicate,
    Function,
    condition,
    of_datatype,
)

_CODEPOINT_COLLATION = "http://www.w3.org/2005/xpath-functions/collation/codepoint"
_PRINTABLE = "".join(map(chr, range(0x20, 0x7F)))
_IN_URIS = "".join(each for each in _PRINTABLE if each not in '<>" {}|\\^`')
_NOT_IN_IRIS = re.compile(r'[\x00-\x20<>"{}|\\^`]')
_PLAIN = of_datatype(RDF.PlainLiteral.value)


def _plain(term: Term) -> Tagged | None:
    value = _PLAIN(term)
    return Tagged(value, "") if isinstance(value, str) else value


def _collation(term: Term) -> bool | None:
    return True if STRING(term) == _CODEPOINT_COLLATION else None


def _collated(compute: Callable[..., object], kind: ArgumentType = STRING) -> Function:
    return Function(lambda left, right, _=None: compute(left, right), (kind, kind, _collation), 1)


def _collated_condition(holds: Callable[[str, str], bool]) -> BuiltinPredicate:
    return condition(lambda a, b, _=None: holds(a, b), STRING, STRING, _collation, optional=1)


def _order(left: str, right: str) -> int:
    return (left > right) - (left < right)


def _order_plain(left: Tagged, right: Tagged) -> int | None:
    return _order(left.text, right.text) if left.language == right.language else None


def substring(text: str, start: Number, length: Number | None = None) -> str:
    """Positions count from 1."""
    first = to_double(round_half_up(start))
    end = math.inf if length is None else first + to_double(round_half_up(length))
    if not first < end:
        return ""
    lower, upper = (int(min(max(place - 1, 0), len(text))) for place in (first, end))
    return text[lower:upper]


def substring_before(text: str, part: str) -> str:
    return text[: max(text.find(part), 0)]


def substring_after(text: str, part: str) -> str:
    return text.partition(part)[2] if part else text


def _escaping_all_but(kept: str) -> Function:
    return Function(lambda text: quote(text, safe=kept, errors="surrogatepass"), (STRING,))


def _matches_language_range(literal: Tagged, language_range: str) -> bool:
    """Extended filtering, as in RFC 4647."""
    first, *others = language_range.lower().split("-")
    subtag = "[a-z0-9]+" if first == "*" else re.escape(first)
    rest = "".join(f"(-[a-z0-9]{{2,}})*-{re.escape(each)}" for each in others if each != "*")
    return bool(literal.language and re.fullmatch(f"{subtag}{rest}(-.*)?", literal.language))


def _iri_string(arguments: Arguments) -> Iterator[tuple[Term, ...]]:
    iri, string = arguments
    if iri is None and string is not None:
        text = STRING(string)
        iri = IRI(text) if text and not _NOT_IN_IRIS.search(text) else None
    if isinstance(iri, IRI) and string in (None, Literal(iri.value)):
        yield iri, Literal(iri.value)


FUNCTIONS = {
    "compare": _collated(_order),
    "concat": Function(lambda *parts: "".join(parts), (), repeated=STRING),
    "string-join": Function(lambda *parts: parts[-1].join(parts[:-1]), (STRING,), repeated=STRING),
    "substring": Function(substring, (STRING, NUMBER, NUMBER), optional=1),
    "string-length": Function(len, (STRING,)),
    "upper-case": Function(str.upper, (STRING,)),
    "lower-case": Function(str.lower, (STRING,)),
    "encode-for-uri": _escaping_all_but(""),
    "iri-to-uri": _escaping_all_but(_IN_URIS),
    "escape-html-uri": _escaping_all_but(_PRINTABLE),
    "substring-before": _collated(substring_before),
    "substring-after": _collated(substring_after),
    "replace": Function(replace, (STRING,) * 4, optional=1),
    "PlainLiteral-from-string-lang": Function(
        lambda text, language="": tag(text, language), (STRING, STRING), optional=1
    ),
    "string-from-PlainLiteral": Function(lambda literal: literal.text, (_plain,)),
    "lang-from-PlainLiteral": Function(lambda literal: literal.language, (_plain,)),
    "PlainLiteral-compare": _collated(_order_plain, _plain),
    "PlainLiteral-length": Function(lambda literal: len(literal.text), (_plain,)),
}
PREDICATES = {
    "contains": _collated_condition(operator.contains),
    "starts-with": _collated_condition(str.startswith),
    "ends-with": _collated_condition(str.endswith),
    "matches": condition(matches, STRING, STRING, STRING, optional=1),
    "matches-language-range": condition(_matches_language_range, _plain, STRING),
    "iri-string": BuiltinPredicate((2, 2), _iri_string, accepts=any),
}
