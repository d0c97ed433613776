"""The terms, literals and aggregates of one statement of clingo's syntax tree, as formulas."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from clingo import SymbolType
from clingo.ast import AggregateFunction, ASTType, BinaryOperator, Sign, UnaryOperator
from clingo.ast import ComparisonOperator as Comparison

from hornbeam.interchange.rules.languages.statements import (
    Citation,
    absent,
    call,
    integer,
    predicate,
    some,
    swrl,
)
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.model import formulas as f
from hornbeam.model.terms import BuiltinCall, FunctionTerm, ListTerm, Literal, Term, Variable
from hornbeam.model.traversal import map_terms, substitute, substitute_term, variables
from hornbeam.model.vocabulary import HORNBEAM, XSD

# A tuple of an aggregate, and the conditions under which it counts.
Element: TypeAlias = tuple[tuple[Term, ...], list[f.Formula]]

_ARITHMETIC = {
    BinaryOperator.Plus: "numeric-add",
    BinaryOperator.Minus: "numeric-subtract",
    BinaryOperator.Multiplication: "numeric-multiply",
    BinaryOperator.Division: "numeric-integer-divide",
    BinaryOperator.Modulo: "numeric-mod",
}
_BITWISE = {
    BinaryOperator.And: "bit-and",
    BinaryOperator.Or: "bit-or",
    BinaryOperator.XOr: "bit-xor",
}
_AGGREGATES: dict[AggregateFunction, f.AggregateFunction] = {
    AggregateFunction.Count: "count",
    AggregateFunction.Sum: "sum",
    AggregateFunction.SumPlus: "sum",
    AggregateFunction.Min: "min",
    AggregateFunction.Max: "max",
}
_OF_NOTHING = {"min": HORNBEAM.supremum, "max": HORNBEAM.infimum}


class BodyTranslator:
    """Each method adds to `conditions` what its terms need, such as the range of an interval."""

    def __init__(
        self,
        names: NameResolver,
        constants: Mapping[str, Any],
        citation: Citation,
        shared: Iterable[str],
        has_infimum: bool,
    ) -> None:
        """`shared` names the global variables."""
        self.shared = {Variable(_name(each)) for each in shared}
        # The atoms that are required under a condition, as in `p(X) : q(X)`.
        self.conditional: list[f.Formula] = []
        self._names = names
        self._constants = constants
        self._citation = citation
        self._has_infimum = has_infimum
        self._counter = itertools.count(1)
        self._numbers: set[Term] = set()
        self._expanding: list[str] = []

    def _fresh(self) -> Variable:
        return Variable(f"v{next(self._counter)}")  # clingo's variables start with a capital

    def _number(self) -> Variable:
        self._numbers.add(variable := self._fresh())
        return variable

    def term(self, node: Any, conditions: list[f.Formula]) -> Term:
        match node.ast_type:
            case ASTType.Variable:
                is_anonymous = node.name == "_"
                return Variable(f"_{next(self._counter)}" if is_anonymous else _name(node.name))
            case ASTType.SymbolicTerm:
                return self._symbol(node.symbol, conditions)
            case ASTType.Function if not node.external:
                arguments = tuple(self.term(each, conditions) for each in node.arguments)
                return self._function(node.name, arguments, conditions)
            case ASTType.UnaryOperation:
                return self._unary(node.operator_type, node.argument, conditions)
            case ASTType.BinaryOperation | ASTType.Interval:
                left, right = self.term(node.left, conditions), self.term(node.right, conditions)
                return self._binary(node, left, right, conditions)
        raise self._citation.refusal(f"the external function {node}")

    def _symbol(self, symbol: Any, conditions: list[f.Formula]) -> Term:
        match symbol.type:
            case SymbolType.Number:
                return integer(symbol.number)
            case SymbolType.String:
                return Literal(symbol.string)
            case SymbolType.Function:
                return self._function(symbol.name, (), conditions)
        return HORNBEAM.infimum if symbol.type == SymbolType.Infimum else HORNBEAM.supremum

    def _function(
        self, name: str, arguments: tuple[Term, ...], conditions: list[f.Formula]
    ) -> Term:
        if not name:
            return ListTerm(arguments)
        if arguments:
            return FunctionTerm(self._names.bare(name), arguments)
        if name not in self._constants:
            return self._names.bare(name)
        if name in self._expanding:
            raise self._citation.refusal(f"the constant {name}, which is defined by itself,")
        self._expanding.append(name)
        value = self.term(self._constants[name], conditions)
        self._expanding.pop()
        return value

    def _unary(self, operator: int, argument: Any, conditions: list[f.Formula]) -> Term:
        value = self.term(argument, conditions)
        if operator == UnaryOperator.Absolute:
            conditions.append(swrl("abs", result := self._number(), value))
            return result
        if not isinstance(value, Variable | BuiltinCall | Literal):
            raise self._citation.refusal(f"the negated term -{argument}")
        if (
            operator == UnaryOperator.Minus
            and isinstance(value, Literal)
            and self._is_number(value)
        ):
            return integer(-int(value.lexical))
        return call(
            "numeric-subtract", integer(0 if operator == UnaryOperator.Minus else -1), value
        )

    def _binary(self, node: Any, left: Term, right: Term, conditions: list[f.Formula]) -> Term:
        if node.ast_type == ASTType.Interval:
            value = self._number()
            conditions.append(predicate("between", value, left, right, namespace=HORNBEAM))
            return value
        operator = BinaryOperator(node.operator_type)
        if operator in _BITWISE:
            return call(_BITWISE[operator], left, right, namespace=HORNBEAM)
        if operator in _ARITHMETIC:
            return call(_ARITHMETIC[operator], left, right)
        conditions.append(swrl("pow", power := self._number(), left, right))
        return call("numeric-integer-divide", power, integer(1))

    def atom(self, node: Any, conditions: list[f.Formula]) -> f.Triple | f.Atom | f.Neg:
        if node.ast_type == ASTType.UnaryOperation:
            inner = self.atom(node.argument, conditions)
            return inner.formula if isinstance(inner, f.Neg) else f.Neg(inner)
        arguments = tuple(self.term(each, conditions) for each in node.arguments)
        return f.datalog_atom(self._names.bare(node.name), arguments)

    def _is_number(self, term: Term) -> bool:
        is_integer = isinstance(term, Literal) and term.datatype == XSD.integer.value
        return is_integer or isinstance(term, BuiltinCall) or term in self._numbers

    def _compared(self, operator: int, left: Term, right: Term) -> f.Formula:
        """clingo orders all terms, and only numbers and #inf come before a number."""
        if operator in (Comparison.Equal, Comparison.NotEqual):
            equal = f.Equal(left, right)
            return equal if operator == Comparison.Equal else f.Naf(equal)
        if operator in (Comparison.GreaterThan, Comparison.GreaterEqual):
            left, right = right, left
        is_strict = operator in (Comparison.LessThan, Comparison.GreaterThan)
        if self._is_number(right) and (self._is_number(left) or not self._has_infimum):
            return predicate("numeric-less-than" + "-or-equal" * (not is_strict), left, right)
        name = "precedes" if is_strict else "precedes-or-equals"
        return predicate(name, left, right, namespace=HORNBEAM)

    def computed_first(self, formula: f.Formula, conditions: list[f.Formula]) -> f.Formula:
        """An undefined operation drops the rule's instance, even under `not`."""

        def name(term: Term) -> Term:
            if isinstance(term, BuiltinCall):
                conditions.append(f.Equal(value := self._number(), term))
                return value
            return term

        return map_terms(formula, name)

    def literal(self, node: Any, conditions: list[f.Formula]) -> f.Formula:
        atom = node.atom
        formula: f.Formula
        match atom.ast_type:
            case ASTType.SymbolicAtom:
                formula = self.atom(atom.symbol, conditions)
            case ASTType.BooleanConstant:
                return f.TRUE if bool(atom.value) != (node.sign == Sign.Negation) else f.FALSE
            case ASTType.Comparison:
                compared = (atom.term, *(guard.term for guard in atom.guards))
                terms = [self.term(each, conditions) for each in compared]
                operators = [guard.comparison for guard in atom.guards]
                formula = f.conjunction(map(self._compared, operators, terms, terms[1:]))
            case ASTType.Aggregate | ASTType.BodyAggregate:
                value, tests = self.aggregate(atom, self._elements(atom), conditions)
                formula = f.conjunction((value, *tests))
                if node.sign != Sign.NoSign:
                    formula = some(formula, {*self.shared, *variables(*conditions)})
                    return f.Naf(formula if node.sign == Sign.Negation else f.Naf(formula))
            case _:
                raise self._citation.refusal("a theory atom")
        if node.sign == Sign.NoSign:
            return formula
        formula = self.computed_first(formula, conditions)
        anonymous = tuple(each for each in variables(formula) if each.name[0] == "_")
        formula = f.Naf(f.Exists(anonymous, formula) if anonymous else formula)
        return formula if node.sign == Sign.Negation else f.Naf(formula)

    def conditions(self, nodes: Iterable[Any]) -> list[f.Formula]:
        found: list[f.Formula] = []
        for node in nodes:
            if node.ast_type != ASTType.ConditionalLiteral:
                found.append(self.literal(node, found))
                continue
            inner = self.conditions(node.condition)
            required = self.computed_first(self.literal(node.literal, inner), inner)
            self.conditional.append(required)
            violation = f.conjunction((*inner, absent(required, variables(required))))
            found.append(absent(violation, self.shared))
        return found

    def _elements(self, aggregate: Any) -> list[Element]:
        elements = []
        for element in aggregate.elements:
            conditions = self.conditions(element.condition)
            if aggregate.ast_type == ASTType.Aggregate:
                literal = self.computed_first(self.literal(element.literal, conditions), conditions)
                elements.append((identity(literal), [*conditions, literal]))
            else:
                terms = tuple(self.term(each, conditions) for each in element.terms)
                elements.append((terms, conditions))
        return elements

    def aggregate(
        self, node: Any, elements: Sequence[Element], conditions: list[f.Formula]
    ) -> tuple[f.Formula, list[f.Formula]]:
        """The condition that computes the aggregate's value, and the tests of its guards."""
        is_count = node.ast_type == ASTType.Aggregate
        kind = AggregateFunction.Count if is_count else AggregateFunction(node.function)
        function = _AGGREGATES[kind]
        elements = [each for each in elements if each[0] or function == "count"]
        if kind == AggregateFunction.SumPlus:
            is_positive = "numeric-greater-than"
            elements = [(t, [*c, predicate(is_positive, t[0], integer(0))]) for t, c in elements]
        result = self._fresh() if function in _OF_NOTHING else self._number()
        terms, condition = self._tuples([self._apart(each) for each in elements])
        value: f.Formula = f.Aggregate(result, function, terms, condition)
        if function in _OF_NOTHING:
            empty = absent(condition, self.shared), f.Equal(result, _OF_NOTHING[function])
            value = f.Or((value, f.And(empty)))
        tests = []
        if guard := node.left_guard:
            tests.append(
                self._compared(guard.comparison, self.term(guard.term, conditions), result)
            )
        if guard := node.right_guard:
            tests.append(
                self._compared(guard.comparison, result, self.term(guard.term, conditions))
            )
        return value, tests

    def _apart(self, element: Element) -> Element:
        """The element with variables of its own for those that are local."""
        terms, conditions = element
        own = {v: self._fresh() for v in variables(*terms, *conditions) if v not in self.shared}
        return (
            tuple(substitute_term(each, own) for each in terms),
            [substitute(each, own) for each in conditions],
        )

    def _tuples(self, elements: Sequence[Element]) -> tuple[tuple[Term, ...], f.Formula]:
        if len(elements) == 1:
            return elements[0][0] or (integer(0),), f.conjunction(elements[0][1])
        columns = [self._fresh() for _ in range(1 + max((len(t) for t, _ in elements), default=0))]
        padding = [HORNBEAM.nothing] * len(columns)
        return tuple(columns), f.disjunction(
            f.conjunction((*conditions, *map(f.Equal, columns, (*terms, *padding))))
            for terms, conditions in elements
        )


def _name(name: str) -> str:
    """A variable of clingo may have primes, and may start with `_` without being anonymous."""
    return ("u" if name[0] == "_" else "") + name.replace("_", "__").replace("'", "_p")


def identity(literal: f.Formula) -> tuple[Term, ...]:
    """A tuple that differs for each ground literal: its signs, its predicate and its arguments."""
    match literal:
        case f.Naf(inner) | f.Neg(inner) | f.Exists(_, inner):
            return (Literal(type(literal).__name__), *identity(inner))
        case f.Triple():
            return literal.subject, literal.predicate, literal.object
        case f.Atom():
            return Literal("Atom"), literal.predicate, *literal.arguments
    return Literal(repr(literal)), *variables(literal)
