"""The completion graph, its deterministic rules, and the trail that undoes them.

A node is a number, negative for a data value. The *roots* are the named individuals and a few
others. Every other node has a parent, and edges only to that, to its children, to itself, to roots
and to values.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from hornbeam.model.terms import Literal, Term
from hornbeam.reasoning.owl.hypertableau.clauses import (
    BOTTOM,
    TOP,
    AtMostRestriction,
    ClauseIndex,
    Consequence,
    ValueRestriction,
)
from hornbeam.reasoning.owl.hypertableau.errors import (
    CERTAIN,
    UNPROVEN,
    ContradictionError,
    Dependencies,
    joined,
)

# (MEMBER, node, concept), (SAME, node, node) or (role, node, node).
NodeAtom: TypeAlias = tuple[int, int, int]
MEMBER, SAME = -1, -2
# A restriction that holds of a node, and that needs a choice or a new node.
Obligation: TypeAlias = tuple[int, Consequence | AtMostRestriction, Dependencies]

NO_NEIGHBOURS: Mapping[int, Dependencies] = {}


class CompletionGraph:
    """Every change adds a key to a dictionary, so undoing it is deleting that key.

    An edge is stored under all its superroles, and at both ends. A method that finds a clash
    raises ContradictionError, after which the graph must be restored.
    """

    def __init__(self, clauses: ClauseIndex) -> None:
        self.clauses = clauses
        self.roots: dict[Term, int] = {}
        self.labels: list[dict[int, Dependencies]] = []
        self.edges: list[dict[int, dict[int, Dependencies]]] = []
        self.parents: dict[int, int] = {}
        # The nodes that were merged into others, and those pruned with them.
        self.removed: dict[int, None] = {}
        self.obligations: list[Obligation] = []
        # How many changes have been undone, as a measure of effort.
        self.undone = 0
        self._merged: dict[int, tuple[int, Dependencies]] = {}
        self._denied: list[dict[tuple[int, int], Dependencies]] = []
        # For each node, the groups of pairwise different individuals that it is in.
        self._groups: list[dict[object, Dependencies]] = []
        self._trail: list[tuple[dict[Any, Any], Any]] = []
        self._new_members: list[tuple[int, int, Dependencies]] = []
        self._new_edges: list[tuple[int, int, int, Dependencies]] = []
        self._to_count: dict[tuple[int, AtMostRestriction], None] = {}
        self._unnamed_roots: dict[int, None] = {}
        # The nodes with a sample value, which stands for any value of its kind.
        self.with_samples: dict[int, None] = {}
        self.add_root()  # no model is empty

    def mark(self) -> tuple[int, int]:
        return len(self._trail), len(self.labels)

    def restore(self, mark: tuple[int, int]) -> None:
        changes, nodes = mark
        self.undone += len(self._trail) - changes
        for table, key in self._trail[changes:]:
            del table[key]
        del self._trail[changes:]
        for each in (self.labels, self.edges, self._denied, self._groups):
            del each[nodes:]
        for pending in (self._new_members, self._new_edges, self._to_count, self.obligations):
            pending.clear()

    def record(self, table: dict[Any, Any], key: object, value: object = None) -> None:
        """Adds a key to a dictionary, unless it is there, until the graph is restored."""
        if key not in table:
            table[key] = value
            self._trail.append((table, key))

    def add_node(self, parent: int | None = None, why: Dependencies = CERTAIN) -> int:
        node = len(self.labels)
        for each in (self.labels, self.edges, self._denied, self._groups):
            each.append({})
        if parent is not None:
            self.record(self.parents, node, parent)
        self.add_member(node, TOP, why)
        if self.clauses.to_hub is not None:
            self.affirm((self.clauses.to_hub, node, 0), why)
        return node

    def add_root(self, why: Dependencies = CERTAIN) -> int:
        """A root without a name."""
        self.record(self._unnamed_roots, node := self.add_node(why=why))
        return node

    def make_root(self, node: int) -> None:
        """The NI rule, without its guess: the new root is then merged like any other."""
        self._merge(self.add_root(why := self.labels[node][TOP]), node, why)

    def load_edges(self, role: int, pairs: Sequence[tuple[int, int]]) -> None:
        """Adds certain edges for good, before anything is merged, denied or saturated.

        Universal restrictions need no trigger from them, as all memberships are still new.
        """
        clauses, edges = self.clauses, self.edges
        arcs = [(above, pairs) for above in clauses.roles.above(role)]
        if not clauses.roles.is_data(role):
            backwards = [(other, node) for node, other in pairs]
            arcs += [(above ^ 1, backwards) for above, _ in arcs]
        tests = clauses.value_classes, clauses.loop_classes, clauses.disjoint_roles
        for each, ends in arcs:
            for node, other in ends:
                edges[node].setdefault(each, {})[other] = CERTAIN
            if any(each in table for table in (*tests, clauses.at_most_by_role)):
                for node, other in ends:
                    self._test_edge(each, node, other, CERTAIN)

    def node_of(self, term: Term) -> int:
        if isinstance(term, Literal):
            return self.clauses.values.node(term)
        if term not in self.roots:
            self.record(self.roots, term, self.add_node())
        return self.roots[term]

    def find(self, node: int) -> tuple[int, Dependencies]:
        """The node that one was merged into, and why."""
        why = CERTAIN
        while node in self._merged:
            node, step = self._merged[node]
            why = joined(why, step)
        return node, why

    def neighbours(self, node: int, role: int) -> Mapping[int, Dependencies]:
        found, removed = self.edges[node].get(role, NO_NEIGHBOURS), self.removed
        if not removed or removed.keys().isdisjoint(found):
            return found
        return {other: why for other, why in found.items() if other not in removed}

    def successors(self, node: int, role: int, filler: int) -> dict[int, Dependencies]:
        """The neighbours along a role that are in a class or a data range."""
        found, labels = self.neighbours(node, role), self.labels
        if self.clauses.roles.is_data(role):
            is_in = self.clauses.values.is_in
            return {value: why for value, why in found.items() if is_in(value, filler)}
        return {
            n: joined(why, labels[n][filler]) for n, why in found.items() if filler in labels[n]
        }

    def links(self, node: int) -> Iterator[tuple[int, int]]:
        """The role and the other end of each edge that leads to an individual."""
        for role, others in self.edges[node].items():
            yield from ((role, n) for n in others if n >= 0 and n not in self.removed)

    def support(self, atom: NodeAtom) -> Dependencies | None:
        """Why an atom is in the graph, or None if it is not."""
        (predicate, node, other), why = self._resolved(atom)
        if predicate == SAME:
            return why if node == other else None
        table = self.labels[node] if predicate == MEMBER else self.edges[node].get(predicate, {})
        return joined(why, table[other]) if other in table else None

    def is_certain(self, atom: NodeAtom) -> bool:
        """Whether an atom needed no choice, even if a choice has merged its nodes since."""
        predicate, node, other = atom
        node = self._find_certain(node)
        other = other if predicate == MEMBER else self._find_certain(other)
        if predicate == SAME:
            return node == other
        table = self.labels[node] if predicate == MEMBER else self.edges[node].get(predicate, {})
        return table.get(other) == CERTAIN

    def objection(self, atom: NodeAtom) -> Dependencies | None:
        """Why an atom is known to be false, or None if it is not."""
        (predicate, node, other), why = self._resolved(atom)
        if predicate == SAME:
            found = self.difference(node, other)
        elif (predicate, other) == (MEMBER, BOTTOM):
            return CERTAIN
        else:
            found = self._denied[node].get((predicate, other))
        return None if found is None else joined(why, found)

    def difference(self, node: int, other: int) -> Dependencies | None:
        if node == other:
            return None
        if node < 0:
            return CERTAIN
        groups, others = sorted((self._groups[node], self._groups[other]), key=len)
        shared = (joined(why, others[group]) for group, why in groups.items() if group in others)
        return min(shared, key=len, default=None)

    def affirm(self, atom: NodeAtom, why: Dependencies) -> None:
        (predicate, node, other), merges = self._resolved(atom)
        why = joined(why, merges)
        if predicate == MEMBER:
            self.add_member(node, other, why)
        elif predicate == SAME:
            self._merge(node, other, why)
        else:
            self.add_edge(predicate, node, other, why)

    def deny(self, atom: NodeAtom, why: Dependencies) -> None:
        if (support := self.support(atom)) is not None:
            raise ContradictionError(joined(why, support))
        (predicate, node, other), merges = self._resolved(atom)
        why = joined(why, merges)
        if predicate == SAME:
            self.separate((node, other), why)
        elif not self.clauses.roles.is_simple(predicate):
            # The graph lacks the edges that chains imply, so the ends of the paths are marked.
            source, reached = self.clauses.marker(predicate, atom[1])
            self.affirm((MEMBER, atom[1], source), CERTAIN)
            self.deny((MEMBER, other, reached), why)
        else:
            self.record(self._denied[node], (predicate, other), why)
            if predicate != MEMBER and other >= 0:
                self.record(self._denied[other], (predicate ^ 1, node), why)

    def separate(self, nodes: Iterable[int], why: Dependencies) -> None:
        """Makes some nodes pairwise different."""
        group = object()
        for node, merges in map(self.find, nodes):
            if group in self._groups[node]:
                raise ContradictionError(why | merges | self._groups[node][group])
            self.record(self._groups[node], group, joined(why, merges))

    def add_member(self, node: int, concept: int, why: Dependencies) -> None:
        label = self.labels[node]
        if concept in label:
            return
        if concept == BOTTOM:
            raise ContradictionError(why)
        if (denied := self._denied[node]) and (MEMBER, concept) in denied:
            raise ContradictionError(why | denied[MEMBER, concept])
        label[concept] = why
        self._trail.append((label, concept))
        self._new_members.append((node, concept, why))

    def add_edge(self, role: int, node: int, other: int, why: Dependencies) -> None:
        if other in self.edges[node].get(role, NO_NEIGHBOURS):
            return
        for above in self.clauses.roles.above(role):
            self._add_arc(above, node, other, why)
            if other >= 0:
                self._add_arc(above ^ 1, other, node, why)

    def saturate(self) -> None:
        """Applies the deterministic rules, and collects the `obligations` that remain."""
        members, edges, removed = self._new_members, self._new_edges, self.removed
        while members or edges or self._to_count:
            while edges:
                role, node, other, why = edges.pop()
                if node not in removed and other not in removed:
                    self._follow_edge(role, node, other, why)
            while members:
                node, concept, why = members.pop()
                if node not in removed:
                    self._follow_member(node, concept, why)
            if self._to_count and not edges:
                (node, restriction), _ = self._to_count.popitem()
                if node not in removed:
                    self._count(node, restriction)

    def _find_certain(self, node: int) -> int:
        while node in self._merged and not self._merged[node][1]:
            node = self._merged[node][0]
        return node

    def _resolved(self, atom: NodeAtom) -> tuple[NodeAtom, Dependencies]:
        predicate, node, other = atom
        if node not in self._merged and (predicate == MEMBER or other not in self._merged):
            return atom, CERTAIN
        node, why = self.find(node)
        other, more = (other, CERTAIN) if predicate == MEMBER else self.find(other)
        return (predicate, node, other), joined(why, more)

    def _add_arc(self, role: int, node: int, other: int, why: Dependencies) -> None:
        others = self.edges[node].get(role)
        if others is None:
            others = self.edges[node][role] = {}
        elif other in others:
            return
        if (denied := self._denied[node]) and (role, other) in denied:
            raise ContradictionError(why | denied[role, other])
        others[other] = why
        self._trail.append((others, other))
        self._new_edges.append((role, node, other, why))

    def _follow_member(self, node: int, concept: int, why: Dependencies) -> None:
        clauses, label, edges = self.clauses, self.labels[node], self.edges[node]
        for conditions, consequence in clauses.implications.get(concept, ()):
            reasons = why
            for condition in conditions:
                if condition not in label:
                    break
                reasons = joined(reasons, label[condition])
            else:
                if type(consequence) is int:
                    self.add_member(node, consequence, reasons)
                elif isinstance(consequence, ValueRestriction):
                    role, value = consequence
                    self.affirm(
                        (role, node, node if value is None else self.node_of(value)), reasons
                    )
                elif not isinstance(consequence, int):
                    self.obligations.append((node, consequence, reasons))
        if concept in clauses.universals:
            for role in edges:
                for passed in clauses.passed_along(concept, role):
                    for other, edge in self.neighbours(node, role).items():
                        self.add_member(other, passed, joined(why, edge))
        for restriction in clauses.at_most_by_guard.get(concept, ()):
            self.watch(node, restriction)
        for restriction in clauses.at_most_by_filler.get(concept, ()):
            for other in self.neighbours(node, restriction.role ^ 1):
                self.watch(other, restriction)

    def _follow_edge(self, role: int, node: int, other: int, why: Dependencies) -> None:
        clauses, label = self.clauses, self.labels[node]
        for concept in [each for each in label if each in clauses.universals] if other >= 0 else ():
            for passed in clauses.passed_along(concept, role):
                self.add_member(other, passed, joined(why, label[concept]))
        self._test_edge(role, node, other, why)

    def _test_edge(self, role: int, node: int, other: int, why: Dependencies) -> None:
        clauses, label = self.clauses, self.labels[node]
        if other < 0:
            for values, concept in clauses.value_classes.get(role, ()):
                if concept not in label and clauses.values.is_in(other, values):
                    self.add_member(node, concept, why)
        elif node == other:
            for concept in clauses.loop_classes.get(role, ()):
                self.add_member(node, concept, why)
        for disjoint in clauses.disjoint_roles.get(role, ()):
            if other in (others := self.edges[node].get(disjoint, NO_NEIGHBOURS)):
                raise ContradictionError(why | others[other])
        for restriction in clauses.at_most_by_role.get(role, ()):
            self.watch(node, restriction)

    def watch(self, node: int, restriction: AtMostRestriction) -> None:
        others = self.edges[node].get(restriction.role, NO_NEIGHBOURS)
        if len(others) > restriction.number and restriction.guard in self.labels[node]:
            self._to_count[node, restriction] = None

    def _count(self, node: int, restriction: AtMostRestriction) -> None:
        guard, number, role, filler, otherwise = restriction
        if otherwise in self.labels[node]:
            return
        found = self.successors(node, role, filler)
        if len(found) <= number:
            return
        why, own = self.labels[node][guard], self.mergeable(node, found)
        if len(own) <= number:
            self.make_root(next(each for each in found if each not in own))
        elif number == 1 and otherwise == BOTTOM and own[0] >= 0:
            self._merge(own[0], own[1], joined(why, joined(found[own[0]], found[own[1]])))
        else:
            self.obligations.append((node, restriction, why))
            return
        self._to_count[node, restriction] = None

    def mergeable(self, node: int, neighbours: Iterable[int]) -> list[int]:
        """All neighbours, except for a root those in other trees, which may stand for many."""
        parents = self.parents
        return [each for each in neighbours if node in parents or parents.get(each, node) == node]

    def _merge(self, node: int, other: int, why: Dependencies) -> None:
        if node == other:
            return
        if (difference := self.difference(node, other)) is not None:
            raise ContradictionError(why | difference)
        # A root is kept, or else the older node, which is never a descendant of the other.
        kept, lost = sorted(
            (node, other), key=lambda x: (x in self.parents, x in self._unnamed_roots, x)
        )
        # A sample was chosen without regard to the values of the other node.
        for_values = why | UNPROVEN if self.with_samples.keys() & {node, other} else why
        if lost in self.with_samples:
            self.record(self.with_samples, kept)
        self.record(self._merged, lost, (kept, why))
        self._prune(lost)
        for group, reasons in self._groups[lost].items():
            self.record(self._groups[kept], group, joined(why, reasons))
        for concept, reasons in self.labels[lost].items():
            self.add_member(kept, concept, joined(why, reasons))
        for role, others in self.edges[lost].items():
            for end, reasons in others.items():
                if end == lost or end not in self.removed:
                    cause = joined(for_values if end < 0 else why, reasons)
                    self.add_edge(role, kept, kept if end == lost else end, cause)
        for (predicate, end), reasons in [*self._denied[lost].items()]:
            if predicate == MEMBER or self.find(end)[0] not in self.removed:
                self.deny((predicate, kept, end), joined(why, reasons))
        self._renew_at_least(kept)

    def _prune(self, node: int) -> None:
        pending = [node]
        while pending:
            self.record(self.removed, node := pending.pop())
            pending += {other for _, other in self.links(node) if self.parents.get(other) == node}

    def _renew_at_least(self, merged: int) -> None:
        """After a merge, the neighbours may have fewer different successors than they need."""
        at_least = self.clauses.at_least
        for node in {other for _, other in self.links(merged)}:
            for concept, why in self.labels[node].items():
                for restriction in at_least.get(concept, ()):
                    if restriction.number > 1:
                        self.obligations.append((node, restriction, why))
