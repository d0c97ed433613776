"""Eliminates property chains and transitivity, after Simančík (IJCAR 2012).

HermiT's own automata for them are slow to build, and lose entailments where equivalent, inverse
and transitive properties meet. So each universal restriction on a property that is not simple
becomes a fresh class, which passes its filler along the paths that imply the property. The result
has the same consequences for classes and simple properties.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.owl.global_restrictions import irregular_chains
from hornbeam.reasoning.owl.property_hierarchy import Chain, PropertyHierarchy
from hornbeam.reasoning.owl.simplification import simplify


def without_chains(axioms: Sequence[a.Axiom], budget: Budget) -> list[a.Axiom]:
    hierarchy = PropertyHierarchy(axioms)
    if not hierarchy.chains:
        return list(axioms)
    if any(irregular_chains(axioms)):
        raise LimitError("the OWL DL reasoner cannot use property chains that are not regular")
    return _Elimination(hierarchy, budget).rewrite(axioms)


class _Elimination:
    def __init__(self, hierarchy: PropertyHierarchy, budget: Budget) -> None:
        self._hierarchy = hierarchy
        self._budget = budget
        self._names = (INTERNAL[f"path{number}"] for number in itertools.count())
        self._axioms: list[a.Axiom] = []
        self._universals: dict[tuple[e.Property, IRI], IRI] = {}
        self._ranges: dict[e.Property, IRI] = {}
        self._rewritten: dict[tuple[e.Expression, bool], e.Expression] = {}
        self._pending: list[Iterator[a.Axiom]] = []
        self._composite = hierarchy.implied_by_chains()
        self._composite_below: dict[e.Property, list[e.Property]] = defaultdict(list)
        for name in self._composite:
            for above in hierarchy.direct_superproperties(name):
                self._composite_below[above].append(name)

    def rewrite(self, axioms: Sequence[a.Axiom]) -> list[a.Axiom]:
        bottom = [e.Property(name) for name in e.BOTTOM_PROPERTIES]
        for axiom in [*axioms, *(a.Range(p, e.NOTHING) for p in bottom if self._is_composite(p))]:
            if any(map(self._is_composite, a.properties_in(axiom))):
                for part in simplify(axiom):
                    self._add(part)
            elif not (isinstance(axiom, a.SubPropertyOf) and axiom.chain[1:]):
                self._axioms.append(axiom)
        while self._pending:
            self._budget.check("reasoning in OWL DL")
            self._axioms += self._pending.pop()
        return list(dict.fromkeys(self._axioms))

    def _is_composite(self, name: e.Property) -> bool:
        return self._hierarchy.representative(name) in self._composite

    def _add(self, axiom: a.Axiom) -> None:
        match axiom:
            case a.SubPropertyOf(chain) if len(chain) > 1:
                return
            case a.SubClassOf(e.THING, e.Only(on, filler)) if self._is_composite(on):
                axiom = a.SubClassOf(self._range(on), self._rewrite(filler, True))
            case a.SubClassOf(below, above):
                axiom = a.SubClassOf(self._rewrite(below, False), self._rewrite(above, True))
            case a.DisjointClasses(classes):
                axiom = a.DisjointClasses(tuple(self._rewrite(each, False) for each in classes))
            case a.HasKey(concept):
                axiom = replace(axiom, concept=self._rewrite(concept, False))
            case a.ClassAssertion(concept):
                axiom = replace(axiom, concept=self._rewrite(concept, True))
            case a.PropertyAssertion(on, subject, value, True):
                elsewhere = e.Only(on, e.Complement(e.OneOf((value,))))
                axiom = a.ClassAssertion(self._rewrite(elsewhere, True), subject)
        self._axioms.append(axiom)

    def _rewrite(self, expression: e.Expression, is_positive: bool) -> e.Expression:
        """An expression that implies this one if `is_positive`, and otherwise follows from it."""
        if isinstance(expression, IRI):
            return expression
        if (expression, is_positive) not in self._rewritten:
            self._rewritten[expression, is_positive] = self._rebuild(expression, is_positive)
        return self._rewritten[expression, is_positive]

    def _rebuild(self, expression: e.Expression, is_positive: bool) -> e.Expression:
        match expression:
            case e.Intersection(parts) | e.Union(parts):
                return type(expression)(tuple(self._rewrite(part, is_positive) for part in parts))
            case e.Complement(operand):
                return e.Complement(self._rewrite(operand, not is_positive))
            case e.Only(on, filler) if is_positive and self._is_composite(on):
                end = self._rewrite(filler, True)
                if not isinstance(end, IRI):
                    self._axioms.append(a.SubClassOf(name := next(self._names), end))
                    end = name
                return self._along((on,), end)
            case e.Some(on, e.THING) if not is_positive and self._is_composite(on):
                return self._range(on.inverse)
            case e.Some(on, filler) if not is_positive and self._is_composite(on):
                name = next(self._names)
                start = self._rewrite(filler, False)
                self._axioms.append(a.SubClassOf(start, self._along((on.inverse,), name)))
                return name
            case e.HasValue(on, value) if not is_positive and self._is_composite(on):
                return self._rewrite(e.Some(on, e.OneOf((value,))), False)
            case e.Exactly(count, on, filler) if not on.is_data:
                both = e.AtLeast(count, on, filler), e.AtMost(count, on, filler)
                return self._rewrite(e.Intersection(both), is_positive)
            case e.AtMost(_, on, filler) if not on.is_data:
                return replace(expression, filler=self._rewrite(filler, not is_positive))
            case e.Some(on, filler) | e.Only(on, filler) | e.AtLeast(_, on, filler):
                if not on.is_data:
                    return replace(expression, filler=self._rewrite(filler, is_positive))
        return expression

    def _along(self, path: Chain, end: IRI) -> IRI:
        """A class from whose members each such path leads to a member of `end`."""
        for step in map(self._hierarchy.representative, reversed(path)):
            if (step, end) not in self._universals:
                start = self._universals[step, end] = next(self._names)
                self._pending.append(self._universal(start, step, end))
            end = self._universals[step, end]
        return end

    def _universal(self, start: IRI, on: e.Property, end: IRI) -> Iterator[a.Axiom]:
        chains = self._hierarchy.chains.get(on, ())
        if any(chain[0] == on for chain in chains):
            # Paths go on from their end, which must not hold for other members of `end`.
            yield a.SubClassOf(final := next(self._names), end)
            end = final
        yield a.SubClassOf(start, e.Only(on, end))
        for below in self._composite_below[on]:
            yield a.SubClassOf(start, self._along((below,), end))
        for chain in chains:
            if chain == (on, on):
                yield a.SubClassOf(end, start)
            elif chain[0] == on:
                yield a.SubClassOf(end, self._along(chain[1:], end))
            elif chain[-1] == on:
                yield a.SubClassOf(start, self._along(chain[:-1], start))
            else:
                yield a.SubClassOf(start, self._along(chain, end))

    def _range(self, on: e.Property) -> IRI:
        """A class with all the values of a property. Its ranges share it, however many they are."""
        on = self._hierarchy.representative(on)
        if on not in self._ranges:
            self._ranges[on] = next(self._names)
            self._pending.append(self._values(on, self._ranges[on]))
        return self._ranges[on]

    def _values(self, on: e.Property, name: IRI) -> Iterator[a.Axiom]:
        yield a.Range(on, name)
        for below in self._composite_below[on]:
            yield a.SubClassOf(self._range(below), name)
        for chain in self._hierarchy.chains.get(on, ()):
            if chain[-1] != on:
                yield a.SubClassOf(self._range(chain[0]), self._along(chain[1:], name))
