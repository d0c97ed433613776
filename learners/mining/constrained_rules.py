"""Rules with class atoms and constants, each at the most general class that qualifies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers, batches, locate, rows_among, to_mask
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.mining.closed_rules import RefinableRule
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.features import FeatureMatrix
from hornbeam.learners.mining.graph import A, B, Matrix, StepGraph, row_numbers
from hornbeam.learners.mining.thresholds import Thresholds, measures
from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Formula
from hornbeam.model.terms import IRI

# By how many standard errors a rule must beat a more general one. Less could be chance.
_STANDARD_ERRORS = 2
_ENTRIES_AT_ONCE = 4_000_000


class ConstrainedRuleSearch:
    """Adds to `found` as it goes."""

    def __init__(
        self,
        graph: StepGraph,
        features: FeatureMatrix,
        thresholds: Thresholds,
        budget: Budget,
        found: list[ScoredRule],
    ) -> None:
        self._graph = graph
        self._features = features
        self._thresholds = thresholds
        self._budget = budget
        self._found = found
        self._is_one_closed_atom = np.array([f.is_one_closed_atom for f in features.list], bool)
        self._bodies: dict[int, tuple[Formula, ...]] = {}

    def refine(self, rules: Sequence[RefinableRule], evaluator: BodyEvaluator) -> None:
        """Adds one condition on a or on b to each of the closed rules."""
        by_body = defaultdict(list)
        for rule in rules:
            by_body[rule.body].append(rule)
        for done, (body, sharing) in enumerate(by_body.items()):
            self._budget.report("adding conditions to rules", done / len(by_body))
            pairs = evaluator.answers(body, (A, B))
            for side in (0, 1):
                individuals, places = np.unique(pairs[:, side], return_inverse=True)
                features = self._features.holders[individuals].T
                for rule in sharing:
                    self._budget.check("adding conditions to rules")
                    self._refine(rule, pairs, side, places, features)

    def _refine(
        self, rule: RefinableRule, pairs: Ids, side: int, places: Ids, features: Matrix
    ) -> None:
        graph = self._graph
        relation = graph.relations[graph.heads[rule.head]]
        functional = graph.functional[rule.head]
        is_counted = to_mask(relation.rows[:, functional], graph.size)[pairs[:, functional]]
        support, size, pca_size = (
            features @ np.bincount(places[chosen], minlength=features.shape[1])
            for chosen in (rows_among(pairs, relation.rows), slice(None), is_counted)
        )
        kept = np.flatnonzero((support >= graph.needed[rule.head]) & self._is_one_closed_atom)
        counts = support[kept], size[kept], pca_size[kept]
        good = self._is_confident(*counts) & (counts[0] / counts[2] > rule.pca_confidence)
        kept = kept[good]
        kept = kept[self._is_most_general(0 * kept, kept, support[kept], pca_size[kept])]
        head = relation.predicate.atom((A, B))
        for feature in kept.tolist():
            body = rule.body + self._features.atoms(feature, (A, B)[side], A)
            own = int(support[feature]), int(size[feature]), int(pca_size[feature])
            scores = measures(*own, len(relation))
            self._found.append(ScoredRule(head, body, scores))

    def conclude_values(self) -> None:
        """Rules whose head has a constant."""
        graph = self._graph
        by_step = defaultdict(list)
        for number, feature in enumerate(self._features.list):
            if feature.value is not None:
                by_step[feature.step].append(number)
        for head, relation in enumerate(graph.heads.tolist()):
            self._budget.report("finding rules with constants", head / len(graph.heads))
            for step in (2 * relation, 2 * relation + 1):
                edges = graph.edges(step)
                heads = np.array(by_step[step], int)
                self._conclude(heads, np.full(len(heads), len(edges)), edges[:, 0], step)

    def conclude_classes(self, concepts: Collection[IRI], typed: Ids) -> None:
        """Rules whose head is one of the classes. PCA counts the individuals that have a class."""
        features = self._features
        numbers = [
            number
            for number, feature in enumerate(features.list)
            if feature.step is None and feature.concept in concepts
        ]
        heads = np.array(numbers, int)
        self._conclude(heads, features.sizes[heads], typed, None)

    def _conclude(self, heads: Ids, head_sizes: Ids, known: Ids, step: int | None) -> None:
        features, thresholds = self._features, self._thresholds
        needed = np.array([thresholds.support_needed(size) for size in head_sizes.tolist()], int)
        can_reach = features.sizes[heads] >= needed
        heads, head_sizes, needed = heads[can_reach], head_sizes[can_reach], needed[can_reach]
        if not len(heads):
            return
        is_known = to_mask(known, self._graph.size)
        pca_sizes = is_known.astype(np.int32) @ features.holders
        members = features.holders[:, heads].T.tocsr()
        usable = self._is_one_closed_atom | np.array(
            [thresholds.max_atoms > 2 or each.concept is None for each in features.list], bool
        )
        # A rule must beat the head's base rate. The body `p(a, b)` for head `p(a, c)` is that rate.
        is_base = np.array(
            [f.step == step and not (f.concept or f.value) for f in features.list], bool
        )
        for batch in batches(members @ np.diff(features.holders.indptr), _ENTRIES_AT_ONCE):
            self._budget.check("finding rules about single individuals")
            together = members[batch] @ features.holders
            rows = row_numbers(together) + batch.start
            kept = (together.data >= needed[rows]) & usable[together.indices]
            rows, bodies, support = rows[kept], together.indices[kept], together.data[kept]
            kept = self._is_confident(support, features.sizes[bodies], pca_sizes[bodies])
            base_rate = features.sizes[heads[rows]] / is_known.sum()
            kept &= is_base[bodies] | (support / pca_sizes[bodies] > base_rate)
            kept &= bodies != heads[rows]
            if step is None:
                kept &= ~self._are_related(heads[rows], bodies)
            rows, bodies, support = rows[kept], bodies[kept], support[kept]
            kept = self._is_most_general(rows, bodies, support, pca_sizes[bodies])
            rows, bodies, support = rows[kept], bodies[kept], support[kept]
            atoms = {row: features.atoms(heads[row], A, B)[0] for row in set(rows.tolist())}
            counts = support, features.sizes[bodies], pca_sizes[bodies], head_sizes[rows]
            for row, body, *own in zip(*(c.tolist() for c in (rows, bodies, *counts)), strict=True):
                self._found.append(ScoredRule(atoms[row], self._body(body), measures(*own)))

    def _body(self, feature: int) -> tuple[Formula, ...]:
        if feature not in self._bodies:
            self._bodies[feature] = self._features.atoms(feature, A, B)
        return self._bodies[feature]

    def _are_related(self, heads: Ids, bodies: Ids) -> Mask:
        """Whether one class lies below the other, so that a rule would only restate their sizes."""
        wider = self._features.generalisations
        wider = (wider + wider.T).tocoo()
        return rows_among(
            np.stack([heads, bodies], axis=1), np.stack([wider.row, wider.col], axis=1)
        )

    def _is_confident(self, support: Ids, size: Ids, pca_size: Ids) -> Mask:
        thresholds = self._thresholds
        is_likely: Mask = support / pca_size >= thresholds.min_pca_confidence
        return is_likely & (support / size >= thresholds.min_confidence)

    def _is_most_general(self, heads: Ids, features: Ids, support: Ids, pca_size: Ids) -> Mask:
        """Which of these rules significantly beat every more general one among them."""
        count = len(self._features.list)
        keys = heads.astype(np.int64) * count + features
        order = np.argsort(keys)
        wider = self._features.generalisations[features]
        narrow = row_numbers(wider)
        places = locate(keys[order], heads[narrow].astype(np.int64) * count + wider.indices)
        narrow, wide = narrow[places >= 0], order[places[places >= 0]]
        confidence: Numbers = support / pca_size
        error = np.sqrt(confidence[wide] * (1 - confidence[wide]) / pca_size[narrow])
        beats = confidence[narrow] > confidence[wide] + _STANDARD_ERRORS * error
        return ~to_mask(narrow[~beats], len(keys))
