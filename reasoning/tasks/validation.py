"""SHACL validation of the closure."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hornbeam.interchange.shacl.graph import RULE_PROPERTIES, ShapesGraph
from hornbeam.interchange.shacl.shapes import ShapeReader
from hornbeam.interchange.sources.shapes import read_shapes_graph
from hornbeam.interchange.sources.unused_rules import UncheckedShapes
from hornbeam.model import sparql as tree
from hornbeam.model.errors import InputError, LimitError, Notice, UnsupportedError, resource_errors
from hornbeam.model.shapes import CoreConstraint, Shape, ValidationResult
from hornbeam.model.terms import Variable
from hornbeam.model.vocabulary import SH
from hornbeam.reasoning.loading import read_sources
from hornbeam.reasoning.repository import Request
from hornbeam.reasoning.rules.dependencies import components
from hornbeam.reasoning.shacl.data_graph import DataGraph
from hornbeam.reasoning.shacl.results import validation_results
from hornbeam.reasoning.shacl.stored_shapes import rules_of, shapes_graph
from hornbeam.reasoning.shacl.validator import Failure, Validator
from hornbeam.reasoning.sparql.dataset import ASSERTED, Dataset
from hornbeam.reasoning.theory import EVERYTHING

# A value that conforms to one of these can make its focus node fail.
_NEGATING = ("not", "xone", "qualifiedMaxCount")
_INCOMPLETE_DATA = Notice(
    "some triples may be missing from the closure, so violations may be missing or spurious",
    incomplete=True,
)


class Validation(NamedTuple):
    results: list[ValidationResult]
    prefixes: Mapping[str, str]
    notices: list[Notice]


def validate(request: Request, shape_sources: Sequence[object]) -> Validation:
    """The shapes are those of `shape_sources`, or without any, those among the sources."""
    graph, prefixes, notices = _read_shapes(request, shape_sources)
    with request.repository.reading(request.budget):
        if shape_sources:
            request = _with_rules_of(graph, request)
        results = _results(request, graph, notices, is_loaded=not shape_sources)
    return Validation(results, prefixes, notices)


def _with_rules_of(graph: ShapesGraph, request: Request) -> Request:
    """The SHACL rules of a separate shapes graph run too, for this validation alone."""
    repository = request.repository
    if not repository.options.shacl_rules or not any(map(graph.pairs, RULE_PROPERTIES)):
        return request
    rules = rules_of(graph, request.choices.get("profile") or repository.settings.profile)
    return replace(request, repository=repository.with_rules(rules))


def _results(
    request: Request, graph: ShapesGraph, notices: list[Notice], is_loaded: bool
) -> list[ValidationResult]:
    """Adds to the notices. The shapes graph `is_loaded` if it is part of the data."""
    repository, budget = request.repository, request.budget
    reader = ShapeReader(graph)
    if not (shapes := reader.targeted()):
        hint = "give a file of shapes with --shapes; a shape needs a target, such as sh:targetClass"
        raise InputError("there is no shape with a target", hint=hint)
    _check_recursion(shapes, graph)
    notices += reader.notices

    def evaluate(query: tree.SparqlQuery) -> Sequence[tree.TextRow]:
        from hornbeam.reasoning.sparql.plan import QueryPlan
        from hornbeam.reasoning.tasks import querying

        graphs = (
            node.name for node in tree.walk(query.select) if isinstance(node, tree.GraphPattern)
        )
        uses_shapes = Variable("shapesGraph") in graphs
        if uses_shapes and not is_loaded:
            hint = "give the shapes among the sources, without --shapes"
            raise UnsupportedError("a query reads $shapesGraph, which is not loaded", hint=hint)
        dataset = Dataset(named=(ASSERTED,)) if uses_shapes else Dataset()
        answers = querying.evaluate(request, QueryPlan(query, dataset, None))
        notices.extend(each for each in answers.notices if each.incomplete)
        return answers.rows

    with request.reasoning() as reasoner:
        closure = reasoner.consistent_closure(EVERYTHING, budget)
        data = DataGraph(repository.assertions, closure.facts, budget)
        validator = Validator(data, evaluate, {"shapesGraph": ASSERTED}, budget)
        failures: list[Failure] = []
        has_focus_nodes = False
        for done, shape in enumerate(shapes):
            budget.report("validating", done / len(shapes))
            nodes = validator.focus_nodes(shape)
            has_focus_nodes |= bool(nodes)
            try:
                failures += validator.failures(shape, nodes)
            except RecursionError:
                raise LimitError(f"the shape {graph.name(shape.node)} nests too deeply") from None
        results = validation_results(failures, data, graph)
        about_data = [*_without_unchecked_shapes(repository.notices), *closure.notices]
    if any(notice.incomplete for notice in about_data):
        about_data.append(_INCOMPLETE_DATA)
    if not has_focus_nodes:
        notices.append(Notice("no shape has a focus node in the data, so nothing was checked"))
    notices[:0] = about_data
    return results


def _read_shapes(
    request: Request, inputs: Sequence[object]
) -> tuple[ShapesGraph, Mapping[str, str], list[Notice]]:
    repository, budget = request.repository, request.budget
    prefixes = {"sh": SH.base, **repository.prefixes}
    if not inputs:
        with repository.reading(budget):
            return shapes_graph(repository.assertions, repository.sources, prefixes), prefixes, []
    with resource_errors(), tempfile.TemporaryDirectory() as folder:
        sources = read_sources(inputs, repository.options, Path(folder), budget)
        own = {name: iri for each in reversed(sources) for name, iri in each.prefixes.items()}
        graph = read_shapes_graph(sources, {**prefixes, **own})
    notices = list(_without_unchecked_shapes(n for each in sources for n in each.notices))
    if any(source.document and source.document.sentences for source in sources):
        message = "of the rules among the shapes only SHACL's are run: give them as a source too"
        notices.append(Notice(message, incomplete=True))
    return graph, {**own, **prefixes}, notices


def _without_unchecked_shapes(notices: Iterable[Notice]) -> Iterator[Notice]:
    return (notice for notice in notices if not isinstance(notice, UncheckedShapes))


def _check_recursion(shapes: Sequence[Shape], graph: ShapesGraph) -> None:
    """Refuses recursion through negation, which has no single meaning."""
    uses: dict[Shape, list[tuple[Shape, bool]]] = {}
    pending = list(shapes)
    while pending:
        if (shape := pending.pop()) not in uses:
            uses[shape] = list(_uses(shape))
            pending += (other for other, _ in uses[shape])
    for group in map(set, components({s: [other for other, _ in uses[s]] for s in uses})):
        for shape in group:
            if any(is_negated and other in group for other, is_negated in uses[shape]):
                name = graph.name(shape.node)
                raise UnsupportedError(f"the shape {name} depends on its own negation")


def _uses(shape: Shape) -> Iterator[tuple[Shape, bool]]:
    for each in shape.constraints:
        if isinstance(each, CoreConstraint):
            for value in each.value if isinstance(each.value, tuple) else [each.value]:
                if isinstance(value, Shape):
                    yield value, each.parameter in _NEGATING
                elif isinstance(value, tuple):  # the siblings of a qualified value shape
                    yield from ((sibling, True) for sibling in value)
