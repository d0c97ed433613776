"""The result of `classify`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from hornbeam.interchange.arguments import iri_argument
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL
from hornbeam.results.base import Result, counted
from hornbeam.results.tables import ResultTable

if TYPE_CHECKING:
    from rdflib import URIRef


class Hierarchy(Result):
    """The named classes by inclusion. Its text is a tree, with equivalent classes on one line.

    Methods take a class as `query` would name it, and give rdflib terms in the order of their IRIs.
    Unsatisfiable classes stand apart: they are nobody's subclass here.
    """

    def __init__(
        self,
        above: Mapping[str, set[str]],
        notices: Iterable[Notice],
        prefixes: Mapping[str, str],
    ) -> None:
        super().__init__(notices)
        self._empty = {name for name, wider in above.items() if OWL.Nothing.value in wider}
        self._above = {name: wider for name, wider in above.items() if name not in self._empty}
        self._prefixes = prefixes
        self._display = Display(prefixes)

    @property
    def unsatisfiable(self) -> list[URIRef]:
        """The classes that can have no member."""
        return _terms(self._empty)

    def superclasses(self, name: object, *, direct: bool = False) -> list[URIRef]:
        own = self._known(name)
        return _terms(self._parents[own] if direct else self._above[own] - self._same[own])

    def subclasses(self, name: object, *, direct: bool = False) -> list[URIRef]:
        own, wider = self._known(name), self._parents if direct else self._above
        return _terms({each for each in wider if own in wider[each]} - self._same[own])

    def equivalents(self, name: object) -> list[URIRef]:
        own = self._known(name)
        return _terms(self._same[own] - {own})

    def to_json(self) -> dict[str, Any]:
        classes = [
            {
                "class": name,
                "equivalents": sorted(self._same[name] - {name}),
                "superclasses": sorted(self._parents[name]),
            }
            for name in sorted(self._above)
        ]
        return {
            "classes": classes,
            "unsatisfiable": sorted(self._empty),
            **self._notices_as_json(),
        }

    def __str__(self) -> str:
        lines = list(self._tree())
        if self._empty:
            lines += ["unsatisfiable", *(f"  {self._display.iri(n)}" for n in sorted(self._empty))]
        return "\n".join(lines)

    def _summary(self) -> str:
        named = (self._above.keys() | self._empty) - {OWL.Thing.value, OWL.Nothing.value}
        return counted(len(named), "class", "classes")

    def _table(self) -> ResultTable:
        """A class beside each direct superclass and equivalent, or owl:Nothing if it is empty."""
        wider = {name: self._parents[name] | self._same[name] for name in self._above}
        wider |= {name: {OWL.Nothing.value} for name in self._empty}
        pairs = sorted((name, each) for name in wider for each in wider[name] - {name})
        return ResultTable(("subclass", "superclass"), ([*map(IRI, pair)] for pair in pairs))

    def _tree(self) -> Iterator[str]:
        """A class with several parents stands under each, with its subclasses under the first."""
        children: dict[str, list[str]] = {name: [] for name in self._above}
        for name in sorted(self._above, reverse=True):
            for parent in self._parents[name] if name == min(self._same[name]) else ():
                children[parent].append(name)
        pending = [(OWL.Thing.value, 0)] if self._above else []
        seen: set[str] = set()
        while pending:
            name, depth = pending.pop()
            names = " = ".join(map(self._display.iri, sorted(self._same[name])))
            yield f"{'  ' * depth}{names}{' …' if name in seen and children[name] else ''}"
            if name not in seen:
                seen.add(name)
                pending += ((child, depth + 1) for child in children[name])

    @cached_property
    def _same(self) -> dict[str, set[str]]:
        above = self._above
        return {name: {each for each in above[name] if name in above[each]} for name in above}

    @cached_property
    def _parents(self) -> dict[str, set[str]]:
        strictly = {name: wider - self._same[name] for name, wider in self._above.items()}
        return {
            name: wider.difference(*map(strictly.__getitem__, wider))
            for name, wider in strictly.items()
        }

    def _known(self, name: object) -> str:
        iri = iri_argument(name, self._prefixes).value
        if iri not in self._above:
            cause = "is unsatisfiable" if iri in self._empty else "is not a class of the ontology"
            raise InputError(f"{self._display.iri(iri)} {cause}")
        return iri


def _terms(names: Iterable[str]) -> list[URIRef]:
    from rdflib import URIRef

    return [URIRef(name) for name in sorted(names)]
