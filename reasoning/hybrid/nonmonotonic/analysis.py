"""Whether a theory needs the non-monotonic reasoner. This module is cheap to import."""

from __future__ import annotations

from hornbeam.reasoning.theory import Theory


def nonmonotonic_reason(theory: Theory) -> str | None:
    """One line on why the non-monotonic reasoner is needed, or None if it is not."""
    semantics = theory.settings.semantics
    if semantics in ("stable", "well-founded", "dl+log"):
        return f"the {semantics} semantics was chosen"
    if semantics != "stratified":
        return None
    for rule in theory.rules:
        if rule.kind != "strict":
            shown = theory.display.rule(rule)
            return f"defeasible rules and defeaters take the well-founded semantics: {shown}"
    return "priorities between rules take the well-founded semantics" if theory.priorities else None
