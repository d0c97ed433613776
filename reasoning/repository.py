"""The state of a knowledge base: its sources, its store, and the reasoners over them."""

from __future__ import annotations

import contextlib
import re
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self, TypeAlias

from hornbeam.interchange.options import LoadOptions
from hornbeam.model.budget import Budget, Progress, size_in_bytes
from hornbeam.model.errors import InputError, LimitError, Notice
from hornbeam.model.formulas import Triple
from hornbeam.model.sources import Source
from hornbeam.model.terms import IRI, BlankNode, Literal, Term
from hornbeam.model.vocabulary import DEFAULT, RDF, STANDARD_PREFIXES, is_reserved
from hornbeam.reasoning.hybrid.rif_imports import combine
from hornbeam.reasoning.loading import store_sources
from hornbeam.reasoning.rules.normalization import ground_facts
from hornbeam.reasoning.selection import profile_notices, select_reasoner
from hornbeam.reasoning.settings import Settings
from hornbeam.reasoning.store.assertions import Assertions, Change
from hornbeam.reasoning.store.database import Database, Row
from hornbeam.reasoning.store.lookups import delete_numbered
from hornbeam.reasoning.store.rows import TRIPLES, key_of
from hornbeam.reasoning.theory import Reasoner, Theory

# Seconds from the start of a call. The command line passes one Budget for all of its calls.
Timeout: TypeAlias = float | Budget | None

_LARGEST_CHANGE = 20_000
_RULE_SYNTAXES = ("datalog", "rif", "rif-xml")
_SCHEMES = ("urn", "mailto", "tag", "file", "doi", "did", "tel", "info", "data")


