"""SPARQL's expressions as conditions and terms. An error is the absence of a value."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from math import prod

from hornbeam.interchange.rules.atoms import is_builtin_function
from hornbeam.interchange.rules.flattening import MAX_CLAUSES, NUMERIC_RELATIONS
from hornbeam.interchange.rules.languages.algebra.branches import Branch, ValueCase
from hornbeam.interchange.rules.languages.statements import (
    FALSE_VALUE,
    TRUE_VALUE,
    Citation,
    some,
)
from hornbeam.model import formulas as f
from hornbeam.model import sparql as tree
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.operators import ARITHMETIC
from hornbeam.model.sparql_functions import EFFECTIVE_BOOLEAN_VALUE, FUNCTION_IRIS, OPERATORS
from hornbeam.model.terms import IRI, BuiltinCall, Literal, Term, TripleTerm, Variable
from hornbeam.model.vocabulary import FUNCTION, HORNBEAM, XSD

_NUMERIC_TESTS = {symbol: iri for iri, symbol in NUMERIC_RELATIONS.items() if symbol != "!="}
_CONNECTIVES = ("&&", "||", "!", "IN", "BOUND")
_TESTS = (
    *("=", "!=", "<", "<=", ">", ">=", "SAMETERM", "REGEX", "LANGMATCHES", "CONTAINS"),
    *("STRSTARTS", "STRENDS", "ISIRI", "ISURI", "ISBLANK", "ISLITERAL", "ISNUMERIC"),
    *("ISTRIPLE", "HASLANG", "HASLANGDIR"),
)
_UNREPEATABLE = ("RAND", "NOW")
_UUID_SCHEME = Literal("urn:uuid:")


class ConditionTranslator:
    """Translates expressions over the solutions of one branch.

    `named` gives the rule's variable for one of the query, `match` translates the pattern of an
    EXISTS, `apply` gives the values of a call of a user's function, or None if there is no such
    function, and `aggregated` has the variable for each aggregate.
    """

    def __init__(
        self,
        branch: Branch,
        citation: Citation,
        named: Callable[[Variable], Variable],
        match: Callable[[tree.GroupPattern, Branch], list[Branch]],
        apply: Callable[[IRI, Sequence[Term]], list[ValueCase] | None],
        aggregated: dict[tree.SetFunction, Variable],
    ) -> None:
        self._branch = branch
        self._citation = citation
        self._named = named
        self._match = match
        self._apply = apply
        self._aggregated = aggregated

    def truth(self, expression: tree.Expression, wanted: bool = True) -> f.Formula:
        """That the expression is true, or false. If it is an error, neither holds."""
        branch = self._branch
        match expression:
            case tree.Call("!", (operand,)):
                return self.truth(operand, not wanted)
            case tree.Call("&&" | "||" as connective, operands):
                parts = [self.truth(each, wanted) for each in operands]
                needs_all = (connective == "&&") == wanted
                return f.conjunction(parts) if needs_all else branch.any_of(parts)
            case tree.Call("IN", (item, *members)):
                tests = tuple(tree.Call("=", (item, each)) for each in members)
                return self.truth(tree.Call("||", tests), wanted)
            case tree.Call("BOUND", (variable,)):
                cases = [f.conjunction(each.conditions) for each in self.values(variable)]
                return branch.any_of(cases) if wanted else branch.none_of(cases)
            case tree.ExistsFilter(pattern):
                found = [each.formula for each in self._match(pattern, branch.as_context())]
                return some(branch.any_of(found), branch.known) if wanted else branch.none_of(found)
            case tree.Call(str(function), operands) if function in _TESTS:
                return branch.any_of(
                    f.conjunction((*conditions, self._test(function, values, wanted)))
                    for conditions, values in self._combinations(operands)
                )
        return branch.any_of(
            f.conjunction((*conditions, _has_truth_value(value, wanted)))
            for conditions, value in self.values(expression)
        )

    def values(self, expression: tree.Expression) -> list[ValueCase]:
        match expression:
            case Variable():
                return self._branch.cases(self._named(expression))
            case IRI() | Literal() | TripleTerm():
                return [ValueCase((), expression)]
            case tree.SetFunction():
                return self._branch.cases(self._aggregated[expression])
            case tree.Call("IF", (condition, then, otherwise)):
                return [
                    *_under(self.truth(condition), self.values(then)),
                    *_under(self.truth(condition, False), self.values(otherwise)),
                ]
            case tree.Call("COALESCE", operands):
                return self._first_value(operands)
            case tree.Call(function, operands) if function not in _CONNECTIVES:
                return [
                    case
                    for conditions, values in self._combinations(operands)
                    for case in _under(f.And(conditions), self._results(expression, values))
                ]
            case tree.Call() | tree.ExistsFilter():
                return [
                    *_under(self.truth(expression), [ValueCase((), TRUE_VALUE)]),
                    *_under(self.truth(expression, False), [ValueCase((), FALSE_VALUE)]),
                ]

    def _first_value(self, operands: Sequence[tree.Expression]) -> list[ValueCase]:
        found: list[ValueCase] = []
        failures: list[f.Formula] = []
        for operand in operands:
            cases = self.values(operand)
            found += _under(f.conjunction(failures), cases)
            failures.append(self._branch.none_of(map(_has_value, cases)))
        return found

    def _combinations(
        self, operands: Sequence[tree.Expression]
    ) -> list[tuple[tuple[f.Formula, ...], tuple[Term, ...]]]:
        cases = [self.values(each) for each in operands]
        if prod(map(len, cases)) > MAX_CLAUSES:
            raise self._citation.refusal(f"an expression with over {MAX_CLAUSES:,} cases")
        return [
            (tuple(c for each in choice for c in each.conditions), tuple(e.value for e in choice))
            for choice in itertools.product(*cases)
        ]

    def _test(self, function: str, values: tuple[Term, ...], wanted: bool) -> f.Formula:
        """Where RIF can say the same, its form is chosen, since more systems know it."""
        is_resource = any(isinstance(v, IRI) or v in self._branch.resources for v in values)
        if function == "SAMETERM" or (function in ("=", "!=") and is_resource):
            equal = f.Equal(*values)
            return equal if wanted == (function != "!=") else f.Naf(equal)
        if wanted and function in _NUMERIC_TESTS and any(map(_is_number, values)):
            return f.Builtin(_NUMERIC_TESTS[function], values)
        return f.Equal(TRUE_VALUE if wanted else FALSE_VALUE, self._builtin(function, values))

    def _results(self, expression: tree.Call, values: tuple[Term, ...]) -> list[ValueCase]:
        function = expression.function
        defined = self._apply(function, values) if isinstance(function, IRI) else None
        return [ValueCase((), self._call(expression, values))] if defined is None else defined

    def _call(self, expression: tree.Call, values: tuple[Term, ...]) -> Term:
        function = expression.function
        if function in ("BNODE", "UUID", "STRUUID"):
            # Without an argument, each place in the text makes a node of its own.
            place = "" if values else self._named(Variable(f"_:{id(expression)}")).name
            name = f"BNODE {place} {self._branch.choices}"
            node = self._citation.new_node(name, (*values, *self._branch.key))
            uuid = BuiltinCall(HORNBEAM.uuid.value, (node,))
            if function == "UUID":
                return self._builtin("IRI", (self._builtin("CONCAT", (_UUID_SCHEME, uuid)),))
            return node if function == "BNODE" else uuid
        if function == XSD.string:
            return self._builtin("STR", values)
        if not isinstance(function, IRI):
            return self._builtin(function, values)
        if not (is_builtin_function(function) or function in HORNBEAM):
            raise self._citation.refusal(f"the function <{function.value}>")
        return BuiltinCall(function.value, values)

    def _builtin(self, function: str, values: tuple[Term, ...]) -> Term:
        if function in _UNREPEATABLE:
            hint = "a rule must give the same result each time: state the value as a fact"
            raise self._citation.refusal(f"{function}()", hint)
        # `+` and `-` may also be meant for dates and durations.
        is_numeric = function in ("*", "/") or any(map(_is_number, values))
        if function in ARITHMETIC and len(values) == 2 and is_numeric:
            return BuiltinCall(ARITHMETIC[function][0], values)
        iri = FUNCTION_IRIS.get((function, len(values))) or FUNCTION_IRIS.get((function, None))
        if iri is None:
            raise self._citation.refusal(f"the function {function}")
        return BuiltinCall(iri, values)


def _is_number(term: Term) -> bool:
    if isinstance(term, BuiltinCall):
        return term.function.startswith(FUNCTION["numeric-"].value)
    return isinstance(term, Literal) and numeric_value(term) is not None


def _has_truth_value(value: Term, wanted: bool) -> f.Formula:
    truth = TRUE_VALUE if wanted else FALSE_VALUE
    if value in (TRUE_VALUE, FALSE_VALUE):
        return f.TRUE if value == truth else f.FALSE
    if isinstance(value, BuiltinCall) and OPERATORS.get(value.function) in _TESTS:
        return f.Equal(truth, value)
    return f.Equal(truth, BuiltinCall(EFFECTIVE_BOOLEAN_VALUE, (value,)))


def _has_value(case: ValueCase) -> f.Formula:
    computed = [f.Equal(Variable("_value"), case.value)]
    return f.conjunction((*case.conditions, *(computed * isinstance(case.value, BuiltinCall))))


def _under(condition: f.Formula, cases: Sequence[ValueCase]) -> list[ValueCase]:
    parts = f.conjuncts(condition)
    if f.FALSE in parts:
        return []
    return [ValueCase((*parts, *each.conditions), each.value) for each in cases]
