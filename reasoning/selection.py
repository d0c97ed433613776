"""Picks the reasoner for a theory."""

from __future__ import annotations

from hornbeam.reasoning.horn.reasoner import HornReasoner
from hornbeam.reasoning.theory import Reasoner, Theory


def select_reasoner(theory: Theory) -> Reasoner:
    return HornReasoner(theory)
