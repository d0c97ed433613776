"""The knowledge base: data, ontology and rules, loaded together."""

from __future__ import annotations

from hornbeam.checking import Checking
from hornbeam.entailment import Entailment
from hornbeam.explaining import Explaining
from hornbeam.learning.discovery import Discovering
from hornbeam.learning.examples import LearningFromExamples
from hornbeam.learning.mining import Mining
from hornbeam.materializing import Materializing
from hornbeam.models import Modelling
from hornbeam.ontology import Classifying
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
