"""The shapes graph of some sources that are in no store, and the SHACL rules in it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from hornbeam.interchange.rdf.lines import read_lines, read_triples, write_lines
from hornbeam.interchange.shacl.graph import RULE_PROPERTIES, SOURCED_PROPERTIES, ShapesGraph
from hornbeam.interchange.workspace import blocks_of_lines, new_file
from hornbeam.model.rules import Rule
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.terms import BlankNode, Term

_MARKS = [f"<{each.value}>".encode() for each in RULE_PROPERTIES]


def read_shapes_graph(sources: Sequence[Source], prefixes: Mapping[str, str]) -> ShapesGraph:
    triples: dict[tuple[Term, Term, Term], None] = {}
    owners: dict[Term, Source] = {}
    for source in sources:
        for triple in (triple for file in _files(source) for triple in read_triples(file)):
            triples[triple.subject, triple.predicate, triple.object] = None
            if triple.predicate in SOURCED_PROPERTIES:
                owners.setdefault(triple.subject, source)
    return ShapesGraph(triples, prefixes, owners)


def separate_shacl_rules(
    sources: Sequence[Source], workspace: Path, check: Callable[[Rule], None]
) -> list[Source]:
    """The sources without the triples of their SHACL rules, and one more with those rules."""
    blocks = (block for s in sources for file in _files(s) for block in blocks_of_lines(file.path))
    if not any(mark in block for block in blocks for mark in _MARKS):
        return list(sources)
    from hornbeam.interchange.rules.languages.shacl.reader import read_rules

    prefixes = {name: iri for each in reversed(sources) for name, iri in each.prefixes.items()}
    graph = read_shapes_graph(sources, prefixes)
    rules = read_rules(graph, check)
    parts = _parts_of_rules(graph)

    def without_rules(file: TripleFile) -> TripleFile:
        pairs = zip(read_lines(file.path), read_triples(file), strict=True)
        kept = (
            line for line, t in pairs if not (t.predicate in RULE_PROPERTIES or t.subject in parts)
        )
        write_lines(path := new_file(workspace, ".nt"), kept)
        return replace(file, path=path)

    rest = (
        replace(s, files=tuple(without_rules(f) if f in _files(s) else f for f in s.files))
        for s in sources
    )
    return [*rest, Source("SHACL rules", document=rules, notices=rules.notices)]


def _files(source: Source) -> list[TripleFile]:
    return [file for file in source.files if isinstance(file, TripleFile)]


def _parts_of_rules(graph: ShapesGraph) -> set[Term]:
    """The blank nodes that only rules lead to."""
    rules = [node for predicate in RULE_PROPERTIES for _, node in graph.pairs(predicate)]
    parts = _blank_nodes_from(rules, graph)
    return parts - _blank_nodes_from(list(_uses_outside(parts, graph)), graph)


def _uses_outside(parts: set[Term], graph: ShapesGraph) -> Iterator[Term]:
    for subject in graph.subjects - parts:
        for predicate, values in graph.properties(subject).items():
            yield from () if predicate in RULE_PROPERTIES else parts.intersection(values)


def _blank_nodes_from(starts: list[Term], graph: ShapesGraph) -> set[Term]:
    found: set[Term] = set()
    while starts:
        if isinstance(node := starts.pop(), BlankNode) and node not in found:
            found.add(node)
            starts += (value for values in graph.properties(node).values() for value in values)
    return found
