"""`discover` and `saturate`: from the user's options to a language bias, and on to the findings."""

from __future__ import annotations

from dataclasses import dataclass, replace

from hornbeam.learners.annotations import annotated, export_prefixes, named_by_head, rule_namespace
from hornbeam.learners.findings import RuleFindings
from hornbeam.learners.index import Index
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.options import several, share, whole_number
from hornbeam.learners.patterns import bias as biases
from hornbeam.learners.patterns import reporting
from hornbeam.learners.patterns.bias import PatternBias
from hornbeam.learners.patterns.interest import Interest
from hornbeam.learners.patterns.observations import membership_names, observation_facts
from hornbeam.learners.patterns.search import LevelwiseSearch
from hornbeam.learners.patterns.taxonomy import PatternTaxonomy
from hornbeam.learners.saturation import taxonomy_of
from hornbeam.learners.stopping import Stop, share_of, stop_notices
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import Atom, Triple, member
from hornbeam.model.rules import Document, Rule
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import map_terms, walk
from hornbeam.model.vocabulary import DEFAULT, RDFS
from hornbeam.reasoning.theory import EVERYTHING, Demand

DEFAULT_SUPPORTS = (0.3, 0.2, 0.1)
MAX_DEPTH = 20
_SEARCH_SHARE = 0.8  # of a time limit; the rest is for ranking

_X, _Y = Variable("X"), Variable("Y")


@dataclass(frozen=True)
class DeclaredBias:
    """The language bias as the user gave it. What is None or empty is derived from the data."""

    reference: object
    predicates: object
    concepts: object
    max_depth: int | None
    inverse: bool
    joins: bool = False


def discover(
    knowledge: BackgroundKnowledge,
    declared: DeclaredBias,
    min_support: object,
    min_confidence: float | None = None,
) -> RuleFindings:
    given = [share("min_support", each, above_zero=True) for each in several(min_support)]
    supports = given or list(DEFAULT_SUPPORTS)
    if min_confidence is not None:
        min_confidence = share("min_confidence", min_confidence)
    builder = _BiasBuilder(knowledge, declared, len(supports))
    repository, notices = knowledge.repository, builder.notices
    settings: dict[str, object] = {"reference": builder.reference}
    search = taxonomy = interest = None
    labels: dict[str, str] = {}
    with knowledge.until_stopped() as stop:
        index, bias = builder.build()
        empty = [number for number, level in enumerate(bias.levels, 1) if not level]
        if not given:
            supports = supports[: max(1, len(supports) - len(empty))]
            bias = replace(bias, levels=bias.levels[: len(supports)])
        elif empty and (builder.concepts or len(supports) > 1):
            notices.append(_empty_level(empty[0]))
        settings |= {
            "predicates": list(dict.fromkeys(r.predicate.name for r in bias.relations)),
            "concepts": bias.levels[0],
            "min_support": supports,
            "max_depth": bias.max_depth,
            "inverse": bias.inverse,
            "joins": bias.joins,
            "min_confidence": min_confidence,
        }
        if bias.reference in index.classes:
            budget = share_of(knowledge.budget, _SEARCH_SHARE)
            search = LevelwiseSearch(index, bias, supports, budget)
            names = [bias.reference, *search.concepts, *(r.predicate.name for r in bias.relations)]
            labels = knowledge.labels(each for each in names if isinstance(each, IRI))
            with Stop(budget) as searching:
                search.run()
            stop.reason, search.counter.budget = searching.reason, Budget()
            taxonomy = PatternTaxonomy(search)
            if searching.reason != "interrupted":
                interest = Interest(index, search, taxonomy, knowledge.budget)
                interest.measure()
    report = reporting.PatternReport()
    if search:
        taxonomy = taxonomy or PatternTaxonomy(search)
        report = reporting.report(search, taxonomy, interest, labels, (supports, min_confidence))
    if search and len(report.patterns) == 1 and stop.reason == "finished":
        notices.append(Notice(reporting.why_trivial(search)))
    return RuleFindings(
        "discover",
        report.patterns,
        settings,
        {**repository.prefixes, "pattern": report.namespace},
        [*repository.notices, *notices],
        stop.reason,
        report.statistics,
        None if min_confidence is None else report.associations,
        labels,
    )


