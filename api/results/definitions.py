"""The result of `learn`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

from hornbeam.learners.findings import ScoredRule
from hornbeam.results.rule_sets import RuleSet


class Definition(RuleSet):
    """The rules for one target. `statistics` tell how they do together."""

    def __str__(self) -> str:
        figures: dict[str, Any] = self.statistics
        lines = [super().__str__()]
        if len(self) and "f1" in figures:
            lines.append(
                "together: {true_positives:,} of {positives:,} positives, {false_positives:,} of"
                " {negatives:,} negatives; F1 {f1:.3f}, accuracy {accuracy:.3f}".format(**figures)
            )
        if "cross_validation" in figures:
            lines.append(
                "{folds}-fold cross-validation: F1 {f1:.3f}, accuracy {accuracy:.3f};"
                " always positive: F1 {baseline_f1:.3f}, accuracy {baseline_accuracy:.3f}".format(
                    **figures["cross_validation"]
                )
            )
        return "\n".join(lines)

    def _with(self, rules: Sequence[ScoredRule]) -> Self:
        part = super()._with(rules)
        part.statistics = self.statistics if len(rules) == len(self) else {}
        return part
