"""The knowledge base: data, ontology and rules, loaded together."""

from __future__ import annotations

from hornbeam.learning import Learning
from hornbeam.questions.checking import Checking
from hornbeam.questions.entailment import Entailment
from hornbeam.questions.explaining import Explaining
from hornbeam.questions.materializing import Materializing
from hornbeam.questions.models import Modelling
from hornbeam.questions.ontology import Classifying
from hornbeam.reasoning.repository import Repository


class KnowledgeBase(
    Modelling,
    Materializing,
    Checking,
    Classifying,
    Entailment,
    Explaining,
    Learning,
):
    """Make one with `load`. It reasons when a question first needs it, and keeps the result."""


def repository_of(knowledge_base: KnowledgeBase) -> Repository:
    """For the commands and the service, which need more than the public methods."""
    return knowledge_base._repository
