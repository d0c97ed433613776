"""The index: a saturated knowledge base as integer arrays, shared by all learners.

Every individual and value has a number below `Index.size`. Individuals that are equal share one
number, as do literals of one value. The vocabulary of RDF, RDFS and OWL is left out.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from hornbeam.learners.arrays import Adjacency, Ids, Mask, distinct, distinct_rows, to_mask
from hornbeam.learners.hierarchies import RoleHierarchy, Taxonomy
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Atom, Triple, datalog_atom
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Constant, Term


class Terms(Protocol):
    """The terms behind the numbers, fetched on demand since a learner shows few of them."""

    @property
    def size(self) -> int: ...

    def decode(self, ids: Ids) -> list[Term]:
        """The term of each number: of equal individuals, one representative."""

    def encode(self, terms: Sequence[Term]) -> Ids:
        """The number of each term, or -1 where the facts do not mention it."""

    def literals(self) -> Mask:
        """Which numbers are literals."""


@dataclass(frozen=True, slots=True)
class Predicate:
    """A property or a class if `is_rdf`, else a relation outside RDF, as `Atom` has them."""

    name: Constant
    arity: int = 2
    is_rdf: bool = True
    names: tuple[str, ...] = ()

    @property
    def is_class(self) -> bool:
        return self.is_rdf and self.arity == 1

    def atom(self, arguments: Sequence[Term]) -> Triple | Atom:
        if self.is_rdf:
            return datalog_atom(self.name, tuple(arguments))
        return Atom(self.name, tuple(arguments), self.names)

    @property
    def order(self) -> tuple[str, int, bool, tuple[str, ...]]:
        return to_text(self.name)[:-1], self.arity, self.is_rdf, self.names


class Relation:
    """The distinct facts of one predicate, a row each, sorted."""

    def __init__(self, predicate: Predicate, rows: Ids, size: int) -> None:
        self.predicate = predicate
        self.rows = distinct_rows(rows.astype(np.int32))
        self._size = size
        self._adjacencies: dict[int, Adjacency] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def values(self, position: int) -> Ids:
        """What occurs as that argument, sorted and each once."""
        return distinct(self.rows[:, position])

    def adjacency(self, position: int = 0) -> Adjacency:
        """The rows by that argument: 0 follows a property forwards, and 1 backwards."""
        if position not in self._adjacencies:
            order = np.argsort(self.rows[:, position], kind="stable")
            self._adjacencies[position] = Adjacency.of_sorted(
                self.rows[order], position, self._size
            )
        return self._adjacencies[position]


@dataclass(frozen=True)
class Index:
    """`relations` and `classes` hold those that have facts, in the order of their names.

    The members of a class are sorted, and include those of its subclasses. `notices` say what
    reasoning left out, and belong in every result that is learned from this index.
    """

    terms: Terms
    relations: Mapping[Predicate, Relation]
    classes: Mapping[IRI, Ids]
    taxonomy: Taxonomy
    roles: RoleHierarchy
    notices: tuple[Notice, ...]

    @property
    def size(self) -> int:
        return self.terms.size

    def members(self, concept: IRI) -> Ids:
        return self.classes.get(concept, np.empty(0, np.int32))

    def mask(self, concept: IRI) -> Mask:
        return to_mask(self.members(concept), self.size)

    def relation(self, predicate: Predicate) -> Relation:
        """The facts of any predicate, perhaps none. A class is a relation with one argument."""
        if predicate.is_class and isinstance(predicate.name, IRI):
            return Relation(predicate, self.members(predicate.name)[:, None], self.size)
        if predicate in self.relations:
            return self.relations[predicate]
        return Relation(predicate, np.empty((0, predicate.arity), np.int32), self.size)

    def named(self, name: Constant) -> list[Relation]:
        """The relations of a name: more than one if it is used with several arities."""
        return [each for key, each in self.relations.items() if key.name == name]

    @cached_property
    def names(self) -> frozenset[Constant]:
        """The names of the classes and relations."""
        return frozenset([*self.classes, *(predicate.name for predicate in self.relations)])

    @cached_property
    def is_literal(self) -> Mask:
        return self.terms.literals()


def text_order(terms: Sequence[Term]) -> Ids:
    """The positions that sort terms by their text. Their numbers depend on the order of loading."""
    texts = [to_text(term) for term in terms]
    return np.array(sorted(range(len(texts)), key=texts.__getitem__), np.intp)
