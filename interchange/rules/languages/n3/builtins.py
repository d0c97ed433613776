"""N3's built-ins as conditions. A function's subject is its input, and its object the result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce

from hornbeam.interchange.rules.languages.n3.parser import LOG, SWAP
from hornbeam.interchange.rules.languages.statements import (
    FALSE_VALUE,
    TRUE_VALUE,
    call,
    integer,
    predicate,
    sparql_test,
    swrl,
)
from hornbeam.model import formulas as f
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.terms import IRI, XSD_STRING, BuiltinCall, ListTerm, Literal, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import FUNCTION, HORNBEAM, PREDICATE, RDF, XSD

MODULES = ("log", "math", "string", "list", "time", "crypto", "os", "graph")
_NAMESPACES = (
    *(f"{SWAP}{module}#" for module in MODULES),
    *(FUNCTION.base, PREDICATE.base, "http://eulersharp.sourceforge.net/2003/03swap/log-rules#"),
    *("http://eulersharp.sourceforge.net/2003/03swap/prolog#", "http://www.w3.org/2003/11/swrlb#"),
    *("http://www.w3.org/2005/xpath-functions#", "http://www.w3.org/2006/xpath-functions#"),
)

# With RIF's name for each.
ORDERS = {
    "equalTo": "equal",
    "notEqualTo": "not-equal",
    "lessThan": "less-than",
    "greaterThan": "greater-than",
    "notLessThan": "greater-than-or-equal",
    "notGreaterThan": "less-than-or-equal",
}
OPERATIONS = {
    "sum": "numeric-add",
    "product": "numeric-multiply",
    "difference": "numeric-subtract",
    "quotient": "numeric-divide",
    "integerQuotient": "numeric-integer-divide",
}
STRING_TESTS = {
    "contains": "contains",
    "startsWith": "starts-with",
    "endsWith": "ends-with",
    "matches": "matches",
}
_IN_SWRL = {"absoluteValue": "abs", "rounded": "round", "negation": "unaryMinus"}
_IN_SWRL |= {name: name for name in ("ceiling", "floor", "sin", "cos", "tan")}
_OUR_OWN = ("asin", "acos", "atan", "sinh", "cosh", "tanh", "degrees")
_INVERSES = {"negation": "negation", "sin": "asin", "cos": "acos", "tan": "atan"}
# Each finds its field in the text of a date or a time.
_TIME_FIELDS = {
    "year": r"(-?\d{4,})",
    "month": r"-?\d{4,}-(\d\d)",
    "day": r"-?\d{4,}-\d\d-(\d\d)",
    "hour": r".*T(\d\d)",
    "minute": r".*T\d\d:(\d\d)",
    "second": r".*T\d\d:\d\d:(\d\d)",
}
_LIST_MAKERS = ("list:append", "list:rest", "list:iterate")


class NotTranslatableError(Exception):
    """Raised with the name of a construct, for which its rule is left out."""


def is_builtin(triple: f.Triple) -> bool:
    if triple.predicate in (RDF.first, RDF.rest):
        return isinstance(triple.subject, ListTerm)
    return isinstance(triple.predicate, IRI) and triple.predicate.value.startswith(_NAMESPACES)


def short_name(name: Term) -> str:
    assert isinstance(name, IRI)
    if name in RDF:
        return name.value.replace(RDF.base, "list:")
    is_swap = name.value.startswith(SWAP)
    return name.value.removeprefix(SWAP).replace("#", ":") if is_swap else f"<{name.value}>"


def _number(term: Term) -> Term:
    """N3 takes a string that spells a number as that number."""
    is_number = isinstance(term, Literal) and numeric_value(term) is not None
    return term if is_number else call("number", term, namespace=HORNBEAM)


def _text(term: Term) -> Term:
    is_string = isinstance(term, Literal) and term.datatype == XSD_STRING
    return term if is_string else call("text", term, namespace=HORNBEAM)


class N3Builtins:
    """Translates the calls of one rule, each once its arguments are `bound`.

    `computed_lists` are the variables whose value may be a list that is not in the graph.
    """

    def __init__(self, bound: set[Variable], fresh: Iterator[Variable]) -> None:
        self.bound = bound
        self.computed_lists: set[Variable] = set()
        self.reads_collections = False
        self._fresh = fresh
        self._more: list[f.Formula] = []

    def conditions(self, calls: list[f.Triple]) -> list[f.Formula]:
        found, waiting = [], list(calls)
        while waiting:
            ready = next(filter(self._is_ready, waiting), waiting[0])
            waiting.remove(ready)
            is_ready, self._more = self._is_ready(ready), []
            condition = self._condition(ready)
            if not is_ready:
                raise NotTranslatableError(f"{short_name(ready.predicate)} with unbound arguments")
            found += [*self._more, condition]
            self.bound.update(variables(ready))
        return found

    def _has_value(self, term: Term) -> bool:
        return self.bound.issuperset(variables(term))

    def _is_ready(self, triple: f.Triple) -> bool:
        module, _, name = short_name(triple.predicate).partition(":")
        left, right = self._has_value(triple.subject), self._has_value(triple.object)
        if (module, name) == ("list", "in"):
            return right
        if name in _INVERSES or (module == "log" and name in ("equalTo", "uri", "dtlit")):
            return left or right
        is_test = name in ORDERS or name in STRING_TESTS or name.startswith("not") or "Case" in name
        return left and (right or not is_test)

    def _condition(self, triple: f.Triple) -> f.Formula:
        subject, name, value = triple.subject, short_name(triple.predicate), triple.object
        modules: dict[str, Callable[[str, Term, Term], f.Formula | None]] = {
            "math": self._math,
            "string": self._string,
            "list": self._list,
            "log": self._log,
            "time": self._time,
        }
        module, _, local = name.partition(":")
        found = modules[module](local, subject, value) if module in modules else self._rif(triple)
        if found is None:
            raise NotTranslatableError(f"the built-in {name}")
        written = [each for each in (subject, value) if isinstance(each, ListTerm)]
        is_nested = any(isinstance(item, ListTerm) for each in written for item in each.items)
        passes_on = is_nested or not self.computed_lists.isdisjoint(variables(triple))
        if name in _LIST_MAKERS or (module in ("list", "log") and passes_on and local != "length"):
            self.computed_lists.update(set(variables(triple)) - self.bound)
        if name == "log:equalTo" and written:
            self.computed_lists.update(
                {each for each in (subject, value) if isinstance(each, Variable)} - self.bound
            )
        if name == "list:iterate" and isinstance(value, ListTerm) and not passes_on:
            self.computed_lists.difference_update(variables(value))
        return found

    def _items(self, term: Term, count: int | None = None) -> tuple[Term, ...]:
        """The arguments in a list. If they cannot be as many as `count`, the call fails."""
        if isinstance(term, ListTerm) and count in (None, len(term.items)):
            return term.items
        if isinstance(term, Variable) and count is None:
            raise NotTranslatableError("a variable for a whole list of arguments")
        if not isinstance(term, Variable):
            self._more.append(f.FALSE)
            return (integer(0),) * (count or 0)
        self.reads_collections = True
        self._more.append(f.Equal(integer(count or 0), call("count", term)))
        return tuple(call("get", term, integer(index)) for index in range(count or 0))

    def _numeric_result(self, result: Term, value: Term) -> f.Formula:
        if isinstance(result, Variable) and result not in self.bound:
            return f.Equal(result, value)
        return predicate("numeric-equal", _number(result), value)

    def _by_swrl(self, name: str, *arguments: Term) -> Term:
        result = next(self._fresh)
        self._more.append(swrl(name, result, *arguments))
        return result

    def _math(self, name: str, subject: Term, result: Term) -> f.Formula | None:
        if name in _INVERSES and not self._has_value(subject):
            name, subject, result = _INVERSES[name], result, subject
        if name in ORDERS:
            return predicate(f"numeric-{ORDERS[name]}", _number(subject), _number(result))
        value: Term
        if name in ("sum", "product"):
            terms = [*map(_number, self._items(subject))] or [integer(int(name == "product"))]
            value = reduce(lambda total, each: call(OPERATIONS[name], total, each), terms)
        elif name in OPERATIONS:
            value = call(OPERATIONS[name], *map(_number, self._items(subject, 2)))
        elif name == "remainder":
            items = self._items(subject, 2)
            # It takes integers, and only here can 2.0 still be told from 2.
            if any(getattr(each, "datatype", "") == XSD.decimal.value for each in items):
                return f.FALSE
            value = call("floored-mod", *map(_number, items), namespace=HORNBEAM)
        elif name == "exponentiation":
            value = self._by_swrl("pow", *map(_number, self._items(subject, 2)))
        elif name in _IN_SWRL:
            value = self._by_swrl(_IN_SWRL[name], _number(subject))
            if name in ("ceiling", "floor"):
                value = BuiltinCall(XSD.integer.value, (value,))
        elif name in _OUR_OWN:
            value = call(name, _number(subject), namespace=HORNBEAM)
        elif name == "memberCount":
            return self._list("length", subject, result)
        else:
            return None
        return self._numeric_result(result, value)

    def _string(self, name: str, subject: Term, result: Term) -> f.Formula | None:
        left, right = _text(subject), _text(result)
        if name in STRING_TESTS:
            return predicate(STRING_TESTS[name], left, right)
        if name in ORDERS:
            return predicate(f"numeric-{ORDERS[name]}", call("compare", left, right), integer(0))
        match name:
            case "notMatches":
                return f.Naf(predicate("matches", left, right))
            case "containsIgnoringCase":
                return swrl("containsIgnoreCase", left, right)
            case "equalIgnoringCase":
                return swrl("stringEqualIgnoreCase", left, right)
            case "notEqualIgnoringCase":
                return f.Naf(swrl("stringEqualIgnoreCase", left, right))
            case "concatenation":
                return f.Equal(result, call("concat", *map(_text, self._items(subject))))
            case "replace":
                return f.Equal(result, call("replace", *map(_text, self._items(subject, 3))))
            case "length":
                return self._numeric_result(result, call("string-length", left))
            case "upperCase" | "lowerCase":
                return f.Equal(result, call(name.replace("C", "-c"), left))
            case "scrape":
                text, pattern = map(_text, self._items(subject, 2))
                around = Literal(r"^[\s\S]*?("), pattern, Literal(r")[\s\S]*$")
                self._more.append(predicate("matches", text, pattern))
                return f.Equal(
                    result, call("replace", text, call("concat", *around), Literal("$2"))
                )
        return None

    def _time(self, name: str, subject: Term, result: Term) -> f.Formula | None:
        if name not in _TIME_FIELDS:
            return None
        pattern = Literal(f"^{_TIME_FIELDS[name]}.*$")
        self._more.append(predicate("matches", _text(subject), pattern))
        digits = call("replace", _text(subject), pattern, Literal("$1"))
        return self._numeric_result(result, BuiltinCall(XSD.integer.value, (digits,)))

    def _list(self, name: str, subject: Term, result: Term) -> f.Formula | None:
        self.reads_collections |= isinstance(result if name == "in" else subject, Variable)
        match name:
            case "in":
                return predicate("list-contains", result, subject)
            case "member":
                return predicate("list-contains", subject, result)
            case "length":
                return self._numeric_result(result, call("count", subject))
            case "first" | "last":
                return self._same(result, call("get", subject, integer(-(name == "last"))))
            case "rest":
                return self._same(result, self._by_swrl("rest", subject))
            case "append":
                self.reads_collections |= bool(variables(subject))
                return f.Equal(self._as_list(result), call("concatenate", *self._items(subject)))
            case "memberAt":
                self.reads_collections |= bool(variables(subject))
                return self._same(result, call("get", *self._items(subject, 2)))
            case "iterate":
                index, last = next(self._fresh), call("count", subject)
                last = call("numeric-subtract", last, integer(1))
                self._more.append(predicate("between", index, integer(0), last, namespace=HORNBEAM))
                item = next(self._fresh)
                self._more.append(f.Equal(item, call("get", subject, index)))
                return f.Equal(self._as_list(result), ListTerm((index, item)))
        return None

    def _as_list(self, term: Term) -> Term:
        """A variable with a value may stand for a collection, which a list built-in reads."""
        if isinstance(term, Variable) and term in self.bound:
            self.reads_collections = True
            return call("concatenate", term)
        return term

    def _same(self, left: Term, right: Term) -> f.Formula:
        if isinstance(left, ListTerm) or isinstance(right, ListTerm):
            return f.Equal(self._as_list(left), self._as_list(right))
        return f.Equal(left, right)

    def _log(self, name: str, subject: Term, result: Term) -> f.Formula | None:
        match name:
            case "equalTo":
                return self._same(subject, result)
            case "notEqualTo" if isinstance(subject, ListTerm) or isinstance(result, ListTerm):
                value = next(self._fresh)
                both = self._same(subject, result)
                assert isinstance(both, f.Equal)
                same = f.And((f.Equal(value, both.left), f.Equal(value, both.right)))
                return f.Naf(f.Exists((value,), same))
            case "notEqualTo":
                return f.Naf(f.Equal(subject, result))
            case "uri":
                return predicate("iri-string", subject, result)
            case "dtlit" if not self._has_value(subject):
                parts = (call(each, result, namespace=SPARQL) for each in ("str", "datatype"))
                return f.conjunction(map(f.Equal, self._items(subject, 2), parts))
            case "dtlit" | "langlit":
                function = "strdt" if name == "dtlit" else "strlang"
                return f.Equal(result, call(function, *self._items(subject, 2), namespace=SPARQL))
            case "rawType" if result == LOG.Literal:
                return sparql_test("isLiteral", subject)
        return None

    def _rif(self, triple: f.Triple) -> f.Formula | None:
        """RIF's built-ins as EYE calls them: a predicate has `true` or `false` as its object."""
        name, result = triple.predicate, triple.object
        assert isinstance(name, IRI)
        if name in FUNCTION:
            return f.Equal(result, BuiltinCall(name.value, self._items(triple.subject)))
        if name not in PREDICATE or result not in (TRUE_VALUE, FALSE_VALUE):
            return None
        test = f.Builtin(name.value, self._items(triple.subject))
        return test if result == TRUE_VALUE else f.Naf(test)
