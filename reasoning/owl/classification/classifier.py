"""The superclasses of each class: what saturation and refutation prove, and no model denies."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import cached_property
from typing import TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.reasoning.owl.classification.attachment import NominalAttachment
from hornbeam.reasoning.owl.classification.clauses import NOTHING, THING, VALUE
from hornbeam.reasoning.owl.classification.contexts import Context, ContextGraph
from hornbeam.reasoning.owl.classification.locality import locality_module
from hornbeam.reasoning.owl.classification.search import CaseSearch
from hornbeam.reasoning.owl.classification.translation import ClauseTranslator
from hornbeam.reasoning.owl.hypertableau.classes import ClassModels, used_names
from hornbeam.reasoning.owl.hypertableau.errors import ContradictionError, GiveUpError
from hornbeam.reasoning.owl.hypertableau.graph import CompletionGraph
from hornbeam.reasoning.rules.dependencies import components

# For the IRI of each class and of owl:Thing: its own and those of its superclasses, or just that
# of owl:Nothing if it is empty.
Subsumers: TypeAlias = dict[str, set[str]]
# The atoms of an individual in a model, or None if there can be none, and those that are entailed.
_Verdict: TypeAlias = tuple[set[int] | None, set[int]]

# With this many searches given up, the tableaux may as well have all classes that need one.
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
        translator = ClauseTranslator(self._axioms)
        self._clauses = translator.clauses
        self._atoms = {
            name: translator.named(name) for name in (e.THING, *sorted(classes, key=_text))
        }
        self._names = {atom: name.value for name, atom in self._atoms.items()}
        self._graph = ContextGraph(self._clauses, budget)
        self._search = CaseSearch(self._graph)
        self._attachment = NominalAttachment(self._search) if knows_nominals else None
        # The superclasses that took a refutation, for subclasses to start from.
        self._proved: dict[int, set[int]] = {}
        self._failures = 0
        self.subsumers: Subsumers = {}
        self.undecided = set(self._names.values())

    @property
    def depends_on_facts(self) -> bool:
        """Whether facts about individuals could bear on the hierarchy."""
        return bool(self._clauses.nominals) or not self._clauses.is_whole

    def classify(self) -> None:
        """Does all that can be done without HermiT."""
        self._budget.report("classifying")
        names, contexts = self._names, {}
        for group in components(self._told()):
            for atom in group:
                contexts[atom] = self._graph.saturated({THING, atom})
                self._record(atom, contexts[atom].atoms)
        for atom, context in contexts.items():
            if context.is_empty or self._is_horn or self._decide(atom, context, None):
                self.undecided.remove(names[atom])
        if self.undecided and (self._rest_holds or not self.depends_on_facts):
            models = ClassModels(self._module(), self._budget)
            with suppress(GiveUpError):
                for atom, context in contexts.items():
                    if names[atom] in self.undecided and self._decide(atom, context, models):
                        self.undecided.remove(names[atom])

    def ask_tableau(self) -> None:
        """Has HermiT classify the undecided classes. It needs all facts, if they can matter."""
        if not self.undecided:
            return
        from hornbeam.reasoning.owl.tableau.oracle import Oracle

        found = Oracle(self._module(), (), self._budget).classify(self._atoms)
        self.subsumers |= {name: {*map(_text, found[IRI(name)])} for name in self.undecided}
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
        if self._rest_holds:
            with suppress(GiveUpError, ContradictionError):
                models = ClassModels(locality_module(self._axioms, ()), self._budget)
                return self._satisfies_rest(models.of_individuals())
        return False

    def _module(self) -> list[a.Axiom]:
        axioms = self._axioms
        if not self.depends_on_facts:
            axioms = [axiom for axiom in axioms if not isinstance(axiom, a.Assertion)]
        return locality_module(axioms, map(IRI, self.undecided))

    def _satisfies_rest(self, model: CompletionGraph) -> bool:
        return self._rest_holds is not None and self._rest_holds(used_names(model))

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

    def _record(self, atom: int, atoms: set[int]) -> None:
        names = self._names
        found = (
            {e.NOTHING.value}
            if NOTHING in atoms
            else {*map(names.__getitem__, names.keys() & atoms)}
        )
        self.subsumers[names[atom]] = found

    def _decide(self, atom: int, context: Context, models: ClassModels | None) -> bool:
        """Each class that a model gives the root is either denied by another model or proved."""
        graph = self._graph
        proved = set[int]().union(
            *map(self._proved.__getitem__, self._proved.keys() & context.atoms)
        )
        candidates: set[int] | None = None
        while True:
            if proved := proved - context.atoms:
                self._proved.setdefault(atom, set()).update(proved)
                context = graph.extended(context, proved)
                self._record(atom, context.atoms)
            if context.is_empty or (candidates is not None and candidates <= context.atoms):
                return True
            denied = None if candidates is None else min(candidates - context.atoms)
            case = context if denied is None else graph.extended(context, [-denied])
            found = self._by_search(case) or (models and self._by_tableau(case, denied, models))
            if not found:
                return False
            possible, proved = found
            if possible is None:
                proved = {denied or NOTHING}
            else:
                candidates = (self._names.keys() if candidates is None else candidates) & possible

    def _by_search(self, case: Context) -> _Verdict | None:
        search, root = self._search, None
        if self._clauses.is_whole and self._failures < _MOST_UNDECIDED:
            root = search.model(case)
            self._failures += root is None and not search.is_refuted(case)
        if root is None:
            return (None, set()) if search.is_refuted(case) else None
        # A tree without nominals can stand beside any model of the individuals.
        is_model = root not in search.with_nominals or (
            self._attachment and self._attachment.changes_nothing(root)
        )
        return (root.atoms, set()) if is_model else None

    def _by_tableau(
        self, case: Context, denied: int | None, models: ClassModels
    ) -> _Verdict | None:
        names, atoms = self._names, self._atoms
        inside = [IRI(names[each]) for each in sorted(names.keys() & case.atoms)]
        try:
            model = models.with_member(inside, [IRI(names[denied])] if denied else [])
        except ContradictionError:
            return None, set()
        if self.depends_on_facts and not self._satisfies_rest(model.graph):
            return None
        possible = {atoms[name] for name in atoms.keys() & model.possible}
        return possible, set() if denied else {atoms[name] for name in atoms.keys() & model.certain}


def _text(name: IRI) -> str:
    return name.value
