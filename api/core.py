"""The state of a knowledge base, on which each group of its methods builds."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self, TypeAlias

from hornbeam.interchange.options import LoadOptions
from hornbeam.model.budget import Budget, Progress, size_in_bytes
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.sources import Source
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import DEFAULT, STANDARD_PREFIXES
from hornbeam.reasoning.combinations import combine
from hornbeam.reasoning.rules.normalization import ground_facts
from hornbeam.reasoning.selection import profile_notices, select_reasoner
from hornbeam.reasoning.settings import Settings
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Database
from hornbeam.reasoning.theory import Reasoner, Theory
from hornbeam.storing import store_sources

# Seconds from the start of a call. The command line passes one Budget for all of its calls.
Timeout: TypeAlias = float | Budget | None

_RULE_SYNTAXES = ("datalog", "rif", "rif-xml")
_SCHEMES = ("urn", "mailto", "tag", "file", "doi", "did", "tel", "info", "data")


class Core:
    def __init__(
        self,
        assertions: Assertions,
        options: LoadOptions,
        settings: Settings,
        timeout: Timeout,
        progress: Progress | None,
    ) -> None:
        self._assertions = assertions
        self._options = options
        self._settings = settings
        self._timeout = timeout
        self._progress = progress
        self._sources: list[Source] = []
        self._reasoners: dict[Settings, Reasoner] = {}
        self._notices_by_settings: dict[Settings, tuple[Notice, ...]] = {}
        # The names that those notices call slips. A fact of one proves them wrong.
        self._doubted: set[IRI] = set()
        self._latest_settings = settings
        # Counts the changes, so that what is kept for queries can tell that it is out of date.
        self._revision = 0
        self._lock = threading.RLock()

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
        knowledge_base = cls(assertions, LoadOptions(**options), settings, timeout, progress)
        knowledge_base._sources += store_sources(
            sources, knowledge_base._options, assertions, knowledge_base._budget()
        )
        return knowledge_base

    @property
    def prefixes(self) -> Mapping[str, str]:
        """The prefixes that the sources declare.

        The first to declare a name keeps it, and files of rules come before the others.
        """
        found = dict(self._options.prefixes)
        for source in sorted(self._sources, key=lambda each: each.syntax not in _RULE_SYNTAXES):
            found = {**source.prefixes, **found}
            found = {**source.document.prefixes, **found} if source.document else found
        return found

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What there is to say about the sources. Every result repeats it."""
        found = [notice for source in self._sources for notice in source.notices]
        found += [n for s in self._sources if s.document for n in s.document.notices]
        found += self._notices_by_settings.get(self._latest_settings, ())
        return tuple(dict.fromkeys([*found, *self._assertions.notices]))

    def _budget(self, timeout: Timeout = None, progress: Progress | None = None) -> Budget:
        timeout = self._timeout if timeout is None else timeout
        if isinstance(timeout, Budget):
            return timeout
        if timeout is not None and not timeout >= 0:
            raise InputError(f"a timeout is a number of seconds, not {timeout}")
        return Budget(timeout, progress or self._progress)

    def _theory(self, settings: Settings) -> Theory:
        documents = [source.document for source in self._sources if source.document]
        theory = Theory(
            self._assertions,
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
        return combine(theory, self._sources)

    @contextmanager
    def _reasoning(self, budget: Budget, **choices: str | None) -> Iterator[Reasoner]:
        """The reasoner, for this thread alone. `choices` override settings such as `semantics`."""
        settings = replace(self._settings, **{k: v for k, v in choices.items() if v is not None})
        with self._lock, self._assertions.database.within(budget):
            if settings not in self._reasoners or settings not in self._notices_by_settings:
                theory = self._theory(settings)
                notices = (*theory.notices, *self._slips(theory), *profile_notices(theory))
                self._notices_by_settings[settings] = notices
                if settings not in self._reasoners:
                    self._reasoners[settings] = select_reasoner(theory)
            self._latest_settings = settings
            yield self._reasoners[settings]

    def _slips(self, theory: Theory) -> list[Notice]:
        if not theory.rules:
            return []
        from hornbeam.suggestions import Vocabulary

        slips = Vocabulary(theory).slips((rule.body, rule.position) for rule in theory.rules)
        self._doubted.update(slips)
        return list(slips.values())

    def _iri(self, name: object) -> IRI:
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
