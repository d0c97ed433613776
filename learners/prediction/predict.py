"""`predict`: from rules, given or learned, to the likeliest missing facts or to their ranks."""

from __future__ import annotations

from dataclasses import replace

from hornbeam.learners.arrays import Numbers
from hornbeam.learners.findings import RuleFindings, ScoredRule
from hornbeam.learners.index import Index, Predicate
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.labels import names_in_rules
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.mine import mine
from hornbeam.learners.mining.ontology_checks import OntologyChecks
from hornbeam.learners.mining.score import measure, read_rules
from hornbeam.learners.mining.thresholds import Thresholds
from hornbeam.learners.options import whole_number
from hornbeam.learners.prediction.given import GivenRules
from hornbeam.learners.prediction.held_out import HeldOut, HeldOutRanks
from hornbeam.learners.prediction.learned import LearnedRules
from hornbeam.learners.prediction.ranking import PredictedFacts, Predictor, Ranking
from hornbeam.learners.stopping import share_of, stop_notices
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.terms import IRI

_CLASS_SHARE = 0.3  # of a time limit, for mining the rules that conclude classes


def predict(
    knowledge: BackgroundKnowledge,
    rules: object,
    predicates: object,
    arguments: tuple[object, object],
    limit: int,
) -> PredictedFacts:
    """`rules` are None, `RuleFindings` that have the measures of `mine`, or as for `score`.

    `arguments` are the subject and the object that the facts must have, each perhaps None.
    """
    repository = knowledge.repository
    limit = whole_number("limit", limit, 1)
    fixed = {n: repository.iri(name) for n, name in enumerate(arguments) if name is not None}
    task = _Prediction(knowledge, rules, predicates)
    ranking, notices = None, task.notices
    with repository.lock:
        with knowledge.until_stopped() as stop:
            evaluator, checks = task.prepare()
            given = {n: _number(knowledge, evaluator.index, name) for n, name in fixed.items()}
            ranking = Ranking(evaluator, checks, limit)
            if predictor := task.predictor(evaluator, limit):
                ranking.collect(predictor, task.wanted, given)
            if rules is None and 1 not in given:
                ranking.collect(GivenRules(evaluator, task.class_rules(evaluator.index)), (), given)
        found = ranking.explained(knowledge.display, notices) if ranking else []
        shown = (rule for each in found for rule in (ScoredRule(each.atom, (), {}), *each.rules))
        labels = knowledge.labels(names_in_rules(shown))
    if not found and stop.reason == "finished":
        notices.append(Notice("the rules conclude no such fact that is not known already"))
    notices = [*repository.notices, *notices]
    return PredictedFacts(found, repository.prefixes, notices, stop.reason, labels)


def evaluate(
    knowledge: BackgroundKnowledge,
    rules: object,
    predicates: object,
    held_out: object,
    known: object,
) -> HeldOutRanks:
    """`held_out` and `known` are each a source or a list of them."""
    repository, task = knowledge.repository, _Prediction(knowledge, rules, predicates)
    ranks: dict[Predicate, Numbers] = {}
    with repository.lock:
        with knowledge.until_stopped() as stop:
            evaluator, checks = task.prepare()
            facts = HeldOut(knowledge, evaluator, (held_out, known), task.wanted, task.notices)
            predictor = task.predictor(evaluator, 0) or GivenRules(evaluator, [])
            ranks.update(facts.ranks(predictor, checks))
        labels = knowledge.labels(each.name for each in ranks if isinstance(each.name, IRI))
    notices = [*repository.notices, *task.notices]
    return HeldOutRanks(ranks, repository.prefixes, notices, stop.reason, labels)


class _Prediction:
    """What listing and evaluating share."""

    def __init__(self, knowledge: BackgroundKnowledge, rules: object, predicates: object) -> None:
        self._knowledge = knowledge
        self._rules = rules
        self.wanted = knowledge.iris(predicates)
        self.notices: list[Notice] = []
        is_text = rules is not None and not isinstance(rules, RuleFindings)
        self._unscored = read_rules(knowledge, rules, self.notices) if is_text else []

    def prepare(self) -> tuple[BodyEvaluator, OntologyChecks | None]:
        knowledge = self._knowledge
        index = knowledge.index()
        self.notices += index.notices
        evaluator = BodyEvaluator(knowledge, index, knowledge.budget, self.notices)
        checks = OntologyChecks(knowledge, index, evaluator)
        return evaluator, checks if checks.can_clash else None

    def predictor(self, evaluator: BodyEvaluator, limit: int) -> Predictor | None:
        knowledge, index = self._knowledge, evaluator.index
        if self._rules is None:
            self.notices += knowledge.check_names(self.wanted, "predicate", index)
            if others := [each for each in index.relations if each.arity != 2]:
                names = ", ".join(f"{knowledge.display.term(e.name)}/{e.arity}" for e in others)
                self.notices.append(Notice(f"only binary relations are learned, not {names}"))
            return LearnedRules(evaluator, limit) if len(others) < len(index.relations) else None
        scored = list(self._rules.rules) if isinstance(self._rules, RuleFindings) else []
        scored += measure(knowledge, evaluator, self._unscored, self.notices)
        predictor = GivenRules(evaluator, scored)
        concluded = {each.name for each in predictor.predicates}
        unconcluded = [name for name in self.wanted if name not in concluded]
        self.notices += knowledge.check_names(unconcluded, "predicate", index)
        return predictor

    def class_rules(self, index: Index) -> list[ScoredRule]:
        """Those that `mine` finds, unless their predictions contradict the ontology."""
        heads = [each for each in index.classes if not self.wanted or each in self.wanted]
        if not heads:
            return []
        budget = share_of(self._knowledge.budget, _CLASS_SHARE)
        mined = mine(replace(self._knowledge, budget=budget), Thresholds(), heads)
        self.notices += stop_notices(mined.stopped)
        return [rule for rule in mined.rules if rule.scores.get("consistent", True)]


def _number(knowledge: BackgroundKnowledge, index: Index, name: IRI) -> int:
    number = int(index.terms.encode([name])[0])
    if number < 0:
        raise InputError(f"the sources do not mention {knowledge.display.term(name)}")
    return number
