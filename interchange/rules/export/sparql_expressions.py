"""Built-ins as SPARQL expressions."""

from __future__ import annotations

from collections.abc import Callable

from hornbeam.interchange.rules.flattening import NUMERIC_RELATIONS, RELATIONS, inexpressible
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.sparql_functions import EFFECTIVE_BOOLEAN_VALUE, OPERATORS
from hornbeam.model.vocabulary import FUNCTION, PREDICATE, SWRLB, XSD

_INTEGER = f"<{XSD.integer.value}>"
_FUNCTIONS = {
    ("numeric-add", 2): "({0} + {1})",
    ("numeric-subtract", 2): "({0} - {1})",
    ("numeric-multiply", 2): "({0} * {1})",
    ("numeric-divide", 2): "({0} / {1})",
    ("numeric-integer-divide", 2): f"{_INTEGER}({{0}} / {{1}})",
    ("numeric-mod", 2): f"({{0}} - ({{1}} * {_INTEGER}({{0}} / {{1}})))",
    ("string-length", 1): "STRLEN({0})",
    ("upper-case", 1): "UCASE({0})",
    ("lower-case", 1): "LCASE({0})",
    ("encode-for-uri", 1): "ENCODE_FOR_URI({0})",
    ("substring", 3): "SUBSTR({0}, {1}, {2})",
    ("substring-before", 2): "STRBEFORE({0}, {1})",
    ("substring-after", 2): "STRAFTER({0}, {1})",
    ("replace", 3): "REPLACE({0}, {1}, {2})",
    ("replace", 4): "REPLACE({0}, {1}, {2}, {3})",
    ("lang-from-PlainLiteral", 1): "LANG({0})",
    **{
        (f"{part}-from-{kind}", 1): f"{part.upper()}({{0}})"
        for kind in ("dateTime", "date")
        for part in ("year", "month", "day")
    },
    **{(f"{p}-from-dateTime", 1): f"{p.upper()}({{0}})" for p in ("hours", "minutes", "seconds")},
}
_PREDICATES = {
    ("contains", 2): "CONTAINS({0}, {1})",
    ("starts-with", 2): "STRSTARTS({0}, {1})",
    ("ends-with", 2): "STRENDS({0}, {1})",
    ("matches", 2): "REGEX({0}, {1})",
    ("matches", 3): "REGEX({0}, {1}, {2})",
    ("is-literal-string", 1): f"(DATATYPE({{0}}) = <{t.XSD_STRING}>)",
    **{
        (f"{kind}-{name}", 2): f"(DATATYPE({{0}}) = <{XSD[kind].value}> && {{0}} {symbol} {{1}})"
        for kind in ("dateTime", "date", "time")
        for name, (symbol, _) in RELATIONS.items()
    },
}
_TEMPLATES = {
    **{(FUNCTION[name].value, arity): text for (name, arity), text in _FUNCTIONS.items()},
    **{(PREDICATE[name].value, arity): text for (name, arity), text in _PREDICATES.items()},
    **{(iri, 2): f"({{0}} {symbol} {{1}})" for symbol, iri in RELATIONS.values()},
    **{
        (XSD[name].value, 1): f"<{XSD[name].value}>({{0}})"
        for name in ("boolean", "double", "float", "decimal", "integer", "dateTime")
    },
    (t.XSD_STRING, 1): "IF(isLiteral({0}), STR({0}), 1 / 0)",
    (EFFECTIVE_BOOLEAN_VALUE, 1): "(!(!({0})))",
    (SWRLB.notEqual.value, 2): "!COALESCE({0} = {1}, false)",
}
_MAX_LENGTH = 1_000_000  # a template may repeat its arguments


def expression(node: t.Term | f.Formula, write_term: Callable[[t.Term], str]) -> str:
    match node:
        case f.Naf(f.Equal(left, right)):
            # An inequality needs both its values. `sameTerm` fails where one is an error.
            calls = (
                expression(e, write_term) for e in (left, right) if isinstance(e, t.BuiltinCall)
            )
            guards = "".join(f"sameTerm({call}, {call}) && " for call in calls)
            return f"{guards}!COALESCE({expression(node.formula, write_term)}, false)"
        case f.Naf():
            return f"!COALESCE({expression(node.formula, write_term)}, false)"
        case f.Equal():
            return f"({expression(node.left, write_term)} = {expression(node.right, write_term)})"
        case f.Builtin(iri, arguments) | t.BuiltinCall(iri, arguments):
            texts = [expression(each, write_term) for each in arguments]
            if iri == FUNCTION.concat.value:
                return f"CONCAT({', '.join(texts)})"
            if operator := OPERATORS.get(iri):
                if operator[0].isalpha() or len(texts) == 1:
                    return f"{operator}({', '.join(texts)})"
                return f"({texts[0]} {operator} {texts[1]})"
            if iri in NUMERIC_RELATIONS and len(texts) == 2:
                is_plain = any(numeric_value(each) is not None for each in arguments)
                guard = "" if is_plain else "".join(f"isNumeric({each}) && " for each in texts)
                return f"({guard}{texts[0]} {NUMERIC_RELATIONS[iri]} {texts[1]})"
            if (iri, len(texts)) not in _TEMPLATES or sum(map(len, texts)) > _MAX_LENGTH:
                raise inexpressible(node)
            return _TEMPLATES[iri, len(texts)].format(*texts)
    assert isinstance(node, t.Term)
    return write_term(node)
