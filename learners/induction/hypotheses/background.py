"""The facts that rules may use, arranged so that one look-up finds all that holds of a term."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

import numpy as np

from hornbeam.learners.arrays import (
    Adjacency,
    Ids,
    Mask,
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
    Helper,
    NegatedBody,
    Role,
    ValueBound,
)
from hornbeam.learners.induction.hypotheses.scales import Scales
from hornbeam.learners.joins import Bindings, Goal, Joiner, TooManyMatches
from hornbeam.model.terms import IRI, Term

MOST_ROWS = 2_000_000
# A term is a hub, such as a colour, if a tenth of a relation's facts point to it. That number of
# facts is kept within these bounds.
_HUB_DEGREE = (8, 100)


class BackgroundFacts(Joiner):
    """Classes are relations with one argument."""

    def __init__(
        self,
        index: Index,
        relations: Mapping[Predicate, Relation],
        scales: Scales | None = None,
        uncountable: Collection[Predicate] = (),
    ) -> None:
        self.index = index
        self.relations = relations
        self.scales = scales or Scales(index)
        # OWL 2 DL has no number restrictions on properties that are not simple.
        self.uncountable = uncountable
        self._selectivities: dict[Role, float] = {}
        self._helpers: dict[Helper, Relation] = {}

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
        return BackgroundFacts(self.index, {**self.relations, predicate: relation}, self.scales)

    def relation(self, predicate: Predicate) -> Relation:
        if not isinstance(predicate, Helper):
            return self.relations[predicate]
        if predicate not in self._helpers:
            rows = np.concatenate([self.relation(each).rows for each in predicate.members])
            self._helpers[predicate] = Relation(predicate, rows, self.index.size)
        return self._helpers[predicate]

    def holds(self, table: Bindings, goal: Goal) -> Mask:
        first = table.columns[goal.variables[0]]
        match goal:
            case Greater((_, other), scale, or_equal):
                return self.scales.exceeds(scale, or_equal, first, table.columns[other])
            case ValueBound(_, scale, at_least, bound):
                positions = self.scales.positions(scale, first)
                return positions >= bound if at_least else positions <= bound
            case Count(_, role, qualifier, at_least, bound):
                counts = self.degrees(role, qualifier, first)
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
        return self.relation(role.predicate).adjacency(role.position)

    def selectivity(self, role: Role) -> float:
        """The chance that two facts of the relation agree in that position."""
        if role not in self._selectivities:
            column = self.relation(role.predicate).rows[:, role.position]
            self._selectivities[role] = self.adjacency(role).degrees(column).mean() / len(column)
        return self._selectivities[role]

    def concepts_of(self, ids: Ids) -> tuple[Ids, Ids]:
        """Each membership, as a place in `ids` and one in `concepts`."""
        places, rows = self._memberships.expand(ids)
        return places, rows[:, 1]

    def roles_of(self, ids: Ids) -> list[Role]:
        """The roles in which some of the terms occur."""
        numbers = self._entries.expand(distinct(ids))[1][:, 1]
        return [self.roles[number] for number in distinct(numbers).tolist()]

    def chain_roles(self, ids: Ids) -> list[Role]:
        """The roles that may continue a chain: none back from a hub or from a literal.

        A relation between literals, such as a successor, may be followed either way.
        """
        is_literal = self.index.is_literal

        def continues(role: Role) -> bool:
            if not role.position:
                return True
            relation = self.relations[role.predicate]
            usable = ids if role.predicate in self._between_literals else named
            degrees = self.adjacency(role).degrees(usable)
            most = np.clip(len(relation) / 10, *_HUB_DEGREE)
            return bool(0 < degrees.sum() <= most * np.count_nonzero(degrees))

        named = ids[~is_literal[ids]]
        return list(filter(continues, self.roles_of(ids)))

    def roles_to_values(self, ids: Ids) -> list[Role]:
        """The properties that lead from some of the terms to numbers, dates or times."""
        roles = (r for r in self.roles_of(ids) if (r.predicate.arity, r.position) == (2, 0))
        return [r for r in roles if self.scales.among(self.neighbours(r, distinct(ids))[1])]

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

    def degrees(self, role: Role, qualifier: Body, ids: Ids) -> Ids:
        if not qualifier:
            return self.adjacency(role).degrees(ids)
        nodes, back = np.unique(ids, return_inverse=True)
        places, neighbours = self.neighbours(role, nodes)
        is_counted = self.covers(qualifier, neighbours[:, None])
        return np.bincount(places[is_counted], minlength=len(nodes))[back]

    def sorted_by_name(self, rows: Ids) -> Ids:
        """Distinct rows in the order of their terms, which unlike their numbers never varies."""
        ids, back = np.unique(rows, return_inverse=True)
        order = text_order(self.index.terms.decode(ids))
        ranks = np.argsort(order)[back.ravel()].reshape(rows.shape)
        return ids[order][distinct_rows(ranks)]

    @cached_property
    def _between_literals(self) -> set[Predicate]:
        is_literal = self.index.is_literal
        return {key for key, each in self.relations.items() if is_literal[each.rows].all()}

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
