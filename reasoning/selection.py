"""Picks the reasoner for a theory."""

from __future__ import annotations

from hornbeam.reasoning.goal_directed.analysis import is_needed
from hornbeam.reasoning.horn.reasoner import HornReasoner
from hornbeam.reasoning.theory import Reasoner, Theory


def select_reasoner(theory: Theory) -> Reasoner:
    if is_needed(theory):
        from hornbeam.reasoning.goal_directed.reasoner import GoalDirectedReasoner

        return GoalDirectedReasoner(theory)
    return HornReasoner(theory)
