"""Questions about "this ontology plus these facts", answered by the tableau.

    oracle = Oracle(ontology.axioms, ontology.properties.values())
    oracle.is_consistent(facts)
    oracle.entailed(candidates, facts)
    oracle.conflict(facts)

A fact is a ground Triple, or its Neg: a membership of a named class, a property value, or an
owl:sameAs. Any term but a literal can be an individual. The Java runtime starts with the first
question. A question raises LimitError once `oracle.budget` is spent, and may be asked again.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Neg, Triple, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF
from hornbeam.reasoning.owl.data_ranges import mentioned_values
from hornbeam.reasoning.owl.global_restrictions import composite_properties
from hornbeam.reasoning.owl.tableau.backbone import backbone
from hornbeam.reasoning.owl.tableau.hermit import Tableau, TableauModel, is_ill_typed
from hornbeam.reasoning.owl.tableau.quickxplain import minimal_subset

Fact: TypeAlias = Triple | Neg

_MOST_CACHED_FACTS = 2_000_000


def opposite(fact: Fact) -> Fact:
    return atom_of(fact) if isinstance(fact, Neg) else Neg(fact)


def atom_of(fact: Fact) -> Triple:
    atom = fact.formula if isinstance(fact, Neg) else fact
    assert isinstance(atom, Triple)
    return atom


def terms_of(fact: Fact) -> tuple[Term, ...]:
    """The individuals and literals of a fact."""
    atom = atom_of(fact)
    return (atom.subject,) if atom.predicate == RDF.type else (atom.subject, atom.object)


@dataclass
class SampledFacts:
    """Collects in `found` the facts that sampled models have about some terms.

    The terms of the facts that were tested are added to `terms`. It also collects equalities, and
    for a data value that a model leaves open, every mentioned literal that it might be.
    """

    terms: dict[Term, None]
    classes: Collection[IRI]
    properties: Collection[IRI]
    found: set[Triple] = field(default_factory=set)


class Oracle:
    """One thread uses it at a time. `properties` declares those that occur in facts alone."""

    def __init__(
        self,
        axioms: Iterable[a.Axiom],
        properties: Iterable[e.Property] = (),
        budget: Budget | None = None,
    ) -> None:
        self.budget = budget or Budget()
        self._axioms = list(axioms)
        used = [*properties, *(name for axiom in self._axioms for name in a.properties_in(axiom))]
        self._data_properties = {name.iri for name in used if name.is_data}
        self._composite = composite_properties(self._axioms)
        self._values = mentioned_values(self._axioms)
        self._tableau: Tableau | None = None
        self._query_classes: dict[tuple[Term, Term], IRI] = {}
        self._verdicts: dict[frozenset[Fact], bool] = {}
        self._cached_facts = 0

    def prepare(self, facts: Iterable[Fact]) -> None:
        """Announces facts that later tests will deny or ask for, so that HermiT loads only once."""
        for fact in facts:
            self._observable(atom_of(fact))

    def is_consistent(self, facts: Collection[Fact] = ()) -> bool:
        key = frozenset(facts)
        verdict = self._verdicts.get(key)
        if verdict is None:
            verdict = self._satisfy(facts) is not None
            self._cached_facts += len(key)
            if self._cached_facts > _MOST_CACHED_FACTS:
                self._verdicts, self._cached_facts = {}, len(key)
            self._verdicts[key] = verdict
        return verdict

    def entailed(self, candidates: Iterable[Fact], facts: Collection[Fact] = ()) -> set[Fact]:
        """The candidates that follow: all of them if the facts are inconsistent."""
        return set(self.consequences(candidates, facts))

    def consequences(
        self, candidates: Iterable[Fact], facts: Collection[Fact] = ()
    ) -> Iterator[Fact]:
        """Like `entailed`, but each as soon as it is known, so a timeout loses only the rest."""
        undecided = list(dict.fromkeys(candidates))
        known = list(facts)
        model = self._satisfy(known, undecided)
        if model is None:
            yield from undecided
            return
        given = set(known)
        forced = [c for c in undecided if c in given or self._is_deterministic(model, c)]
        undecided = self._holding(model, dict.fromkeys(undecided).keys() - forced, undecided)
        yield from forced

        def refute(denied: list[Fact], rest: list[Fact]) -> list[Fact] | None:
            model = self._satisfy([*known, *map(opposite, denied)], [*denied, *rest])
            return None if model is None else self._holding(model, set(rest), rest)

        for fact in backbone(undecided, refute):
            known.append(fact)
            yield fact

    def sample(
        self,
        candidates: Collection[Fact],
        facts: Collection[Fact],
        model_facts: SampledFacts | None = None,
    ) -> set[Fact] | None:
        """The candidates that hold in one model of the facts, or None if there is no model."""
        paths, present = [], []
        if model_facts:
            named = (term for fact in facts for term in terms_of(fact))
            model_facts.terms.update(dict.fromkeys(named))
            individuals = [term for term in model_facts.terms if not isinstance(term, Literal)]
            present = [member(each, e.THING) for each in individuals]
            composite = self._composite.intersection(model_facts.properties)
            paths = [Triple(each, name, each) for name in composite for each in individuals]
        model = self._satisfy([*facts, *present], [*candidates, *paths])
        if model is None:
            return None
        if model_facts:
            model_facts.found.update(self._read(model, model_facts, paths))
        return set(self._holding(model, set(candidates), candidates))

    def conflict(self, facts: Sequence[Fact], given: Collection[Fact] = ()) -> list[Fact]:
        """A minimal subset of some facts that are inconsistent with the `given` ones.

        Put the likeliest culprits first.
        """
        self.prepare(fact for fact in facts if isinstance(fact, Neg))
        return minimal_subset(facts, lambda part: not self.is_consistent([*given, *part]))

    def classify(self, classes: Iterable[IRI]) -> dict[IRI, set[IRI]]:
        """For each class and owl:Thing its superclasses, or just owl:Nothing if it is empty."""
        return self._loaded().classify(classes, self.budget)

    def _read(
        self, model: TableauModel, model_facts: SampledFacts, paths: list[Triple]
    ) -> Iterator[Triple]:
        reached = {self._observable(path).object: path for path in paths}
        classes = [*model_facts.classes, *(name for name in reached if isinstance(name, IRI))]
        simple = [name for name in model_facts.properties if name not in self._composite]
        for subject, name, value in model.facts(model_facts.terms, classes, simple):
            if value is None:
                values = self._values if name in self._data_properties else ()
                yield from (Triple(subject, name, each) for each in values)
            elif name == RDF.type and (path := reached.get(value)):
                yield Triple(path.subject, path.predicate, subject)
            elif name != OWL.sameAs or subject != value:
                yield Triple(subject, name, value)

    def _is_deterministic(self, model: TableauModel, fact: Fact) -> bool:
        if isinstance(fact, Neg) or self._is_ill_typed(fact):
            return False
        return model.is_deterministic(self._observable(fact))

    def _holding(
        self, model: TableauModel, among: Collection[Fact], order: Iterable[Fact]
    ) -> list[Fact]:
        return [
            fact
            for fact in order
            if fact in among
            and not self._is_ill_typed(atom_of(fact))
            and model.holds(self._observable(atom_of(fact))) == isinstance(fact, Triple)
        ]

    def _is_ill_typed(self, fact: Triple) -> bool:
        return is_ill_typed(fact, self._data_properties)

    def _satisfy(self, facts: Iterable[Fact], watched: Iterable[Fact] = ()) -> TableauModel | None:
        facts = list(facts)
        positive = [fact for fact in facts if isinstance(fact, Triple)]
        denied = [atom_of(fact) for fact in facts if isinstance(fact, Neg)]
        negative = [self._observable(atom) for atom in denied if not self._is_ill_typed(atom)]
        present: dict[tuple[Term, Term], None] = {}
        for atom in (*denied, *map(atom_of, watched)):
            if not self._is_ill_typed(atom):
                present.update(((term, e.THING), None) for term in terms_of(self._observable(atom)))
                if atom.predicate in self._composite:
                    query_class = self._query_classes[atom.predicate, atom.subject]
                    present[atom.subject, _source_class(query_class)] = None
        positive += itertools.starmap(member, present)
        try:
            return self._loaded().satisfy(positive, negative, self.budget)
        except BaseException:
            self._tableau = None  # HermiT may still be running the test
            raise

    def _observable(self, atom: Triple) -> Triple:
        """An atom that the tableau derives exactly when this one holds.

        Its models lack implied edges and some data values, so a fresh class stands for those:
        `p(a, b)` becomes `Q(b)` with `{a} ⊑ ∀p.Q`, and `d(a, v)` becomes `Q(a)` with `∃d.{v} ⊑ Q`.
        """
        subject, name, value = atom.subject, atom.predicate, atom.object
        if name in self._composite and isinstance(name, IRI):
            query_class, is_new = self._query_class(name, subject)
            if is_new:
                propagated = e.Only(e.Property(name), query_class)
                self._extend(a.SubClassOf(_source_class(query_class), propagated))
            return member(value, query_class)
        if name in self._data_properties and isinstance(name, IRI) and isinstance(value, Literal):
            query_class, is_new = self._query_class(name, value)
            if is_new:
                self._extend(a.SubClassOf(e.HasValue(e.Property(name, True), value), query_class))
            return member(subject, query_class)
        return atom

    def _query_class(self, name: Term, term: Term) -> tuple[IRI, bool]:
        count = len(self._query_classes)
        query_class = self._query_classes.setdefault((name, term), INTERNAL[f"query_class{count}"])
        return query_class, len(self._query_classes) > count

    def _extend(self, axiom: a.Axiom) -> None:
        self._axioms.append(axiom)
        self._tableau = None

    def _loaded(self) -> Tableau:
        if self._tableau is None:
            self._tableau = Tableau(self._axioms, self._data_properties, self.budget)
        return self._tableau


def _source_class(query_class: IRI) -> IRI:
    """The class that takes the place of `{a}` in `{a} ⊑ ∀p.Q`, as nominals are slow."""
    return IRI(f"{query_class.value}-origin")
