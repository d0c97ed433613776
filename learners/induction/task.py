"""One learning task from start to end, which can report whenever it is cut short."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import asdict

import numpy as np

from hornbeam.learners.arrays import Ids, Mask
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Index, Predicate
from hornbeam.learners.induction.assessment import Confusion, coverage, covered_by_any, held_out
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.formulas import as_formulas
from hornbeam.learners.induction.hypotheses.language import Body
from hornbeam.learners.induction.leaks import find_leaks
from hornbeam.learners.induction.negatives import NegativeSampler
from hornbeam.learners.induction.search.learner import DefinitionSearch, Examples
from hornbeam.learners.induction.search.settings import InductionSettings
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.terms import IRI, Term

# Hard negative mining: how often the search restarts with its false positives as new negatives.
_MOST_MINING_ROUNDS = 4
# Below this F1 there will always be wrong conclusions, and one round is enough.
_NEARLY_EXACT = 0.95
_MOST_LEAKS_NAMED = 5
# On random labels, the information gain of rules stays below about this share of their cost.
_CHANCE_SHARE = 0.75
_CHANCE = (
    "the rules may be no better than chance: a search of this size finds as much in so few or such"
    " noisy examples; --folds measures it"
)


def hidden_names(index: Index, target: IRI, ignored: Iterable[IRI]) -> set[Term]:
    """What rules may not use: what implies the target, the ignored, and their equivalents."""
    found: set[Term] = {target}
    found.update(each for each in index.classes if target in index.taxonomy.subsumers(each))
    for name in (each.name for each in index.relations if isinstance(each.name, IRI)):
        if any(each == target for each, _ in index.roles.implied((name, False))):
            found.add(name)
    for name in ignored:
        found.update(index.taxonomy.equivalents(name))
        found.update(each for each, _ in index.roles.equivalents((name, False)))
    return found


class LearningTask:
    """Without `negatives`, it generates them. `notify` is called with each notice as it arises."""

    def __init__(
        self,
        facts: BackgroundFacts,
        target: Predicate,
        positives: Ids,
        negatives: Ids | None,
        settings: InductionSettings,
        display: Display,
        notify: Callable[[Notice], None],
    ) -> None:
        self._facts = facts
        self._target = target
        self._settings = settings
        self._display = display
        self._notify = notify
        self._known = facts.index.relation(target).rows
        self._generator: NegativeSampler | None = None
        positives = facts.sorted_by_name(positives)
        if negatives is None:
            self._generator = NegativeSampler(facts, target, positives, self._known, settings.seed)
            negatives = self._generator.first() if facts.relations else positives[:0]
        self.examples = Examples(positives, facts.sorted_by_name(negatives))
        self._learners: list[DefinitionSearch] = []
        self._folds: list[tuple[Mask, Mask]] = []

    def learn(self, budget: Budget) -> None:
        if not len(self.examples.negatives):
            return
        self._warn_of_leaks(budget)
        for done in range(_MOST_MINING_ROUNDS + 1):
            learner = DefinitionSearch(
                self._facts, self._target, self.examples, self._settings, budget
            )
            self._learners.append(learner)
            learner.run()
            if not self._generator or done == _MOST_MINING_ROUNDS:
                return
            positives, negatives = self.examples.positives, self.examples.negatives
            covered = covered_by_any(self._coverage(learner.bodies))
            if done and Confusion.of(covered, self.examples.labels).measures["f1"] < _NEARLY_EXACT:
                return
            wrong = self._generator.counterexamples(learner.bodies, negatives)
            if not len(wrong):
                return
            self.examples = Examples(positives, np.concatenate([negatives, wrong]))

    def cross_validate(self, folds: int, budget: Budget) -> None:
        most = min(len(self.examples.positives), len(self.examples.negatives))
        if most < folds:
            message = f"cross-validation needs {folds} examples of each label, and there are {most}"
            self._notify(Notice(message, incomplete=True))
            return
        try:
            arguments = self._facts, self._target, self.examples, self._settings, folds, budget
            for fold in held_out(*arguments):
                self._folds.append(fold)
        finally:
            if len(self._folds) < folds:
                self._notify(Notice(f"cross-validation did {len(self._folds)} of {folds} folds"))

    def report(self, is_finished: bool) -> tuple[list[ScoredRule], dict[str, object]]:
        """The rules, those that cover most first, and figures about them all."""
        labels = self.examples.labels
        # A search that was cut short early may have less to show than the one before it.
        latest = self._learners[-1 if is_finished else -2 :][::-1]
        tried = [(each.bodies, self._coverage(each.bodies)) for each in latest]
        bodies, covered = max(
            tried or [([], self._coverage([]))],
            key=lambda each: Confusion.of(covered_by_any(each[1]), labels).measures["f1"],
        )
        evidence = Confusion.of(covered_by_any(covered), labels).evidence
        if evidence <= 0:
            bodies, covered = [], covered[:0]
            if is_finished:
                self._notify(Notice(self._why_no_rules()))
        elif is_finished and evidence < _CHANCE_SHARE * latest[0].cost:
            self._notify(Notice(_CHANCE))
        rules = list(map(self._scored, bodies, covered))
        rules.sort(key=lambda rule: -int(rule.scores["positives"]))
        whole = Confusion.of(covered_by_any(covered), labels)
        statistics: dict[str, object] = {**asdict(whole), **whole.measures}
        if self._folds:
            statistics["cross_validation"] = _pooled(self._folds)
        return rules, statistics

    def _coverage(self, bodies: list[Body]) -> Mask:
        return coverage(self._facts, self._target, bodies, self.examples.rows, self._known)

    def _scored(self, body: Body, covered: Mask) -> ScoredRule:
        counts = Confusion.of(covered, self.examples.labels)
        scores = {"positives": counts.true_positives, "negatives": counts.false_positives}
        shares = {name: counts.measures[name] for name in ("precision", "recall")}
        return ScoredRule(
            *as_formulas(self._target, body, self._facts.index.terms), scores | shares
        )

    def _warn_of_leaks(self, budget: Budget) -> None:
        examples = self.examples.sampled(self._settings.seed)
        leaks = sorted(find_leaks(self._facts, examples, budget).items(), key=lambda e: -e[1])
        for predicate, right in leaks[:_MOST_LEAKS_NAMED]:
            name = self._display.term(predicate.name)
            kind = "class" if predicate.is_class else "property"
            self._notify(
                Notice(
                    f"the {kind} {name} may give the label away: alone it tells {right:,} of"
                    f" {len(examples.labels):,} examples apart; if so, leave it out with --ignore"
                )
            )
        if len(leaks) > _MOST_LEAKS_NAMED:
            self._notify(Notice(f"and so may {len(leaks) - _MOST_LEAKS_NAMED} more"))

    def _why_no_rules(self) -> str:
        columns = self.examples.positives.T
        if not any(self._facts.roles_of(c) or len(self._facts.concepts_of(c)[0]) for c in columns):
            return "no rule was found: no class or property in use says anything of the positives"
        if not len(self.examples.negatives):
            return "no rule was found: all that could be a negative example is a positive one"
        options = "" if self._settings.bias.negation else "--negation, or "
        return (
            "no rule was found: nothing that was tried holds more often of the positive examples"
            f" than of the negative ones; try {options}a larger --max-depth or --effort"
        )


def _pooled(folds: Iterable[tuple[Mask, Mask]]) -> dict[str, float]:
    predicted, labels = zip(*folds, strict=True)
    counts = Confusion.of(np.concatenate(predicted), np.concatenate(labels))
    baseline = {f"baseline_{name}": counts.baseline.measures[name] for name in ("f1", "accuracy")}
    return {"folds": len(labels), **counts.measures, **baseline}
