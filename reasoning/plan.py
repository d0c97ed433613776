"""Which reasoner will run for a theory, and why. `check --static` prints this.

Each reasoner but the Horn one is imported when it is needed.
"""

from __future__ import annotations

from enum import Enum

from hornbeam.model.errors import Notice
from hornbeam.model.records import record
from hornbeam.reasoning.datalog.bottom_up import HornReasoner
from hornbeam.reasoning.datalog.horn.coverage import may_exceed_rl
from hornbeam.reasoning.datalog.horn.fixpoint import first_engine
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.datalog.top_down.analysis import top_down_reason
from hornbeam.reasoning.hybrid.nonmonotonic.analysis import nonmonotonic_reason
from hornbeam.reasoning.theory import Theory


class Evaluation(Enum):
    BOTTOM_UP = "bottom-up, semi-naive"
    TOP_DOWN = "top-down, with tabling"
    NONMONOTONIC = "grounding, then solving"
    FIRST_ORDER = "rewriting into axioms and DL-safe rules"


_PROFILE_METHODS = {"none": "not used", "rdfs": "RDFS rules", "rl": "OWL 2 RL rules"}
_ENGINES = {
    Evaluation.TOP_DOWN: "tabling, after the Horn engines have run the rules that do not need it",
    Evaluation.NONMONOTONIC: "the Horn engines ground; clingo finds answer sets",
    Evaluation.FIRST_ORDER: "the Horn engines for the bounds; clingo and HermiT for the gap",
}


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
            from hornbeam.reasoning.hybrid.nonmonotonic.reasoner import NonmonotonicReasoner

            return NonmonotonicReasoner(self.theory, reasoner_for)
        if self.evaluation is Evaluation.FIRST_ORDER:
            from hornbeam.reasoning.hybrid.first_order.reasoner import FirstOrderReasoner

            return FirstOrderReasoner(self.theory, reasoner_for)
        horn: Reasoner = HornReasoner(self.theory)
        if self.evaluation is Evaluation.TOP_DOWN:
            from hornbeam.reasoning.datalog.top_down.reasoner import TopDownReasoner

            horn = TopDownReasoner(self.theory)
        if not self.uses_owl_dl:
            return horn
        from hornbeam.reasoning.owl.dl.reasoner import DLReasoner

        return DLReasoner(self.theory, horn)

    def lines(self) -> list[str]:
        """The plan in words. It derives nothing."""
        lines = [
            f"plan for the {self.theory.settings.semantics} semantics:",
            f"  rules: {self.evaluation.value} ({self.reason})",
            f"  ontology: {self._ontology_method()}",
        ]
        return [*lines, f"  engine: {self._engine()}"]

    def _ontology_method(self) -> str:
        if not self.uses_owl_dl:
            profile = self.theory.settings.profile
            return f"{_PROFILE_METHODS[profile]} (the profile is {profile})"
        from hornbeam.reasoning.owl.dl.reasoner import DLReasoner

        return DLReasoner(self.theory).method()

    def _engine(self) -> str:
        if self.evaluation is not Evaluation.BOTTOM_UP:
            return _ENGINES[self.evaluation]
        theory, settings = self.theory, self.theory.settings
        facts = theory.assertions.fact_set()
        choice = first_engine(facts, theory.clauses, settings.horn_profile, settings.engine)
        return f"{choice.engine} ({choice.reason})"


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
