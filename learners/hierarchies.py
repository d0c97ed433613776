"""What the ontology says about how classes, and properties, relate to each other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import TypeAlias, TypeVar

from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL, RDF, RDFS

Node = TypeVar("Node", bound=Hashable)
# A property, and whether it is read backwards.
Role: TypeAlias = tuple[IRI, bool]


def _reachable(start: Node, edges: Mapping[Node, Collection[Node]]) -> frozenset[Node]:
    found, pending = {start}, [start]
    while pending:
        for node in edges.get(pending.pop(), ()):
            if node not in found:
                found.add(node)
                pending.append(node)
    return frozenset(found)


class Taxonomy:
    """The classified hierarchy of named classes. Equivalent classes have one representative."""

    def __init__(self, subsumptions: Iterable[tuple[IRI, IRI]] = ()) -> None:
        self._up: dict[IRI, set[IRI]] = defaultdict(set)
        self._down: dict[IRI, set[IRI]] = defaultdict(set)
        for subclass, superclass in subsumptions:
            self._up[subclass].add(superclass)
            self._down[superclass].add(subclass)
        self._above: dict[IRI, frozenset[IRI]] = {}

    @property
    def concepts(self) -> list[IRI]:
        """Those that have a superclass."""
        return list(self._up)

    @property
    def is_flat(self) -> bool:
        return all(above <= {concept} for concept, above in self._up.items())

    def subsumers(self, concept: IRI) -> frozenset[IRI]:
        """The class, its equivalents and all its superclasses."""
        if concept not in self._above:
            self._above[concept] = _reachable(concept, self._up)
        return self._above[concept]

    def equivalents(self, concept: IRI) -> frozenset[IRI]:
        return frozenset(c for c in self.subsumers(concept) if concept in self.subsumers(c))

    def representative(self, concept: IRI) -> IRI:
        return min(self.equivalents(concept), key=lambda each: each.value)

    def ancestors(self, concept: IRI) -> frozenset[IRI]:
        """The classes that are strictly more general."""
        return self.subsumers(concept) - self.equivalents(concept)

    def children(self, concept: IRI) -> list[IRI]:
        """The direct subclasses."""
        same = self.equivalents(concept)
        below = {each for one in same for each in self._down.get(one, ())} - same
        direct = {
            self.representative(each)
            for each in below
            if not any(concept in self.ancestors(above) for above in self.ancestors(each))
        }
        return sorted(direct, key=lambda each: each.value)

    def roots(self, concepts: Iterable[IRI]) -> list[IRI]:
        """Those of the classes that lie below none of the others."""
        among = set(concepts)
        tops = {self.representative(c) for c in among if among.isdisjoint(self.ancestors(c))}
        return sorted(tops, key=lambda each: each.value)


class RoleHierarchy:
    """Subproperties, equivalents and inverses, symmetry and transitivity, domains and ranges."""

    def __init__(self, axioms: Iterable[tuple[IRI, IRI, IRI]] = ()) -> None:
        self._up: dict[Role, set[Role]] = defaultdict(set)
        self._domains: dict[Role, set[IRI]] = defaultdict(set)
        self.transitive: set[IRI] = set()
        for subject, predicate, value in axioms:
            if predicate == RDFS.subPropertyOf:
                self._include(subject, value, False)
            elif predicate in (OWL.equivalentProperty, OWL.inverseOf):
                self._include(subject, value, predicate == OWL.inverseOf)
                self._include(value, subject, predicate == OWL.inverseOf)
            elif (predicate, value) == (RDF.type, OWL.SymmetricProperty):
                self._include(subject, subject, True)
            elif (predicate, value) == (RDF.type, OWL.TransitiveProperty):
                self.transitive.add(subject)
            elif predicate in (RDFS.domain, RDFS.range):
                self._domains[subject, predicate == RDFS.range].add(value)

    @property
    def is_flat(self) -> bool:
        return all(above <= {role} for role, above in self._up.items())

    def is_symmetric(self, name: object) -> bool:
        return isinstance(name, IRI) and (name, True) in self.implied((name, False))

    def domains(self, role: Role) -> set[IRI]:
        """The named classes that the role's subjects are declared to be in."""
        return {concept for each in self.implied(role) for concept in self._domains.get(each, ())}

    def _include(self, narrower: IRI, wider: IRI, inverted: bool) -> None:
        for backwards in (False, True):
            self._up[narrower, backwards].add((wider, backwards != inverted))

    def implied(self, role: Role) -> frozenset[Role]:
        """The roles that hold wherever this one does, itself among them."""
        return _reachable(role, self._up)

    def equivalents(self, role: Role) -> frozenset[Role]:
        return frozenset(each for each in self.implied(role) if role in self.implied(each))
