"""The methods of a knowledge base that learn and apply rules."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from hornbeam.core import Core
from hornbeam.model.budget import Progress
from hornbeam.model.errors import Notice
from hornbeam.reasoning.repository import Timeout
from hornbeam.results.patterns import Observations, Patterns
from hornbeam.results.predictions import Predictions
from hornbeam.results.rule_sets import Definition, RuleSet, rules_to_apply, rules_to_score

if TYPE_CHECKING:
    from hornbeam.learners.knowledge import BackgroundKnowledge


class Learning(Core):
    def discover(
        self,
        reference: object,
        *,
        predicates: object = None,
        concepts: object = None,
        min_support: float | Sequence[float] | None = None,
        max_depth: int | None = None,
        inverse: bool = False,
        joins: bool = False,
        min_confidence: float | None = None,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> Patterns:
        """The patterns that are frequent among the members of the reference class.

        `min_support` has a threshold for each level of the taxonomy below the `concepts`.
        `inverse` also follows predicates backwards, and `joins` allows atoms between variables
        that a pattern already has. With `min_confidence`, association rules are derived too.
        """
        from hornbeam.learners.patterns.discover import DeclaredBias, discover

        knowledge = self._background(profile, semantics, timeout, progress)
        bias = DeclaredBias(reference, predicates, concepts, max_depth, inverse, joins)
        return Patterns(discover(knowledge, bias, min_support, min_confidence))

    def saturate(
        self,
        reference: object,
        *,
        predicates: object = None,
        concepts: object = None,
        level: int = 1,
        min_support: float | Sequence[float] | None = None,
        max_depth: int | None = None,
        inverse: bool = False,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> Observations:
        """The facts that patterns about the reference class can see, with those of one level.

        A membership of the class C is written `c_C(a)`. With `min_support`, the frequent patterns
        of that level follow, in the same terms.
        """
        from hornbeam.learners.patterns.discover import DeclaredBias, saturate

        knowledge = self._background(profile, semantics, timeout, progress)
        bias = DeclaredBias(reference, predicates, concepts, max_depth, inverse)
        return Observations(*saturate(knowledge, bias, level, min_support))

    def learn(
        self,
        target: object,
        pos: object = None,
        neg: object = None,
        *,
        ignore: object = None,
        max_depth: int = 4,
        max_rules: int = 12,
        constants: bool = True,
        thresholds: bool = True,
        counts: bool = True,
        negation: bool = False,
        recursion: bool = True,
        folds: int | None = None,
        effort: int = 1,
        seed: int = 0,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
        on_notice: Callable[[Notice], None] | None = None,
    ) -> Definition:
        """Rules that conclude a class or a property, and tell its examples apart.

        `pos` and `neg` are files, or lists of names or of pairs. Without `pos`, the target's known
        facts serve; without `neg`, negatives are generated. `folds` asks for cross-validation.
        `on_notice` hears of unusable examples and leaked labels before the search starts.
        """
        from hornbeam.learners.induction.learn import learn
        from hornbeam.learners.induction.search.settings import InductionSettings, LanguageBias

        knowledge = self._background(profile, semantics, timeout, progress)
        bias = LanguageBias(max_depth, constants, thresholds, counts, negation)
        settings = InductionSettings(bias, recursion, max_rules, effort, seed, folds)
        return Definition(learn(knowledge, target, pos, neg, ignore, settings, on_notice))

    def mine(
        self,
        *,
        max_atoms: int = 3,
        min_head_size: int | None = None,
        min_head_coverage: float = 0.01,
        min_pca_confidence: float = 0.1,
        min_confidence: float = 0.0,
        min_support: int | None = None,
        heads: object = None,
        ignore: object = None,
        classes: bool = True,
        constants: bool = False,
        keep_entailed: bool = False,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> RuleSet:
        """The Horn rules that hold in the saturated facts, by falling PCA confidence.

        `max_atoms` counts the head. `heads` names the properties and classes to conclude, and
        `ignore` those to leave out altogether. `classes` and `constants` allow such atoms.
        """
        from hornbeam.learners.mining.mine import mine
        from hornbeam.learners.mining.thresholds import Thresholds

        knowledge = self._background(profile, semantics, timeout, progress)
        least = min_head_size, min_head_coverage, min_pca_confidence, min_confidence, min_support
        limits = Thresholds(max_atoms, *least)
        return RuleSet(mine(knowledge, limits, heads, ignore, classes, constants, keep_entailed))

    def score(
        self,
        rules: object,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> RuleSet:
        """The measures of `mine` for rules that are not part of the knowledge base.

        `rules` is their text, a file, a learner's result, or a list of those.
        """
        from hornbeam.learners.mining.score import score

        knowledge = self._background(profile, semantics, timeout, progress)
        return RuleSet(score(knowledge, rules_to_score(rules)))

    def predict(
        self,
        rules: object = None,
        *,
        predicates: object = None,
        subject: object = None,
        object: object = None,
        limit: int = 100,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> Predictions:
        """The likeliest facts that the rules conclude and the knowledge base does not entail.

        `rules` are as for `score`; by default they are mined first. `predicates`, `subject` and
        `object` narrow the facts down.
        """
        from hornbeam.learners.prediction.predict import predict

        knowledge = self._background(profile, semantics, timeout, progress)
        found = predict(knowledge, rules_to_apply(rules), predicates, (subject, object), limit)
        return Predictions(found)

    def _background(
        self,
        profile: str | None,
        semantics: str | None,
        timeout: Timeout,
        progress: Progress | None,
    ) -> BackgroundKnowledge:
        from hornbeam.learners.knowledge import BackgroundKnowledge

        budget = self._repository.budget(timeout, progress)
        return BackgroundKnowledge(self._repository, budget, profile, semantics)
