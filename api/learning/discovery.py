"""`discover` and `saturate`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from hornbeam.learners.stopping import Stop
from hornbeam.learning.base import Choices, Learning
from hornbeam.learning.options import several, share, whole_number
from hornbeam.learning.patterns import Observations, Patterns
from hornbeam.model.budget import Budget, Progress
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import Atom, Triple, member
from hornbeam.model.rules import Document, Rule
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import map_terms, walk
from hornbeam.model.vocabulary import DEFAULT, RDFS
from hornbeam.reasoning.repository import Timeout
from hornbeam.reasoning.theory import EVERYTHING, Demand

if TYPE_CHECKING:
    from hornbeam.learners.index import Index
    from hornbeam.learners.patterns.bias import Bias

DEFAULT_SUPPORTS = (0.3, 0.2, 0.1)
MAX_DEPTH = 20

_X, _Y = Variable("X"), Variable("Y")


@dataclass(frozen=True)
class _Request:
    """What the user said. Empty lists and None are for the data to decide."""

    reference: IRI
    predicates: list[IRI]
    concepts: list[IRI]
    levels: int
    max_depth: int | None
    inverse: bool
    joins: bool
    choices: Choices


class Discovering(Learning):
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
        from hornbeam.learners.patterns import reporting
        from hornbeam.learners.patterns.search import Search

        given = [share("min_support", each, above_zero=True) for each in several(min_support)]
        supports = given or list(DEFAULT_SUPPORTS)
        if min_confidence is not None:
            min_confidence = share("min_confidence", min_confidence)
        choices = {"profile": profile, "semantics": semantics}
        request = self._request(
            reference, predicates, concepts, len(supports), max_depth, inverse, joins, choices
        )
        budget = self._repository.budget(timeout, progress)
        settings: dict[str, Any] = {"reference": request.reference}
        notices: list[Notice] = []
        search = None
        with self._repository.lock, Stop(budget) as stop:
            index, bias = self._saturated(request, budget, notices)
            empty = [number for number, level in enumerate(bias.levels, 1) if not level]
            if not given:
                supports = supports[: max(1, len(supports) - len(empty))]
                bias = replace(bias, levels=bias.levels[: len(supports)])
            elif empty and (request.concepts or len(supports) > 1):
                notices.append(
                    Notice(f"level {empty[0]} of the taxonomy has no class with members")
                )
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
                search = Search(index, bias, supports, budget)
                search.run()
        report = reporting.report(search, supports, min_confidence)
        if len(report.patterns) == 1 and stop.reason == "finished":
            notices.append(Notice(reporting.why_trivial(search)))
        return Patterns(
            report.patterns,
            None if min_confidence is None else report.associations,
            settings=settings,
            prefixes={**self.prefixes, "pattern": report.namespace},
            notices=[*self.notices, *notices],
            stopped=stop.reason,
            statistics=report.statistics,
        )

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
        from hornbeam.learners.patterns.observations import membership_names, observation_facts

        level = whole_number("level", level, 1, 100)
        supports = several(min_support)
        if supports and len(supports) < level:
            raise InputError(f"min_support needs a threshold for each level down to {level}")
        choices = {"profile": profile, "semantics": semantics}
        request = self._request(
            reference, predicates, concepts, level, max_depth, inverse, False, choices
        )
        budget = self._repository.budget(timeout, progress)
        notices: list[Notice] = []
        with self._repository.lock:
            index, bias = self._saturated(request, budget, notices)
            if not bias.levels[-1]:
                notices.append(Notice(f"level {level} of the taxonomy has no class with members"))
            namespace = self.prefixes.get("", DEFAULT.base)
            names = membership_names([bias.reference, *bias.levels[-1]], namespace)
            budget.report("writing observations")
            rules = [Rule(fact) for fact in observation_facts(index, bias, bias.levels[-1], names)]
        # With these, patterns that `discover` exported apply to the observations as they are.
        rules += [Rule(member(_X, concept), member(_X, name)) for concept, name in names.items()]
        prefixes = dict(self.prefixes)
        if supports:
            patterns = self.discover(
                reference,
                predicates=predicates,
                concepts=concepts,
                min_support=supports[:level],  # type: ignore[arg-type]
                max_depth=max_depth,
                inverse=inverse,
                timeout=budget,
                **choices,  # type: ignore[arg-type]
            )
            document = patterns.filter(lambda each: each.level == level).document
            rules += [_with_memberships(rule, names) for rule in document.rules]
            prefixes, notices = dict(document.prefixes), [*notices, *patterns.notices]
        return Observations(Document(tuple(rules), prefixes=prefixes), notices)

    def _request(
        self,
        reference: object,
        predicates: object,
        concepts: object,
        levels: int,
        max_depth: int | None,
        inverse: bool,
        joins: bool,
        choices: Choices,
    ) -> _Request:
        if reference is None:
            raise InputError("a reference class is needed")
        depth = None if max_depth is None else whole_number("max_depth", max_depth, 1, MAX_DEPTH)
        names = self._repository.iri(reference), self._iris(predicates), self._iris(concepts)
        return _Request(*names, levels, depth, bool(inverse), bool(joins), choices)

    def _saturated(
        self, request: _Request, budget: Budget, notices: list[Notice]
    ) -> tuple[Index, Bias]:
        """The index and the bias. Adds what there is to say about them to the notices."""
        from hornbeam.learners.patterns import bias

        named = request.predicates or None
        index = self._index(budget, request.choices, self._demand(request, budget), named)
        notices += (*index.notices, *self._check_names(request, index, budget))
        reference, inverse = request.reference, request.inverse
        if request.predicates:
            relations = [each for name in request.predicates for each in index.named(name)]
        else:
            steps = (request.max_depth or bias.USUAL_DEPTH) - 1
            relations = bias.default_relations(index, reference, max(1, steps), inverse)
        depth = request.max_depth or bias.default_depth(relations, inverse)
        concepts = request.concepts or bias.default_concepts(
            index, bias.reach(index, reference, relations, depth - 1, inverse)[1]
        )
        levels = bias.concept_levels(index, concepts, request.levels)
        return index, bias.Bias(reference, tuple(relations), levels, depth, inverse, request.joins)

    def _demand(self, request: _Request, budget: Budget) -> Demand:
        """The hierarchy is classified first, so that only the levels' concepts are retrieved."""
        from hornbeam.learners.saturation import taxonomy_of

        if not (request.predicates and request.concepts):
            return EVERYTHING
        hierarchy = Triple(_X, RDFS.subClassOf, _Y)
        with self._repository.reasoning(budget, **request.choices) as reasoner:
            taxonomy = taxonomy_of(reasoner.consistent_closure(Demand((hierarchy,)), budget).facts)
            heads = [node for rule in reasoner.theory.rules for node in walk(rule.head)]
        concepts, level = [request.reference], request.concepts
        for _ in range(request.levels):
            concepts += level
            level = list(dict.fromkeys(c for each in level for c in taxonomy.children(each)))
        atoms: list[Triple | Atom] = [hierarchy, *(member(_X, each) for each in concepts)]
        atoms += [Triple(_X, name, _Y) for name in request.predicates]
        atoms += [
            replace(head, arguments=tuple(Variable(f"X{n}") for n in range(len(head.arguments))))
            for head in heads
            if isinstance(head, Atom) and head.predicate in request.predicates
        ]
        return Demand(tuple(dict.fromkeys(atoms)))

    def _check_names(self, request: _Request, index: Index, budget: Budget) -> list[Notice]:
        display = Display(self.prefixes)
        absent = [name for name in request.predicates if not index.named(name)]
        empty = [c for c in (request.reference, *request.concepts) if c not in index.classes]
        if not absent and not empty:
            return []
        whole = self._index(budget, request.choices)
        for name in absent:
            if name in whole.classes:
                hint = "classes constrain variables: give it as a concept"
                raise InputError(f"{display.term(name)} is a class, not a predicate", hint=hint)
        for name in empty:
            if whole.named(name):
                raise InputError(f"{display.term(name)} is a predicate, not a class")
        vocabulary = self._vocabulary(budget, request.choices)
        return [
            *(self._without_facts(name, "class", vocabulary) for name in empty),
            *(self._without_facts(name, "predicate", vocabulary) for name in absent),
        ]


def _with_memberships(rule: Rule, names: dict[IRI, IRI]) -> Rule:
    def renamed(term: Term) -> Term:
        return names.get(term, term) if isinstance(term, IRI) else term

    return replace(rule, body=map_terms(rule.body, renamed))
