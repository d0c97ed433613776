"""Picks the reasoner for a theory. Each but the Horn one is imported when it is needed."""

from __future__ import annotations

from hornbeam.model.errors import Notice
from hornbeam.reasoning.datalog.horn.coverage import may_exceed_rl
from hornbeam.reasoning.datalog.horn.reasoner import HornReasoner
from hornbeam.reasoning.datalog.top_down.analysis import is_needed
from hornbeam.reasoning.hybrid.nonmonotonic.reasoner import is_nonmonotonic, nonmonotonic_reasoner
from hornbeam.reasoning.theory import Reasoner, Theory


def select_reasoner(theory: Theory) -> Reasoner:
    if is_nonmonotonic(theory):
        return nonmonotonic_reasoner(theory)
    if theory.settings.semantics == "first-order":
        from hornbeam.reasoning.hybrid.first_order.reasoner import FirstOrderReasoner

        return FirstOrderReasoner(theory)
    horn = _horn_reasoner(theory)
    if theory.settings.profile in ("auto", "dl"):
        from hornbeam.reasoning.owl.dl.reasoner import DLReasoner

        return DLReasoner(theory, horn)
    return horn


def profile_notices(theory: Theory) -> tuple[Notice, ...]:
    """What the profiles rl and rdfs leave unused. Under auto and dl, the reasoner tells."""
    profile = theory.settings.profile
    if profile not in ("rl", "rdfs") or (profile == "rl" and not may_exceed_rl(theory.assertions)):
        return ()
    from hornbeam.reasoning.owl.dl.notices import unused_axiom_notices

    return unused_axiom_notices(theory)


def _horn_reasoner(theory: Theory) -> Reasoner:
    if is_needed(theory):
        from hornbeam.reasoning.datalog.top_down.reasoner import GoalDirectedReasoner

        return GoalDirectedReasoner(theory)
    return HornReasoner(theory)
