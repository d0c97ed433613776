"""`predict`: from rules, given or mined, to the likeliest missing facts."""

from __future__ import annotations

from dataclasses import replace

from hornbeam.learners.findings import PredictedFacts, RuleFindings
from hornbeam.learners.index import Index
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.mine import mine
from hornbeam.learners.mining.score import measure, read_rules
from hornbeam.learners.mining.thresholds import Thresholds
from hornbeam.learners.options import whole_number
from hornbeam.learners.prediction.ranking import Predictor, Ranking
from hornbeam.learners.stopping import share_of, stop_notices
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.terms import IRI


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
    repository, budget = knowledge.repository, knowledge.budget
    limit = whole_number("limit", limit, 1)
    wanted = knowledge.iris(predicates)
    fixed = {n: repository.iri(name) for n, name in enumerate(arguments) if name is not None}
    notices: list[Notice] = []
    if rules is None:
        mined = mine(replace(knowledge, budget=share_of(budget, 0.5)), Thresholds(), wanted)
        notices += (*mined.notices, *stop_notices(mined.stopped))
        rules = replace(mined, rules=[r for r in mined.rules if r.scores.get("consistent", True)])
    scored = list(rules.rules) if isinstance(rules, RuleFindings) else []
    unscored = [] if isinstance(rules, RuleFindings) else read_rules(knowledge, rules, notices)
    ranking = None
    with repository.lock:
        with knowledge.until_stopped() as stop:
            index = knowledge.index()
            notices += index.notices
            evaluator = BodyEvaluator(knowledge, index, budget, notices)
            scored += measure(knowledge, evaluator, unscored, notices)
            predictor = Predictor(evaluator, scored)
            concluded = {each.name for each in predictor.predicates}
            others = [name for name in wanted if name not in concluded]
            notices += knowledge.check_names(others, "predicate", index)
            ranking = Ranking(predictor, limit)
            ranking.collect(wanted, {n: _number(knowledge, index, v) for n, v in fixed.items()})
        found = ranking.explained() if ranking else []
    if not found and stop.reason == "finished":
        notices.append(Notice("the rules conclude no such fact that is not known already"))
    return PredictedFacts(found, repository.prefixes, [*repository.notices, *notices], stop.reason)


def _number(knowledge: BackgroundKnowledge, index: Index, name: IRI) -> int:
    number = int(index.terms.encode([name])[0])
    if number < 0:
        raise InputError(f"the sources do not mention {knowledge.display.term(name)}")
    return number
