"""The knowledge base: data, ontology and rules, loaded together."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

from hornbeam.checking import Checking
from hornbeam.core import Timeout
from hornbeam.interchange.options import LoadOptions
from hornbeam.materializing import Materializing
from hornbeam.model.budget import Budget, Progress
from hornbeam.querying import Querying
from hornbeam.reasoning.settings import Settings
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Database
from hornbeam.storing import store_sources


class KnowledgeBase(Querying, Materializing, Checking):
    """Make one with `load`. It reasons when a question first needs it, and keeps the result."""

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
        memory_limit: int | None = None,
        **options: Any,
    ) -> Self:
        """Reads files, folders, rdflib graphs, `Text`, `Endpoint` and learned rules.

        `timeout`, in seconds, holds for loading and for each later call that gives none.
        `memory_limit` is in bytes. `options` are those of the sources, such as `imports`.
        """
        settings = Settings(profile, semantics, answers, engine)
        assertions = Assertions(Database(memory_limit))
        knowledge_base = cls(assertions, LoadOptions(**options), settings, timeout, progress)
        knowledge_base._store(sources, knowledge_base._budget())
        return knowledge_base

    def add(self, *sources: object, timeout: Timeout = None) -> None:
        """Adds whatever `load` takes. If a source is bad, nothing changes."""
        with self._lock:
            self._store(sources, self._budget(timeout))

    def _store(self, sources: tuple[object, ...], budget: Budget) -> None:
        options = replace(self._options, prefixes=self.prefixes)
        self._sources += store_sources(sources, options, self._assertions, budget)
        self._reasoners.clear()
