"""One learning task from start to end, which can report whenever it is cut short."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, rows_among
from hornbeam.learners.index import Index, Predicate
from hornbeam.learners.induction.advice import advice
from hornbeam.learners.induction.assessment import Confusion, coverage, covered_by_any
from hornbeam.learners.induction.folds import implying
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import Body
from hornbeam.learners.induction.leaks import find_leaks
from hornbeam.learners.induction.negatives import NegativeSampler
from hornbeam.learners.induction.search.learner import (
    MOST_EXAMPLES,
    DefinitionSearch,
    Examples,
    sample,
)
from hornbeam.learners.induction.search.selection import DescriptionLength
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
_CHANCE = (
    "the rules may be no better than chance: a search of this size finds as much in so few or such"
    " noisy examples; --folds measures it"
)
_UNLABELLED = (
    "the rules also conclude what is not among the positives; that counts as negative below, but"
    " is right if the positives are only some of the true cases"
)


def hidden_names(index: Index, target: IRI, ignored: Iterable[IRI]) -> set[Term]:
    """What rules may not use: what implies the target, the ignored, and their equivalents."""
    found: set[Term] = {
        each.name for n in (1, 2) for each, _ in implying(index, Predicate(target, n))
    }
    for name in ignored:
        found.update(index.taxonomy.equivalents(name))
        found.update(each for each, _ in index.roles.equivalents((name, False)))
    return found


class LearningTask:
    """Without `negatives`, it generates them. `notify` is called with each notice as it arises.

    With `is_sample`, the positives may be only some of the true cases.
    """

    def __init__(
        self,
        facts: BackgroundFacts,
        target: Predicate,
        positives: Ids,
        negatives: Ids | None,
        is_sample: bool,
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
        self.examples = Examples(positives, facts.sorted_by_name(negatives), is_sample)
        # The finished search whose rules are the best, and any that is still running.
        self._best: DefinitionSearch | None = None
        self._running: DefinitionSearch | None = None
        # The examples that gave those rules, without the negatives that were mined afterwards.
        self.training_examples = self.examples
        self._unlabelled = 0

    def learn(self, budget: Budget) -> None:
        if not len(self.examples.negatives):
            return
        self._warn_of_leaks(budget)
        if self._generator:
            self._best = self._mine_negatives(self._generator, budget)
        else:
            self._best = self._widen_window(budget)
        if self._unlabelled and self.examples.is_sample:
            self._notify(Notice(_UNLABELLED))
        for message in advice(self._best, self._display, replace(budget, progress=None)):
            self._notify(Notice(message))

    def result(self, is_finished: bool) -> tuple[list[Body], Mask]:
        """The bodies with the examples that each covers, those with most positives first."""
        labels = self.examples.labels
        # A search that was cut short early may have less to show than the one before it.
        tried = [(s.bodies, self._coverage(s.bodies)) for s in (self._best, self._running) if s]
        bodies, covered = max(
            tried or [([], self._coverage([]))],
            key=lambda each: Confusion.of(covered_by_any(each[1]), labels).measures["f1"],
        )
        fit = Confusion.of(covered_by_any(covered), labels)
        if fit.evidence <= 0:
            bodies, covered = [], covered[:0]
            if is_finished:
                self._notify(Notice(self._why_no_rules()))
        elif is_finished and self._best and not fit.beats_chance(self._best.cost):
            self._notify(Notice(_CHANCE))
        order = np.argsort(-np.count_nonzero(covered & labels, axis=1), kind="stable")
        return [bodies[place] for place in order], covered[order]

    def _search(self, examples: Examples, budget: Budget) -> DefinitionSearch:
        search = DefinitionSearch(self._facts, self._target, examples, self._settings, budget)
        self._running = search
        search.run()
        self._running = None
        return search

    def _widen_window(self, budget: Budget) -> DefinitionSearch:
        """Windowing, as in ID3: a sample has few of the negatives that resemble a rare class."""
        examples, random = self.examples, np.random.default_rng(self._settings.seed)
        objective, shortest = DescriptionLength.of(examples.labels), np.inf
        best = search = self._search(examples, budget)
        if not len(examples.positives) < MOST_EXAMPLES < len(examples.negatives):
            return best
        for done in itertools.count():
            covered, seen = covered_by_any(self._coverage(search.bodies)), search.examples.negatives
            fit = Confusion.of(covered, examples.labels)
            length = float(objective.length(fit.true_positives, fit.false_positives, search.cost))
            if length >= shortest:
                break
            self._best, best, shortest = search, search, length
            wrong = examples.rows[covered & ~examples.labels]
            if done == _MOST_MINING_ROUNDS or rows_among(wrong, seen).all():
                break
            wrong = sample(wrong, MOST_EXAMPLES // 2, random)
            others = sample(seen[~rows_among(seen, wrong)], MOST_EXAMPLES - len(wrong), random)
            window = replace(examples, negatives=np.concatenate([wrong, others]))
            search = self._search(window, budget)
        return best

    def _mine_negatives(self, generator: NegativeSampler, budget: Budget) -> DefinitionSearch:
        """A mined negative may be true, so the last search is not always the best."""
        shortest = np.inf
        for done in itertools.count():
            search, examples = self._search(self.examples, budget), self.examples
            fit = Confusion.of(covered_by_any(self._coverage(search.bodies)), examples.labels)
            concluded = generator.conclusions(search.bodies)
            length = generator.length(concluded, fit.true_positives) + search.cost
            is_better = length < shortest
            if is_better or not examples.is_sample:
                self._best, self.training_examples, shortest = search, examples, length
                self._unlabelled = len(concluded.others)
            wrong = generator.counterexamples(concluded, examples.negatives)
            is_noisy = done and fit.measures["f1"] < _NEARLY_EXACT
            is_settled = is_noisy and not (is_better and examples.is_sample)
            if is_settled or done == _MOST_MINING_ROUNDS or not len(wrong):
                break
            self.examples = replace(examples, negatives=np.concatenate([examples.negatives, wrong]))
        return self._best or search

    def _coverage(self, bodies: list[Body]) -> Mask:
        return coverage(self._facts, self._target, bodies, self.examples.rows, self._known)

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
