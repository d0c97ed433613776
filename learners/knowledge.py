"""The learners' view of a knowledge base: its entailed facts, its vocabulary and its reasoner."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from hornbeam.learners.index import Index
from hornbeam.learners.labels import opaque_labels
from hornbeam.learners.options import several
from hornbeam.learners.saturation import index_of
from hornbeam.learners.stopping import Stop
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.terms import IRI, Term
from hornbeam.model.vocabulary import is_reserved
from hornbeam.reasoning.repository import Request
from hornbeam.reasoning.theory import EVERYTHING, Demand
from hornbeam.reasoning.vocabulary import Vocabulary


@dataclass(frozen=True)
class BackgroundKnowledge(Request):
    """One call of a learner."""

    choices: Mapping[str, str | None] = field(default_factory=dict)

    @property
    def display(self) -> Display:
        return Display(self.repository.prefixes)

    @cached_property
    def vocabulary(self) -> Vocabulary:
        with self.reasoning() as reasoner:
            return self.repository.vocabulary(reasoner.theory)

    @contextmanager
    def until_stopped(self) -> Iterator[Stop]:
        """A block that may read the store, and that ends quietly at the time limit or at Ctrl-C."""
        # The repository must see a Ctrl-C, to repair its state. The learner checks the time itself.
        with Stop(self.budget) as stop, self.repository.reading(Budget()):
            yield stop

    def index(
        self, demand: Demand = EVERYTHING, predicates: Collection[Term] | None = None
    ) -> Index:
        """The entailed facts, of all relations or only of the `predicates`.

        An index reads its terms from the store, so hold the repository's lock while using it.
        """
        with self.reasoning() as reasoner:
            closure = reasoner.consistent_closure(demand, self.budget)
            self.budget.report("indexing the facts")
            notices = (*self.repository.notices, *closure.notices)
            profile = reasoner.theory.settings.profile
            return index_of(closure.facts, notices, profile=profile, predicates=predicates)

    def labels(self, names: Iterable[IRI]) -> dict[str, str]:
        """The labels of those names that are opaque, by IRI."""
        with self.repository.reading(Budget()):
            return opaque_labels(self.repository.assertions, names)

    def iris(self, names: object) -> list[IRI]:
        return list(dict.fromkeys(map(self.repository.iri, several(names))))

    def check_names(self, names: Iterable[IRI], kind: str, index: Index) -> list[Notice]:
        """A notice for each of the names that has no facts in the index."""
        return [self.without_facts(name, kind) for name in names if name not in index.names]

    def without_facts(self, name: IRI, kind: str) -> Notice:
        """A notice on a class or predicate that has no facts; an error if no source mentions it."""
        display = self.display
        if self.vocabulary.unknown([name]):
            closest = self.vocabulary.closest(name)
            hint = f"did you mean {display.term(closest)}?" if closest else ""
            raise InputError(f"the sources have no {kind} {display.term(name)}", hint=hint)
        if is_reserved(name):
            raise InputError(
                f"{display.term(name)} belongs to a standard, and the learners leave those out",
                hint="name it with a rule, as in label(X, Y) :- rdfs:label(X, Y).",
            )
        lacks = "members" if kind == "class" else "facts"
        return Notice(f"the {kind} {display.term(name)} has no {lacks}")
