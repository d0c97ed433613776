"""Builds a model: makes the choices and the new nodes, with dependency-directed backjumping."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.reasoning.owl.hypertableau.blocking import blockers, signature
from hornbeam.reasoning.owl.hypertableau.clauses import (
    BOTTOM,
    AtLeastRestriction,
    AtMostRestriction,
    ClassDisjunction,
    NominalRestriction,
)
from hornbeam.reasoning.owl.hypertableau.errors import (
    CERTAIN,
    UNPROVEN,
    ContradictionError,
    Dependencies,
    GiveUpError,
    joined,
)
from hornbeam.reasoning.owl.hypertableau.graph import (
    MEMBER,
    SAME,
    CompletionGraph,
    NodeAtom,
    Obligation,
)

_LARGEST_CARDINALITY = 50
_STEPS_BETWEEN_CHECKS = 200
# A step, or a test for blocking, takes as long as so many changes to the graph.
_CHANGES_PER_STEP = 5


class _Denial(NamedTuple):
    """An atom that the model is to lack, if it can."""

    atom: NodeAtom


_Task: TypeAlias = Obligation | _Denial
# A linked list, so that a choice point can keep it without a copy.
_Stack: TypeAlias = "tuple[_Task, _Stack] | None"


@dataclass(slots=True)
class _ChoicePoint:
    """One of the `options` holds, for the reasons `why`. The first is being tried.

    Without options, it is the denial of the atom `denied` that is being tried.
    """

    mark: tuple[int, int]
    agenda: tuple[_Stack, _Stack, int]
    options: Sequence[NodeAtom]
    why: Dependencies
    denied: NodeAtom | None = None
    refuted: list[tuple[NodeAtom, Dependencies]] = field(default_factory=list)


class ModelSearch:
    """It gives up once the graph has taken, or undone, more changes than `allow` has granted."""

    def __init__(self, graph: CompletionGraph, budget: Budget) -> None:
        self.graph = graph
        # Which unnamed node has whose children, in the graph as it was last completed.
        self.blockers: dict[int, int] = {}
        self._budget = budget
        self._steps = self._next_check = self._most_changes = 0
        # How many choice points the last complete model has, and how many this run must keep.
        self._choices_made = self._kept = 0
        self._points: list[_ChoicePoint] = []
        self._choices: _Stack = None
        self._existentials: _Stack = None
        # The tasks of one individual after another, which keeps the backjumps short.
        self._schedule: list[list[_Task]] = []
        self._position = 0
        self._postponed: dict[Obligation, None] = {}
        self._expanded: dict[Hashable, int] = {}
        self._is_choosing = False

    def allow(self, changes: int) -> None:
        self._most_changes = self._changes() + changes

    def extend(self) -> None:
        """Makes a model again of the last complete one, after additions, and keeps its choices."""
        self._schedule = []
        self._run(self._choices_made)

    def derive(self) -> None:
        """Adds all that needs no choice. Raises ContradictionError if there is no model."""
        self._is_choosing, self._schedule = False, []
        self._run()

    def complete(self, denied: Iterable[NodeAtom] = (), first: int = 0) -> None:
        """Turns the graph, as `derive` left it, into a model that lacks many of some atoms.

        The first is denied before any other choice, so if the model has it, it is entailed. The
        choices for the root `first` come before those for others.
        """
        tasks: dict[int, list[_Task]] = defaultdict(list)
        for atom in denied:
            tasks[atom[1]].append(_Denial(atom))
        tasks.setdefault(first, [])
        for obligation in self._postponed:
            node = obligation[0]
            while node in self.graph.parents:
                node = self.graph.parents[node]
            tasks[node].append(obligation)
        self._is_choosing, self._schedule = True, [*tasks.values()]
        self._run()
        self._choices_made = len(self._points)

    def _run(self, kept: int = 0) -> None:
        self._kept = kept
        del self._points[kept:]
        self._choices, self._existentials, self._position = None, None, 0
        while True:
            try:
                while self._step():
                    pass
                return
            except ContradictionError as clash:
                self._backjump(clash.dependencies)

    def _step(self) -> bool:
        graph = self.graph
        self._check_effort()
        graph.saturate()
        for obligation in graph.obligations:
            self._add(obligation)
        graph.obligations.clear()
        if self._choices:
            task, self._choices = self._choices
            self._choose(task)
        elif self._existentials:
            task, self._existentials = self._existentials
            assert not isinstance(task, _Denial)
            self._expand_if_new(task)
        elif self._position < len(self._schedule):
            for task in reversed(self._schedule[self._position]):
                self._choices = task, self._choices
            self._position += 1
        else:
            return self._expand_unblocked() or (self._is_choosing and self._check_roots())
        return True

    def _check_effort(self) -> None:
        self._steps += 1
        if self._steps > self._next_check:
            self._next_check = self._steps + _STEPS_BETWEEN_CHECKS
            self._budget.check("reasoning by cases")
            if self._changes() > self._most_changes:
                raise GiveUpError("the search is too long")

    def _changes(self) -> int:
        return self.graph.mark()[0] + self.graph.undone + _CHANGES_PER_STEP * self._steps

    def _add(self, obligation: Obligation) -> None:
        _, restriction, _ = obligation
        is_data = self.graph.clauses.roles.is_data
        if isinstance(restriction, AtLeastRestriction) and not is_data(restriction.role):
            self._existentials = obligation, self._existentials
        elif self._is_choosing:
            self._choices = obligation, self._choices
        elif self._alternatives(obligation) is not None:
            self.graph.record(self._postponed, obligation)

    def _choose(self, task: _Task) -> None:
        graph = self.graph
        if isinstance(task, _Denial):
            if graph.support(task.atom) is None:
                graph.deny(task.atom, self._open_choice((), CERTAIN, task.atom))
            return
        if (alternatives := self._alternatives(task)) is None:
            return
        if isinstance(task[1], AtMostRestriction | AtLeastRestriction):
            self._choices = task, self._choices  # one merge or value may not be enough
        atoms, why = alternatives
        options = []
        for atom in atoms:
            if (objection := graph.objection(atom)) is None:
                options.append(atom)
            else:
                why = joined(why, objection)
        if not options:
            raise ContradictionError(why)
        graph.affirm(options[0], self._open_choice(options, why) if options[1:] else why)

    def _alternatives(self, obligation: Obligation) -> tuple[list[NodeAtom], Dependencies] | None:
        """The atoms of which one must hold, and why. None if the obligation is met."""
        graph, (node, restriction, why) = self.graph, obligation
        if node in graph.removed:
            return None
        match restriction:
            case ClassDisjunction(classes):
                is_met = not graph.labels[node].keys().isdisjoint(classes)
                return None if is_met else ([(MEMBER, node, each) for each in classes], why)
            case NominalRestriction(individuals):
                atoms = [(SAME, node, graph.roots[each]) for each in individuals]
                is_met = any(graph.support(atom) is not None for atom in atoms)
                return None if is_met else (atoms, why)
            case AtMostRestriction():
                return self._merges(node, restriction, why)
        assert isinstance(restriction, AtLeastRestriction)
        return self._values(node, restriction, why)

    def _merges(
        self, node: int, restriction: AtMostRestriction, why: Dependencies
    ) -> tuple[list[NodeAtom], Dependencies] | None:
        graph, (_, number, role, filler, otherwise) = self.graph, restriction
        found = graph.successors(node, role, filler)
        if len(found) <= number or otherwise in graph.labels[node]:
            return None
        if number > _LARGEST_CARDINALITY:
            raise GiveUpError("too many individuals are counted")
        # The youngest come first, so that named individuals are merged only as a last resort.
        chosen = sorted(graph.mergeable(node, found), reverse=True)[: number + 1]
        if len(chosen) <= number:
            graph.watch(node, restriction)  # for the NI rule
            return None
        atoms = [] if otherwise == BOTTOM else [(MEMBER, node, otherwise)]
        atoms += ((SAME, *pair) for pair in itertools.combinations(chosen, 2))
        return atoms, why.union(*(found[each] for each in chosen))

    def _values(
        self, node: int, restriction: AtLeastRestriction, why: Dependencies
    ) -> tuple[list[NodeAtom], Dependencies] | None:
        graph, (number, role, filler) = self.graph, restriction
        present = graph.successors(node, role, filler)
        if len(present) >= number:
            return None
        clauses, verdict = graph.clauses, graph.clauses.values.verdict
        if (values := clauses.values.members(filler)) is None:
            samples, is_exhaustive = clauses.values.samples(filler, number)
            own = (value for each in graph.edges[node].values() for value in each if value < 0)
            known = [value for value in own if verdict(value, filler) is not False]
            above = clauses.roles.above(role)
            tests = [test for each in above for test, _ in clauses.value_classes.get(each, ())]
            decided = [v for v in samples if all(verdict(v, test) is not None for test in tests)]
            # A value in few ranges implies little, and is unlikely to break the property's range.
            decided.sort(key=lambda value: sum(bool(verdict(value, test)) for test in tests))
            values = [*dict.fromkeys([*decided, *(v for v in known if verdict(v, filler))])]
            if not (is_exhaustive and clauses.can_share_values and {*values} >= {*samples, *known}):
                why |= UNPROVEN
            graph.record(graph.with_samples, node)
        return [(role, node, value) for value in values if value not in present], why

    def _open_choice(
        self, options: Sequence[NodeAtom], why: Dependencies, denied: NodeAtom | None = None
    ) -> Dependencies:
        agenda = self._choices, self._existentials, self._position
        self._points.append(_ChoicePoint(self.graph.mark(), agenda, options, why, denied))
        return frozenset({len(self._points)})

    def _backjump(self, conflict: Dependencies) -> None:
        """Takes the next option of the latest choice that a clash depends on."""
        while max(conflict, default=0) > self._kept:
            self._check_effort()
            try:
                self._retry(max(conflict), conflict)
                return
            except ContradictionError as clash:
                conflict = clash.dependencies
        if max(conflict, default=-1) >= 0:
            raise GiveUpError("a clash depends on sample values, or on choices that are kept")
        raise ContradictionError(conflict)

    def _retry(self, level: int, conflict: Dependencies) -> None:
        graph, point, others = self.graph, self._points[level - 1], conflict - {level}
        del self._points[level:]
        graph.restore(point.mark)
        self._choices, self._existentials, self._position = point.agenda
        if point.denied:
            self._points.pop()
            graph.affirm(point.denied, others)
            return
        point.refuted.append((point.options[0], others))
        point.options, point.why = point.options[1:], joined(point.why, others)
        is_last = len(point.options) == 1
        if is_last:
            self._points.pop()
        for atom, why in point.refuted:  # semantic branching
            graph.deny(atom, why)
        graph.affirm(point.options[0], point.why if is_last else frozenset({level}))

    def _expand_if_new(self, obligation: Obligation) -> None:
        """Expands a node at once unless one like it was, as it will then probably be blocked."""
        graph, (node, restriction, why) = self.graph, obligation
        assert isinstance(restriction, AtLeastRestriction)
        if node in graph.removed or self._is_met(node, restriction):
            return
        if node in graph.parents:
            key = signature(graph, node), restriction
            if key in self._expanded:
                return
            graph.record(self._expanded, key)
        self._expand(node, restriction, why)

    def _expand_unblocked(self) -> bool:
        graph, size = self.graph, len(self.graph.labels)
        self.blockers = blockers(graph)
        self._steps += len(graph.parents)
        # Children may change a blocker's classes and free the nodes behind it, so those grow too.
        growing = set()
        for node, blocker in self.blockers.items():
            if node != blocker and blocker not in growing:
                continue
            for concept, why in graph.labels[node].items():
                for restriction in graph.clauses.at_least.get(concept, ()):
                    is_data = graph.clauses.roles.is_data(restriction.role)
                    if not (is_data or self._is_met(node, restriction)):
                        self._expand(node, restriction, why)
                        growing.add(node)
        return len(graph.labels) > size

    def _is_met(self, node: int, restriction: AtLeastRestriction) -> bool:
        """Nodes that are not merged are different in the model, so no inequalities are needed."""
        graph, (number, role, filler) = self.graph, restriction
        # A node of another tree may come to be blocked or pruned.
        return len(graph.mergeable(node, graph.successors(node, role, filler))) >= number

    def _expand(self, node: int, restriction: AtLeastRestriction, why: Dependencies) -> None:
        graph, (number, role, filler) = self.graph, restriction
        if number > _LARGEST_CARDINALITY:
            raise GiveUpError("too many individuals are counted")
        children = [graph.add_node(node, why) for _ in range(number)]
        for child in children:
            graph.add_edge(role, node, child, why)
            graph.add_member(child, filler, why)
        if number > 1:
            graph.separate(children, why)

    def _check_roots(self) -> bool:
        """The last rules: the NI rule, and keys. Returns whether one applied."""
        graph = self.graph
        for node in self.blockers:
            for role, root in graph.links(node):
                if not graph.mergeable(root, [node]) and any(
                    each.guard in graph.labels[root]
                    and each.filler in graph.labels[node]
                    and each.otherwise not in graph.labels[root]
                    for each in graph.clauses.at_most_by_role.get(role ^ 1, ())
                ):
                    graph.make_root(node)
                    return True
        equalities = [*_equal_by_key(graph)]
        for atom, why in equalities:
            graph.affirm(atom, why)
        return bool(equalities)


def _equal_by_key(graph: CompletionGraph) -> Iterator[tuple[NodeAtom, Dependencies]]:
    named: dict[int, Dependencies] = {}
    for node, why in map(graph.find, graph.roots.values() if graph.clauses.keys else ()):
        named.setdefault(node, why)

    def named_values(node: int, role: int) -> Mapping[int, Dependencies]:
        found = graph.neighbours(node, role).items()
        return {n: joined(why, named.get(n, CERTAIN)) for n, why in found if n < 0 or n in named}

    for concept, roles in graph.clauses.keys:
        owners: dict[tuple[int, ...], tuple[int, Dependencies]] = {}
        for node in (each for each in named if concept in graph.labels[each]):
            for values in itertools.product(*(named_values(node, r).items() for r in roles)):
                why = named[node].union(graph.labels[node][concept], *(w for _, w in values))
                owner, reasons = owners.setdefault(tuple(v for v, _ in values), (node, why))
                if owner != node:
                    yield (SAME, owner, node), why | reasons
