"""Static analysis of a query: which triples it can match, and how selective it is."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from hornbeam.model import sparql as tree
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import BasicPattern, Node, Path, PathPattern
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.vocabulary import RDF
from hornbeam.reasoning.sparql.dataset import EVERY_TRIPLE, Dataset, Graphs

_SUBJECT, _PREDICATE, _OBJECT = map(Variable, ("_s", "_p", "_o"))
ANY_TRIPLE = Triple(_SUBJECT, _PREDICATE, _OBJECT)
_FEW_PATTERNS = 5


class TripleAccess(NamedTuple):
    """A triple pattern and the graphs that it is matched in. None means each named graph."""

    graphs: Graphs | None
    triple: Triple

    @property
    def predicate(self) -> IRI | None:
        return self.triple.predicate if isinstance(self.triple.predicate, IRI) else None

    @property
    def concept(self) -> IRI | None:
        value = self.triple.object
        return value if isinstance(value, IRI) and self.predicate == RDF.type else None


def accesses(node: Node, dataset: Dataset) -> list[TripleAccess]:
    return list(dict.fromkeys(_accesses(node, dataset, [dataset.default], set())))


def _accesses(
    node: Node, dataset: Dataset, active: list[Graphs | None], nodes: set[Term]
) -> Iterator[TripleAccess]:
    """`nodes` are the terms that a neighbouring pattern shows to be nodes of the graph."""
    if isinstance(node, BasicPattern):
        yield from (TripleAccess(graphs, triple) for graphs in active for triple in node.triples)
        return
    if isinstance(node, PathPattern):
        triples = [*_steps(node.path)]
        ends = (node.subject, node.object)
        # A path of length zero between two free variables matches every node.
        if is_nullable(node.path) and all(isinstance(e, Variable) and e not in nodes for e in ends):
            triples.append(ANY_TRIPLE)
        yield from (TripleAccess(graphs, triple) for graphs in active for triple in triples)
        return
    if isinstance(node, tree.GraphPattern):
        names = [node.name] if isinstance(node.name, IRI) else dataset.named or ()
        special = [frozenset([name]) for name in names if name in EVERY_TRIPLE]
        active = [*special] if names and len(special) == len(names) else [*special, None]
    nodes = set()
    if isinstance(node, tree.GroupPattern) and all(
        isinstance(p, BasicPattern | PathPattern) for p in node.parts
    ):
        triples = [t for part in node.parts if isinstance(part, BasicPattern) for t in part.triples]
        nodes = {term for triple in triples for term in (triple.subject, triple.object)}
    for child in tree.children(node):
        yield from _accesses(child, dataset, active, nodes)


def _steps(path: Path | IRI) -> Iterator[Triple]:
    if isinstance(path, IRI):
        yield Triple(_SUBJECT, path, _OBJECT)
    elif path.operator == "!":
        yield ANY_TRIPLE
    else:
        yield from (step for part in path.parts for step in _steps(part))


def is_nullable(path: Path | IRI) -> bool:
    """Whether a path may have length zero."""
    if isinstance(path, IRI) or path.operator == "!":
        return False
    combine = any if path.operator == "|" else all
    return path.operator in "*?" or combine(map(is_nullable, path.parts))


def is_selective(node: Node) -> bool:
    """Whether each triple pattern is connected to a constant, or is the only one and has one.

    An index answers such a query in less time than DuckDB takes to plan it.
    """
    triples = [
        t for each in tree.walk(node) if isinstance(each, BasicPattern) for t in each.triples
    ]
    if len(triples) == 1 and not isinstance(triples[0].object, Variable):
        return True
    reached: set[Term] = set()
    while triples:
        waiting = []
        for triple in triples:
            ends = [triple.subject] + [triple.object] * (triple.predicate != RDF.type)
            if any(end in reached or not isinstance(end, Variable) for end in ends) or (
                isinstance(triple.object, Variable) and triple.object in reached
            ):
                reached.update((triple.subject, triple.object))
            else:
                waiting.append(triple)
        if len(waiting) == len(triples):
            return False
        triples = waiting
    return True


def is_small_and_selective(node: Node) -> bool:
    """Whether a query has too few joins to run for long."""
    nodes = list(tree.walk(node))
    sources = sum(len(each.triples) for each in nodes if isinstance(each, BasicPattern))
    sources += 3 * sum(isinstance(each, PathPattern | tree.Values) for each in nodes)
    return sources <= _FEW_PATTERNS and is_selective(node)


def is_monotone(node: Node) -> bool:
    """Whether adding triples can never remove an answer."""
    negations = tree.Optional | tree.Minus | tree.ExistsFilter | tree.SetFunction
    return not any(isinstance(each, negations) for each in tree.walk(node))