class Repository:
    def __init__(
        self,
        assertions: Assertions,
        options: LoadOptions,
        settings: Settings,
        timeout: Timeout,
        progress: Progress | None,
    ) -> None:
        self.assertions = assertions
        self.options = options
        self.settings = settings
        self._timeout = timeout
        self._progress = progress
        self.sources: list[Source] = []
        self.reasoners: dict[Settings, Reasoner] = {}
        self._notices_by_settings: dict[Settings, tuple[Notice, ...]] = {}
        # The names that those notices call slips. A fact of one proves them wrong.
        self._doubted: set[IRI] = set()
        self._latest_settings = settings
        # Counts the changes, so that what is kept for queries can tell that it is out of date.
        self.revision = 0
        self.lock = threading.RLock()

    @classmethod
    def load(
        cls,
        *sources: object,
        profile: str = "auto",
        semantics: str = "stratified",
        answers: str = "certain",
        engine: str = "auto",
        timeout: Timeout = None,
        progress: Progress | None = None,
        memory_limit: int | str | None = None,
        **options: Any,
    ) -> Self:
        """Reads files, folders, rdflib graphs, `Text`, `Endpoint` and learned rules.

        `timeout`, in seconds, holds for loading and for each later call that gives none.
        `memory_limit` is in bytes, or as "2GB". `options` are those of the sources.
        """
        settings = Settings(profile, semantics, answers, engine)
        assertions = Assertions(
            Database(None if memory_limit is None else size_in_bytes(memory_limit))
        )
        repository = cls(assertions, LoadOptions(**options), settings, timeout, progress)
        repository.sources += store_sources(
            sources, repository.options, assertions, repository.budget()
        )
        return repository

    @property
    def prefixes(self) -> Mapping[str, str]:
        """The prefixes that the sources declare.

        The first to declare a name keeps it, and files of rules come before the others.
        """
        found = dict(self.options.prefixes)
        for source in sorted(self.sources, key=lambda each: each.syntax not in _RULE_SYNTAXES):
            found = {**source.prefixes, **found}
            found = {**source.document.prefixes, **found} if source.document else found
        return found

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What there is to say about the sources. Every result repeats it."""
        found = [notice for source in self.sources for notice in source.notices]
        found += [n for s in self.sources if s.document for n in s.document.notices]
        found += self._notices_by_settings.get(self._latest_settings, ())
        return tuple(dict.fromkeys([*found, *self.assertions.notices]))

    def budget(self, timeout: Timeout = None, progress: Progress | None = None) -> Budget:
        timeout = self._timeout if timeout is None else timeout
        if isinstance(timeout, Budget):
            return timeout
        if timeout is not None and not timeout >= 0:
            raise InputError(f"a timeout is a number of seconds, not {timeout}")
        return Budget(timeout, progress or self._progress)

    def theory(self, settings: Settings) -> Theory:
        documents = [source.document for source in self.sources if source.document]
        theory = Theory(
            self.assertions,
            tuple(
                rule
                for document in documents
                for rule in document.rules
                if ground_facts(rule) is None
            ),
            tuple(each for document in documents for each in document.priorities),
            settings,
            self.prefixes,
        )
        return combine(theory, self.sources)

    @contextmanager
    def reasoning(self, budget: Budget, **choices: str | None) -> Iterator[Reasoner]:
        """The reasoner, for this thread alone. `choices` override settings such as `semantics`."""
        settings = replace(self.settings, **{k: v for k, v in choices.items() if v is not None})
        with self.lock, self.assertions.database.within(budget):
            if settings not in self.reasoners or settings not in self._notices_by_settings:
                theory = self.theory(settings)
                notices = (*theory.notices, *self._slips(theory), *profile_notices(theory))
                self._notices_by_settings[settings] = notices
                if settings not in self.reasoners:
                    self.reasoners[settings] = select_reasoner(theory)
            self._latest_settings = settings
            yield self.reasoners[settings]

    def _slips(self, theory: Theory) -> list[Notice]:
        if not theory.rules:
            return []
        from hornbeam.reasoning.vocabulary import Vocabulary

        slips = Vocabulary(theory).slips((rule.body, rule.position) for rule in theory.rules)
        self._doubted.update(slips)
        return list(slips.values())

    def iri(self, name: object) -> IRI:
        """The IRI for a full one, an rdflib term, a prefixed name, or a bare name under `:`."""
        text = name.value if isinstance(name, IRI) else str(name).strip()
        if isinstance(name, IRI) or type(name).__name__ == "URIRef":
            return IRI(text)
        prefixes = {"": DEFAULT.base, **STANDARD_PREFIXES, **self.prefixes}
        prefix, _, local = text.partition(":") if ":" in text else ("", "", text)
        if text.startswith("<") and text.endswith(">"):
            text = text[1:-1]
        elif prefix in prefixes and not local.startswith("//"):
            text = prefixes[prefix] + local
        elif not local.startswith("//") and prefix.lower() not in _SCHEMES:
            known = ", ".join(f"{each}:" for each in sorted(prefixes))
            hint = f"write the IRI in angle brackets, or use one of {known}"
            raise InputError(f"the prefix of {text} is not declared", hint=hint)
        if not local or any(character <= " " or character in '<>"' for character in text):
            raise InputError(f"{str(name)!r} is neither an IRI nor a prefixed name")
        return IRI(text)

    def add(self, *sources: object, timeout: Timeout = None) -> None:
        """Adds whatever `load` takes. If a source is bad, nothing changes."""
        budget = self.budget(timeout)
        with self.lock:
            options = replace(self.options, prefixes=self.prefixes)
            mark = self.assertions.mark()
            try:
                added = store_sources(sources, options, self.assertions, budget)
            except BaseException:
                self.assertions.roll_back(mark)
                raise
            self.sources += added
            has_rules = any(s.document and s.document.sentences for s in added)
            if has_rules or self.prefixes != options.prefixes:
                self.reasoners.clear()
            new = self.assertions.added_since(mark, _LARGEST_CHANGE) if self.reasoners else None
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
        budget = self.budget(timeout)
        inserted, deleted = [*map(_triple, insert)], [*map(_triple, delete)]
        name = graph if graph is None or isinstance(graph, BlankNode) else self.iri(graph)
        with self.lock:
            assertions = self.assertions
            removed = [(TRIPLES, row) for row in assertions.remove(deleted, name)]
            assertions.add(inserted, "update", name)
            added = [(TRIPLES, row) for row in assertions.atoms.encode(inserted).get(TRIPLES, ())]
            is_small = max(len(added), len(removed)) <= _LARGEST_CHANGE
            self._follow(Change(added, removed) if is_small else None, budget)

    def retract(self, rows: Mapping[int, Row], budget: Budget) -> None:
        """Retracts single assertions, given as the `p, s, o` under their numbers in the store."""
        with self.lock:
            delete_numbered(self.assertions.database, "asserted", rows)
            removed = [(TRIPLES, row) for row in rows.values()]
            self._follow(Change(removed=removed) if len(rows) <= _LARGEST_CHANGE else None, budget)

    def _follow(self, change: Change | None, budget: Budget) -> None:
        """Keeps the reasoners that can follow a change. The others start again when needed."""
        self.revision += 1
        reasoners, self.reasoners = self.reasoners, {}
        names = self._names_in(change) if change else ()
        if change is None or any(is_reserved(name) or name in self._doubted for name in names):
            self._notices_by_settings.clear()
        # A theory holds what the RDF collections were when it was made.
        if change is None or RDF.first in names or RDF.rest in names:
            return
        for settings, reasoner in reasoners.items():
            # The change stands even if following it takes too long: the next question pays.
            with contextlib.suppress(LimitError), self.assertions.database.within(budget):
                if reasoner.update(change, budget):
                    self.reasoners[settings] = reasoner

    def _names_in(self, change: Change) -> list[Term]:
        """The classes and predicates of the facts that changed."""
        keys = {key_of(*fact) for fact in (*change.added, *change.removed)}
        return self.assertions.terms.decode_all(key[2] or key[1] or 0 for key in keys)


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
