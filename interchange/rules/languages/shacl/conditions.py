"""Targets, and conformance to a shape, as the conditions of a rule."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from hornbeam.interchange.rules.languages.algebra.patterns import Functions, PatternTranslator
from hornbeam.interchange.rules.languages.statements import (
    TRUE_VALUE,
    Citation,
    absent,
    call,
    integer,
    predicate,
    some,
    sparql_test,
)
from hornbeam.interchange.rules.reading import fresh_variables
from hornbeam.model import formulas as f
from hornbeam.model import sparql as tree
from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.rules import INSTANCE, Rule
from hornbeam.model.shapes import CoreConstraint, PropertyPath, Shape, SparqlConstraint
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.terms import Literal, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import RDFS, SH, XSD

THIS = Variable("this")
# The condition that a variable has one of some nodes as its value.
Nodes: TypeAlias = Callable[[Variable], f.Formula]

_COMPARISONS = {
    "minInclusive": "greater-than-or-equal",
    "minExclusive": "greater-than",
    "maxInclusive": "less-than-or-equal",
    "maxExclusive": "less-than",
    "minLength": "greater-than-or-equal",
    "maxLength": "less-than-or-equal",
    "lessThan": "less-than",
    "lessThanOrEquals": "less-than-or-equal",
}
_KIND_TESTS = {"IRI": "isIRI", "BlankNode": "isBlank", "Literal": "isLiteral"}
# Up to this many values are told apart by `!=`, which needs no aggregate and so no stratum.
_MOST_LISTED = 3
# A shape is written out wherever it is used, so a small graph can describe a huge condition.
_MOST_SHAPES = 2000
_DEEPEST_SHAPE = 16


class ShapeTranslator:
    """Serves one rule. `follows_subclasses` is for reasoning that ignores rdfs:subClassOf."""

    def __init__(self, citation: Citation, functions: Functions, follows_subclasses: bool) -> None:
        self.citation = citation
        self.fresh = fresh_variables(set(), "node")
        self.patterns = PatternTranslator(citation, self.fresh, functions)
        self._follows_subclasses = follows_subclasses
        self._entered: list[Shape] = []
        self._shapes_left = _MOST_SHAPES

    def is_focus(self, targets: Iterable[tuple[str, Any]]) -> f.Formula:
        return f.disjunction(self._is_target(kind, value) for kind, value in targets)

    def _is_target(self, kind: str, value: Any) -> f.Formula:
        match kind:
            case "targetNode":
                return f.Equal(THIS, value)
            case "targetClass":
                return self._is_instance(THIS, value)
            case "targetSubjectsOf":
                return self.exists(lambda other: f.Triple(THIS, value, other))
            case "targetObjectsOf":
                return self.exists(lambda other: f.Triple(other, value, THIS))
        return self.selects(value.query, value.parameters, THIS, THIS)

    def _is_instance(self, node: Variable, concept: Term) -> f.Formula:
        if self._follows_subclasses:
            return f.Atom(INSTANCE, (node, concept))
        return f.member(node, concept)

    def follows(self, start: Variable, path: PropertyPath, end: Term) -> f.Formula:
        return self.patterns.paths.condition(start, path, end, is_anchored=True)

    def exists(self, *conditions: Nodes) -> f.Formula:
        node = next(self.fresh)
        return f.Exists((node,), f.conjunction(each(node) for each in conditions))

    def selects(
        self,
        query: tree.SparqlQuery,
        given: Mapping[str, Term],
        column: Variable | None = None,
        value: Variable | None = None,
    ) -> f.Formula:
        """That the query has a solution, and if a `column` is given, one with this `value`."""
        bindings = {Variable(name): term for name, term in given.items()}
        outer = {term for term in (*given.values(), value) if isinstance(term, Variable)}
        return f.disjunction(
            some(f.conjunction((*conditions, f.Equal(value, found) if value else f.TRUE)), outer)
            for conditions, found in self.patterns.solutions(
                query.select, bindings, column or TRUE_VALUE
            )
        )

    def conforms(self, node: Variable, shape: Shape) -> f.Formula:
        self._shapes_left -= 1
        if shape in self._entered:
            raise self.citation.refusal("a recursive shape as a condition")
        if self._shapes_left < 0 or len(self._entered) > _DEEPEST_SHAPE:
            limits = f"{_MOST_SHAPES:,} shapes or {_DEEPEST_SHAPE} levels"
            raise self.citation.refusal(f"a condition of over {limits}")
        self._entered.append(shape)
        parts = [self._meets(node, shape, each) for each in shape.constraints]
        self._entered.pop()
        return f.conjunction(parts)

    def _meets(
        self, node: Variable, shape: Shape, constraint: CoreConstraint | SparqlConstraint
    ) -> f.Formula:
        def values(value: Term) -> f.Formula:
            return self.follows(node, shape.path, value) if shape.path else f.Equal(node, value)

        def every(test: Nodes) -> f.Formula:
            return self._all(values, test) if shape.path else test(node)

        if isinstance(constraint, SparqlConstraint):
            query = constraint.query
            bound = {"this": node, "currentShape": shape.node, **constraint.parameters}
            if query.form == "ASK":
                return every(lambda value: self.selects(query, {**bound, "value": value}))
            return negation(self.selects(query, bound))
        name, given = constraint.parameter, constraint.value
        match name:
            case "hasValue":
                return values(given)
            case "minCount":
                return self._at_least(given, values)
            case "maxCount":
                return negation(self._at_least(given + 1, values))
            case "qualifiedMinCount" | "qualifiedMaxCount":
                return self._qualified(name == "qualifiedMinCount", values, *given)
            case "uniqueLang":
                return every(lambda value: self._has_own_language(value, values))
            case "equals":
                has_all = self._all(lambda other: f.Triple(node, given, other), values)
                return f.And((has_all, every(lambda value: f.Triple(node, given, value))))
            case "disjoint":
                return every(lambda value: f.Naf(f.Triple(node, given, value)))
            case "lessThan" | "lessThanOrEquals":
                return every(
                    lambda value: self._all(
                        lambda other: f.Triple(node, given, other),
                        lambda other: sparql_test(_COMPARISONS[name], value, other),
                    )
                )
        return every(lambda value: self._passes(value, name, given))

    def _passes(self, value: Variable, name: str, given: Any) -> f.Formula:
        """The components that look at each value node by itself."""
        match name:
            case "class":
                return self._is_instance(value, given)
            case "node" | "property":
                return self.conforms(value, given)
            case "not":
                return negation(self.conforms(value, given))
            case "and":
                return f.conjunction(self.conforms(value, each) for each in given)
            case "or":
                return f.disjunction(self.conforms(value, each) for each in given)
            case "xone":
                parts = [self.conforms(value, each) for each in given]
                two = f.disjunction(map(f.And, itertools.combinations(parts, 2)))
                return f.And((f.disjunction(parts), negation(two)))
            case "closed":
                used, other = next(self.fresh), next(self.fresh)
                unlisted = (f.Naf(f.Equal(used, each)) for each in given)
                triple = f.conjunction((f.Triple(value, used, other), *unlisted))
                return f.Naf(f.Exists((used, other), triple))
        return _term_test(value, name, given)

    def _all(self, nodes: Nodes, test: Nodes) -> f.Formula:
        return f.Naf(self.exists(nodes, lambda node: negation(test(node))))

    def _at_least(self, count: int, nodes: Nodes) -> f.Formula:
        if count > _MOST_LISTED:
            total, node = next(self.fresh), next(self.fresh)
            enough = predicate("numeric-greater-than-or-equal", total, integer(count))
            counted = f.Aggregate(total, "count", (node,), nodes(node))
            return f.Exists((total,), f.And((counted, enough)))
        listed = tuple(itertools.islice(self.fresh, count))
        apart = (f.Naf(f.Equal(*pair)) for pair in itertools.combinations(listed, 2))
        return f.Exists(listed, f.conjunction((*map(nodes, listed), *apart))) if count else f.TRUE

    def _qualified(
        self, is_least: bool, values: Nodes, count: int, shape: Shape, siblings: Iterable[Shape]
    ) -> f.Formula:
        def counted(value: Variable) -> f.Formula:
            others = (negation(self.conforms(value, each)) for each in siblings)
            return f.conjunction((values(value), self.conforms(value, shape), *others))

        if is_least:
            return self._at_least(count, counted)
        return negation(self._at_least(count + 1, counted))

    def _has_own_language(self, value: Variable, values: Nodes) -> f.Formula:
        def shares(other: Variable) -> Iterator[f.Formula]:
            yield f.Naf(f.Equal(other, value))
            yield sparql_test("hasLang", value)
            yield f.Equal(_sparql("lang", other), _sparql("lang", value))

        return f.Naf(self.exists(values, lambda other: f.conjunction(shares(other))))


def instance_rules() -> list[Rule]:
    """What it is to be a SHACL instance of a class."""
    node, concept, wider = map(Variable, ("node", "class", "superclass"))
    instance = f.Atom(INSTANCE, (node, concept))
    inherited = f.And((instance, f.Triple(concept, RDFS.subClassOf, wider)))
    return [
        Rule(instance, f.member(node, concept)),
        Rule(f.Atom(INSTANCE, (node, wider)), inherited),
    ]


def negation(formula: f.Formula) -> f.Formula:
    """For a formula whose free variables all have values."""
    return formula.formula if isinstance(formula, f.Naf) else absent(formula, variables(formula))


def _term_test(value: Variable, name: str, given: Any) -> f.Formula:
    match name:
        case "in":
            return f.disjunction(f.Equal(value, each) for each in given)
        case "nodeKind":
            kinds = given.value.removeprefix(SH.base).split("Or")
            return f.disjunction(sparql_test(_KIND_TESTS[kind], value) for kind in kinds)
        case "datatype" if given in XSD and given.value in KNOWN_DATATYPES:
            # Rules see the value of a literal, and not the datatype that it was written with.
            return predicate(f"is-literal-{given.value.removeprefix(XSD.base)}", value)
        case "datatype":
            return f.Equal(given, _sparql("datatype", value))
        case "minLength" | "maxLength":
            length = _sparql("strlen", _sparql("str", value))
            return sparql_test(_COMPARISONS[name], length, integer(given))
        case "pattern":
            return sparql_test("regex", _sparql("str", value), *map(Literal, given))
        case "languageIn":
            tag = _sparql("lang", value)
            return f.disjunction(sparql_test("langMatches", tag, each) for each in given)
    return sparql_test(_COMPARISONS[name], value, given)


def _sparql(name: str, argument: Term) -> Term:
    return call(name, argument, namespace=SPARQL)
