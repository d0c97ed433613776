"""Which reasoner will run for a theory, and why. `check --static` prints this.

Each reasoner but the Horn one is imported when it is needed.
"""

from __future__ import annotations

from enum import Enum

from hornbeam.model.errors import Notice
from hornbeam.model.records import record
from hornbeam.reasoning.datalog.horn.coverage import may_exceed_rl
from hornbeam.reasoning.datalog.horn.reasoner import HornReasoner
from hornbeam.reasoning.datalog.top_down.analysis import top_down_reason
from hornbeam.reasoning.hybrid.nonmonotonic.analysis import nonmonotonic_reason
from hornbeam.reasoning.theory import Reasoner, Theory


class Evaluation(Enum):
    BOTTOM_UP = "bottom-up, semi-naive"
    TOP_DOWN = "top-down, with tabling"
    NONMONOTONIC = "grounding, then solving"
    FIRST_ORDER = "rewriting into axioms and DL-safe rules"


@record
class ReasoningPlan:
    theory: Theory
    evaluation: Evaluation
    reason: str

    @property
    def uses_owl_dl(self) -> bool:
        return self.theory.settings.profile in ("auto", "dl")

    def reasoner(self) -> Reasoner:
        if self.evaluation is Evaluation.NONMONOTONIC:
            from hornbeam.reasoning.hybrid.nonmonotonic.semantics import NonmonotonicReasoner

            return NonmonotonicReasoner(self.theory, reasoner_for)
        if self.evaluation is Evaluation.FIRST_ORDER:
            from hornbeam.reasoning.hybrid.first_order.reasoner import FirstOrderReasoner

            return FirstOrderReasoner(self.theory, reasoner_for)
        horn: Reasoner = HornReasoner(self.theory)
        if self.evaluation is Evaluation.TOP_DOWN:
            from hornbeam.reasoning.datalog.top_down.reasoner import GoalDirectedReasoner

            horn = GoalDirectedReasoner(self.theory)
        if not self.uses_owl_dl:
            return horn
        from hornbeam.reasoning.owl.dl.reasoner import DLReasoner

        return DLReasoner(self.theory, horn)

    def lines(self) -> list[str]:
        return [f"  rules: {self.evaluation.value} ({self.reason})"]


def plan_for(theory: Theory) -> ReasoningPlan:
    if reason := nonmonotonic_reason(theory):
        return ReasoningPlan(theory, Evaluation.NONMONOTONIC, reason)
    if theory.settings.semantics == "first-order":
        return ReasoningPlan(theory, Evaluation.FIRST_ORDER, "the semantics is first-order")
    if reason := top_down_reason(theory):
        return ReasoningPlan(theory, Evaluation.TOP_DOWN, reason)
    return ReasoningPlan(theory, Evaluation.BOTTOM_UP, "no rule needs more")


def reasoner_for(theory: Theory) -> Reasoner:
    return plan_for(theory).reasoner()


def profile_notices(theory: Theory) -> tuple[Notice, ...]:
    """What the profiles rl and rdfs leave unused. Under auto and dl, the reasoner tells."""
    profile = theory.settings.profile
    if profile not in ("rl", "rdfs") or (profile == "rl" and not may_exceed_rl(theory.assertions)):
        return ()
    from hornbeam.reasoning.owl.dl.notices import unused_axiom_notices

    return unused_axiom_notices(theory)
