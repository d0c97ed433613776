"""Changes to a knowledge base. What it has inferred is kept up to date, not thrown away."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from hornbeam.core import Core, Timeout
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, LimitError
from hornbeam.model.formulas import Triple
from hornbeam.model.terms import IRI, BlankNode, Literal, Term
from hornbeam.model.vocabulary import RDF, is_reserved
from hornbeam.reasoning.store.assertions import Change
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.lookups import delete_numbered
from hornbeam.reasoning.store.rows import TRIPLES, key_of
from hornbeam.storing import store_sources

# Beyond this many new facts, they are not brought into Python to be followed one by one.
_LARGEST_CHANGE = 20_000


class Updating(Core):
    def add(self, *sources: object, timeout: Timeout = None) -> None:
        """Adds whatever `load` takes. If a source is bad, nothing changes."""
        budget = self._budget(timeout)
        with self._lock:
            options = replace(self._options, prefixes=self.prefixes)
            mark = self._assertions.mark()
            try:
                added = store_sources(sources, options, self._assertions, budget)
            except BaseException:
                self._assertions.roll_back(mark)
                raise
            self._sources += added
            has_rules = any(s.document and s.document.sentences for s in added)
            if has_rules or self.prefixes != options.prefixes:
                self._reasoners.clear()
            new = self._assertions.added_since(mark, _LARGEST_CHANGE) if self._reasoners else None
            self._follow(None if new is None else Change(new), budget)

    def update(
        self,
        *,
        insert: Iterable[Any] = (),
        delete: Iterable[Any] = (),
        graph: object = None,
        timeout: Timeout = None,
    ) -> None:
        """Retracts and then asserts triples, each a tuple of rdflib terms.

        A triple is retracted whichever source asserted it, and a literal however it was spelled.
        With `graph`, the change is to that named graph alone.
        """
        budget = self._budget(timeout)
        inserted, deleted = [*map(_triple, insert)], [*map(_triple, delete)]
        name = graph if graph is None or isinstance(graph, BlankNode) else self._iri(graph)
        with self._lock:
            assertions = self._assertions
            removed = [(TRIPLES, row) for row in assertions.remove(deleted, name)]
            assertions.add(inserted, "update", name)
            added = [(TRIPLES, row) for row in assertions.atoms.encode(inserted).get(TRIPLES, ())]
            is_small = max(len(added), len(removed)) <= _LARGEST_CHANGE
            self._follow(Change(added, removed) if is_small else None, budget)

    def _retract(self, rows: Mapping[int, Row], budget: Budget) -> None:
        """Retracts single assertions, given as the `p, s, o` under their numbers in the store."""
        with self._lock:
            delete_numbered(self._assertions.database, "asserted", rows)
            removed = [(TRIPLES, row) for row in rows.values()]
            self._follow(Change(removed=removed) if len(rows) <= _LARGEST_CHANGE else None, budget)

    def _follow(self, change: Change | None, budget: Budget) -> None:
        """Keeps the reasoners that can follow a change. The others start again when needed."""
        self._revision += 1
        reasoners, self._reasoners = self._reasoners, {}
        names = self._names_in(change) if change else ()
        if change is None or any(is_reserved(name) or name in self._doubted for name in names):
            self._notices_by_settings.clear()
        # A theory holds what the RDF collections were when it was made.
        if change is None or RDF.first in names or RDF.rest in names:
            return
        for settings, reasoner in reasoners.items():
            # The change stands even if following it takes too long: the next question pays.
            with contextlib.suppress(LimitError), self._assertions.database.within(budget):
                if reasoner.update(change, budget):
                    self._reasoners[settings] = reasoner

    def _names_in(self, change: Change) -> list[Term]:
        """The classes and predicates of the facts that changed."""
        keys = {key_of(*fact) for fact in (*change.added, *change.removed)}
        return self._assertions.terms.decode_all(key[2] or key[1] or 0 for key in keys)


def _triple(given: Any) -> Triple:
    terms = (given.subject, given.predicate, given.object) if isinstance(given, Triple) else given
    if not isinstance(terms, tuple | list) or len(terms) != 3:
        raise InputError(f"a triple is a tuple of three terms, not {given!r}")
    subject, predicate, value = map(_term, terms)
    if isinstance(subject, Literal) or not isinstance(predicate, IRI):
        raise InputError(f"{given!r} is not an RDF triple")
    return Triple(subject, predicate, value)


def _term(given: Any) -> Term:
    from hornbeam.interchange.rdf.iris import is_iri

    if isinstance(given, IRI | BlankNode | Literal):
        return given
    from hornbeam.interchange.rdf.rdflib_terms import from_rdflib

    term = from_rdflib(given)
    if isinstance(term, BlankNode) and not re.fullmatch(r"\w([\w.-]*[\w-])?", term.label):
        raise InputError(f"{term.label!r} is not a blank node label")
    iri = term.value if isinstance(term, IRI) else getattr(term, "datatype", None)
    if iri is not None and not is_iri(iri):
        raise InputError(f"{iri!r} is not an absolute IRI")
    return term
