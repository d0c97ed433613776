"""The triple rules, SPARQL rules and property value rules of a shapes graph."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from hornbeam.interchange.rules.languages.algebra.templates import construct_rules, rdf_tests
from hornbeam.interchange.rules.languages.shacl.conditions import (
    THIS,
    ShapeTranslator,
    instance_rules,
)
from hornbeam.interchange.rules.languages.shacl.expressions import (
    NodeExpressionTranslator,
    read_function,
)
from hornbeam.interchange.rules.languages.statements import Citation, without_guard
from hornbeam.interchange.shacl.graph import ShapesGraph
from hornbeam.interchange.shacl.queries import read_query
from hornbeam.interchange.shacl.shapes import ShapeReader
from hornbeam.model import formulas as f
from hornbeam.model import sparql as tree
from hornbeam.model.errors import InputError, Notice, Position, UnsupportedError
from hornbeam.model.execution_order import as_parts, order_annotation
from hornbeam.model.garbage import gc_paused
from hornbeam.model.rules import Annotation, Document, Rule
from hornbeam.model.shapes import Shape
from hornbeam.model.terms import IRI, BlankNode, Literal, Term, Variable
from hornbeam.model.vocabulary import RDF, SH

_CURRENT_SHAPE = Variable("currentShape")
_PARTS = (SH.subject, SH.predicate, SH.object)
_MOST_NOTICES = 10


def read_rules(
    graph: ShapesGraph, check: Callable[[Rule], None], *, follows_subclasses: bool = False
) -> Document:
    """A rule that is ill-formed, or that we or `check` refuse, is left out with a notice.

    A class target becomes a plain rdf:type unless it `follows_subclasses` by itself.
    """
    with gc_paused():
        return _RuleReader(graph, check, follows_subclasses).document()


@dataclass(frozen=True)
class _Focus:
    """A shape, the condition that `$this` is its focus node, and whether no literal can be one."""

    shape: Term
    formula: f.Formula
    are_resources: bool


class _RuleReader:
    def __init__(
        self, graph: ShapesGraph, check: Callable[[Rule], None], follows_subclasses: bool
    ) -> None:
        self._graph, self._check, self._follows_subclasses = graph, check, follows_subclasses
        self._functions = cache(partial(read_function, graph))
        self._rules: list[Rule] = []
        # The two rules that define a repeated path, by their conclusion's predicate.
        self._paths: dict[Term, list[Rule]] = {}
        self._left_out: list[Notice] = []
        self._untargeted: dict[Term, Position] = {}

    def document(self) -> Document:
        graph = self._graph
        owners: dict[Term, list[tuple[Term, IRI, Term]]] = {}
        for shape, rule in graph.pairs(SH.rule):
            owners.setdefault(shape, []).append((shape, SH.rule, rule))
        if valued := dict(graph.pairs(SH.values)):
            for owner, shape in (*graph.pairs(SH.property), *zip(valued, valued, strict=True)):
                found = [(shape, SH.values, each) for each in graph.objects(shape, SH.values)]
                if found and (owner != shape or any(ShapeReader(graph).targets(shape))):
                    owners.setdefault(owner, []).extend(found)
        for owner, rules in owners.items():
            try:
                self._read_shape(owner, rules)
            except InputError as error:
                self._leave_out(f"the rules of {graph.name(owner)} are", rules[0][0], error)
        auxiliary = [rule for rules in self._paths.values() for rule in rules]
        auxiliary += instance_rules() if self._rules and self._follows_subclasses else ()
        mark = (order_annotation(SH.NodeShape, None, None),)
        auxiliary = [replace(rule, annotations=mark) for rule in auxiliary]
        return Document((*self._rules, *auxiliary), notices=tuple(self._notices()))

    def _leave_out(self, what: str, holder: Term, error: InputError) -> None:
        line = error.position.line if error.position else 0
        cause = f"line {line} of its query: {error.message}" if line else error.message
        self._left_out.append(Notice(f"{what} not run: {cause}", self._place(holder), True))

    def _place(self, holder: Term) -> Position:
        return self._graph.position(holder) or Position("shapes")

    def _notices(self) -> Iterator[Notice]:
        left_out = list(dict.fromkeys(self._left_out))
        yield from left_out[:_MOST_NOTICES]
        if more := left_out[_MOST_NOTICES:]:
            yield Notice(f"{len(more):,} more SHACL rules are not run", more[0].position, True)
        if self._untargeted:
            first, *others = self._untargeted
            also = f" (and {len(others):,} more)" if others else ""
            message = f"the shape {self._graph.name(first)}{also} has rules but no target"
            yield Notice(message, self._untargeted[first])

    def _read_shape(self, owner: Term, rules: list[tuple[Term, IRI, Term]]) -> None:
        graph = self._graph
        if graph.is_true(owner, SH.deactivated):
            return
        reader = ShapeReader(graph)
        targets = list(reader.targets(owner))
        if reader.notices:
            error = UnsupportedError("it has no query in SPARQL")
            self._leave_out(f"the rules for a target of {graph.name(owner)} are", owner, error)
        elif not targets:
            self._untargeted[owner] = self._place(rules[0][0])
        if not targets:
            return
        name, order = graph.name(owner), graph.number(owner, SH.order)
        annotation = cache(partial(order_annotation, owner, order))
        translator = self._translator(Citation(f"the targets of {name}", self._place(rules[0][0])))
        focus = _Focus(owner, translator.is_focus(targets), all(map(_gives_resources, targets)))
        self._keep_paths(translator.patterns.paths.rules)
        for holder, kind, node in rules:
            try:
                described = node if kind == SH.rule else holder
                if not graph.is_true(described, SH.deactivated):
                    order = graph.number(node, SH.order) if kind == SH.rule else None
                    self._read_rule(focus, holder, kind, node, annotation(order))
            except InputError as error:
                named = f"the rule {graph.name(node)}" if isinstance(node, IRI) else "a rule"
                self._leave_out(f"{named} of {name} is", holder, error)

    def _translator(self, citation: Citation) -> ShapeTranslator:
        return ShapeTranslator(citation, self._functions, self._follows_subclasses)

    def _read_rule(
        self, focus: _Focus, holder: Term, kind: IRI, node: Term, order: Annotation
    ) -> None:
        graph = self._graph
        parts = self._parts(holder, kind, node)
        citation = Citation(self._text(focus.shape, holder, kind, node), self._place(holder))
        conditions = graph.objects(node, SH.condition) if kind == SH.rule else []
        if parts and not conditions and _is_plain(parts) and focus.are_resources:
            # Large ontologies have thousands of these, which need no translation and no check.
            head = f.Triple(*(THIS if each == SH.this else each for each in parts))
            place, text = citation.position, citation.text
            self._rules.append(Rule(head, focus.formula, "strict", None, (order,), place, text))
            return
        translator, shapes = self._translator(citation), ShapeReader(graph)
        shape = partial(_checked_shape, shapes)
        body = [focus.formula]
        for condition in conditions:
            is_list = condition == RDF.nil or graph.objects(condition, RDF.first)
            for each in graph.members(holder, SH.condition, condition) if is_list else [condition]:
                if not graph.properties(each):
                    raise graph.error(holder, SH.condition, "must be a shape of a source", each)
                body += f.conjuncts(translator.conforms(THIS, shape(each)))
        if parts:
            expressions = NodeExpressionTranslator(graph, holder, translator, shape)
            values = [expressions.value(each) for each in parts]
            head = f.Triple(*(each.value for each in values))
            body += (condition for each in values for condition in each.conditions)
            body += rdf_tests(head, {THIS} if focus.are_resources else set())
            is_rdf = not isinstance(head.subject, Literal)
            rules = [citation.rule(head, without_guard([head], body))] if is_rdf else []
        else:
            rules = self._sparql_rules(focus.shape, node, citation, body)
        rules += translator.patterns.paths.rules
        for rule in rules:
            self._check(rule)
        self._keep_paths([each for each in rules if isinstance(each.head, f.Atom)])
        own = [each for each in rules if not isinstance(each.head, f.Atom)]
        order = as_parts(order, citation.digest("")) if own[1:] else order
        self._rules += (replace(each, annotations=(order,)) for each in own)

    def _parts(self, holder: Term, kind: IRI, node: Term) -> list[Term]:
        """The three node expressions of a triple rule, or none for a SPARQL rule."""
        graph = self._graph
        if kind == SH.values:
            if not isinstance(path := graph.single(holder, SH.path), IRI):
                raise graph.error(holder, SH.values, "needs a property as the shape's sh:path")
            return [SH.this, path, node]
        if graph.objects(node, SH.construct):
            return []
        parts = [part for each in _PARTS if (part := graph.single(node, each)) is not None]
        if len(parts) < len(_PARTS):
            needed = "sh:construct, or sh:subject, sh:predicate and sh:object"
            raise UnsupportedError(f"a rule needs {needed}")
        return parts

    def _text(self, owner: Term, holder: Term, kind: IRI, node: Term) -> str:
        graph = self._graph
        if kind == SH.values:
            path = graph.describe(graph.objects(holder, SH.path)[0])
            values = graph.describe(node)
            return f"{graph.name(owner)} sh:property [ sh:path {path} ; sh:values {values} ]"
        query = graph.text(node, SH.construct)
        if query is None:
            return f"{graph.name(owner)} sh:rule {graph.describe(node)}"
        name = f" {graph.name(node)}" if isinstance(node, IRI) else ""
        conditions = (graph.describe(each) for each in graph.objects(node, SH.condition))
        guards = "".join(f"sh:condition {each} ; " for each in conditions)
        return f'{graph.name(owner)} sh:rule{name} [ {guards}sh:construct """\n{query}\n""" ]'

    def _sparql_rules(
        self, owner: Term, node: Term, citation: Citation, body: list[f.Formula]
    ) -> list[Rule]:
        query = read_query(self._graph, node, SH.construct, Shape(owner))
        if query.default_graphs or query.named_graphs:
            raise citation.refusal("FROM")
        if _CURRENT_SHAPE in tree.mentioned(query.select, tree.BasicPattern(query.template)):
            body = [*body, f.Equal(_CURRENT_SHAPE, owner)]
        context = f.conjunction(body)
        return construct_rules(query.template, query.select, citation, context, self._functions)

    def _keep_paths(self, rules: list[Rule]) -> None:
        for first, second in zip(rules[::2], rules[1::2], strict=True):
            assert isinstance(first.head, f.Atom)
            self._paths.setdefault(first.head.predicate, [first, second])


def _gives_resources(target: tuple[str, Any]) -> bool:
    kind, value = target
    return kind not in ("target", "targetObjectsOf") and not isinstance(value, Literal)


def _is_plain(parts: list[Term]) -> bool:
    subject, predicate, value = parts
    is_property = isinstance(predicate, IRI) and predicate != SH.this
    return subject == SH.this and is_property and not isinstance(value, BlankNode)


def _checked_shape(reader: ShapeReader, node: Term) -> Shape:
    """A constraint that is left out would let the rule apply where it should not."""
    shape = reader.shape(node)
    for notice in reader.notices:
        raise UnsupportedError(notice.message)
    return shape
