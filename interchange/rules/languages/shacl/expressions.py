"""Node expressions as conditions, and the SPARQL functions that they and queries may call."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import cast

from hornbeam.interchange.rules.atoms import is_builtin_function
from hornbeam.interchange.rules.languages.algebra.branches import ValueCase
from hornbeam.interchange.rules.languages.algebra.patterns import QueryFunction
from hornbeam.interchange.rules.languages.shacl.conditions import (
    THIS,
    Nodes,
    ShapeTranslator,
    negation,
)
from hornbeam.interchange.rules.languages.statements import FALSE_VALUE, TRUE_VALUE, some
from hornbeam.interchange.shacl.graph import ShapesGraph
from hornbeam.interchange.shacl.paths import read_path
from hornbeam.interchange.shacl.queries import parameters_of, read_query
from hornbeam.model import formulas as f
from hornbeam.model import sparql as tree
from hornbeam.model.shapes import Shape
from hornbeam.model.sparql_functions import FUNCTION_IRIS, SPARQL
from hornbeam.model.terms import IRI, BlankNode, BuiltinCall, Term, Variable
from hornbeam.model.vocabulary import RDF, SH, Namespace, is_reserved

# TopBraid's names for SPARQL's functions and operators.
_TOPBRAID = Namespace("http://datashapes.org/sparql#")
_OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "eq": "=", "ne": "!="}
_OPERATORS |= {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}
# The properties that go with the one which tells the kind of an expression.
_OPERANDS = {SH[name] for name in ("nodes", "then", "else", "prefixes", "message")}
_MOST_EXPRESSIONS = 200
_MOST_OPTIONAL = 6


def read_function(graph: ShapesGraph, name: IRI) -> QueryFunction | None:
    """The sh:SPARQLFunction of this name, if there is one."""
    form = next((each for each in (SH.select, SH.ask) if graph.objects(name, each)), None)
    if form is None or is_builtin_function(name):
        return None
    select = _as_select(read_query(graph, name, form, Shape(name)))
    return QueryFunction([Variable(each.name) for each in parameters_of(graph, name)], select)


def _as_select(query: tree.SparqlQuery) -> tree.Select:
    if query.form == "SELECT" and query.select.variables:
        return query.select
    answer = tree.Bind(tree.ExistsFilter(query.select.where), Variable("_:answer"))
    return tree.Select((answer,), tree.GroupPattern(()))


class NodeExpressionTranslator:
    """Serves one rule of the shape `owner`. `shape` reads the shape of a filter."""

    def __init__(
        self,
        graph: ShapesGraph,
        owner: Term,
        conditions: ShapeTranslator,
        shape: Callable[[Term], Shape],
    ) -> None:
        self._graph, self._owner, self._conditions, self._shape = graph, owner, conditions, shape
        self._expressions_left = _MOST_EXPRESSIONS

    def value(self, node: Term) -> ValueCase:
        """A term, and the condition under which it is a node of the expression."""
        if not isinstance(node, BlankNode):
            return ValueCase((), THIS if node == SH.this else node)
        variable = next(self._conditions.fresh)
        return ValueCase((self._gives(node, variable),), variable)

    def _nodes(self, node: Term) -> Nodes:
        return lambda value: self._gives(node, value)

    def _gives(self, node: Term, value: Variable) -> f.Formula:
        if not isinstance(node, BlankNode):
            return f.Equal(value, self.value(node).value)
        graph, conditions = self._graph, self._conditions
        self._expressions_left -= 1
        if self._expressions_left < 0:
            what = f"a node expression that holds itself, or over {_MOST_EXPRESSIONS} others,"
            raise conditions.citation.refusal(what)
        kinds = [p for p in graph.properties(node) if p not in _OPERANDS and _is_meaningful(p)]
        if len(kinds) != 1 or not isinstance(kind := kinds[0], IRI):
            raise conditions.citation.refusal(f"the node expression {graph.describe(node)}")
        operand = cast(Term, graph.single(node, kind))
        if kind not in SH:
            return self._call(kind, graph.members(self._owner, kind, operand), value)
        return self._operation(node, kind, operand, value)

    def _operation(self, node: Term, kind: IRI, operand: Term, value: Variable) -> f.Formula:
        graph, conditions = self._graph, self._conditions
        source = graph.single(node, SH.nodes) or SH.this
        match name := kind.value.removeprefix(SH.base):
            case "path":
                path = read_path(graph, self._owner, operand)
                return self._from(source, lambda start: conditions.follows(start, path, value))
            case "filterShape":
                conforms = conditions.conforms(value, self._shape(operand))
                return f.conjunction((self._gives(source, value), conforms))
            case "union" | "intersection":
                parts = [self._gives(e, value) for e in graph.members(self._owner, kind, operand)]
                return f.conjunction(parts) if parts and name != "union" else f.disjunction(parts)
            case "minus":
                return f.And((self._gives(source, value), negation(self._gives(operand, value))))
            case "distinct":
                return self._gives(operand, value)
            case "exists":
                results = (f.Equal(value, each) for each in (TRUE_VALUE, FALSE_VALUE))
                return _either(conditions.exists(self._nodes(operand)), *results)
            case "if":
                holds = conditions.exists(self._nodes(operand), lambda v: f.Equal(v, TRUE_VALUE))
                ways = (graph.single(node, SH[each]) for each in ("then", "else"))
                return _either(holds, *(self._gives(e, value) if e else f.FALSE for e in ways))
            case "count" | "min" | "max" | "sum":
                return self._aggregate(cast(f.AggregateFunction, name), operand, value)
            case "select" | "ask":
                query = read_query(graph, node, kind, Shape(self._owner))
                query = tree.SparqlQuery("SELECT", _as_select(query))
                column = query.select.variables[0]
                return self._from(
                    source, lambda start: conditions.selects(query, {"this": start}, column, value)
                )
        raise conditions.citation.refusal(f"sh:{name} in a node expression")

    def _from(self, source: Term, condition: Nodes) -> f.Formula:
        if source == SH.this:
            return condition(THIS)
        return self._conditions.exists(self._nodes(source), condition)

    def _aggregate(self, name: f.AggregateFunction, operand: Term, value: Variable) -> f.Formula:
        """As in TopBraid, a value that is reached from two input nodes counts twice."""
        graph, conditions = self._graph, self._conditions
        member, start = next(conditions.fresh), next(conditions.fresh)
        path, source = graph.single(operand, SH.path), graph.single(operand, SH.nodes)
        if not (isinstance(operand, BlankNode) and path and source):
            return f.Aggregate(value, name, (member,), self._gives(operand, member))
        step = conditions.follows(start, read_path(graph, self._owner, path), member)
        return f.Aggregate(value, name, (member, start), f.And((self._gives(source, start), step)))

    def _call(self, name: IRI, operands: Sequence[Term], value: Variable) -> f.Formula:
        """The function is applied to each combination of its arguments' nodes."""
        optional = [each.is_optional for each in parameters_of(self._graph, name)]
        choices: list[list[tuple[Sequence[f.Formula], Term | None]]] = []
        for place, operand in enumerate(operands):
            choices.append([self.value(operand)])
            if optional[place : place + 1] == [True] and isinstance(operand, BlankNode):
                choices[-1].append(([f.Naf(self._conditions.exists(self._nodes(operand)))], None))
        if sum(len(each) > 1 for each in choices) > _MOST_OPTIONAL:
            what = f"a call with over {_MOST_OPTIONAL} optional arguments"
            raise self._conditions.citation.refusal(what)
        ways = []
        for choice in itertools.product(*choices):
            given = [condition for conditions, _ in choice for condition in conditions]
            for conditions, result in self._results(name, [term for _, term in choice]):
                way = f.conjunction((*given, *conditions, f.Equal(value, result)))
                ways.append(some(way, (THIS, value)))
        return f.disjunction(ways)

    def _results(self, name: IRI, arguments: Sequence[Term | None]) -> list[ValueCase]:
        if (defined := self._conditions.patterns.apply(name, arguments)) is not None:
            return defined
        iri = name.value if is_builtin_function(name) else None
        if name in _TOPBRAID or name in SPARQL:
            local = name.value.rpartition("#")[2]
            key = (_OPERATORS[local], 2) if local in _OPERATORS else (local.upper(), None)
            iri = FUNCTION_IRIS.get(key, iri)
        if iri is None or None in arguments:
            shown = self._graph.display.term(name)
            raise self._conditions.citation.refusal(f"the function {shown}, which has no query,")
        return [ValueCase((), BuiltinCall(iri, cast(tuple[Term, ...], tuple(arguments))))]


def _is_meaningful(predicate: Term) -> bool:
    """Types and comments are not. A list is no expression, and casts are named by XSD."""
    return predicate == RDF.first or is_builtin_function(predicate) or not is_reserved(predicate)


def _either(condition: f.Formula, then: f.Formula, otherwise: f.Formula) -> f.Formula:
    return f.Or((f.And((condition, then)), f.And((f.Naf(condition), otherwise))))
