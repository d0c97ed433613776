"""The support of a pattern: how many reference individuals answer it under object identity.

A tree-shaped pattern is an acyclic query, so it is answered from its leaves up by one semijoin for
each edge, as in Yannakakis's algorithm. Results are cached by edge, and shared between patterns.
This ignores object identity, which matters only where two variables could take the same
individual. So the edges at X are put into groups that have no such variables in common. Each group
is answered once, by `InjectiveMatcher` if need be, and a pattern is an intersection of bitsets.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from itertools import groupby
from operator import and_, or_

import numpy as np

from hornbeam.learners.arrays import (
    Adjacency,
    Ids,
    Mask,
    from_bits,
    hashed,
    row_keys,
    to_bits,
    to_mask,
)
from hornbeam.learners.index import Index
from hornbeam.learners.patterns.bias import PatternBias
from hornbeam.learners.patterns.language import Edge, Link, Pattern, Tree, pattern_of
from hornbeam.learners.patterns.matcher import AtomCandidates, InjectiveMatcher
from hornbeam.model.budget import Budget
from hornbeam.model.terms import IRI

_CACHE_BYTES = 96_000_000  # for each of the caches


class SupportCounter:
    """Individuals are renumbered, members of the reference class first, to keep bitsets short.

    `members` are counted in place of those of the reference class.
    """

    def __init__(
        self,
        index: Index,
        bias: PatternBias,
        concepts: Sequence[IRI],
        budget: Budget,
        members: Ids | None = None,
    ) -> None:
        self.budget = budget
        members = index.members(bias.reference) if members is None else members
        others = np.zeros(index.size, bool)
        for relation in bias.relations:
            others[relation.rows] = True
        others[members] = False
        order = np.concatenate([members, np.flatnonzero(others)])
        numbers = np.zeros(index.size, np.intp)
        numbers[order] = np.arange(len(order))
        self.total, self._size = len(members), len(order)
        self._all_members = (1 << self.total) - 1
        self._rows = [numbers[relation.rows] for relation in bias.relations]
        masks = [index.mask(concept)[order] for concept in concepts]
        columns = [[to_mask(column, self._size) for column in rows.T] for rows in self._rows]
        self._find_kinds(masks, columns)
        # The last concept is FREE.
        self._concepts = [*map(to_bits, masks), -1]
        self._columns = [[*map(to_bits, own)] for own in columns]

        bitsets = max(16, _CACHE_BYTES // (self._size // 8 + 500))
        tables = max(8, _CACHE_BYTES // (4 * self._size + 8 * max(map(len, self._rows), default=0)))
        self._sorted = lru_cache(None)(self._sort)
        self._sources = lru_cache(bitsets)(self._find_sources)
        self._group = lru_cache(bitsets)(self._answer_group)
        self._adjacency = lru_cache(tables)(self._find_adjacency)
        self._edge_kinds = lru_cache(None)(self._find_edge_kinds)
        self._canonical = lru_cache(None)(self._find_canonical)
        self._neighbourhoods = lru_cache(None)(self._find_neighbourhoods)
        self._member_groups = lru_cache(tables)(self._find_member_groups)
        self._canonical_edges: dict[tuple[int, int, bytes], Edge] = {}
        self._searched: dict[tuple[object, ...], int] = {}
        self._most_searches = bitsets // 2

    def _find_kinds(self, masks: list[Mask], columns: list[list[Mask]]) -> None:
        """A kind is a set of individuals that occur in exactly the same columns and classes."""
        reference = np.arange(self._size) < self.total
        marks = [reference, *masks, *(each for own in columns for each in own)]
        keys = row_keys([mark.view(np.int8) for mark in marks], self._size)
        samples = np.unique(keys, return_index=True)[1]
        self.reference_kinds = to_bits(reference[samples])
        self.column_kinds = [[to_bits(each[samples]) for each in own] for own in columns]
        self.concept_kinds = [to_bits(mask[samples]) for mask in masks] + [-1]

    def kinds(self, pattern: Pattern) -> list[int]:
        """For each variable, a bitset of the kinds of individual that it could take."""
        kinds = [self.concept_kinds[concept] for concept in pattern.concepts]
        kinds[0] = self.reference_kinds
        for atom in pattern.atoms:
            for variable, column in zip(
                atom.variables, self.column_kinds[atom.relation], strict=True
            ):
                kinds[variable] &= column
        return kinds

    def count(self, pattern: Pattern, needed: int = 0) -> int:
        """The number of members that answer. A result below `needed` is only an upper bound."""
        return self.answers(pattern, needed).bit_count()

    def answers(self, pattern: Pattern, needed: int = 0) -> int:
        """Those members, as a bitset."""
        if not pattern.is_tree:
            return self._answer_joined(pattern, needed)
        groups: list[tuple[int, tuple[Edge, ...]]] = []
        for edge in pattern.tree()[1]:
            kinds = self._edge_kinds(edge)
            edges: tuple[Edge, ...] = (edge,)
            for other, its_edges in [group for group in groups if group[0] & kinds]:
                groups.remove((other, its_edges))
                kinds, edges = kinds | other, edges + its_edges
            groups.append((kinds, edges))
        answers = (self._group(tuple(sorted(edges))) for _, edges in groups)
        return reduce(and_, answers, self._all_members)

    def facts(self, edge: Edge) -> tuple[Ids, Ids]:
        """The anchor and the other arguments of each fact that fits an edge, members first."""
        rows = self._matching(edge)
        return rows[:, edge[1]], np.delete(rows, edge[1], axis=1)

    def values(self, pattern: Pattern) -> int:
        """As a bitset, the individuals that the atoms at X can lead to from a member."""
        found = (self.facts(edge) for edge in _subtrees(pattern)[0][1])
        own = (values[anchors < self.total].ravel() for anchors, values in found)
        return reduce(or_, (to_bits(to_mask(each, self._size)) for each in own), 0)

    def _find_edge_kinds(self, edge: Edge) -> int:
        return reduce(or_, self.kinds(pattern_of([edge]))[1:], 0)

    def _answer_group(self, edges: tuple[Edge, ...]) -> int:
        possible = self._satisfying(edges) & self._all_members
        pattern = pattern_of(edges)
        return self._with_object_identity(pattern, _subtrees(pattern), possible)

    def _answer_joined(self, pattern: Pattern, needed: int) -> int:
        trees = _subtrees(pattern)
        possible = self._satisfying(trees[0][1]) & self._all_members
        if possible.bit_count() < needed:
            return possible
        return self._with_object_identity(pattern, trees, possible)

    def _satisfying(self, edges: tuple[Edge, ...]) -> int:
        """The individuals that have these edges, with object identity among equal edges only."""
        counted = ((self._canonical(edge), len(list(copies))) for edge, copies in groupby(edges))
        return reduce(and_, (self._sources(*each) for each in counted), -1)

    def _find_sources(self, edge: Edge, copies: int) -> int:
        sources = self._matching(edge)[:, edge[1]]
        if copies == 1:
            return to_bits(to_mask(sources, self._size))
        return to_bits(np.bincount(sources, minlength=self._size) >= copies)

    def _find_canonical(self, edge: Edge) -> Edge:
        """The first edge that matched the same facts as this one."""
        digest = hashlib.blake2b(digest_size=16)
        for _, domain in self._domains(edge):
            digest.update(domain.to_bytes(self._size // 8 + 1, "little"))
        return self._canonical_edges.setdefault((edge[0], edge[1], digest.digest()), edge)

    def _domains(self, edge: Edge) -> Iterator[tuple[int, int]]:
        """Each position but the anchor, and the individuals there that satisfy its tree."""
        relation, anchor, trees = edge
        columns = self._columns[relation]
        positions = [position for position in range(len(columns)) if position != anchor]
        for position, (concept, edges) in zip(positions, trees, strict=True):
            yield position, columns[position] & self._concepts[concept] & self._satisfying(edges)

    def _matching(self, edge: Edge) -> Ids:
        rows = self._sorted(edge[0], edge[1])
        for position, domain in self._domains(edge):
            if domain != self._columns[edge[0]][position]:
                rows = rows.compress(from_bits(domain, self._size).take(rows[:, position]), axis=0)
        return rows

    def _sort(self, relation: int, anchor: int) -> Ids:
        rows = self._rows[relation]
        return rows[np.argsort(rows[:, anchor], kind="stable")].astype(np.int32)

    def _find_adjacency(self, edge: Edge) -> Adjacency:
        return Adjacency.of_sorted(self._matching(edge), edge[1], self._size)

    def _with_object_identity(self, pattern: Pattern, trees: list[Tree], possible: int) -> int:
        """Those of the possible members for which the variables can all differ."""
        atoms = self._ambiguous_atoms(pattern, trees) if possible else []
        if not atoms:
            return possible
        edges = [self._canonical(_edge(atom, trees)) for atom in atoms]
        key = possible, pattern.restricted(atoms).atoms, *edges
        if key not in self._searched:
            if len(self._searched) >= self._most_searches:
                self._searched.clear()
            steps = list(map(AtomCandidates, atoms, map(self._adjacency, edges)))
            matcher = InjectiveMatcher(steps, self.kinds(pattern), self.budget)
            roots = np.flatnonzero(from_bits(possible, self.total))
            anchors = {(a.relation, a.variables.index(0)) for a in atoms if 0 in a.variables}
            found = matcher.exists(roots, self._member_groups(frozenset(anchors)).take(roots))
            self._searched[key] = to_bits(to_mask(roots.compress(found), self.total))
        return self._searched[key]

    def _find_member_groups(self, anchors: frozenset[tuple[int, int]]) -> Ids:
        """A number for each member, shared by those with the same facts of these relations."""
        keys = row_keys([self._neighbourhoods(*anchor_at) for anchor_at in anchors], self.total)
        return np.unique(keys, return_inverse=True)[1]

    def _find_neighbourhoods(self, relation: int, anchor: int) -> Ids:
        rows = self._rows[relation]
        rows = rows[rows[:, anchor] < self.total]
        others = row_keys(list(np.delete(rows, anchor, axis=1).T), len(rows))
        digests = np.zeros(self.total, np.uint64)
        np.add.at(digests, rows[:, anchor], hashed(others))
        return np.unique(digests, return_inverse=True)[1]

    def _ambiguous_atoms(self, pattern: Pattern, trees: list[Tree]) -> list[Link]:
        """The atoms with a variable that could equal another, and those that lead to them."""
        if not pattern.is_tree:
            return list(pattern.atoms)
        kinds = self.kinds(pattern)
        # Equal edges of a binary relation were counted, so their ends are known to differ.
        siblings: list[object] = list(range(len(kinds)))
        for atom in pattern.atoms:
            if len(atom.variables) == 2:
                source, target = atom.variables[atom.anchor], atom.variables[1 - atom.anchor]
                siblings[target] = source, _edge(atom, trees)
        wanted = {
            variable
            for variable, own in enumerate(kinds)
            if any(
                own & other and siblings[variable] != siblings[v] for v, other in enumerate(kinds)
            )
        }
        atoms = []
        for atom in reversed(pattern.atoms):
            source = atom.variables[atom.anchor]
            if wanted.intersection(atom.variables) - {source}:
                wanted.add(source)
                atoms.append(atom)
        return atoms[::-1]


def _edge(atom: Link, trees: Sequence[Tree]) -> Edge:
    source = atom.variables[atom.anchor]
    return atom.relation, atom.anchor, tuple(trees[v] for v in atom.variables if v != source)


def _subtrees(pattern: Pattern) -> list[Tree]:
    """For each variable, its subtree. Atoms that join two variables are left out."""
    known, spanning = 0, []
    for atom in pattern.atoms:
        introduced = sum(variable > known for variable in atom.variables)
        known += introduced
        if introduced == len(atom.variables) - 1:
            spanning.append(atom)
    trees: list[Tree] = [(concept, ()) for concept in pattern.concepts]
    for atom in reversed(spanning):
        source = atom.variables[atom.anchor]
        concept, edges = trees[source]
        trees[source] = concept, tuple(sorted([*edges, _edge(atom, trees)]))
    return trees
