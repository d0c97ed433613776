"""The superclasses of each class: what saturation and refutation prove, and no model denies."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from typing import TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.reasoning.owl.classification.attachment import NominalAttachment
from hornbeam.reasoning.owl.classification.clauses import NOTHING, THING, VALUE
from hornbeam.reasoning.owl.classification.contexts import Context, ContextGraph
from hornbeam.reasoning.owl.classification.individuals import IndividualsModel
from hornbeam.reasoning.owl.classification.locality import locality_module
from hornbeam.reasoning.owl.classification.search import CaseSearch
from hornbeam.reasoning.owl.classification.translation import ClauseTranslator
from hornbeam.reasoning.rules.dependencies import components

# For the IRI of each class and of owl:Thing: its own and those of its superclasses, or just that
# of owl:Nothing if it is empty.
Subsumers: TypeAlias = dict[str, set[str]]

# With this many classes left to the tableau, it may as well have all that need a search.
_MOST_UNDECIDED = 100


class Classifier:
    """Classifies on the assumption that the individuals have a model.

    More may be known of them than the axioms say. `rest_holds` tells whether that is true in a
    model where only some classes and properties have named instances. Without it, whatever could
    depend on the individuals is left undecided, unless it `knows_nominals`: some model gives the
    nominals no classes and no equalities but those in the axioms.

    `subsumers` is sound at all times, even after a LimitError, and complete but for `undecided`.
    """

    def __init__(
        self,
        axioms: Iterable[a.Axiom],
        classes: Collection[IRI],
        budget: Budget,
        rest_holds: Callable[[set[IRI]], bool] | None = None,
        knows_nominals: bool = False,
    ) -> None:
        self._axioms = list(axioms)
        self._budget = budget
        self._rest_holds = rest_holds
        self._stated = ClauseTranslator(self._axioms)
        self._clauses = self._stated.clauses
        self._names = {
            self._stated.named(x): x.value for x in (e.THING, *sorted(classes, key=_text))
        }
        self._graph = ContextGraph(self._clauses, budget)
        self._search = CaseSearch(self._graph)
        self._attachment = NominalAttachment(self._search) if knows_nominals else None
        # The superclasses that took a refutation, for subclasses to start from.
        self._proved: dict[int, set[int]] = {}
        self.subsumers: Subsumers = {}
        self.undecided = set(self._names.values())

    @property
    def depends_on_facts(self) -> bool:
        """Whether facts about individuals could bear on the hierarchy."""
        return bool(self._clauses.nominals) or not self._clauses.is_whole

    def classify(self) -> None:
        """Does all that can be done without the tableau."""
        self._budget.report("classifying")
        if self._clauses.nominals and self._stated.edges:
            self._learn_of_nominals()
        names, contexts = self._names, {}
        for group in components(self._told()):
            for atom in group:
                contexts[atom] = self._graph.saturated({THING, atom})
                self._record(atom, contexts[atom].atoms)
        failures = 0
        for atom, context in contexts.items():
            if context.is_empty or self._is_horn:
                self.undecided.remove(names[atom])
            elif self._clauses.is_whole and failures < _MOST_UNDECIDED:
                if self._decide(atom, context):
                    self.undecided.remove(names[atom])
                else:
                    failures += 1

    def ask_tableau(self) -> None:
        """Has HermiT classify the undecided classes. It needs all facts, if they can matter."""
        if not self.undecided:
            return
        from hornbeam.reasoning.owl.tableau.oracle import Oracle

        axioms = self._axioms
        if not self.depends_on_facts:
            axioms = [axiom for axiom in axioms if not isinstance(axiom, a.Assertion)]
        undecided = [*map(IRI, self.undecided)]
        module = locality_module(axioms, undecided)
        found = Oracle(module, (), self._budget).classify(map(IRI, self._names.values()))
        self.subsumers |= {name.value: {*map(_text, found[name])} for name in undecided}
        self.undecided = set()

    def give_up(self) -> None:
        """After a LimitError: gives the classes that were not reached their stated superclasses."""
        for group in components(told := self._told()):
            for atom in group:
                if self._names[atom] not in self.subsumers:
                    above = (self.subsumers.get(self._names[each], ()) for each in told[atom])
                    own = {e.THING.value, *(self._names[each] for each in group)}
                    self.subsumers[self._names[atom]] = own.union(*above)
        self.undecided = set()

    def finds_model(self) -> bool:
        """True if the axioms and whatever else is known are consistent. False proves nothing."""
        return (
            self._clauses.is_whole
            and self._rest_holds is not None
            and self._individuals.is_found
            and self._satisfies_rest(self._individuals)
        )

    def _satisfies_rest(self, model: IndividualsModel) -> bool:
        atoms, roles = model.used()
        names = {name for name, atom in self._clauses.classes.items() if atom in atoms}
        role_box = self._clauses.roles
        names.update(role_box.property(role).iri for role in role_box.implied_by_paths(roles))
        return self._rest_holds is not None and self._rest_holds(names)

    def _learn_of_nominals(self) -> None:
        """Contexts never change, so this uses a graph of its own before it adds clauses."""
        search = CaseSearch(ContextGraph(self._clauses, self._budget))
        for nominal, atoms in IndividualsModel(self._stated, search).certain_atoms().items():
            self._clauses.implied[nominal] += atoms

    def _told(self) -> dict[int, list[int]]:
        implied, names = self._clauses.implied, self._names
        return {atom: [x for x in implied.get(atom, ()) if x in names] for atom in names}

    @cached_property
    def _is_horn(self) -> bool:
        """Whether saturation leaves no choice open, so that its contexts are a model."""
        clauses = self._clauses
        has_choices = clauses.disjunctions or clauses.limits or clauses.nominals
        has_values = any(VALUE in each.literals for each in clauses.existentials.values())
        return clauses.is_whole and not has_choices and not has_values

    @cached_property
    def _individuals(self) -> IndividualsModel:
        return IndividualsModel(self._stated, self._search)

    def _record(self, atom: int, atoms: set[int]) -> None:
        names = self._names
        found = (
            {e.NOTHING.value}
            if NOTHING in atoms
            else {*map(names.__getitem__, names.keys() & atoms)}
        )
        self.subsumers[names[atom]] = found

    def _decide(self, atom: int, context: Context) -> bool:
        """Each class that a model gives the root is either denied by another model or proved."""
        graph, search = self._graph, self._search
        if inherited := [self._proved[each] for each in self._proved.keys() & context.atoms]:
            context = graph.extended(context, set().union(*inherited) - context.atoms)
            self._record(atom, context.atoms)
        possible = self._atoms_in_a_model(context)
        if possible is None:
            if search.is_refuted(context):
                self._proved[atom] = {NOTHING}
                self._record(atom, {NOTHING})
            return search.is_refuted(context)
        candidates = (self._names.keys() & possible) - context.atoms
        while candidates:
            candidate = candidates.pop()
            counterexample = graph.extended(context, [-candidate])
            if (possible := self._atoms_in_a_model(counterexample)) is not None:
                candidates &= possible
            elif search.is_refuted(counterexample):
                self._proved.setdefault(atom, set()).add(candidate)
                context = graph.extended(context, [candidate])
                candidates -= context.atoms
                self._record(atom, context.atoms)
            else:
                return False
        return True

    def _atoms_in_a_model(self, context: Context) -> set[int] | None:
        root = self._search.model(context)
        if root is None or root not in self._search.with_nominals:
            # A tree without nominals can stand beside any model of the individuals.
            return None if root is None else root.atoms
        if self._attachment and self._attachment.changes_nothing(root):
            return root.atoms
        joined = self._individuals.joined(root) if self._rest_holds else None
        return joined[1] if joined and self._satisfies_rest(joined[0]) else None


def _text(name: IRI) -> str:
    return name.value
