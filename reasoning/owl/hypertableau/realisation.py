"""The facts that hold in every model of an ABox: its backbone.

What the first model lacks is not entailed, and what it has without any choice is. The other facts
are candidates. Each further model denies as many of them as it can, and so refutes those, while a
candidate that is derived with no choice left behind it is entailed.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from hornbeam.model.budget import Budget
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.reasoning.owl.hypertableau.clauses import ClauseIndex
from hornbeam.reasoning.owl.hypertableau.errors import (
    CERTAIN,
    Dependencies,
    GiveUpError,
)
from hornbeam.reasoning.owl.hypertableau.graph import MEMBER, SAME, CompletionGraph, NodeAtom
from hornbeam.reasoning.owl.hypertableau.paths import PathFinder
from hornbeam.reasoning.owl.hypertableau.search import ModelSearch
from hornbeam.reasoning.owl.normalization import NormalForm

# The changes to the graph that are allowed before HermiT takes over. A million take seconds.
_CHANGES_ALLOWED = 1_000_000
_CHANGES_PER_FACT = 80
# Denying a path marks the nodes on it, and nodes with different marks do not block each other.
_MOST_PATHS_DENIED = 4


class Realiser:
    """Takes facts through `give`, then through `add` and `graph`. `check` is the first question.

    Its methods raise ContradictionError if there is no model, and GiveUpError if they give up.
    """

    def __init__(self, normal_form: NormalForm, budget: Budget) -> None:
        clauses = ClauseIndex(normal_form.axioms)
        self.graph = graph = CompletionGraph(clauses)
        # The facts about named individuals in the first model, beyond those that were given.
        self.possible: list[NodeAtom] = []
        # Those of them that are neither proved nor refuted, and the roles that may have more.
        self.undecided: dict[NodeAtom, None] = {}
        self.incomplete_roles: set[int] = set()
        self._budget = budget
        self._fresh = {e.THING, *normal_form.names.values()}
        self._search = ModelSearch(graph, budget)
        self._given: set[NodeAtom] = set()
        self._added = 0
        self._base = self._model = graph.mark()
        self._base_blockers: dict[int, int] = {}
        for individual in clauses.individuals:
            graph.node_of(individual)

    def add(self, assertion: a.Assertion, why: Dependencies = CERTAIN) -> None:
        """Adds an assertion whose class, if it has one, is a name."""
        self._added += 1
        graph, node = self.graph, self.graph.node_of
        match assertion:
            case a.ClassAssertion(name, individual):
                graph.affirm((MEMBER, node(individual), graph.clauses.concept(name)), why)
            case a.PropertyAssertion(name, subject, value, is_negative):
                atom = graph.clauses.roles.number(name), node(subject), node(value)
                (graph.deny if is_negative else graph.affirm)(atom, why)
            case a.SameIndividual(first, second):
                graph.affirm((SAME, node(first), node(second)), why)
            case a.DifferentIndividuals(individuals):
                graph.separate([*map(node, individuals)], why)

    def give(self, predicate: int, pairs: Sequence[tuple[int, int]]) -> None:
        """Adds memberships or edges that the caller has, so that they are not reported again.

        The facts that are given must include those that chains imply from them.
        """
        self._given.update((predicate, *pair) for pair in pairs)
        if predicate != MEMBER:
            self.graph.load_edges(predicate, pairs)
        for node, concept in pairs if predicate == MEMBER else ():
            self.graph.add_member(node, concept, CERTAIN)

    def check(self) -> None:
        """Builds the first model."""
        for assertion in self.graph.clauses.assertions:
            self.add(assertion)
        self._allow()
        self._derive()
        self._search.complete()
        self._model = self.graph.mark()

    def rewind(self, keeps_choices: bool) -> None:
        """Goes back to the first model, or to what that had without any choice."""
        self.graph.restore(self._model if keeps_choices else self._base)

    def complete_with(self, root: int, keeps_choices: bool) -> None:
        """Builds a model with a root that was added after `rewind`."""
        self._allow()
        if keeps_choices:
            self._search.extend()
        else:
            self._search.derive()
            self._search.complete(first=root)

    def consequences(self, *, only_equalities: bool = False) -> Iterator[NodeAtom]:
        """The entailed facts, each as soon as it is known. Call it once, straight after `check`."""
        atoms = self._equalities() if only_equalities else self._model_facts()
        self.possible = [atom for atom in atoms if atom not in self._given]
        self.undecided = dict.fromkeys(self.possible)
        unproven: list[NodeAtom] = []
        denied: list[NodeAtom] = []
        with suppress(GiveUpError):
            while self.undecided:
                yield from self._entailed()
                if denied and denied[0] in self.undecided:
                    unproven.append(denied[0])
                    del self.undecided[denied[0]]
                if denied := self._to_deny():
                    self._search.complete(denied)
                    self._drop_refuted(denied)
        self.undecided |= dict.fromkeys(unproven)

    def _allow(self) -> None:
        facts = len(self._given) + self._added
        self._search.allow(_CHANGES_ALLOWED + _CHANGES_PER_FACT * facts)

    def _is_named(self, concept: int) -> bool:
        return self.graph.clauses.names.get(concept, e.THING) not in self._fresh

    def _derive(self) -> None:
        self._search.derive()
        self._base, self._base_blockers = self.graph.mark(), self._search.blockers

    def _entailed(self) -> Iterator[NodeAtom]:
        """The candidates that the model has without a choice. They then join the base."""
        graph = self.graph
        found = [*filter(graph.is_certain, self.undecided)]
        for atom in found:
            del self.undecided[atom]
        yield from found
        if not self.undecided:
            return
        graph.restore(self._base)
        for atom in found:
            graph.affirm(atom, CERTAIN)
        self._derive()
        paths = PathFinder(graph, self._base_blockers, self._budget)
        for atom in [*self.undecided]:
            if self._holds(atom, paths):
                del self.undecided[atom]
                yield atom

    def _to_deny(self) -> list[NodeAtom]:
        """The candidates, but paths only when all else is decided, and only a few of those."""
        is_simple = self.graph.clauses.roles.is_simple
        if simple := [atom for atom in self.undecided if is_simple(atom[0])]:
            return simple
        starts = dict.fromkeys(atom[:2] for atom in self.undecided)
        chosen = {*itertools.islice(starts, _MOST_PATHS_DENIED)}
        return [atom for atom in self.undecided if atom[:2] in chosen]

    def _drop_refuted(self, denied: Iterable[NodeAtom]) -> None:
        graph, tested = self.graph, set(denied)
        paths = PathFinder(graph, self._search.blockers, self._budget)

        def is_refuted(atom: NodeAtom) -> bool:
            if atom in tested:  # a denial is given up only by adding the atom
                return graph.support(atom) is None
            return not self._holds(atom, paths) and atom[0] not in paths.incomplete

        self.undecided = {atom: None for atom in self.undecided if not is_refuted(atom)}

    def _holds(self, atom: NodeAtom, paths: PathFinder) -> bool:
        graph, (role, node, other) = self.graph, atom
        if not graph.clauses.roles.is_simple(role):
            return graph.find(node)[0] in paths.sources(role).get(graph.find(other)[0], ())
        return graph.support(atom) is not None

    def _names_at(self) -> dict[int, list[int]]:
        """For each root of the model, the named individuals that it may stand for alone."""
        found = defaultdict(list)
        for root in self.graph.roots.values():
            node, why = self.graph.find(root)
            if root == node or why:
                found[node].append(root)
        return found

    def _equalities(self) -> Iterator[NodeAtom]:
        for root in self.graph.roots.values():
            node, why = self.graph.find(root)
            if root != node and not why:
                yield SAME, node, root
        for names in self._names_at().values():
            yield from ((SAME, *pair) for pair in itertools.combinations(names, 2))

    def _model_facts(self) -> Iterator[NodeAtom]:
        graph, clauses, names_at = self.graph, self.graph.clauses, self._names_at()
        yield from self._equalities()
        classes = {*filter(self._is_named, clauses.names)}
        for node, names in names_at.items():
            found = [(MEMBER, concept) for concept in graph.labels[node] if concept in classes]
            for role, others in graph.edges[node].items():
                if role % 2 == 0 and clauses.roles.is_simple(role) and role != clauses.to_hub:
                    found += ((role, end) for other in others for end in names_at.get(other, ()))
                    found += ((role, value) for value in clauses.values.stated & others.keys())
            yield from ((predicate, name, end) for name in names for predicate, end in found)
        paths = PathFinder(graph, self._search.blockers, self._budget)
        for role in self._roles_with_new_paths():
            for target, sources in paths.sources(role).items():
                starts = [name for source in sources for name in names_at.get(source, ())]
                yield from itertools.product([role], starts, names_at.get(target, ()))
        self.incomplete_roles = paths.incomplete

    def _roles_with_new_paths(self) -> list[int]:
        graph, roles = self.graph, self.graph.clauses.roles
        composite = [
            role
            for role in sorted(roles.chained_below)
            if role % 2 == 0 and roles.property(role).iri not in e.TOP_PROPERTIES
        ]
        if any(graph.find(root)[1] for root in graph.roots.values()):
            return composite  # a choice has given one individual the paths of another
        new = {
            each
            for node in (range(len(graph.labels)) if composite else ())
            for role, other in graph.links(node)
            if role % 2 == 0 and (role, node, other) not in self._given
            for each in (role, role ^ 1)
        }
        return [role for role in composite if not new.isdisjoint(roles.alphabet(role))]
