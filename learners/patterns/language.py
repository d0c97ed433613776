"""Patterns as small integers, with their refinements and generalisations.

A variable is a number, and X is 0. A relation is its place in the bias, and a concept is its
place in the list of the concepts of all levels.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

FREE = -1  # in place of a concept: the variable has no constraint


class Link(NamedTuple):
    """An atom. Its variable at `anchor` occurs in an earlier atom, or is X."""

    relation: int
    anchor: int
    variables: tuple[int, ...]


# A variable's concept and the edges that leave it, sorted so that equal shapes compare equal.
Tree: TypeAlias = tuple[int, tuple["Edge", ...]]
# A relation, its anchor, and the trees at its other positions.
Edge: TypeAlias = tuple[int, int, tuple[Tree, ...]]


class Pattern(NamedTuple):
    """Variables are numbered in order of first use. `concepts` has an entry for each."""

    atoms: tuple[Link, ...] = ()
    concepts: tuple[int, ...] = (FREE,)

    @property
    def constraints(self) -> int:
        return len(self.concepts) - self.concepts.count(FREE)

    @property
    def depth(self) -> int:
        return 1 + len(self.atoms) + self.constraints

    @property
    def is_tree(self) -> bool:
        return len(self.concepts) == 1 + sum(len(atom.variables) - 1 for atom in self.atoms)

    def tree(self) -> Tree:
        """The canonical form of a pattern without joins, equal for any renaming or reordering."""
        concepts = self.concepts
        edges: list[list[Edge]] = [[] for _ in concepts]
        for relation, anchor, variables in reversed(self.atoms):
            source = variables[anchor]
            below = [(concepts[v], tuple(sorted(edges[v]))) for v in variables if v != source]
            edges[source].append((relation, anchor, tuple(below)))
        return FREE, tuple(sorted(edges[0]))

    def constrained(self, variable: int, concept: int) -> Pattern:
        concepts = self.concepts
        return Pattern(self.atoms, (*concepts[:variable], concept, *concepts[variable + 1 :]))

    def extended(self, atom: Link) -> Pattern:
        added = max(atom.variables) + 1 - len(self.concepts)
        return Pattern((*self.atoms, atom), self.concepts + (FREE,) * added)

    def restricted(self, atoms: Sequence[Link]) -> Pattern:
        """The pattern of some of the atoms, which must still be linked in their order."""
        numbers = {0: 0}
        kept = [
            Link(relation, anchor, tuple([numbers.setdefault(v, len(numbers)) for v in variables]))
            for relation, anchor, variables in atoms
        ]
        return Pattern(tuple(kept), tuple([self.concepts[v] for v in numbers]))

    def generalisations(self) -> Iterator[Pattern]:
        """The patterns that lack one constraint, or one atom whose new variables are unused."""
        concepts, atoms = self.concepts, self.atoms
        for variable, concept in enumerate(concepts):
            if concept != FREE:
                yield self.constrained(variable, FREE)
        known = 0
        for place, atom in enumerate(atoms):
            introduced = [v for v in atom.variables if v > known]
            known += len(introduced)
            later = atoms[place + 1 :]
            if not any(
                concepts[v] != FREE or any(v in other.variables for other in later)
                for v in introduced
            ):
                yield self.restricted(atoms[:place] + later)

    def branches(self) -> list[list[Link]]:
        """The groups of atoms that share no variable but X."""
        groups: list[set[int]] = []
        for place, atom in enumerate(self.atoms):
            own = set(atom.variables) - {0}
            touching = [g for g in groups if any(own & set(self.atoms[p].variables) for p in g)]
            groups = [g for g in groups if g not in touching] + [{place}.union(*touching)]
        return [[self.atoms[place] for place in sorted(g)] for g in sorted(groups, key=min)]


def pattern_of(edges: Sequence[Edge]) -> Pattern:
    """The pattern in which these edges leave X, with each chain of atoms written in one run."""
    atoms: list[Link] = []
    concepts = [FREE]

    def add(source: int, edge: Edge) -> None:
        relation, anchor, trees = edge
        new = range(len(concepts), len(concepts) + len(trees))
        concepts.extend(concept for concept, _ in trees)
        atoms.append(Link(relation, anchor, (*new[:anchor], source, *new[anchor:])))
        for variable, (_, below) in zip(new, trees, strict=True):
            for each in below:
                add(variable, each)

    for edge in edges:
        add(0, edge)
    return Pattern(tuple(atoms), tuple(concepts))
