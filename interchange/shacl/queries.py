"""The queries of SHACL-SPARQL: their prefixes, their limits, and users' own components."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from hornbeam.interchange.shacl.graph import ShapesGraph
from hornbeam.interchange.shacl.paths import path_text
from hornbeam.model import sparql as tree
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.errors import InputError
from hornbeam.model.shapes import Shape, SparqlConstraint
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.vocabulary import OWL, SH, STANDARD_PREFIXES

_PATH_VARIABLE = re.compile(r"[$?]PATH\b")
_LOCAL_NAME = re.compile(r"[^\W\d][\w.-]*$")


class Parameter(NamedTuple):
    name: str
    path: IRI
    is_optional: bool


def read_query(
    graph: ShapesGraph, node: Term, form: IRI, shape: Shape, pre_bound: Collection[str] = ()
) -> tree.SparqlQuery:
    """The query that is the node's value of `form`, such as sh:select."""
    from hornbeam.interchange.sparql.parser import parse_query

    if (text := graph.text(node, form)) is None:
        raise graph.error(shape.node, form, "is missing")
    if shape.path:
        path = f"({path_text(shape.path, to_text)})"
        text = _PATH_VARIABLE.sub(lambda _: path, text)
    name = f"{graph.display.term(form)} in {graph.name(shape.node)}"
    query = parse_query(text, name, _prefixes(graph, node))
    if SH[query.form.lower()] != form:
        raise graph.error(shape.node, form, f"holds a query of the form {query.form}")
    if problem := _against_pre_binding(query, {Variable(each) for each in pre_bound}):
        raise InputError(f"{name} {problem}, which SHACL forbids where variables are pre-bound")
    return query


def _prefixes(graph: ShapesGraph, node: Term) -> dict[str, str]:
    """Those of `sh:prefixes/owl:imports*/sh:declare`. The documents' own serve where those lack."""
    owners = list(graph.objects(node, SH.prefixes))
    for owner in owners:
        owners += (each for each in graph.objects(owner, OWL.imports) if each not in owners)
    declared: dict[str, str] = {}
    for declaration in (each for owner in owners for each in graph.objects(owner, SH.declare)):
        prefix, namespace = (graph.text(declaration, p) for p in (SH.prefix, SH.namespace))
        if prefix is None or namespace is None:
            raise graph.error(node, SH.declare, "needs an sh:prefix and an sh:namespace")
        if declared.setdefault(prefix, namespace) != namespace:
            raise graph.error(node, SH.prefixes, f"declares the prefix {prefix} in two ways")
    return {**STANDARD_PREFIXES, **graph.prefixes(node), **declared}


def _against_pre_binding(query: tree.SparqlQuery, variables: set[Variable]) -> str | None:
    """SHACL, appendix A."""
    projected = variables - {Variable("shapesGraph"), Variable("currentShape")}
    for node in tree.walk(query.select) if variables else ():
        if isinstance(node, tree.Minus | tree.Values):
            return f"has {type(node).__name__.upper()}"
        if isinstance(node, tree.Bind) and node.variable in variables:
            return f"assigns to ${node.variable.name}"
        is_subquery = isinstance(node, tree.Select) and node is not query.select
        if is_subquery and (lost := projected.difference(tree.in_scope(node))):  # type: ignore[arg-type]
            return f"has a subquery that does not return ${min(each.name for each in lost)}"
    return None


def parameters_of(graph: ShapesGraph, owner: Term) -> list[Parameter]:
    """Those of a component, a target type or a function, in the order of a function's arguments."""
    found = []
    for node in graph.objects(owner, SH.parameter):
        path = graph.single(node, SH.path)
        if not isinstance(path, IRI) or not (name := _LOCAL_NAME.search(path.value)):
            raise graph.error(owner, SH.parameter, "needs a property as its sh:path")
        order = numeric_value(number) if (number := graph.number(node, SH.order)) else 0
        found.append((order or 0, Parameter(name[0], path, graph.is_true(node, SH.optional))))
    return [parameter for _, parameter in sorted(found, key=lambda each: (each[0], each[1].name))]


def parameter_values(graph: ShapesGraph, owner: Term, node: Term) -> Iterator[dict[str, Term]]:
    """Each combination of the node's values, if it has all that the owner's parameters require."""
    values = {}
    for parameter in parameters_of(graph, owner):
        if given := graph.objects(node, parameter.path):
            values[parameter.name] = given
        elif not parameter.is_optional:
            return
    for combination in itertools.product(*values.values()):
        yield dict(zip(values, combination, strict=True))


class Components:
    """The constraint components that a shapes graph declares."""

    def __init__(self, graph: ShapesGraph) -> None:
        self._graph = graph
        declared = graph.instances(SH.ConstraintComponent)
        self._components = [c for c in declared if isinstance(c, IRI) and c not in SH]
        # The components that a shape uses and that have no validator for its kind.
        self.unchecked: set[IRI] = set()

    def constraints(self, shape: Shape) -> Iterator[SparqlConstraint]:
        graph = self._graph
        for node in graph.objects(shape.node, SH.sparql):
            if not graph.is_true(node, SH.deactivated):
                query = read_query(graph, node, SH.select, shape, ["this"])
                component = SH.SPARQLConstraintComponent
                yield SparqlConstraint(component, query, {}, graph.messages(node), node)
        for component in self._components:
            for parameters in filter(None, parameter_values(graph, component, shape.node)):
                if constraint := self._constraint(component, shape, parameters):
                    yield constraint

    def _constraint(
        self, component: IRI, shape: Shape, parameters: dict[str, Term]
    ) -> SparqlConstraint | None:
        graph = self._graph
        own = SH.propertyValidator if shape.path else SH.nodeValidator
        for validator in (*graph.objects(component, own), *graph.objects(component, SH.validator)):
            for form, names in ((SH.select, ["this"]), (SH.ask, ["this", "value"])):
                if graph.objects(validator, form):
                    query = read_query(graph, validator, form, shape, [*names, *parameters])
                    messages = graph.messages(validator) or graph.messages(component)
                    return SparqlConstraint(component, query, parameters, messages)
        self.unchecked.add(component)
        return None
