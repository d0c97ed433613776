"""The IRIs by which rules call SPARQL's operators and functions.

Only functions that need the values of all their arguments have one. Rules express the others,
such as `||` and COALESCE, as formulas.
"""

from __future__ import annotations

from hornbeam.model.vocabulary import Namespace

SPARQL = Namespace("http://www.w3.org/ns/sparql#")
EFFECTIVE_BOOLEAN_VALUE = SPARQL.ebv.value

_UNARY = {"+": "unary-plus", "-": "unary-minus"}
_BINARY = {
    "+": "add",
    "-": "subtract",
    "*": "multiply",
    "/": "divide",
    "=": "equals",
    "!=": "not-equals",
    "<": "less-than",
    "<=": "less-than-or-equal",
    ">": "greater-than",
    ">=": "greater-than-or-equal",
}
_FUNCTIONS = (
    *("sameTerm", "isIRI", "isBlank", "isLiteral", "isNumeric", "str", "lang", "datatype", "iri"),
    *("strdt", "strlang", "strlen", "substr", "ucase", "lcase", "strstarts", "strends", "contains"),
    *("strbefore", "strafter", "concat", "langMatches", "regex", "replace", "abs", "round"),
    *("ceil", "floor", "year", "month", "day", "hours", "minutes", "seconds", "timezone", "tz"),
    *("md5", "sha1", "sha256", "sha384", "sha512"),
    *("triple", "subject", "predicate", "object", "isTriple"),
    *("langdir", "hasLang", "hasLangdir", "strlangdir"),
)
_OTHER_NAMES = {"ENCODE_FOR_URI": "encodeForUri", "ISURI": "isIRI", "URI": "iri"}

# By `Call.function` and the number of arguments, which is None unless it is an operator's.
FUNCTION_IRIS: dict[tuple[str, int | None], str] = {
    **{(symbol, 1): SPARQL[name].value for symbol, name in _UNARY.items()},
    **{(symbol, 2): SPARQL[name].value for symbol, name in _BINARY.items()},
    **{(keyword, None): SPARQL[name].value for keyword, name in _OTHER_NAMES.items()},
    **{(name.upper(), None): SPARQL[name].value for name in _FUNCTIONS},
}
# The `Call.function` of each IRI.
OPERATORS = {iri: function for (function, _), iri in FUNCTION_IRIS.items()}
