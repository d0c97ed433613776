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
        keep_redundant: bool,
    ) -> None:
        self._keep_redundant = keep_redundant
        self._graph = graph
        self._features = features
        self._thresholds = thresholds
        self._budget = budget
        self._found = found
        self._is_one_closed_atom = np.array([f.is_one_closed_atom for f in features.list], bool)
        self._steps = np.array([-1 if f.step is None else f.step for f in features.list], int)
        self._values = np.array([f.value_number for f in features.list], int)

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
        is_fact = rows_among(pairs, relation.rows)
        support, size, pca_size = (
            features @ np.bincount(places[chosen], minlength=features.shape[1])
            for chosen in (is_fact, slice(None), is_counted)
        )
        kept = np.flatnonzero((support >= graph.needed[rule.head]) & self._is_one_closed_atom)
        counts = support[kept], size[kept], pca_size[kept]
        kept = kept[self._is_confident(*counts) & (counts[0] / counts[2] > rule.pca_confidence)]
        if not self._keep_redundant:
            # In h(a, b) :- ..., h(a, c), the facts about c are their own evidence.
            is_own = self._steps[kept] == 2 * graph.heads[rule.head] + side
            ends = np.bincount(pairs[is_fact, 1 - side], minlength=graph.size)
            circular = is_own * ends[self._values[kept]]
            hits, trials = support[kept] - circular, pca_size[kept] - circular
            is_better = _beats(hits / np.maximum(trials, 1), rule.pca_confidence, trials)
            kept = kept[(hits >= graph.needed[rule.head]) & (is_better | (hits == rule.support))]
        confidence = support[kept] / pca_size[kept]
        narrow, wide = self._more_general(0 * kept, kept, 0 * kept, kept)
        expected = np.full(len(kept), max(rule.pca_confidence, rule.base_rate))
        np.maximum.at(expected, narrow, confidence[wide])
        beaten = narrow[~_beats(confidence[narrow], confidence[wide], pca_size[kept[narrow]])]
        head = graph.atom(2 * graph.heads[rule.head], A, B)
        for place in np.flatnonzero(~to_mask(beaten, len(kept))).tolist():
            feature = int(kept[place])
            body = rule.body + self._features.atoms(feature, (A, B)[side], A)
            own = int(support[feature]), int(size[feature]), int(pca_size[feature])
            scores = measures(*own, len(relation), float(expected[place]))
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
        # A body `p(a, b)` for the head `p(a, c)` is matched by the very fact that it predicts.
        is_circular = (self._steps == step) & (self._values < 0) & (not self._keep_redundant)
        for batch in batches(members @ np.diff(features.holders.indptr), _ENTRIES_AT_ONCE):
            self._budget.check("finding rules about single individuals")
            together = members[batch] @ features.holders
            rows = row_numbers(together) + batch.start
            frequent = (together.data >= needed[rows]) & (together.indices != heads[rows])
            rows, bodies, support = (c[frequent] for c in (rows, together.indices, together.data))
            confidence = support / pca_sizes[bodies]
            expected = features.sizes[heads[rows]] / is_known.sum()
            is_good = self._is_confident(support, features.sizes[bodies], pca_sizes[bodies])
            is_good &= usable[bodies] & ~is_circular[bodies]
            is_good &= is_base[bodies] | (confidence > expected)
            if step is None:
                is_good &= ~self._are_related(heads[rows], bodies)
            good = np.flatnonzero(is_good)
            narrow, wide = self._more_general(rows[good], bodies[good], rows, bodies)
            narrow = good[narrow]
            np.maximum.at(expected, narrow, confidence[wide])
            is_better = _beats(confidence[narrow], confidence[wide], pca_sizes[bodies[narrow]])
            is_good[narrow[is_good[wide] & ~is_better]] = False
            if not self._keep_redundant:
                is_exact = (confidence == 1) & (expected < 1)
                is_good &= is_exact | _beats(confidence, expected, pca_sizes[bodies])
            atoms = {row: features.atoms(heads[row], A, B)[0] for row in set(rows[good].tolist())}
            counts = support, features.sizes[bodies], pca_sizes[bodies], head_sizes[rows], expected
            columns = (column[is_good].tolist() for column in (rows, bodies, *counts))
            for row, body, *own in zip(*columns, strict=True):
                self._found.append(
                    ScoredRule(atoms[row], features.atoms(body, A, B), measures(*own))
                )

    def _are_related(self, heads: Ids, bodies: Ids) -> Mask:
        """Whether one class lies below the other, so that a rule would only restate their sizes."""
        wider = self._features.generalisations
        wider = (wider + wider.T).tocoo()
        pairs = np.stack([heads, bodies], axis=1), np.stack([wider.row, wider.col], axis=1)
        return rows_among(*pairs) & (self._steps[bodies] < 0)

    def _is_confident(self, support: Ids, size: Ids, pca_size: Ids) -> Mask:
        thresholds = self._thresholds
        is_likely: Mask = support / pca_size >= thresholds.min_pca_confidence
        return is_likely & (support / size >= thresholds.min_confidence)

    def _more_general(
        self, heads: Ids, features: Ids, other_heads: Ids, other_features: Ids
    ) -> tuple[Ids, Ids]:
        """The places of a rule, and of one of the others with its head and a more general body."""
        count = len(self._features.list)
        keys = other_heads.astype(np.int64) * count + other_features
        order = np.argsort(keys)
        wider = self._features.generalisations[features]
        narrow = row_numbers(wider)
        places = locate(keys[order], heads[narrow].astype(np.int64) * count + wider.indices)
        return narrow[places >= 0], order[places[places >= 0]]


def _beats(confidence: Numbers, other: Numbers | float, trials: Ids) -> Mask:
    """Whether a confidence is higher than another by more than chance would make it."""
    error = np.sqrt(other * (1 - other) / np.maximum(trials, 1))
    is_higher: Mask = confidence > other + _STANDARD_ERRORS * error
    return is_higher
