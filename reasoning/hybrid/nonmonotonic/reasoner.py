"""Tells which theories this package reasons about. It is cheap to import."""

from __future__ import annotations

from hornbeam.reasoning.theory import Reasoner, Theory


def is_nonmonotonic(theory: Theory) -> bool:
    """Defeasible rules under the default semantics count too: they are read as well-founded."""
    semantics = theory.settings.semantics
    if semantics == "stratified":
        return bool(theory.priorities) or any(rule.kind != "strict" for rule in theory.rules)
    return semantics in ("stable", "well-founded", "dl+log")


def nonmonotonic_reasoner(theory: Theory) -> Reasoner:
    from hornbeam.reasoning.hybrid.nonmonotonic.semantics import NonmonotonicReasoner

    return NonmonotonicReasoner(theory)
