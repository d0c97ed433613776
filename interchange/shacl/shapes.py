"""Reads the shapes of a shapes graph."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from typing import Any

from hornbeam.interchange.shacl.graph import ShapesGraph
from hornbeam.interchange.shacl.paths import read_path
from hornbeam.interchange.shacl.queries import Components, parameter_values, read_query
from hornbeam.model.datatypes import value_of
from hornbeam.model.errors import Notice
from hornbeam.model.regex import PatternError, compile_xpath
from hornbeam.model.shapes import CoreConstraint, Shape, SparqlTarget
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import OWL, RDF, RDFS, SH

_TARGETS = {
    name: SH[name]
    for name in ("targetNode", "targetClass", "targetSubjectsOf", "targetObjectsOf", "target")
}
# Their instances are both shapes and classes, in SHACL 1.2 and in TopBraid's files.
_SHAPE_CLASSES = (SH.ShapeClass, IRI("http://datashapes.org/dash#ShapeClass"))
_NODE_KINDS = "IRI BlankNode Literal BlankNodeOrIRI BlankNodeOrLiteral IRIOrLiteral"
# The parameters of SHACL Core, by the kind of their values.
_KINDS = {
    "resource": "class datatype equals disjoint lessThan lessThanOrEquals",
    "count": "minCount maxCount minLength maxLength qualifiedMinCount qualifiedMaxCount",
    "literal": "minInclusive minExclusive maxInclusive maxExclusive",
    "shape": "not node property",
    "shapes": "and or xone",
    "other": "hasValue in languageIn nodeKind pattern uniqueLang closed",
}
_PARAMETERS = {SH[name]: (name, kind) for kind, names in _KINDS.items() for name in names.split()}
_REPEATABLE = {"class", "equals", "disjoint", "lessThan", "lessThanOrEquals", "hasValue"}
_REPEATABLE |= {"not", "node", "property", "and", "or", "xone"}
_ONLY_WITH_PATH = {"minCount", "maxCount", "lessThan", "lessThanOrEquals", "uniqueLang"}
# Read elsewhere, or of no effect on validation.
_OTHER_PROPERTIES = (
    "path severity message deactivated flags ignoredProperties qualifiedValueShape sparql "
    "qualifiedValueShapesDisjoint name description order group defaultValue optional rule values "
    "declare prefixes labelTemplate suggestedShapesGraph shapesGraph entailment"
)
_KNOWN = {*_PARAMETERS, *(SH[name] for name in (*_TARGETS, *_OTHER_PROPERTIES.split()))}


class ShapeReader:
    def __init__(self, graph: ShapesGraph) -> None:
        self._graph = graph
        self._components = Components(graph)
        self._shapes: dict[Term, Shape] = {}
        self._pending: list[Shape] = []
        self._unknown: dict[IRI, Term] = {}
        # Tools treat owl:Class as an rdfs:Class here even where no triple says that it is one.
        self._classes = graph.instances(RDFS.Class, OWL.Class, *_SHAPE_CLASSES)
        self._declared = graph.instances(SH.NodeShape, SH.PropertyShape, *_SHAPE_CLASSES)

    def targeted(self) -> list[Shape]:
        """The shapes that have targets, or would have if they were not deactivated."""
        nodes = [node for name in _TARGETS for node, _ in self._graph.pairs(SH[name])]
        nodes += (node for node in self._declared if node in self._classes)
        return list(map(self.shape, dict.fromkeys(nodes)))

    def shape(self, node: Term) -> Shape:
        """A deactivated shape has neither targets nor constraints."""
        shape = self._reference(node)
        while self._pending:
            self._fill(self._pending.pop())
        return shape

    @property
    def notices(self) -> list[Notice]:
        """What the shapes read so far ask for and is not checked."""
        term, messages = self._graph.display.term, []
        for name, node in self._unknown.items():
            similar = difflib.get_close_matches(term(name), list(map(term, _KNOWN)), 1, 0.8)
            guess = f"; did you mean {similar[0]}?" if similar else ""
            messages.append(f"{term(name)} in {self._graph.name(node)} is not checked{guess}")
        for component in sorted(map(term, self._components.unchecked)):
            messages.append(f"{component} is not checked: it has no validator in SPARQL")
        return [Notice(message, incomplete=True) for message in messages]

    def _reference(self, node: Term) -> Shape:
        if node not in self._shapes:
            self._shapes[node] = Shape(node)
            self._pending.append(self._shapes[node])
        return self._shapes[node]

    def _fill(self, shape: Shape) -> None:
        graph, node = self._graph, shape.node
        if (path := graph.single(node, SH.path)) is not None:
            shape.path = read_path(graph, node, path)
        if graph.is_true(node, SH.deactivated):
            return
        shape.severity = graph.single(node, SH.severity) or SH.Violation
        shape.messages = graph.messages(node)
        shape.targets = list(self.targets(node))
        for predicate, values in graph.properties(node).items():
            if isinstance(predicate, IRI) and predicate in _PARAMETERS:
                name, kind = _PARAMETERS[predicate]
                if name not in _REPEATABLE:
                    graph.single(node, predicate)
                if name in _ONLY_WITH_PATH and not shape.path:
                    raise graph.error(node, predicate, "belongs in a shape with an sh:path")
                read = (self._value(node, name, kind, value) for value in values)
                shape.constraints += (CoreConstraint(name, v) for v in read if v is not None)
            elif isinstance(predicate, IRI) and predicate in SH and predicate not in _KNOWN:
                self._unknown.setdefault(predicate, node)
        shape.constraints += self._components.constraints(shape)

    def targets(self, node: Term) -> Iterator[tuple[str, Any]]:
        """Those of a shape, without a look at its constraints."""
        graph = self._graph
        if node in self._declared and node in self._classes:
            yield "targetClass", node
        for name, predicate in _TARGETS.items():
            for value in graph.objects(node, predicate):
                if name != "targetNode" and isinstance(value, Literal):
                    raise graph.error(node, predicate, "must be an IRI", value)
                if name != "target":
                    yield name, value
                elif queries := list(self._target_queries(node, value)):
                    yield from ((name, each) for each in queries)
                else:
                    self._unknown.setdefault(SH.target, node)

    def _target_queries(self, node: Term, target: Term) -> Iterator[SparqlTarget]:
        """The query is the target's own, or that of its sh:SPARQLTargetType."""
        graph = self._graph
        for owner in (target, *graph.objects(target, RDF.type)):
            if graph.objects(owner, SH.select):
                query = read_query(graph, owner, SH.select, Shape(node))
                for parameters in parameter_values(graph, owner, target):
                    yield SparqlTarget(query, {"currentShape": node, **parameters})

    def _value(self, node: Term, name: str, kind: str, value: Term) -> Any:
        """The value as the validator takes it; None if it asks for nothing."""
        graph, predicate = self._graph, SH[name]
        if kind != "other" and isinstance(value, Literal) != (kind in ("count", "literal")):
            wanted = {"count": "a number", "literal": "a literal", "resource": "an IRI"}
            raise graph.error(node, predicate, f"must be {wanted.get(kind, 'a shape')}", value)
        if kind == "count":
            if type(count := value_of(value)) is not int or count < 0:
                raise graph.error(node, predicate, "must be a whole number", value)
            return self._qualified(node, count) if name.startswith("qualified") else count
        if name == "property" and not graph.objects(value, SH.path):
            raise graph.error(node, predicate, "must be a shape with an sh:path")
        if kind == "shape":
            return self._reference(value)
        if kind == "shapes":
            return tuple(map(self._reference, graph.members(node, predicate, value)))
        return self._other_value(node, name, value) if kind == "other" else value

    def _other_value(self, node: Term, name: str, value: Term) -> Any:
        graph, predicate = self._graph, SH[name]
        match name:
            case "in":
                return tuple(graph.members(node, predicate, value))
            case "languageIn":
                tags = graph.members(node, predicate, value)
                if not all(isinstance(tag, Literal) for tag in tags):
                    raise graph.error(node, predicate, "must be a list of strings")
                return tuple(tags)
            case "nodeKind" if value not in [SH[kind] for kind in _NODE_KINDS.split()]:
                kinds = ", ".join(f"sh:{kind}" for kind in _NODE_KINDS.split())
                raise graph.error(node, predicate, f"must be one of {kinds}", value)
            case "pattern":
                pattern, flags = graph.text(node, predicate) or "", graph.text(node, SH.flags) or ""
                try:
                    compile_xpath(pattern, flags)
                except PatternError as error:
                    raise graph.error(node, predicate, f"is malformed ({error})") from None
                return pattern, flags
            case "uniqueLang":
                return graph.is_true(node, predicate) or None
            case "closed":
                return self._allowed(node) if graph.is_true(node, predicate) else None
        return value

    def _allowed(self, node: Term) -> tuple[Term, ...]:
        """The properties of a closed shape."""
        graph = self._graph
        paths = (p for own in graph.objects(node, SH.property) for p in graph.objects(own, SH.path))
        ignored = graph.single(node, SH.ignoredProperties)
        return *paths, *(graph.members(node, SH.ignoredProperties, ignored) if ignored else ())

    def _qualified(self, node: Term, count: int) -> tuple[int, Shape, tuple[Shape, ...]] | None:
        """The count, the qualified value shape, and the sibling shapes that a value must fail."""
        graph = self._graph
        if (qualifier := graph.single(node, SH.qualifiedValueShape)) is None:
            return None
        siblings: list[Term] = []
        if graph.is_true(node, SH.qualifiedValueShapesDisjoint):
            parents = (parent for parent, each in graph.pairs(SH.property) if each == node)
            for each in (own for parent in parents for own in graph.objects(parent, SH.property)):
                siblings += (
                    s for s in graph.objects(each, SH.qualifiedValueShape) if s != qualifier
                )
        return count, self._reference(qualifier), tuple(map(self._reference, siblings))
