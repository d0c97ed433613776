"""Candidate axioms that conclude a class: inclusions, disjointness, domains and ranges.

They are counted as association rules, as in statistical schema induction (Völker and Niepert).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from hornbeam.learners.arrays import Ids, distinct, locate
from hornbeam.learners.index import Index, Relation
from hornbeam.learners.mining.graph import matrix
from hornbeam.learners.mining.schema.proposals import Proposal, counts, first_examples
from hornbeam.learners.mining.surprise import surprise
from hornbeam.learners.mining.thresholds import Thresholds
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl.expressions import Property
from hornbeam.model.terms import IRI

# Classes are proposed as disjoint if chance would have given them this many common members.
_LEAST_EXPECTED_OVERLAP = 3


class ClassAxioms:
    """Classes go by their place in `concepts`."""

    def __init__(self, index: Index, concepts: Sequence[IRI], thresholds: Thresholds) -> None:
        self._index, self._concepts, self._thresholds = index, concepts, thresholds
        self._places = {each: place for place, each in enumerate(concepts)}
        extents = [index.members(each) for each in concepts]
        self._sizes = sizes = np.array([*map(len, extents)], int)
        members = np.concatenate([np.empty(0, int), *extents])
        which = np.repeat(np.arange(len(concepts)), sizes)
        self._members = matrix(members, which, (index.size, len(concepts)), np.int32)
        self._typed = len(distinct(members))
        self._common = (self._members.T @ self._members).toarray()
        self._declared = np.zeros(self._common.shape, bool)
        for place, concept in enumerate(concepts):
            self._declared[place, self._among(index.taxonomy.ancestors(concept))] = True
        is_within = self._common == sizes[:, None]
        is_same = is_within & is_within.T
        # Of unrelated classes with the same members, the first stands for all.
        self._twins = np.triu(is_same & ~self._declared & ~self._declared.T, 1)
        self._is_used = ~self._twins.any(axis=0)
        self._is_below = is_within & (~is_same | self._declared) & self._is_used[:, None]

    def inclusions(self) -> Iterator[Proposal]:
        concepts = self._concepts
        for place in np.flatnonzero(self._is_used).tolist():
            members = self._index.members(concepts[place])
            above = np.flatnonzero(self._declared[place]).tolist()
            for twin in np.flatnonzero(self._twins[place]).tolist():
                axiom: a.Axiom = a.EquivalentClasses(concepts[place], concepts[twin])
                yield self._proposal("equivalence", axiom, members, twin, above)
            # The converse of a declared inclusion only says that a subclass is common.
            is_allowed = ~self._declared[:, place] & (np.arange(len(concepts)) != place)
            for other in self._most_specific(self._common[place] * is_allowed, len(members)):
                axiom = a.SubClassOf(concepts[place], concepts[other])
                yield self._proposal("inclusion", axiom, members, other, above)

    def domains(self, name: Property, relation: Relation, position: int) -> Iterator[Proposal]:
        """At position 1, the ranges."""
        individuals = relation.values(position)
        declared = self._among(self._index.roles.domains((name.iri, position == 1)))
        hits = self._members[individuals].sum(axis=0)
        for place in self._most_specific(hits, len(individuals)):
            axiom = (a.Range if position else a.Domain)(name, self._concepts[place])
            kind = "range" if position else "domain"
            yield self._proposal(kind, axiom, individuals, place, declared)

    def disjointness(self) -> Iterator[Proposal]:
        """The most general pairs without a common member or a common subclass."""
        sizes, taxonomy = self._sizes, self._index.taxonomy
        is_apart = (self._common == 0) & self._is_used & self._is_used[:, None]
        for concept in taxonomy.concepts:
            above = self._among(taxonomy.subsumers(concept))
            is_apart[np.ix_(above, above)] = False
        is_implied = csr_array(self._is_below) @ is_apart
        is_apart &= ~is_implied & ~is_implied.T
        for first, second in np.argwhere(np.triu(is_apart)).tolist():
            among = sizes[self._declared[first] & self._declared[second]].min(initial=self._typed)
            smaller, larger = sorted((int(sizes[first]), int(sizes[second])))
            if smaller * larger / among >= _LEAST_EXPECTED_OVERLAP:
                axiom = a.DisjointClasses((self._concepts[first], self._concepts[second]))
                bits = surprise(smaller, smaller, 1 - larger / among)
                scores = counts(smaller + larger, smaller + larger) | {"surprise": round(bits)}
                yield Proposal("disjointness", axiom, scores)

    def _among(self, concepts: frozenset[IRI] | set[IRI]) -> list[int]:
        return [self._places[each] for each in concepts if each in self._places]

    def _most_specific(self, hits: Ids, total: int) -> list[int]:
        """The classes that have enough of some individuals, unless a smaller one has as many."""
        thresholds = self._thresholds
        is_enough = (hits >= thresholds.min_support) & (hits / total >= thresholds.min_confidence)
        good = np.flatnonzero(is_enough & self._is_used)
        is_beaten = self._is_below[np.ix_(good, good)] & (hits[good, None] >= hits[good])
        return [int(each) for each in good[~is_beaten.any(axis=0)]]

    def _proposal(
        self, kind: str, axiom: a.Axiom, individuals: Ids, place: int, known: list[int]
    ) -> Proposal:
        """`known` are the classes that the ontology puts those individuals in already."""
        members = self._index.members(self._concepts[place])
        outside = individuals[locate(members, individuals) < 0]
        shares = self._common[known, place] / self._sizes[known]
        expected = float(shares.max(initial=len(members) / self._typed))
        tally = len(individuals) - len(outside), len(individuals)
        scores = counts(*tally) | {"surprise": round(surprise(*tally, expected))}
        return Proposal(kind, axiom, scores, first_examples(zip(self._index.terms.decode(outside))))
