"""Jena's built-ins as conditions. One that computes has its result last."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from functools import partial

from hornbeam.interchange.rules.languages.statements import (
    SKOLEM,
    Citation,
    absent,
    call,
    integer,
    predicate,
    sparql_test,
    swrl,
)
from hornbeam.interchange.rules.swrl.data_ranges import GUARDS
from hornbeam.model import formulas as f
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.errors import InputError, Position, UnsupportedError
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.terms import IRI, XSD_STRING, BuiltinCall, Literal, Term, Variable
from hornbeam.model.traversal import variables

# With RIF's name for each.
ORDERS = {
    "lessThan": "less-than",
    "greaterThan": "greater-than",
    "le": "less-than-or-equal",
    "ge": "greater-than-or-equal",
}
OPERATIONS = {"sum": "numeric-add", "difference": "numeric-subtract", "product": "numeric-multiply"}


def _text(term: Term) -> Term:
    is_string = isinstance(term, Literal) and term.datatype == XSD_STRING
    return term if is_string else call("str", term, namespace=SPARQL)


def _ordered(name: str, left: Term, right: Term) -> f.Formula:
    """Jena orders numbers and instants, but not strings."""
    if any(isinstance(e, Literal) and numeric_value(e) is not None for e in (left, right)):
        return predicate(f"numeric-{ORDERS[name]}", left, right)
    kinds = ("numeric", "dateTime", "date", "time")
    return f.Or(tuple(predicate(f"{kind}-{ORDERS[name]}", left, right) for kind in kinds))


class BuiltinTranslator:
    """Translates the calls of one rule, in order. `bound` has the variables with a value."""

    def __init__(self, citation: Citation, matched: Iterable[Variable]) -> None:
        self._citation = citation
        self._matched = tuple(matched)
        self.bound = set(self._matched)
        self._builtins: dict[str, Callable[..., f.Formula]] = {
            **{name: partial(_ordered, name) for name in ORDERS},
            **{name: partial(self._operation, each) for name, each in OPERATIONS.items()},
            "equal": lambda a, b: swrl("equal", a, b),
            "notEqual": lambda a, b: swrl("notEqual", a, b),
            "isLiteral": lambda a: sparql_test("isLiteral", a),
            "notLiteral": lambda a: sparql_test("isLiteral", a, holds=False),
            "isBNode": lambda a: sparql_test("isBlank", a),
            "notBNode": lambda a: sparql_test("isBlank", a, holds=False),
            "bound": lambda *a: f.TRUE if self.bound >= set(variables(*a)) else f.FALSE,
            "unbound": lambda *a: f.FALSE if any(map(self._has_value, a)) else f.TRUE,
            "isDType": self._has_datatype,
            "notDType": lambda a, b: f.Naf(self._has_datatype(a, b)),
            "addOne": self._add_one,
            "quotient": self._quotient,
            "min": partial(self._extreme, "less-than"),
            "max": partial(self._extreme, "greater-than"),
            "strConcat": lambda a, *b: f.Equal((a, *b)[-1], _concatenation((a, *b)[:-1])),
            "uriConcat": lambda a, *b: f.Equal(
                (a, *b)[-1], call("iri", _concatenation((a, *b)[:-1]), namespace=SPARQL)
            ),
            "regex": self._regex,
            "noValue": self._no_value,
            "makeTemp": self._make_temp,
            "makeSkolem": lambda a, *b: f.Equal(a, BuiltinCall(SKOLEM, (Literal("Jena"), *b))),
            "makeInstance": lambda a, b, c, d=None: f.Equal(
                d or c, BuiltinCall(SKOLEM, (Literal("instance"), a, b, *([c] if d else [])))
            ),
            "listContains": lambda a, b: predicate("list-contains", a, b),
            "listNotContains": lambda a, b: f.Naf(predicate("list-contains", a, b)),
            "listLength": lambda a, b: self._result(b, call("count", a)),
            "listEntry": lambda a, b, c: f.Equal(c, call("get", a, b)),
        }

    def condition(self, name: str, arguments: tuple[Term, ...], position: Position) -> f.Formula:
        if name not in self._builtins:
            hint = f"those that are read: {', '.join(sorted(self._builtins))}"
            raise UnsupportedError(f"Jena's built-in {name} is not supported", position, hint)
        try:
            inspect.signature(self._builtins[name]).bind(*arguments)
        except TypeError:
            raise InputError(f"{name} cannot take {len(arguments)} argument(s)", position) from None
        formula = self._builtins[name](*arguments)
        self.bound.update(variables(formula))
        return formula

    def _has_value(self, term: Term) -> bool:
        return self.bound.issuperset(variables(term))

    def _result(self, result: Term, value: Term) -> f.Formula:
        if self._has_value(result):
            return predicate("numeric-equal", result, value)
        return f.Equal(result, value)

    def _operation(self, name: str, left: Term, right: Term, result: Term) -> f.Formula:
        return self._result(result, call(name, left, right))

    def _add_one(self, number: Term, result: Term) -> f.Formula:
        if self._has_value(number):
            return self._operation("numeric-add", number, integer(1), result)
        return self._operation("numeric-subtract", result, integer(1), number)

    def _quotient(self, left: Term, right: Term, result: Term) -> f.Formula:
        """Jena divides integers without a remainder."""
        are_whole = [predicate("is-literal-integer", each) for each in (left, right)]
        whole = self._operation("numeric-integer-divide", left, right, result)
        other = f.Or(tuple(predicate("is-literal-not-integer", each) for each in (left, right)))
        exact = self._operation("numeric-divide", left, right, result)
        return f.Or((f.And((*are_whole, whole)), f.And((other, exact))))

    def _extreme(self, order: str, left: Term, right: Term, result: Term) -> f.Formula:
        first = predicate(f"numeric-{order}-or-equal", left, right), self._result(result, left)
        second = predicate(f"numeric-{order}", right, left), self._result(result, right)
        return f.Or((f.And(first), f.And(second)))

    def _has_datatype(self, value: Term, datatype: Term) -> f.Formula:
        if not isinstance(datatype, IRI) or datatype.value not in GUARDS:
            raise self._citation.refusal("isDType without a datatype of XML Schema")
        return f.Builtin(GUARDS[datatype.value], (value,))

    def _regex(self, text: Term, pattern: Term, *groups: Term) -> f.Formula:
        """The pattern must match the whole text. Its groups are numbered after the one added."""
        if isinstance(pattern, Literal):
            whole: Term = Literal(f"^({pattern.lexical})$")
        else:
            whole = call("concat", Literal("^("), _text(pattern), Literal(")$"))
        found = (
            f.Equal(group, call("replace", _text(text), whole, Literal(f"${number}")))
            for number, group in enumerate(groups, start=2)
        )
        return f.conjunction((predicate("matches", _text(text), whole), *found))

    def _no_value(self, subject: Term, name: Term, value: Term | None = None) -> f.Formula:
        return absent(f.Triple(subject, name, value or Variable("_value")), self.bound)

    def _make_temp(self, *nodes: Term) -> f.Formula:
        return f.conjunction(
            f.Equal(each, self._citation.new_node(repr(each), self._matched)) for each in nodes
        )


def _concatenation(parts: Iterable[Term]) -> Term:
    return call("concat", *map(_text, parts))
