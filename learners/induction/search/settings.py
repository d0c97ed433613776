"""The language bias and the search settings of `learn`, checked when they are made."""

from __future__ import annotations

from dataclasses import dataclass

from hornbeam.learners.options import whole_number

MAX_DEPTH = 8
MAX_RULES = 100
MAX_EFFORT = 1_000


@dataclass
class LanguageBias:
    """What rules may say. `max_depth` is the most atoms in a chain that starts at the head.

    A `class_expression` has no joins and no comparisons of two variables.
    """

    max_depth: int = 4
    constants: bool = True
    thresholds: bool = True
    counts: bool = True
    negation: bool = False
    helpers: bool = True
    class_expression: bool = False

    def __post_init__(self) -> None:
        self.max_depth = whole_number("max_depth", self.max_depth, 1, MAX_DEPTH)
        self.constants, self.thresholds = bool(self.constants), bool(self.thresholds)
        self.counts, self.negation = bool(self.counts), bool(self.negation)
        self.helpers, self.class_expression = bool(self.helpers), bool(self.class_expression)


@dataclass
class InductionSettings:
    bias: LanguageBias
    recursion: bool
    max_rules: int
    effort: int
    seed: int
    folds: int | None

    def __post_init__(self) -> None:
        self.recursion = bool(self.recursion) and not self.bias.class_expression
        self.max_rules = whole_number("max_rules", self.max_rules, 1, MAX_RULES)
        self.effort = whole_number("effort", self.effort, 1, MAX_EFFORT)
        self.seed = whole_number("seed", self.seed, 0)
        self.folds = None if self.folds is None else whole_number("folds", self.folds, 2)
