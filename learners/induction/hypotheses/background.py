"""The facts that rules may use, arranged so that one look-up finds all that holds of a term."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

import numpy as np

from hornbeam.learners.arrays import Adjacency, Ids, Numbers, distinct, distinct_rows, spread
from hornbeam.learners.index import Index, Predicate, Relation
from hornbeam.learners.induction.hypotheses.language import Role
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.spelling import to_text
from hornbeam.model.terms import IRI, Literal, Term

# A term is a value, such as a colour, if a tenth of a relation points to it, within these bounds.
_CROWD = (8, 100)


class BackgroundFacts:
    """Classes are relations with one argument."""

    def __init__(self, index: Index, relations: Mapping[Predicate, Relation]) -> None:
        self.index = index
        self.relations = relations
        self._numbers = np.full(index.size, np.nan)
        self._is_unread = index.is_literal.copy()

    @classmethod
    def of(cls, index: Index, hidden: Collection[Term]) -> BackgroundFacts:
        classes = [
            Relation(Predicate(name, 1), members[:, None], index.size)
            for name, members in index.classes.items()
        ]
        usable = (
            each
            for each in (*classes, *index.relations.values())
            if isinstance(each.predicate.name, IRI) and each.predicate.name not in hidden
        )
        return cls(index, {each.predicate: each for each in usable})

    def including(self, predicate: Predicate, rows: Ids) -> BackgroundFacts:
        relation = Relation(predicate, rows, self.index.size)
        other = BackgroundFacts(self.index, {**self.relations, predicate: relation})
        other._numbers, other._is_unread = self._numbers, self._is_unread
        return other

    @cached_property
    def concepts(self) -> list[Predicate]:
        """The more general first, so that it wins where two tell the same examples apart."""
        found = [predicate for predicate in self.relations if predicate.arity == 1]
        return sorted(found, key=lambda each: -len(self.relations[each]))

    @cached_property
    def roles(self) -> list[Role]:
        """A property is not read backwards if it is symmetric, or has an inverse, in the facts."""
        found = [Role(predicate, 0) for predicate in self.relations if predicate.arity > 1]
        forwards = {self.relations[role.predicate].rows.tobytes() for role in found}
        for predicate, relation in self.relations.items():
            if predicate.arity != 2 or (
                distinct_rows(relation.rows[:, ::-1]).tobytes() not in forwards
            ):
                found += [Role(predicate, position) for position in range(1, predicate.arity)]
        return found

    def adjacency(self, role: Role) -> Adjacency:
        return self.relations[role.predicate].adjacency(role.position)

    def concepts_of(self, ids: Ids) -> tuple[Ids, Ids]:
        """Each membership, as a place in `ids` and one in `concepts`."""
        places, rows = self._memberships.expand(ids)
        return places, rows[:, 1]

    def roles_of(self, ids: Ids) -> list[Role]:
        """Those that lead on from some of the terms."""
        numbers = self._entries.expand(distinct(ids))[1][:, 1]
        return [self.roles[number] for number in distinct(numbers).tolist()]

    def roles_past(self, ids: Ids) -> list[Role]:
        """Those that a chain may go on by: not from a value to all else that has that value."""
        ids = ids[~self.index.is_literal[ids]]

        def is_crowded(role: Role) -> bool:
            degrees = self.adjacency(role).degrees(ids)
            most = np.clip(len(self.relations[role.predicate]) / 10, *_CROWD)
            return bool(degrees.sum() > most * np.count_nonzero(degrees))

        return [role for role in self.roles_of(ids) if not (role.position and is_crowded(role))]

    def roles_between(self, sources: Ids, targets: Ids) -> tuple[Ids, Ids]:
        """Each property that links a pair, as the pair's place and one in `roles`."""
        keys, numbers = self._edges
        wanted = sources.astype(np.int64) * self.index.size + targets
        starts = np.searchsorted(keys, wanted)
        places, found = spread(starts, np.searchsorted(keys, wanted, side="right") - starts)
        return places, numbers[found]

    def edges_from(self, ids: Ids, most: int) -> tuple[Ids, Ids, Ids]:
        """Each edge of the individuals with few: places in `ids` and `roles`, and its end."""
        keys, numbers = self._edges
        first = ids.astype(np.int64) * self.index.size
        starts = np.searchsorted(keys, first)
        lengths = np.searchsorted(keys, first + self.index.size) - starts
        places, found = spread(starts, lengths * (lengths <= most) * ~self.index.is_literal[ids])
        return places, numbers[found], keys[found] % self.index.size

    def neighbours(self, role: Role, ids: Ids) -> tuple[Ids, Ids]:
        """What a property leads to, each with the place in `ids` that it comes from."""
        places, rows = self.adjacency(role).expand(ids)
        return places, rows[:, 1 - role.position]

    def degrees(self, role: Role, concept: Predicate | None, ids: Ids) -> Ids:
        if concept is None:
            return self.adjacency(role).degrees(ids)
        nodes, back = np.unique(ids, return_inverse=True)
        places, neighbours = self.neighbours(role, nodes)
        is_member = self.adjacency(Role(concept, 0)).degrees(neighbours) > 0
        return np.bincount(places[is_member], minlength=len(nodes))[back]

    def numbers(self, ids: Ids) -> Numbers:
        """The numeric value of each term, or NaN."""
        if len(new := distinct(ids[self._is_unread[ids]])):
            self._numbers[new] = [_number(term) for term in self.index.terms.decode(new)]
            self._is_unread[new] = False
        return self._numbers[ids]

    def by_name(self, rows: Ids) -> Ids:
        """Distinct rows in the order of their terms, which unlike their numbers never varies."""
        ids, back = np.unique(rows, return_inverse=True)
        texts = [to_text(term) for term in self.index.terms.decode(ids)]
        order = np.array(sorted(range(len(texts)), key=texts.__getitem__), np.intp)
        ranks = np.argsort(order)[back.ravel()].reshape(rows.shape)
        return ids[order][distinct_rows(ranks)]

    @cached_property
    def _memberships(self) -> Adjacency:
        return self._numbered(self.relations[each].rows[:, 0] for each in self.concepts)

    @cached_property
    def _entries(self) -> Adjacency:
        return self._numbered(self.relations[r.predicate].values(r.position) for r in self.roles)

    def _numbered(self, sets: Iterable[Ids]) -> Adjacency:
        """For each term, the places of the sets that hold it."""
        ids, numbers = _labelled(list(sets))
        rows = np.stack([ids, numbers], axis=1)[np.argsort(ids, kind="stable")]
        return Adjacency.of_sorted(rows, 0, self.index.size)

    @cached_property
    def _edges(self) -> tuple[Ids, Ids]:
        def keys(role: Role) -> Ids:
            if role.predicate.arity != 2:
                return np.empty(0, np.int64)
            rows = self.relations[role.predicate].rows.astype(np.int64)
            return rows[:, role.position] * self.index.size + rows[:, 1 - role.position]

        edges, numbers = _labelled([keys(role) for role in self.roles])
        order = np.argsort(edges, kind="stable")
        return edges[order], numbers[order]


def _labelled(arrays: list[Ids]) -> tuple[Ids, Ids]:
    numbers = np.repeat(np.arange(len(arrays), dtype=np.int32), [len(each) for each in arrays])
    return np.concatenate([np.empty(0, np.int32), *arrays]), numbers


def _number(term: Term) -> float:
    """Read from the spelling: an xsd:float of 0.3 equals the decimal 0.3 in a rule."""
    value = numeric_value(term)
    if value is None or not isinstance(term, Literal):
        return np.nan
    try:
        return float(term.lexical)
    except ValueError:
        return float(value)
