"""A closure as SHACL sees it: an RDF graph whose nodes are compared as terms, not as values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.model.shapes import PropertyPath
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import RDF, RDFS
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import by_value
from hornbeam.reasoning.store.export import rdf_triples
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among

# A term's identifier, or the text of a literal that is not the canonical one of its value.
Node: TypeAlias = int | str
Edges: TypeAlias = Mapping[Node, Collection[Node]]


class DataGraph:
    """It fetches each property and class once, when a shape first needs it."""

    def __init__(self, assertions: Assertions, facts: FactSet, budget: Budget) -> None:
        self._assertions, self._facts, self._budget = assertions, facts, budget
        self._edges: dict[tuple[Term, bool], Edges] = {}
        self._instances: dict[Term, set[Node]] = {}

    def node(self, term: Term) -> Node:
        is_variant = isinstance(term, Literal) and not term.language and by_value(term) != term
        return to_text(term) if is_variant else self._assertions.terms.encode(term)

    def terms(self, nodes: Iterable[Node]) -> dict[Node, Term]:
        distinct = set(nodes)
        stored = [node for node in distinct if isinstance(node, int)]
        found: dict[Node, Term] = {n: from_text(n) for n in distinct if isinstance(n, str)}
        found.update(zip(stored, self._assertions.terms.decode_all(stored), strict=True))
        return found

    def edges(self, predicate: Term, is_inverse: bool = False) -> Edges:
        if (predicate, is_inverse) not in self._edges:
            found = defaultdict(list)
            pairs = self._pairs(f"p = {self._assertions.terms.encode(predicate)}")
            for start, end in ((o, s) for s, o in pairs) if is_inverse else pairs:
                found[start].append(end)
            self._edges[predicate, is_inverse] = dict(found)
        return self._edges[predicate, is_inverse]

    def instances(self, concept: Term) -> set[Node]:
        """SHACL instances: by rdf:type and any number of rdfs:subClassOf."""
        if concept not in self._instances:
            subclasses = self.edges(RDFS.subClassOf, is_inverse=True)
            classes = _reachable([self.node(concept)], lambda node: subclasses.get(node, ()))
            stored = among("o", [each for each in classes if isinstance(each, int)])
            triples = self._triples(f"p = {self.node(RDF.type)} AND {stored}")
            rows = self._assertions.database.rows(f"SELECT DISTINCT s FROM ({triples})")
            self._instances[concept] = {subject for (subject,) in rows}
        return self._instances[concept]

    def other_triples(
        self, subjects: Collection[Node], allowed: Iterable[Term]
    ) -> Iterator[tuple[Node, Node, Node]]:
        """The triples of some subjects whose predicate is not among those allowed."""
        stored = among("s", [each for each in subjects if isinstance(each, int)])
        triples = self._triples(
            f"{stored} AND NOT ({among('p', self._assertions.terms.encode_all(allowed))})"
        )
        for s, p, o, written in self._assertions.database.rows(triples):
            yield s, p, written if written and written.endswith(">") else o

    def follow(
        self, path: PropertyPath, is_inverse: bool = False
    ) -> Callable[[Node], Collection[Node]]:
        """The function from a focus node to its value nodes."""
        if isinstance(path, IRI):
            edges = self.edges(path, is_inverse)
            return lambda node: edges.get(node, ())
        if path.operator == "^":
            return self.follow(path.parts[0], not is_inverse)
        steps = [self.follow(part, is_inverse) for part in path.parts]

        def values(node: Node) -> Collection[Node]:
            self._budget.check("validating")
            if path.operator == "/":
                nodes = {node}
                for step in reversed(steps) if is_inverse else steps:
                    nodes = {end for each in nodes for end in step(each)}
                return nodes
            if path.operator == "|":
                return {end for step in steps for end in step(node)}
            if path.operator == "?":
                return {node, *steps[0](node)}
            return _reachable([node] if path.operator == "*" else steps[0](node), steps[0])

        return values

    def _triples(self, condition: str) -> str:
        return rdf_triples(self._assertions, self._facts, "all", condition)

    def _pairs(self, condition: str) -> list[tuple[Node, Node]]:
        # A language tag in other letter case is the same term, so only typed literals are variants.
        variant = "if(ends_with(written, '>'), written, NULL)"
        sql = f"SELECT DISTINCT s, o, {variant} FROM ({self._triples(condition)})"
        return [(s, written or o) for s, o, written in self._assertions.database.rows(sql)]


def _reachable(starts: Iterable[Node], step: Callable[[Node], Iterable[Node]]) -> set[Node]:
    found = set(starts)
    pending = list(found)
    while pending:
        new = set(step(pending.pop())) - found
        found |= new
        pending += new
    return found
