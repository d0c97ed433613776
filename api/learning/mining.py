"""`mine`, `score` and `predict`."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.interchange.inputs import Text
from hornbeam.interchange.sources.loading import load_sources
from hornbeam.interchange.syntaxes import syntax_of_ending
from hornbeam.learners.scored import ScoredRule
from hornbeam.learners.stopping import Stop
from hornbeam.learning.base import Choices, Learning
from hornbeam.learning.options import several, share, whole_number
from hornbeam.learning.predictions import Predictions
from hornbeam.learning.results import LearnedRule, RuleSet
from hornbeam.model.budget import Budget, Progress
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import TRUE, conjunction
from hornbeam.model.rules import Query, Rule
from hornbeam.model.terms import IRI, Term
from hornbeam.reasoning.repository import Timeout
from hornbeam.reasoning.rules.normalization import normalize
from hornbeam.reasoning.theory import EVERYTHING
from hornbeam.reasoning.vocabulary import Vocabulary, predicates_in

if TYPE_CHECKING:
    from hornbeam.learners.index import Index
    from hornbeam.learners.mining.applying.evaluation import Evaluator
    from hornbeam.learners.mining.applying.vetting import Vetting

MAX_ATOMS = 6
# The share of a time limit that the search may take. The rest is for vetting what it found.
_SEARCH_SHARE = 0.9


class Mining(Learning):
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
        from hornbeam.learners.mining import miner
        from hornbeam.learners.mining.measures import Thresholds

        thresholds = Thresholds(
            whole_number("max_atoms", max_atoms, 2, MAX_ATOMS),
            0 if min_head_size is None else whole_number("min_head_size", min_head_size, 0),
            share("min_head_coverage", min_head_coverage),
            share("min_pca_confidence", min_pca_confidence),
            share("min_confidence", min_confidence),
            1 if min_support is None else whole_number("min_support", min_support, 1),
        )
        wanted, ignored = self._iris(heads), self._iris(ignore)
        budget = self._repository.budget(timeout, progress)
        choices = {"profile": profile, "semantics": semantics}
        found: list[ScoredRule] = []
        notices: list[Notice] = []
        vetting = None
        with self._repository.lock:
            with Stop(budget) as stop:
                index = self._index(budget, choices)
                vocabulary = self._vocabulary(budget, choices)
                notices += index.notices
                notices += self._absent([*wanted, *ignored], "predicate", index, vocabulary)
                if min_head_size is None:
                    size = 1 if wanted else miner.default_head_size(index)
                    thresholds = replace(thresholds, min_head_size=size)
                if min_support is None:
                    least = miner.default_support(thresholds.min_head_size, constants)
                    thresholds = replace(thresholds, min_support=least)
                scope = miner.Scope.of(index, wanted, ignored, classes, constants, thresholds)
                notices += scope.notices(Display(self.prefixes))
                vetting = self._vetting(index, budget, choices)
                remaining = budget.remaining if vetting.can_entail else None
                part = budget if remaining is None else budget.within(_SEARCH_SHARE * remaining)
                with Stop(part) as search:
                    miner.mine(self._evaluator(index, part, choices), scope, found, notices)
                stop.reason = search.reason
                if not found and search.reason == "finished":
                    notices.append(Notice(scope.why_no_rules()))
            found = miner.best_first(found)
            if vetting and stop.reason != "interrupted":
                with Stop(budget) as late:
                    self._vet(found, vetting, budget, notices, keep_entailed)
                stop.reason = late.reason if stop.reason == "finished" else stop.reason
        settings: dict[str, Any] = asdict(thresholds)
        settings |= {"classes": bool(classes), "constants": bool(constants)}
        settings |= {"keep_entailed": bool(keep_entailed)}
        settings |= {k: v for k, v in {"heads": wanted, "ignore": ignored}.items() if v}
        return RuleSet(
            "mine",
            found,
            settings=settings,
            prefixes=self.prefixes,
            notices=[*self.notices, *notices],
            stopped=stop.reason,
        )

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
        budget = self._repository.budget(timeout, progress)
        choices = {"profile": profile, "semantics": semantics}
        scored: list[ScoredRule] = []
        notices: list[Notice] = []
        given = self._read_rules(rules, budget, notices)
        with self._repository.lock, Stop(budget) as stop:
            index = self._index(budget, choices)
            notices += index.notices
            evaluator = self._evaluator(index, budget, choices, notices)
            self._score(given, evaluator, self._vocabulary(budget, choices), scored, notices)
            self._vet(scored, self._vetting(index, budget, choices), budget, notices, True)
        return RuleSet(
            "score",
            scored,
            settings={},
            prefixes=self.prefixes,
            notices=[*self.notices, *notices],
            stopped=stop.reason,
        )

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
        from hornbeam.learners.mining.applying.prediction import Predictor, Ranking

        limit = whole_number("limit", limit, 1)
        wanted = self._iris(predicates)
        fixed = {
            place: self._repository.iri(n)
            for place, n in enumerate((subject, object))
            if n is not None
        }
        budget = self._repository.budget(timeout, progress)
        choices = {"profile": profile, "semantics": semantics}
        notices: list[Notice] = []
        ranking = None
        if rules is None:
            part = budget if budget.remaining is None else budget.within(budget.remaining / 2)
            mined = self.mine(heads=wanted, timeout=part, profile=profile, semantics=semantics)
            rules = mined.filter(lambda rule: rule.scores.get("consistent", True))
            notices += mined.notices
        is_mined = isinstance(rules, RuleSet) and rules.task in ("mine", "score")
        scored = list(rules._rules) if isinstance(rules, RuleSet) and is_mined else []
        given = [] if is_mined else self._read_rules(rules, budget, notices)
        with self._repository.lock:
            with Stop(budget) as stop:
                index = self._index(budget, choices)
                notices += index.notices
                evaluator = self._evaluator(index, budget, choices, notices)
                vocabulary = self._vocabulary(budget, choices)
                self._score(given, evaluator, vocabulary, scored, notices)
                predictor = Predictor(evaluator, scored)
                concluded = {each.name for each in predictor.predicates}
                others = [name for name in wanted if name not in concluded]
                notices += self._absent(others, "predicate", index, vocabulary)
                ranking = Ranking(predictor, limit)
                ranking.collect(wanted, self._individuals(index, fixed))
            found = ranking.explained() if ranking else []
        if not found and stop.reason == "finished":
            notices.append(Notice("the rules conclude no such fact that is not known already"))
        return Predictions(found, self.prefixes, [*self.notices, *notices], stop.reason)

    def _evaluator(
        self,
        index: Index,
        budget: Budget,
        choices: Choices,
        notices: list[Notice] | None = None,
    ) -> Evaluator:
        from hornbeam.learners.mining.applying.evaluation import Evaluator

        def ask(query: Query, budget: Budget) -> Sequence[Sequence[Term | None]]:
            with self._repository.reasoning(budget, **choices) as reasoner:
                solutions = reasoner.answer(query, budget)
            if notices is not None:
                notices.extend(solutions.notices)
            return solutions.rows

        return Evaluator(index, budget, ask)

    def _vetting(self, index: Index, budget: Budget, choices: Choices) -> Vetting:
        from hornbeam.learners.mining.applying.vetting import Vetting

        with self._repository.reasoning(budget, **choices) as reasoner:
            facts = reasoner.consistent_closure(EVERYTHING, budget).facts
            return Vetting(reasoner.theory, facts, self._evaluator(index, budget, choices))

    def _vet(
        self,
        rules: list[ScoredRule],
        vetting: Vetting,
        budget: Budget,
        notices: list[Notice],
        keep_entailed: bool,
    ) -> None:
        """Drops or marks the entailed rules, and marks whether predictions are consistent."""
        if rules and vetting.can_entail:
            budget.report("finding the rules that the ontology entails")
            unfinished = Notice("rules that the ontology entails were not told apart in time")
            notices.append(unfinished)
            entailed = vetting.entailed(rules)
            notices.remove(unfinished)
            if keep_entailed:
                rules[:] = [_marked(r, entailed=n in entailed) for n, r in enumerate(rules)]
            elif entailed:
                rules[:] = [rule for place, rule in enumerate(rules) if place not in entailed]
                notices.append(Notice(f"left out as entailed already: {_count(len(entailed))}"))
        if not rules or not vetting.can_clash:
            return
        verdicts: dict[int, str] = {}
        try:
            vetting.check_consistency(rules, verdicts)
        finally:
            for place, clash in verdicts.items():
                marks = {"consistent": False, "clash": clash} if clash else {"consistent": True}
                rules[place] = _marked(rules[place], **marks)
            if flagged := sum(map(bool, verdicts.values())):
                notices.append(Notice(f"predictions contradict the ontology for {_count(flagged)}"))
            if unchecked := len(rules) - len(verdicts):
                message = f"predictions were not checked for consistency for {_count(unchecked)}"
                notices.append(Notice(f"{message}; `score` checks the ones that you give it"))

    def _score(
        self,
        rules: Sequence[Rule],
        evaluator: Evaluator,
        vocabulary: Vocabulary,
        scored: list[ScoredRule],
        notices: list[Notice],
    ) -> None:
        from hornbeam.learners.mining.applying.scoring import Scorer

        places = {
            name: rule.position
            for rule in reversed(rules)
            for name in predicates_in([rule.head, rule.body])
            if isinstance(name, IRI) and rule.position
        }
        names = predicates_in(part for rule in rules for part in (rule.head, rule.body))
        notices += vocabulary.notices(names, self.prefixes, places)
        scorer = Scorer(evaluator)
        for done, rule in enumerate(rules):
            evaluator.budget.report("scoring rules", done / len(rules))
            scored += scorer.score(rule)

    def _read_rules(self, given: object, budget: Budget, notices: list[Notice]) -> list[Rule]:
        rules: list[Rule] = []
        for each in [given] if isinstance(given, RuleSet | Text) else several(given):
            if isinstance(each, RuleSet):
                rules += each.document.rules
            elif isinstance(each, LearnedRule):
                rules.append(Rule(each._rule.head, conjunction(each._rule.body)))
            else:
                source = Text(each, "rule") if isinstance(each, str) and _is_text(each) else each
                options = replace(self._repository.options, prefixes=self.prefixes)
                with tempfile.TemporaryDirectory() as folder:
                    for read in load_sources([source], options, Path(folder), budget):
                        notices += (
                            *read.notices,
                            *(read.document.notices if read.document else ()),
                        )
                        rules += read.document.rules if read.document else ()
        rules = [rule for rule in rules if rule.body != TRUE]
        if not rules and not isinstance(given, RuleSet):
            raise InputError("no rule was given", hint="a rule looks like p(X, Y) :- q(Y, X).")
        normalize(rules)  # refuses unsafe rules and unknown built-ins
        return rules

    def _individuals(self, index: Index, names: dict[int, IRI]) -> dict[int, int]:
        numbers = index.terms.encode(list(names.values())).tolist()
        for name, number in zip(names.values(), numbers, strict=True):
            if number < 0:
                raise InputError(f"the sources do not mention {Display(self.prefixes).term(name)}")
        return dict(zip(names, numbers, strict=True))


def _is_text(value: str) -> bool:
    """Whether a string holds rules rather than the name of a file."""
    return not os.path.exists(value) and (":-" in value or not syntax_of_ending(value))


def _marked(rule: ScoredRule, **marks: Any) -> ScoredRule:
    return rule._replace(scores={**rule.scores, **marks})


def _count(rules: int) -> str:
    return f"{rules:,} rule{'s' * (rules != 1)}"
