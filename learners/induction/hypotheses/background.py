"""The facts that rules may use, arranged so that one look-up finds all that holds of a term."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

import numpy as np

from hornbeam.learners.arrays import (
    Adjacency,
    Ids,
    Mask,
    Numbers,
    distinct,
    distinct_rows,
    expand_ranges,
    to_mask,
)
from hornbeam.learners.index import Index, Predicate, Relation, text_order
from hornbeam.learners.induction.hypotheses.language import (
    Body,
    Count,
    Greater,
    NegatedBody,
    NumericBound,
    Role,
)
from hornbeam.learners.joins import Bindings, Goal, Joiner, TooManyMatches
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.terms import IRI, Literal, Term

MOST_ROWS = 2_000_000
# A term is a hub, such as a colour, if a tenth of a relation's facts point to it. That number of
# facts is kept within these bounds.
_HUB_DEGREE = (8, 100)


class BackgroundFacts(Joiner):
    """Classes are relations with one argument."""

    def __init__(self, index: Index, relations: Mapping[Predicate, Relation]) -> None:
        self.index = index
        self.relations = relations
        self._numbers = np.full(index.size, np.nan)
        self._is_unparsed = index.is_literal.copy()

    @classmethod
    def of(cls, index: Index, hidden: Collection[Term]) -> BackgroundFacts:
        classes = [index.relation(Predicate(name, 1)) for name in index.classes]
        usable = (
            each
            for each in (*classes, *index.relations.values())
            if isinstance(each.predicate.name, IRI) and each.predicate.name not in hidden
        )
        return cls(index, {each.predicate: each for each in usable})

    def including(self, predicate: Predicate, rows: Ids) -> BackgroundFacts:
        relation = Relation(predicate, rows, self.index.size)
        other = BackgroundFacts(self.index, {**self.relations, predicate: relation})
        other._numbers, other._is_unparsed = self._numbers, self._is_unparsed
        return other

    def relation(self, predicate: Predicate) -> Relation:
        return self.relations[predicate]

    def holds(self, table: Bindings, goal: Goal) -> Mask:
        first = table.columns[goal.variables[0]]
        match goal:
            case Greater((_, other)):
                return self.numbers(first) > self.numbers(table.columns[other])
            case NumericBound(_, at_least, bound):
                return self.numbers(first) >= bound if at_least else self.numbers(first) <= bound
            case Count(_, role, concept, at_least, bound):
                counts = self.degrees(role, concept, first)
                return counts >= bound if at_least else counts <= bound
            case NegatedBody(variables, body):
                return ~self.covers(body, table.rows(variables), variables)
        return super().holds(table, goal)

    def covers(self, body: Body, examples: Ids, variables: Collection[int] | None = None) -> Mask:
        """The coverage test: which examples the body holds for."""
        limit = MOST_ROWS if len(examples) > 1 else np.inf
        try:
            matches = self.solve(body, Bindings.of(examples, variables), (), limit)
        except TooManyMatches:
            halves = np.array_split(examples, 2)
            return np.concatenate([self.covers(body, half, variables) for half in halves])
        return to_mask(matches.origins, len(examples))

    def conclusions(self, body: Body, arity: int, start: Bindings, limit: float) -> Ids:
        """The head's arguments in the matches of a body that extend `start`."""
        return distinct_rows(self.solve(body, start, range(arity), limit).rows(range(arity)))

    @cached_property
    def concepts(self) -> list[Predicate]:
        """The larger first, so that the more general is kept where two have equal coverage."""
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
        """The roles in which some of the terms occur."""
        numbers = self._entries.expand(distinct(ids))[1][:, 1]
        return [self.roles[number] for number in distinct(numbers).tolist()]

    def chain_roles(self, ids: Ids) -> list[Role]:
        """The roles that may continue a chain: none from a literal, and none back from a hub."""
        ids = ids[~self.index.is_literal[ids]]

        def is_hub(role: Role) -> bool:
            degrees = self.adjacency(role).degrees(ids)
            most = np.clip(len(self.relations[role.predicate]) / 10, *_HUB_DEGREE)
            return bool(degrees.sum() > most * np.count_nonzero(degrees))

        return [role for role in self.roles_of(ids) if not (role.position and is_hub(role))]

    def roles_between(self, sources: Ids, targets: Ids) -> tuple[Ids, Ids]:
        """Each property that links a pair, as the pair's place and one in `roles`."""
        keys, numbers = self._edges
        wanted = sources.astype(np.int64) * self.index.size + targets
        starts = np.searchsorted(keys, wanted)
        places, found = expand_ranges(starts, np.searchsorted(keys, wanted, side="right") - starts)
        return places, numbers[found]

    def edges_from(self, ids: Ids, most: int) -> tuple[Ids, Ids, Ids]:
        """The edges of terms that have at most `most`: places in `ids` and `roles`, and ends."""
        keys, numbers = self._edges
        first = ids.astype(np.int64) * self.index.size
        starts = np.searchsorted(keys, first)
        lengths = np.searchsorted(keys, first + self.index.size) - starts
        places, found = expand_ranges(
            starts, lengths * (lengths <= most) * ~self.index.is_literal[ids]
        )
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
        if len(new := distinct(ids[self._is_unparsed[ids]])):
            self._numbers[new] = [_number(term) for term in self.index.terms.decode(new)]
            self._is_unparsed[new] = False
        return self._numbers[ids]

    def sorted_by_name(self, rows: Ids) -> Ids:
        """Distinct rows in the order of their terms, which unlike their numbers never varies."""
        ids, back = np.unique(rows, return_inverse=True)
        order = text_order(self.index.terms.decode(ids))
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
    """From the lexical form, so that an xsd:float of 0.3 equals the decimal 0.3 in a rule."""
    value = numeric_value(term)
    if value is None or not isinstance(term, Literal):
        return np.nan
    try:
        return float(term.lexical)
    except ValueError:
        return float(value)
