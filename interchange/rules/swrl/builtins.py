"""The built-ins that SWRL and RIF have in common, in both directions."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import reduce

from hornbeam.interchange.rules.merging import map_rules
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.datatypes import in_datatype, numeric_value
from hornbeam.model.rules import Document, Rule
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import FUNCTION, PREDICATE, SWRLB, XSD


def _camel_case(name: str) -> str:
    return re.sub("-(.)", lambda match: match[1].upper(), name)


def _table(*names: str, stem: str = "") -> dict[str, str]:
    return {_camel_case(name): stem + name for name in names}


# From the local names of SWRL to those of RIF. SWRL holds a function's result first.
_ARITHMETIC = _table(
    "add", "subtract", "multiply", "divide", "integer-divide", "mod", stem="numeric-"
)
_ON_STRINGS = {
    "stringConcat": "concat",
    **_table("string-length", "upper-case", "lower-case", "replace"),
    **_table("substring-before", "substring-after", "substring"),
}
_DURATIONS = ("yearMonthDuration", "dayTimeDuration")
_FUNCTIONS = {
    **_ARITHMETIC,
    **_ON_STRINGS,
    **_table("subtract-dates", "subtract-times"),
    **_table(*(f"{verb}-{duration}s" for verb in ("add", "subtract") for duration in _DURATIONS)),
    **_table(*(f"{verb}-{duration}" for verb in ("multiply", "divide") for duration in _DURATIONS)),
    **_table(
        *(f"add-{duration}-to-{kind}" for duration in _DURATIONS for kind in ("date", "dateTime"))
    ),
    **_table(
        *(
            f"subtract-{duration}-from-{kind}"
            for duration in _DURATIONS
            for kind in ("date", "dateTime")
        )
    ),
    **_table("add-dayTimeDuration-to-time", "subtract-dayTimeDuration-from-time"),
    "subtractDateTimesYieldingDayTimeDuration": "subtract-dateTimes",
    "listConcat": "concatenate",
    "listIntersection": "intersect",
    "listSubtraction": "except",
    "length": "count",
}
_VARIADIC = frozenset({"add", "multiply", "addYearMonthDurations", "addDayTimeDurations"})
_STRING_TESTS = _table("contains", "starts-with", "ends-with", "matches")
_COMPARISONS = _table(
    "equal", "not-equal", "less-than", "less-than-or-equal", "greater-than", "greater-than-or-equal"
)
_DATE_TYPES = ("dateTime", "date", "time")

SWRL_FUNCTIONS = {
    **{FUNCTION[rif].value: SWRLB[swrl].value for swrl, rif in _FUNCTIONS.items()},
    XSD.string.value: SWRLB.stringConcat.value,
}
SWRL_PREDICATES = {
    **{PREDICATE[rif].value: SWRLB[swrl].value for swrl, rif in _STRING_TESTS.items()},
    **{
        PREDICATE[f"{datatype}-{rif}"].value: SWRLB[swrl].value
        for datatype in ("numeric", *_DATE_TYPES, *_DURATIONS, "boolean", "duration")
        for swrl, rif in _COMPARISONS.items()
    },
}


def with_rif_builtins(document: Document) -> Document:
    """Replaces each of SWRL's built-ins that RIF can say exactly. The others stay."""
    return map_rules(document, rule_with_rif_builtins)


def rule_with_rif_builtins(rule: Rule) -> Rule:
    nodes = () if rule.body == f.TRUE else list(walk(rule.body))
    if not any(_swrl_name(node) for node in nodes):
        return rule
    return replace(rule, body=_translated(rule.body, set(), set()))


def _swrl_name(node: t.Term | f.Formula) -> str:
    if isinstance(node, f.Builtin) and node.predicate.startswith(SWRLB.base):
        return node.predicate.removeprefix(SWRLB.base)
    return ""


def _translated(formula: f.Formula, bound: set[t.Term], numbers: set[t.Term]) -> f.Formula:
    """`bound` have a value from elsewhere, and `numbers` are known to be numeric."""
    parts = f.conjuncts(formula)
    bound, numbers = set(bound), set(numbers)
    for part in parts:
        if isinstance(part, f.Triple | f.Atom):
            bound.update(each for each in walk(part) if isinstance(each, t.Variable))
        elif isinstance(part, f.Builtin) and _swrl_name(part) in _ARITHMETIC:
            numbers.update(part.arguments)
        elif isinstance(part, f.Aggregate) and part.function in ("count", "sum", "avg"):
            numbers.add(part.result)
        elif isinstance(part, f.Equal) and _ordered_datatype(part.right, set()) == "numeric":
            numbers.add(part.left)
    result: list[f.Formula] = []
    for part in parts:
        match part:
            case f.Builtin():
                part = _builtin(part, bound, numbers) or part
                if isinstance(part, f.Equal):
                    bound.add(part.left)
            case f.Or():
                part = f.Or(tuple([_translated(each, bound, numbers) for each in part.parts]))
            case f.Naf() | f.Exists():
                part = replace(part, formula=_translated(part.formula, bound, numbers))
            case f.Aggregate():
                part = replace(part, condition=_translated(part.condition, bound, numbers))
        result.append(part)
    return f.conjunction(result)


def _builtin(builtin: f.Builtin, bound: set[t.Term], numbers: set[t.Term]) -> f.Formula | None:
    name, arguments = _swrl_name(builtin), builtin.arguments
    if name in _COMPARISONS and len(arguments) == 2:
        left, right = (_ordered_datatype(each, numbers) for each in arguments)
        # Values of different kinds are unequal in SWRL, and incomparable in RIF.
        datatype = (left if left == right else None) if name == "notEqual" else left or right
        if datatype:
            return f.Builtin(PREDICATE[f"{datatype}-{_COMPARISONS[name]}"].value, arguments)
    if name in _STRING_TESTS:
        return f.Builtin(PREDICATE[_STRING_TESTS[name]].value, tuple(map(_as_string, arguments)))
    # Without a length, RIF's substring has another start index than SWRL's.
    if name not in _FUNCTIONS or len(arguments) < 2 or (name, len(arguments)) == ("substring", 3):
        return None
    function, (result, *inputs) = FUNCTION[_FUNCTIONS[name]].value, arguments
    if name in _ON_STRINGS:
        texts = 1 if name == "substring" else len(inputs)
        inputs[:texts] = map(_as_string, inputs[:texts])
    value: t.Term = t.BuiltinCall(function, tuple(inputs))
    if name in _VARIADIC:
        if not 2 <= len(inputs) <= 16:
            return None
        value = reduce(lambda total, each: t.BuiltinCall(function, (total, each)), inputs)
    if name in _ARITHMETIC and (result in bound or not isinstance(result, t.Variable)):
        return f.Builtin(PREDICATE["numeric-equal"].value, (result, value))
    return f.Equal(result, value)


def _as_string(term: t.Term) -> t.Term:
    """SWRL's string built-ins take any literal, and RIF's only strings."""
    if isinstance(term, t.Literal) and term.datatype == t.XSD_STRING:
        return term
    return t.BuiltinCall(XSD.string.value, (term,))


def _ordered_datatype(term: t.Term, numbers: set[t.Term]) -> str | None:
    if isinstance(term, t.BuiltinCall):
        return "numeric" if term.function.startswith(FUNCTION.base + "numeric-") else None
    if not isinstance(term, t.Literal):
        return "numeric" if term in numbers else None
    if numeric_value(term) is not None:
        return "numeric"
    return next((each for each in _DATE_TYPES if in_datatype(term, XSD[each].value)), None)
