"""The knowledge base: data, ontology and rules, loaded together."""

from __future__ import annotations

from typing import Any, Self

from hornbeam.checking import Checking
from hornbeam.core import Timeout
from hornbeam.entailment import Entailment
from hornbeam.explaining import Explaining
from hornbeam.interchange.options import LoadOptions
from hornbeam.learning.discovery import Discovering
from hornbeam.learning.examples import LearningFromExamples
from hornbeam.learning.mining import Mining
from hornbeam.materializing import Materializing
from hornbeam.model.budget import Progress
from hornbeam.models import Modelling
from hornbeam.ontology import Classifying
from hornbeam.reasoning.settings import Settings
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Database
from hornbeam.updating import Updating


class KnowledgeBase(
    Modelling,
    Materializing,
    Checking,
    Classifying,
    Entailment,
    Explaining,
    Updating,
    Discovering,
    Mining,
    LearningFromExamples,
):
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
        knowledge_base.add(*sources)
        return knowledge_base
