"""`learn`: from the user's target and examples to a learning task, and on to the findings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from hornbeam.interchange.examples import Example
from hornbeam.learners.arrays import Ids
from hornbeam.learners.findings import RuleFindings
from hornbeam.learners.index import Index, Predicate
from hornbeam.learners.induction.examples import ExampleChecker, common_arity, examples_of
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.search.settings import InductionSettings
from hornbeam.learners.induction.task import LearningTask, hidden_names
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.stopping import Stop, share_of
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import is_reserved

# The share of a time limit that the search may take. The rest is for counting what rules cover.
_SEARCH_SHARE = 0.95
_GENERATED_FROM = {
    1: "the individuals that are not known to be members",
    2: "the other pairs that share a subject or an object with a positive one",
}


def learn(
    knowledge: BackgroundKnowledge,
    target: object,
    pos: object,
    neg: object,
    ignore: object,
    settings: InductionSettings,
    on_notice: Callable[[Notice], None] | None,
) -> RuleFindings:
    repository = knowledge.repository
    if target is None or is_reserved(name := repository.iri(target)):
        problem = "the target is a class or a property outside RDF, RDFS and OWL"
        raise InputError(f"{problem}, not {target}")
    ignored = knowledge.iris(ignore)
    positives = examples_of(pos, "pos", repository.prefixes, repository.options.encoding)
    negatives = examples_of(neg, "neg", repository.prefixes, repository.options.encoding)
    notices, task = list(repository.notices), None

    def notify(notice: Notice) -> None:
        notices.append(notice)
        if on_notice:
            on_notice(notice)

    with repository.lock:
        with knowledge.until_stopped() as stop:
            index = knowledge.index()
            notices += index.notices
            others = [each for each in ignored if each != name and not is_reserved(each)]
            notices += knowledge.check_names(others, "class or property", index)
            facts = BackgroundFacts.of(index, hidden_names(index, name, ignored))
            labelled = _labelled(knowledge, index, name, positives, negatives, notify)
            task = LearningTask(facts, *labelled, settings, knowledge.display, notify)
            part = share_of(knowledge.budget, _SEARCH_SHARE)
            with Stop(part) as search:
                task.learn(part)
                if settings.folds:
                    task.cross_validate(settings.folds, part)
            stop.reason = search.reason
        rules, statistics = task.report(stop.reason == "finished") if task else ([], {})
    used: dict[str, object] = {"target": name, **asdict(settings.bias)}
    used |= {k: v for k, v in asdict(settings).items() if k not in ("bias", "folds")}
    origins = "given" if positives else "known", "given" if negatives else "generated"
    used["examples"] = "{} positives, {} negatives".format(*origins)
    used |= {k: v for k, v in {"folds": settings.folds, "ignore": ignored}.items() if v}
    return RuleFindings("learn", rules, used, repository.prefixes, notices, stop.reason, statistics)


def _labelled(
    knowledge: BackgroundKnowledge,
    index: Index,
    name: IRI,
    pos: list[Example] | None,
    neg: list[Example] | None,
    notify: Callable[[Notice], None],
) -> tuple[Predicate, Ids, Ids | None]:
    """The target, the positives and the negatives, without the examples that cannot be used."""
    checker = ExampleChecker(index, notify)
    positives = checker.present(pos, "positive") if pos else {}
    negatives = checker.present(neg, "negative") if neg else {}
    target = _target(knowledge, index, name, common_arity(positives, negatives), bool(pos))
    both = [row for row in positives if row in negatives]
    checker.leave_out([positives[row] for row in both], "both positive and negative")
    known = set(map(tuple, index.relation(target).rows.tolist()))
    entailed = [example for row, example in negatives.items() if row in known]
    checker.mention(entailed, "negative, though the sources say that the target holds")
    sides = (positives.keys() if pos else known) - negatives.keys(), negatives.keys() - both
    if not sides[0] or (neg and not sides[1]):
        label, other = ("negative", "positive") if sides[0] else ("positive", "negative")
        raise InputError(f"every {label} example is also a {other} one")
    if not neg:
        notify(Notice(f"negatives are generated from {_GENERATED_FROM[target.arity]}"))
    rows = [np.array(list(side), np.int32).reshape(-1, target.arity) for side in sides]
    return target, rows[0], rows[1] if neg else None


def _target(
    knowledge: BackgroundKnowledge, index: Index, name: IRI, arity: int | None, has_examples: bool
) -> Predicate:
    display, vocabulary = knowledge.display, knowledge.vocabulary
    used = [n for n in (1, 2) if len(index.relation(Predicate(name, n)))]
    if arity and used and arity not in used:
        kind, shape = ("class", "pairs") if arity == 2 else ("property", "individuals")
        raise InputError(f"{display.term(name)} is a {kind}, but the examples are {shape}")
    if not used and not has_examples:
        closest = vocabulary.closest(name) if vocabulary.unknown([name]) else None
        hint = "give positive examples with --pos"
        hint = f"did you mean {display.term(closest)}? If not, {hint}" if closest else hint
        raise InputError(f"{display.term(name)} has no known members or facts", hint=hint)
    return Predicate(name, arity or used[0])
