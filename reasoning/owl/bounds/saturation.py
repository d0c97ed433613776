"""Consequence-based saturation: the completion rules of EL (Baader, Brandt and Lutz, 2005).

It uses the normalised axioms that suit those rules, so it is sound for all of OWL 2 but not
complete. It runs once for a TBox, and what it derives from unnamed successors lets the lower bound
do without Skolem constants.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal
from hornbeam.reasoning.owl.data_ranges import contains, is_unbounded

# A context stands for every member of a class, or every successor that a restriction demands.
_Context = Hashable
_IN_EVERY_CLASS = "anything"


class Saturation:
    """With `is_worst_case`, the predecessor of an unnamed individual is in every class.

    Chains can imply an edge between any two contexts. After `most_steps` spent on those, it
    follows them no further and `is_cut_short`. What it derives is still sound.
    """

    def __init__(
        self,
        axioms: Iterable[a.Axiom],
        budget: Budget,
        most_steps: int,
        is_worst_case: bool = False,
    ) -> None:
        self.most_steps = most_steps
        self._steps = 0
        self._is_worst_case = is_worst_case
        self.budget = budget
        self._implications: dict[e.Expression, list[a.SubClassOf]] = defaultdict(list)
        self._restrictions: dict[e.Expression, list[e.AtLeast | e.HasValue]] = defaultdict(list)
        # The axioms ∃p.A ⊑ B, by p and A.
        self._existential_left: dict[e.Property, dict[e.Expression, list[IRI]]] = defaultdict(dict)
        self._above: dict[e.Property, list[e.Property]] = defaultdict(list)
        self._superproperties: dict[e.Property, list[e.Property]] = {}
        # The chains of two properties, by the first and by the second: the other, and the whole.
        self._by_first: dict[e.Property, list[tuple[e.Property, e.Property]]] = defaultdict(list)
        self._by_second: dict[e.Property, list[tuple[e.Property, e.Property]]] = defaultdict(list)
        self._subsumers: dict[_Context, set[e.Expression]] = {}
        self._outgoing: dict[_Context, set[tuple[e.Property, _Context]]] = defaultdict(set)
        self._incoming: dict[_Context, set[tuple[e.Property, _Context]]] = defaultdict(set)
        self._from_successors: dict[_Context, set[IRI]] = defaultdict(set)
        self._new_subsumers: list[tuple[_Context, e.Expression]] = []
        self._new_edges: list[tuple[_Context, e.Property, _Context]] = []
        for axiom in axioms:
            self._index(axiom)
        self._subsumers[_IN_EVERY_CLASS] = {
            each for fillers in self._existential_left.values() for each in fillers
        }
        self._subsumers[_IN_EVERY_CLASS].discard(e.NOTHING)

    @property
    def is_cut_short(self) -> bool:
        return self._steps > self.most_steps

    def superclasses(self, name: e.Expression) -> set[e.Expression]:
        self._visit(name, name)
        while self._new_subsumers or self._new_edges:
            self.budget.check("reasoning about unnamed individuals")
            while self._new_subsumers:
                self._add_subsumer(*self._new_subsumers.pop())
            if self._new_edges:
                self._add_edge(*self._new_edges.pop())
        return self._subsumers[name]

    def superproperties(self, name: e.Property) -> list[e.Property]:
        if name not in self._superproperties:
            self._superproperties[name] = found = [name]
            for each in found:
                found += (above for above in self._above.get(each, ()) if above not in found)
        return self._superproperties[name]

    def data_range(self, name: e.Property) -> e.Expression | None:
        """A range that holds every value of a data property."""
        for step in self.superproperties(name):
            for outside, names in self._existential_left[step].items():
                if any(e.NOTHING in self.superclasses(each) for each in names):
                    return e.complement(outside)
        return None

    def decides_values(self, existential: e.AtLeast) -> bool:
        """Whether the value that a restriction demands can be chosen outside all other ranges."""
        values = existential.filler
        possible = (
            values if values != e.LITERAL else self.data_range(existential.property) or values
        )
        return is_unbounded(possible) and all(
            each in (values, e.LITERAL, e.Complement(possible))
            for step in self.superproperties(existential.property)
            for each in self._existential_left[step]
        )

    def derived_inclusions(self) -> Iterator[a.SubClassOf]:
        """Normalised axioms for what unnamed successors imply about a named individual."""
        for name in list(self._restrictions):
            self.superclasses(name)
        for name in self._restrictions:
            yield from (a.SubClassOf(name, each) for each in self._from_successors[name] - {name})
            along_paths = {
                a.SubClassOf(e.Some(first, name), each)
                for second, value in self._outgoing[name]
                for first, whole in self._by_second.get(second, ())
                for step in self.superproperties(whole)
                for each in self._implied(step, value)
            }
            yield from along_paths

    def _index(self, axiom: a.Axiom) -> None:
        match axiom:
            case a.SubClassOf(e.Some(on, filler), IRI() as name):
                self._existential_left[on].setdefault(filler, []).append(name)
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
                self._add_chain(first, second, whole)
                self._add_chain(second.inverse, first.inverse, whole.inverse)

    def _add_chain(self, first: e.Property, second: e.Property, whole: e.Property) -> None:
        self._by_first[first].append((second, whole))
        self._by_second[second].append((first, whole))

    def _visit(self, context: _Context, seed: e.Expression) -> None:
        if context not in self._subsumers:
            self._subsumers[context] = set()
            self._new_subsumers += [(context, seed), (context, e.THING)]

    def _add_subsumer(self, context: _Context, name: e.Expression) -> None:
        subsumers = self._subsumers[context]
        if name in subsumers:
            return
        subsumers.add(name)
        for axiom in self._implications.get(name, ()):
            needed = axiom.subclass
            if not isinstance(needed, e.Intersection) or subsumers.issuperset(needed.parts):
                self._new_subsumers.append((context, axiom.superclass))
        for restriction in self._restrictions.get(name, ()):
            self._add_successor(context, name, restriction)
        for step, source in self._incoming[context]:
            found = [e.NOTHING] if name == e.NOTHING else self._existential_left[step].get(name, ())
            self._conclude(source, found)

    def _add_successor(
        self, context: _Context, name: e.Expression, by: e.AtLeast | e.HasValue
    ) -> None:
        filler = by.filler if isinstance(by, e.AtLeast) else e.OneOf((by.value,))
        if by.property.is_data:
            for step in self.superproperties(by.property):
                for values, names in self._existential_left[step].items():
                    self._conclude(context, names if _is_within(filler, values) else ())
            return
        value = name, by
        self._visit(value, filler)
        self._visit(name, name)
        above = _IN_EVERY_CLASS if self._is_worst_case else name
        self._new_edges += [(context, by.property, value), (value, by.property.inverse, above)]

    def _add_edge(self, source: _Context, step: e.Property, target: _Context) -> None:
        """Every `source` has a successor along `step` that is in all the classes of `target`."""
        if (step, target) in self._outgoing[source]:
            return
        self._outgoing[source].add((step, target))
        self._incoming[target].add((step, source))
        self._conclude(source, self._implied(step, target))
        self._new_edges += ((source, above, target) for above in self._above.get(step, ()))
        if self.is_cut_short:
            return
        for second, whole in self._by_first.get(step, ()):
            edges = self._outgoing[target]
            self._steps += len(edges)
            self._new_edges += ((source, whole, end) for each, end in edges if each == second)
        for first, whole in self._by_second.get(step, ()):
            edges = self._incoming[source]
            self._steps += len(edges)
            self._new_edges += ((start, whole, target) for each, start in edges if each == first)

    def _implied(self, step: e.Property, target: _Context) -> list[IRI]:
        subsumers, by_filler = self._subsumers[target], self._existential_left[step]
        if e.NOTHING in subsumers:
            return [e.NOTHING]
        return [name for each in by_filler.keys() & subsumers for name in by_filler[each]]

    def _conclude(self, context: _Context, names: Iterable[IRI]) -> None:
        for name in names:
            self._from_successors[context].add(name)
            self._new_subsumers.append((context, name))


def _is_within(values: e.Expression, others: e.Expression) -> bool:
    if isinstance(values, e.OneOf):
        return all(contains(others, cast(Literal, each)) for each in values.members)
    return others in (values, e.LITERAL)
