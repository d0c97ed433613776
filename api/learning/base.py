"""What the learners' methods share: saturating the knowledge base, and naming things in it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING

from hornbeam.core import Core
from hornbeam.learning.options import several
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.terms import IRI, Term
from hornbeam.model.vocabulary import is_reserved
from hornbeam.reasoning.theory import EVERYTHING, Demand
from hornbeam.reasoning.vocabulary import Vocabulary

if TYPE_CHECKING:
    from hornbeam.learners.index import Index

# They override settings such as `profile`, unless they are None.
Choices = Mapping[str, str | None]


class Learning(Core):
    """An index reads its terms from the store, so hold `_lock` for as long as one is in use."""

    def _index(
        self,
        budget: Budget,
        choices: Choices | None = None,
        demand: Demand = EVERYTHING,
        predicates: Collection[Term] | None = None,
    ) -> Index:
        """The saturated facts, with the notices of loading and reasoning.

        `predicates` limits the relations.
        """
        from hornbeam.learners.saturation import index_of

        with self._repository.reasoning(budget, **(choices or {})) as reasoner:
            closure = reasoner.consistent_closure(demand, budget)
            budget.report("indexing the facts")
            notices = (*self.notices, *closure.notices)
            profile = reasoner.theory.settings.profile
            return index_of(closure.facts, notices, profile=profile, predicates=predicates)

    def _iris(self, names: object) -> list[IRI]:
        return list(dict.fromkeys(map(self._repository.iri, several(names))))

    def _vocabulary(self, budget: Budget, choices: Choices) -> Vocabulary:
        with self._repository.reasoning(budget, **choices) as reasoner:
            return Vocabulary(reasoner.theory)

    def _absent(
        self, names: Iterable[IRI], kind: str, index: Index, vocabulary: Vocabulary
    ) -> list[Notice]:
        known = {*index.classes, *(predicate.name for predicate in index.relations)}
        return [self._without_facts(name, kind, vocabulary) for name in names if name not in known]

    def _without_facts(self, name: IRI, kind: str, vocabulary: Vocabulary) -> Notice:
        """A notice on a class or predicate that has no facts; an error if no source mentions it."""
        display = Display(self.prefixes)
        if vocabulary.unknown([name]):
            closest = vocabulary.closest(name)
            hint = f"did you mean {display.term(closest)}?" if closest else ""
            raise InputError(f"the sources have no {kind} {display.term(name)}", hint=hint)
        if is_reserved(name):
            raise InputError(
                f"{display.term(name)} belongs to a standard, and the learners leave those out",
                hint="name it with a rule, as in label(X, Y) :- rdfs:label(X, Y).",
            )
        lacks = "members" if kind == "class" else "facts"
        return Notice(f"the {kind} {display.term(name)} has no {lacks}")
