"""What the learners' methods share: saturating the knowledge base, and naming things in it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING

from hornbeam.core import Core
from hornbeam.learning.options import did_you_mean, several
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import Atom
from hornbeam.model.terms import IRI, Term
from hornbeam.model.traversal import walk
from hornbeam.reasoning.theory import EVERYTHING, Demand

if TYPE_CHECKING:
    from hornbeam.learners.index import Index


class Learning(Core):
    """An index reads its terms from the store, so hold `_lock` for as long as one is in use."""

    def _index(
        self,
        budget: Budget,
        choices: Mapping[str, str | None] | None = None,
        demand: Demand = EVERYTHING,
        predicates: Collection[Term] | None = None,
    ) -> Index:
        """The saturated facts, with the notices of loading and reasoning.

        `choices` override settings such as `profile`. `predicates` limits the relations.
        """
        from hornbeam.learners.saturation import index_of

        with self._reasoning(budget, **(choices or {})) as reasoner:
            closure = reasoner.consistent_closure(demand, budget)
            budget.report("indexing the facts")
            notices = (*self.notices, *closure.notices)
            profile = reasoner.theory.settings.profile
            return index_of(closure.facts, notices, profile=profile, predicates=predicates)

    def _iris(self, names: object) -> list[IRI]:
        return list(dict.fromkeys(map(self._iri, several(names))))

    def _without_facts(self, name: IRI, kind: str, known: Iterable[Term]) -> Notice:
        """A notice on a class or predicate that has no facts; an error if no source mentions it."""
        display = Display(self.prefixes)
        hint = did_you_mean(name, known, display)
        if not self._mentions(name):
            raise InputError(f"the sources have no {kind} {display.term(name)}", hint=hint)
        lacks = "members" if kind == "class" else "facts"
        return Notice(f"the {kind} {display.term(name)} has no {lacks}")

    def _mentions(self, name: IRI) -> bool:

        rules = self._theory(self._settings).rules
        nodes = (node for rule in rules for node in walk(rule.head, rule.body))
        return self._assertions.terms.find_all([name]) != [None] or any(
            name == (node.predicate if isinstance(node, Atom) else node) for node in nodes
        )
