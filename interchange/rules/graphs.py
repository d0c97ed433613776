"""Rules as RDF: reading their triples from a graph, and writing them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count

from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Position
from hornbeam.model.formulas import Triple
from hornbeam.model.terms import IRI, BlankNode, Term
from hornbeam.model.vocabulary import RDF, SWRL


class RuleGraph:
    """Triples by subject. Those that are read are `taken`, and the others remain as data."""

    def __init__(self, triples: Iterable[Triple], name: str, base: str | None) -> None:
        self.base = base
        self.position = Position(name)
        self.triples = list(dict.fromkeys(triples))
        self.taken: set[Triple] = set()
        self._about: dict[Term, list[Triple]] = {}
        for triple in self.triples:
            self._about.setdefault(triple.subject, []).append(triple)
        # Nodes can be shared, so a small graph can describe a huge rule.
        self._steps_left = 50 * len(self.triples) + 10_000

    def about(self, node: Term) -> list[Triple]:
        self._steps_left -= 1
        if self._steps_left < 0:
            raise InputError("rules share their nodes so much that they would grow too large")
        return self._about.get(node, [])

    def instances(self, concept: IRI) -> list[Term]:
        return [e.subject for e in self.triples if e.object == concept and e.predicate == RDF.type]

    def values(self, node: Term, predicate: IRI) -> list[Term]:
        return [each.object for each in self.about(node) if each.predicate == predicate]

    def take_optional(self, node: Term, predicate: IRI) -> Term | None:
        found = [each for each in self.about(node) if each.predicate == predicate]
        if len(found) > 1:
            raise InputError(f"{_shown(node)} has {len(found)} values of {_shown(predicate)}")
        self.taken.update(found)
        return found[0].object if found else None

    def take(self, node: Term, predicate: IRI) -> Term:
        value = self.take_optional(node, predicate)
        if value is None:
            raise InputError(f"{_shown(node)} lacks its {_shown(predicate)}")
        return value

    def take_types(self, node: Term) -> list[Term]:
        found = [each for each in self.about(node) if each.predicate == RDF.type]
        self.taken.update(found)
        return [each.object for each in found]

    def take_list(self, node: Term) -> list[Term]:
        items: list[Term] = []
        seen = set()
        while node != RDF.nil:
            if node in seen:
                raise InputError("a list runs in a circle")
            seen.add(node)
            self.take_types(node)
            # The OWL API once wrote the empty list as a typed node without members.
            predicates = [each.predicate for each in self.about(node)]
            if isinstance(node, BlankNode) and predicates == [RDF.type]:
                break
            items.append(self.take(node, RDF.first))
            node = self.take(node, RDF.rest)
        return items

    def remaining(self) -> list[Triple]:
        return [each for each in self.triples if each not in self.taken]


def _shown(node: Term) -> str:
    if isinstance(node, BlankNode):
        return "a node"
    return Display({"swrl": SWRL.base}).term(node)


class GraphWriter:
    def __init__(self, taken_labels: Iterable[str] = ()) -> None:
        self.triples: list[Triple] = []
        taken = set(taken_labels)
        self._labels = (label for index in count(1) if (label := f"r{index}") not in taken)

    def add(self, subject: Term, predicate: Term, value: Term) -> None:
        self.triples.append(Triple(subject, predicate, value))

    def node(self, concept: IRI | None, name: Term | None = None) -> Term:
        node = name or BlankNode(next(self._labels))
        if concept:
            self.add(node, RDF.type, concept)
        return node

    def collection(self, items: Sequence[Term], concept: IRI | None = None) -> Term:
        rest: Term = RDF.nil
        for item in reversed(items):
            cell = self.node(concept)
            self.add(cell, RDF.first, item)
            self.add(cell, RDF.rest, rest)
            rest = cell
        return rest
