"""What certainly follows from unnamed individuals, worked out once for the ontology.

This is the saturation of the EL calculi, on whatever normal axioms suit it. It is sound for all of
OWL 2, and lets the lower bound do without invented individuals.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal
from hornbeam.reasoning.owl.values import contains, is_ample

# A node stands for every member of a class, or for every value that a restriction calls for.
Node = Hashable
_ANYTHING = "anything"


class Saturation:
    """With `is_worst_case`, it takes what lies above an unnamed individual to be in every class."""

    def __init__(
        self, axioms: Iterable[a.Axiom], budget: Budget, is_worst_case: bool = False
    ) -> None:
        self._is_worst_case = is_worst_case
        self.budget = budget
        self._implications: dict[e.Expression, list[a.SubClassOf]] = defaultdict(list)
        self._restrictions: dict[e.Expression, list[e.AtLeast | e.HasValue]] = defaultdict(list)
        self._recognized: dict[e.Property, dict[e.Expression, list[IRI]]] = defaultdict(dict)
        self._above: dict[e.Property, list[e.Property]] = defaultdict(list)
        self._chains: list[tuple[e.Property, e.Property, e.Property]] = []
        self._types: dict[Node, set[e.Expression]] = {}
        self._outgoing: dict[Node, set[tuple[e.Property, Node]]] = defaultdict(set)
        self._incoming: dict[Node, set[tuple[e.Property, Node]]] = defaultdict(set)
        self._through_values: dict[Node, set[IRI]] = defaultdict(set)
        self._new_types: list[tuple[Node, e.Expression]] = []
        self._new_edges: list[tuple[Node, e.Property, Node]] = []
        for axiom in axioms:
            self._index(axiom)
        self._types[_ANYTHING] = {each for fillers in self._recognized.values() for each in fillers}
        self._types[_ANYTHING].discard(e.NOTHING)

    def superclasses(self, name: e.Expression) -> set[e.Expression]:
        self._visit(name, name)
        while self._new_types or self._new_edges:
            self.budget.check("reasoning about unnamed individuals")
            while self._new_types:
                self._add_type(*self._new_types.pop())
            if self._new_edges:
                self._add_edge(*self._new_edges.pop())
        return self._types[name]

    def superproperties(self, name: e.Property) -> list[e.Property]:
        found = [name]
        for each in found:
            found += (above for above in self._above.get(each, ()) if above not in found)
        return found

    def data_range(self, name: e.Property) -> e.Expression | None:
        """A range that holds every value of a data property."""
        for step in self.superproperties(name):
            for outside, names in self._recognized[step].items():
                if any(e.NOTHING in self.superclasses(each) for each in names):
                    return e.complement(outside)
        return None

    def decides_values(self, call: e.AtLeast) -> bool:
        """Whether an unknown value that a restriction calls for can avoid every other range."""
        values = call.filler
        possible = values if values != e.LITERAL else self.data_range(call.property) or values
        return is_ample(possible) and all(
            each in (values, e.LITERAL, e.Complement(possible))
            for step in self.superproperties(call.property)
            for each in self._recognized[step]
        )

    def shortcuts(self) -> Iterator[a.SubClassOf]:
        """Normal axioms for what the values of its restrictions imply about a named individual."""
        for name in list(self._restrictions):
            self.superclasses(name)
        for name in self._restrictions:
            yield from (a.SubClassOf(name, each) for each in self._through_values[name] - {name})
            for first, second, whole in self._chains:
                values = (node for step, node in self._outgoing[name] if step == second)
                ways = itertools.product(self.superproperties(whole), values)
                for each in {each for way in ways for each in self._implied(*way)}:
                    yield a.SubClassOf(e.Some(first, name), each)

    def _index(self, axiom: a.Axiom) -> None:
        match axiom:
            case a.SubClassOf(e.Some(on, filler), IRI() as name):
                self._recognized[on].setdefault(filler, []).append(name)
            case a.SubClassOf(name, e.AtLeast() | e.HasValue() as restriction):
                self._restrictions[name].append(restriction)
            case a.SubClassOf(e.Intersection(parts), IRI()):
                for part in parts:
                    self._implications[part].append(axiom)
            case a.SubClassOf(IRI() | e.OneOf() as name, IRI()):
                self._implications[name].append(axiom)
            case a.SubPropertyOf((below,), above):
                self._above[below].append(above)
                if not below.is_data:
                    self._above[below.inverse].append(above.inverse)
            case a.SubPropertyOf((first, second), whole):
                self._chains.append((first, second, whole))
                self._chains.append((second.inverse, first.inverse, whole.inverse))

    def _visit(self, node: Node, seed: e.Expression) -> None:
        if node not in self._types:
            self._types[node] = set()
            self._new_types += [(node, seed), (node, e.THING)]

    def _add_type(self, node: Node, name: e.Expression) -> None:
        types = self._types[node]
        if name in types:
            return
        types.add(name)
        for axiom in self._implications.get(name, ()):
            needed = axiom.subclass
            if not isinstance(needed, e.Intersection) or types.issuperset(needed.parts):
                self._new_types.append((node, axiom.superclass))
        for restriction in self._restrictions.get(name, ()):
            self._add_value(node, name, restriction)
        for step, source in self._incoming[node]:
            found = [e.NOTHING] if name == e.NOTHING else self._recognized[step].get(name, ())
            self._conclude(source, found)

    def _add_value(self, node: Node, name: e.Expression, by: e.AtLeast | e.HasValue) -> None:
        filler = by.filler if isinstance(by, e.AtLeast) else e.OneOf((by.value,))
        if by.property.is_data:
            for step in self.superproperties(by.property):
                for values, names in self._recognized[step].items():
                    self._conclude(node, names if _is_within(filler, values) else ())
            return
        value = name, by
        self._visit(value, filler)
        self._visit(name, name)
        above = _ANYTHING if self._is_worst_case else name
        self._new_edges += [(node, by.property, value), (value, by.property.inverse, above)]

    def _add_edge(self, source: Node, step: e.Property, target: Node) -> None:
        """Every `source` has a value for `step` that is in all the classes of `target`."""
        if (step, target) in self._outgoing[source]:
            return
        self._outgoing[source].add((step, target))
        self._incoming[target].add((step, source))
        self._conclude(source, self._implied(step, target))
        self._new_edges += ((source, above, target) for above in self._above.get(step, ()))
        for first, second, whole in self._chains:
            if step == first:
                ends = (end for each, end in self._outgoing[target] if each == second)
                self._new_edges += ((source, whole, end) for end in ends)
            if step == second:
                starts = (start for each, start in self._incoming[source] if each == first)
                self._new_edges += ((start, whole, target) for start in starts)

    def _implied(self, step: e.Property, target: Node) -> list[IRI]:
        types, recognized = self._types[target], self._recognized[step]
        if e.NOTHING in types:
            return [e.NOTHING]
        return [name for each in types for name in recognized.get(each, ())]

    def _conclude(self, node: Node, names: Iterable[IRI]) -> None:
        for name in names:
            self._through_values[node].add(name)
            self._new_types.append((node, name))


def _is_within(values: e.Expression, others: e.Expression) -> bool:
    if isinstance(values, e.OneOf):
        return all(contains(others, cast(Literal, each)) for each in values.members)
    return others in (values, e.LITERAL)
