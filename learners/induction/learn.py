"""`learn`: from the user's target and examples to a learning task, and on to the findings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from hornbeam.interchange.examples import Example
from hornbeam.learners.arrays import Ids, Mask
from hornbeam.learners.findings import RuleFindings, ScoredRule
from hornbeam.learners.index import Index, Predicate
from hornbeam.learners.induction.assessment import Confusion, covered_by_any
from hornbeam.learners.induction.examples import ExampleChecker, common_arity, examples_of, shape_of
from hornbeam.learners.induction.folds import CrossValidation, LabelHiding
from hornbeam.learners.induction.hypotheses import helpers
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.formulas import as_formulas
from hornbeam.learners.induction.hypotheses.language import Body
from hornbeam.learners.induction.search.settings import InductionSettings
from hornbeam.learners.induction.task import LearningTask, hidden_names
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.labels import names_in_rules
from hornbeam.learners.stopping import Stop, share_of
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.owl.axioms import EquivalentClasses, SubClassOf
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.vocabulary import is_reserved

# The share of a time limit that the search may take. The rest is for counting what rules cover,
# and for checking a class expression.
_SEARCH_SHARE = {False: 0.95, True: 0.75}
_GENERATED_FROM = {
    1: "the individuals that are not known to be members",
    2: "the other pairs that share a subject or an object with a positive one",
    3: "the other tuples that differ from a positive one in a single argument",
}


@dataclass(frozen=True)
class LearnedDefinition(RuleFindings):
    """`helpers` define the invented predicates. The `axiom` has the rules as a class expression."""

    helpers: tuple[ScoredRule, ...] = ()
    axiom: EquivalentClasses | SubClassOf | None = None


def learn(
    knowledge: BackgroundKnowledge,
    target: object,
    pos: object,
    neg: object,
    ignore: object,
    settings: InductionSettings,
    on_notice: Callable[[Notice], None] | None,
) -> LearnedDefinition:
    repository = knowledge.repository
    if target is None or is_reserved(name := repository.iri(target)):
        problem = "the target is a class or a property outside RDF, RDFS and OWL"
        raise InputError(f"{problem}, not {target}")
    ignored = knowledge.iris(ignore)
    positives = examples_of(pos, "pos", repository.prefixes, repository.options.encoding)
    negatives = examples_of(neg, "neg", repository.prefixes, repository.options.encoding)
    notices = list(repository.notices)

    def notify(notice: Notice) -> None:
        notices.append(notice)
        if on_notice:
            on_notice(notice)

    found, task, in_owl = LearnedDefinition("learn"), None, settings.bias.class_expression
    with repository.lock:
        with knowledge.until_stopped() as stop:
            _admit_values(knowledge, [*(positives or ()), *(negatives or ())])
            index = knowledge.index()
            notices += index.notices
            others = [each for each in ignored if each != name and not is_reserved(each)]
            notices += knowledge.check_names(others, "class or property", index)
            head, true, false = _labelled(knowledge, index, name, positives, negatives, notify)
            usable: Callable[[Index], BackgroundFacts]
            usable = partial(BackgroundFacts.of, hidden=hidden_names(index, name, ignored))
            if in_owl:
                from hornbeam.learners.induction.class_learning import ClassLearning

                if index.is_literal[true[:, 0]].any():
                    raise InputError("a class expression holds of individuals, not of values")
                owl = ClassLearning(knowledge, head, usable, notify)
                usable = owl.usable
            facts = usable(index)
            folds = CrossValidation(LabelHiding(knowledge, facts, head, usable, notify), settings)
            is_sample = bool(positives and not negatives)
            task = LearningTask(
                facts, head, true, false, is_sample, settings, knowledge.display, notify
            )
            part = share_of(knowledge.budget, _SEARCH_SHARE[in_owl])
            with Stop(part) as search:
                task.learn(part)
                if settings.folds:
                    folds.run(task.training_examples, settings.folds, part)
            stop.reason = search.reason
        if task:
            bodies, covered = task.result(stop.reason == "finished")
            found = _definition(facts, head, name, bodies, covered, task.examples.labels)
            more = folds.statistics
            if in_owl and bodies:
                axiom, figures = owl.checked(bodies, facts, task.examples, covered_by_any(covered))
                found, more = replace(found, axiom=axiom), more | figures
            labels = knowledge.labels(names_in_rules([*found.rules, *found.helpers]))
            found = replace(found, statistics={**found.statistics, **more}, labels=labels)
    used = _settings_used(name, settings, bool(positives), bool(negatives), ignored)
    return replace(
        found, settings=used, prefixes=repository.prefixes, notices=notices, stopped=stop.reason
    )


def _definition(
    facts: BackgroundFacts,
    target: Predicate,
    name: IRI,
    bodies: list[Body],
    covered: Mask,
    labels: Mask,
) -> LearnedDefinition:
    def scored(body: Body, own: Mask) -> ScoredRule:
        counts = Confusion.of(own, labels)
        scores = {"positives": counts.true_positives, "negatives": counts.false_positives}
        shares = {key: counts.measures[key] for key in ("precision", "recall")}
        return ScoredRule(*as_formulas(target, body, facts), scores | shares)

    bodies = helpers.named(bodies, name, facts.index.names)
    whole = Confusion.of(covered_by_any(covered), labels)
    return LearnedDefinition(
        "learn",
        list(map(scored, bodies, covered)),
        statistics={**asdict(whole), **whole.measures},
        helpers=tuple(
            ScoredRule(*as_formulas(helper, body, facts), {})
            for helper in helpers.helpers_in(bodies)
            for body in helpers.helper_bodies(helper)
        ),
    )


def _settings_used(
    target: IRI, settings: InductionSettings, has_pos: bool, has_neg: bool, ignored: list[IRI]
) -> dict[str, object]:
    used: dict[str, object] = {"target": target, **asdict(settings.bias), **asdict(settings)}
    origins = "given" if has_pos else "known", "given" if has_neg else "generated"
    used |= {"examples": "{} positives, {} negatives".format(*origins), "ignore": ignored}
    optional = "class_expression", "folds", "ignore"
    return {k: v for k, v in used.items() if k != "bias" and (v or k not in optional)}


def _admit_values(knowledge: BackgroundKnowledge, examples: list[Example]) -> None:
    """Numbers the values that examples give an individual, such as a grade that no fact has."""
    readings = (reading for each in examples for reading in each.readings)
    values = {term: 0 for each in readings for term in each[1:] if isinstance(term, Literal)}
    knowledge.repository.assertions.terms.encode_all(values)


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
        notify(Notice(f"negatives are generated from {_GENERATED_FROM[min(3, target.arity)]}"))
    rows = [np.array(list(side), np.int32).reshape(-1, target.arity) for side in sides]
    return target, rows[0], rows[1] if neg else None


def _target(
    knowledge: BackgroundKnowledge, index: Index, name: IRI, arity: int | None, has_examples: bool
) -> Predicate:
    display, vocabulary = knowledge.display, knowledge.vocabulary
    named = [Predicate(name, 1), Predicate(name, 2), *(r.predicate for r in index.named(name))]
    used = [each for each in named if len(index.relation(each))]
    fitting = [each for each in used if arity in (None, each.arity)]
    if arity and used and not fitting:
        known = used[0].arity
        kind = {1: "is a class", 2: "is a property"}.get(known, f"has {known} arguments")
        raise InputError(f"{display.term(name)} {kind}, but the examples are {shape_of(arity)}")
    if not used and not has_examples:
        closest = vocabulary.closest(name) if vocabulary.unknown([name]) else None
        hint = "give positive examples with --pos"
        hint = f"did you mean {display.term(closest)}? If not, {hint}" if closest else hint
        raise InputError(f"{display.term(name)} has no known members or facts", hint=hint)
    return fitting[0] if fitting else Predicate(name, arity or 1, (arity or 1) <= 2)
