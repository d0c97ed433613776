"""The told hierarchy of object properties, with one name for each class of equivalent ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.reasoning.owl.simplification import simplify
from hornbeam.reasoning.rules.dependencies import components

Chain: TypeAlias = tuple[e.Property, ...]

_PROPERTY_AXIOMS = (a.SubPropertyOf, a.EquivalentProperties, a.Characteristic)


def property_inclusions(axioms: Iterable[a.Axiom]) -> Iterator[tuple[a.Axiom, a.SubPropertyOf]]:
    """Each inclusion between properties, with the axiom that states it."""
    for axiom in axioms:
        if isinstance(axiom, _PROPERTY_AXIOMS):
            parts = simplify(axiom)
            yield from ((axiom, each) for each in parts if isinstance(each, a.SubPropertyOf))


class PropertyHierarchy:
    """It is closed under inverses, and speaks of representatives only.

    `chains` has those of two or more steps that imply each property, transitivity among them.
    """

    def __init__(self, axioms: Iterable[a.Axiom]) -> None:
        inclusions: list[tuple[Chain, e.Property]] = []
        for _, each in property_inclusions(axioms):
            whole = each.superproperty
            if not whole.is_data and whole.iri not in e.TOP_PROPERTIES:
                backwards = tuple(step.inverse for step in reversed(each.chain))
                inclusions += (each.chain, whole), (backwards, whole.inverse)
        above: dict[e.Property, list[e.Property]] = {}
        for chain, whole in inclusions:
            above.setdefault(whole, [])
            if len(chain) == 1:
                above.setdefault(chain[0], []).append(whole)
        self._representatives: dict[e.Property, e.Property] = {}
        for group in components(above):
            first = min(group, key=lambda name: (name.iri.value, name.is_inverse))
            self._representatives.update(dict.fromkeys(group, first))
        self._above: dict[e.Property, list[e.Property]] = defaultdict(list)
        self.chains: dict[e.Property, list[Chain]] = {}
        for chain, whole in dict.fromkeys(
            (tuple(map(self.representative, chain)), self.representative(whole))
            for chain, whole in inclusions
        ):
            if len(chain) > 1:
                self.chains.setdefault(whole, []).append(chain)
            elif chain[0] != whole:
                self._above[chain[0]].append(whole)

    def representative(self, name: e.Property) -> e.Property:
        return self._representatives.get(name, name)

    def direct_superproperties(self, name: e.Property) -> list[e.Property]:
        return self._above.get(name, [])

    def implied_by_chains(self) -> dict[e.Property, None]:
        """The properties that a path of several steps may imply, as an ordered set."""
        found = dict.fromkeys(self.chains)
        pending = list(found)
        while pending:
            new = [name for name in self.direct_superproperties(pending.pop()) if name not in found]
            found.update(dict.fromkeys(new))
            pending += new
        return found