def saturate(
    knowledge: BackgroundKnowledge, declared: DeclaredBias, level: int, min_support: object
) -> tuple[Document, list[Notice]]:
    """The saturated observations of one level, and with `min_support` its frequent patterns."""
    level = whole_number("level", level, 1, 100)
    supports = several(min_support)
    if supports and len(supports) < level:
        raise InputError(f"min_support needs a threshold for each level down to {level}")
    builder = _BiasBuilder(knowledge, declared, level)
    prefixes, notices = dict(knowledge.repository.prefixes), builder.notices
    with knowledge.repository.reading(Budget()):
        index, bias = builder.build()
        concepts = bias.levels[-1]
        if not concepts:
            notices.append(_empty_level(level))
        names = membership_names([bias.reference, *concepts], prefixes.get("", DEFAULT.base))
        knowledge.budget.report("writing observations")
        rules = [Rule(fact) for fact in observation_facts(index, bias, concepts, names)]
    # With these, patterns that `discover` exported apply to the observations as they are.
    rules += [Rule(member(_X, concept), member(_X, name)) for concept, name in names.items()]
    if supports:
        found = discover(knowledge, declared, supports[:level])
        patterns = [each for each in found.rules if each.scores["level"] == level]
        rules += [_with_memberships(annotated(*named_by_head(each)), names) for each in patterns]
        prefixes = export_prefixes(rule_namespace(patterns), found.prefixes)
        notices += (*found.notices, *stop_notices(found.stopped))
    return Document(tuple(rules), prefixes=prefixes), notices


class _BiasBuilder:
    """Checks a declared bias, and completes it from the data. What it finds goes to `notices`."""

    def __init__(self, knowledge: BackgroundKnowledge, declared: DeclaredBias, levels: int) -> None:
        if declared.reference is None:
            raise InputError("a reference class is needed")
        depth = declared.max_depth
        self._depth = None if depth is None else whole_number("max_depth", depth, 1, MAX_DEPTH)
        self._knowledge = knowledge
        self._declared = declared
        self._levels = levels
        self.reference = knowledge.repository.iri(declared.reference)
        self.predicates = knowledge.iris(declared.predicates)
        self.concepts = knowledge.iris(declared.concepts)
        self.notices: list[Notice] = []

    def build(self) -> tuple[Index, PatternBias]:
        index = self._knowledge.index(self._demand(), self.predicates or None)
        self.notices += (*index.notices, *self._check_names(index))
        reference, inverse = self.reference, bool(self._declared.inverse)
        if self.predicates:
            relations = [each for name in self.predicates for each in index.named(name)]
        else:
            steps = (self._depth or biases.USUAL_DEPTH) - 1
            relations = biases.default_relations(index, reference, max(1, steps), inverse)
        depth = self._depth or biases.default_depth(relations, inverse)
        concepts = self.concepts or biases.default_concepts(
            index, biases.reach(index, reference, relations, depth - 1, inverse)[1]
        )
        levels = biases.concept_levels(index, concepts, self._levels)
        joins = bool(self._declared.joins)
        return index, PatternBias(reference, tuple(relations), levels, depth, inverse, joins)

    def _demand(self) -> Demand:
        """The hierarchy is classified first, so that only the levels' concepts are retrieved."""
        if not (self.predicates and self.concepts):
            return EVERYTHING
        hierarchy = Triple(_X, RDFS.subClassOf, _Y)
        with self._knowledge.reasoning() as reasoner:
            closure = reasoner.consistent_closure(Demand((hierarchy,)), self._knowledge.budget)
            taxonomy = taxonomy_of(closure.facts)
            heads = [node for rule in reasoner.theory.rules for node in walk(rule.head)]
        concepts, level = [self.reference], self.concepts
        for _ in range(self._levels):
            concepts += level
            level = list(dict.fromkeys(c for each in level for c in taxonomy.children(each)))
        atoms: list[Triple | Atom] = [hierarchy, *(member(_X, each) for each in concepts)]
        atoms += [Triple(_X, name, _Y) for name in self.predicates]
        atoms += [
            replace(head, arguments=tuple(Variable(f"X{n}") for n in range(len(head.arguments))))
            for head in heads
            if isinstance(head, Atom) and head.predicate in self.predicates
        ]
        return Demand(tuple(dict.fromkeys(atoms)))

    def _check_names(self, index: Index) -> list[Notice]:
        absent = [name for name in self.predicates if not index.named(name)]
        empty = [each for each in (self.reference, *self.concepts) if each not in index.classes]
        if not absent and not empty:
            return []
        whole, display = self._knowledge.index(), self._knowledge.display
        for name in absent:
            if name in whole.classes:
                hint = "classes constrain variables: give it as a concept"
                raise InputError(f"{display.term(name)} is a class, not a predicate", hint=hint)
        for name in empty:
            if whole.named(name):
                raise InputError(f"{display.term(name)} is a predicate, not a class")
        return [
            *(self._knowledge.without_facts(name, "class") for name in empty),
            *(self._knowledge.without_facts(name, "predicate") for name in absent),
        ]


def _empty_level(level: int) -> Notice:
    return Notice(f"level {level} of the taxonomy has no class with members")


def _with_memberships(rule: Rule, names: dict[IRI, IRI]) -> Rule:
    def renamed(term: Term) -> Term:
        return names.get(term, term) if isinstance(term, IRI) else term

    return replace(rule, body=map_terms(rule.body, renamed))
