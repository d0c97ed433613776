"""Static analysis of a query: which triples it can match."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hornbeam.model import sparql as tree
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import BasicPattern, Node, Path, PathPattern
from hornbeam.model.terms import IRI, Literal, Term, Variable
from hornbeam.model.vocabulary import RDF, is_reserved
from hornbeam.reasoning.sparql.dataset import EVERY_TRIPLE, Dataset, Graphs

_SUBJECT, _PREDICATE, _OBJECT = map(Variable, ("_s", "_p", "_o"))
ANY_TRIPLE = Triple(_SUBJECT, _PREDICATE, _OBJECT)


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


def without_individuals(triple: Triple) -> Triple:
    """The pattern with variables in place of its individuals and literals."""

    def general(term: Term, variable: Variable) -> Term:
        return variable if isinstance(term, IRI | Literal) and not is_reserved(term) else term

    value = triple.object if triple.predicate == RDF.type else general(triple.object, _OBJECT)
    return Triple(general(triple.subject, _SUBJECT), triple.predicate, value)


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


def first_objects(triples: Sequence[Triple]) -> dict[Term, Triple]:
    """For each variable that may stand for a literal, the first triple that has it."""
    resources = {term for t in triples for term in (t.subject, t.predicate)}
    return {
        triple.object: triple
        for triple in reversed(triples)
        if isinstance(triple.object, Variable) and triple.object not in resources
    }


def is_monotone(nodes: Iterable[Node]) -> bool:
    """Whether adding triples can never remove an answer, given all nodes of a query."""
    negations = tree.Optional | tree.Minus | tree.ExistsFilter | tree.SetFunction
    return not any(isinstance(each, negations) for each in nodes)
