"""SHACL property paths: from RDF, to RDF, and in the syntax of SPARQL."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from hornbeam.interchange.shacl.graph import ShapesGraph
from hornbeam.model.formulas import Triple
from hornbeam.model.shapes import PropertyPath
from hornbeam.model.sparql import Path
from hornbeam.model.terms import IRI, BlankNode, Term
from hornbeam.model.vocabulary import RDF, SH

_PROPERTIES = {
    "|": SH.alternativePath,
    "^": SH.inversePath,
    "*": SH.zeroOrMorePath,
    "+": SH.oneOrMorePath,
    "?": SH.zeroOrOnePath,
}
_GREATEST_DEPTH = 32


def read_path(graph: ShapesGraph, shape: Term, node: Term, depth: int = 0) -> PropertyPath:
    def parts(nodes: Sequence[Term]) -> tuple[PropertyPath, ...]:
        return tuple(read_path(graph, shape, each, depth + 1) for each in nodes)

    if depth > _GREATEST_DEPTH:
        raise graph.error(shape, SH.path, f"refers to itself, or nests over {_GREATEST_DEPTH} deep")
    if isinstance(node, IRI) and node != RDF.nil:
        return node
    if graph.objects(node, RDF.first):
        return Path("/", parts(graph.members(shape, SH.path, node)))
    for operator, predicate in _PROPERTIES.items():
        if (value := graph.single(node, predicate)) is not None:
            nodes = graph.members(shape, predicate, value) if operator == "|" else [value]
            if nodes:
                return Path(operator, parts(nodes))
    raise graph.error(shape, SH.path, "must be a property, a list of paths or a path operator")


def path_text(path: PropertyPath, name: Callable[[IRI], str]) -> str:
    if isinstance(path, IRI):
        return name(path)
    texts = [name(p) if isinstance(p, IRI) else f"({path_text(p, name)})" for p in path.parts]
    if path.operator in "/|":
        return path.operator.join(texts)
    if path.operator == "!":
        return f"!({'|'.join(path_text(part, name) for part in path.parts)})"
    return f"^{texts[0]}" if path.operator == "^" else texts[0] + path.operator


def write_path(path: PropertyPath, nodes: Iterator[BlankNode], triples: list[Triple]) -> Term:
    """Adds the path's triples, and returns its node."""
    if isinstance(path, IRI):
        return path
    parts = [write_path(part, nodes, triples) for part in path.parts]
    value: Term = parts[0]
    if path.operator in "/|":
        value = RDF.nil
        for part in reversed(parts):
            cell = next(nodes)
            triples += [Triple(cell, RDF.first, part), Triple(cell, RDF.rest, value)]
            value = cell
    if path.operator == "/":
        return value
    triples.append(Triple(node := next(nodes), _PROPERTIES[path.operator], value))
    return node
