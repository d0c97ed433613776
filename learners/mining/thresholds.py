"""The measures of a rule as AMIE defines them, and the thresholds that a mined rule must meet."""

from __future__ import annotations

import copy

from hornbeam.learners.findings import Score, count_needed
from hornbeam.learners.index import Index, Relation
from hornbeam.learners.options import share, whole_number

MAX_ATOMS = 6
_AMIE_HEAD_SIZE = 100
_SCHEMA_SUPPORT = 10
_SCHEMA_CONFIDENCE = 0.95


class Thresholds:
    """Checked when they are made. `for_data` derives those that are given as None."""

    def __init__(
        self,
        max_atoms: int = 3,
        min_head_size: int | None = None,
        min_head_coverage: float = 0.01,
        min_pca_confidence: float = 0.1,
        min_confidence: float | None = None,
        min_support: int | None = None,
    ) -> None:
        self._derives_head_size, self._derives_support = min_head_size is None, min_support is None
        self.max_atoms = whole_number("max_atoms", max_atoms, 2, MAX_ATOMS)
        self.min_head_size = (
            0 if min_head_size is None else whole_number("min_head_size", min_head_size, 0)
        )
        self.min_head_coverage = share("min_head_coverage", min_head_coverage)
        self.min_pca_confidence = share("min_pca_confidence", min_pca_confidence)
        self._derives_confidence = min_confidence is None
        self.min_confidence = share(
            "min_confidence", 0 if min_confidence is None else min_confidence
        )
        self.min_support = 1 if min_support is None else whole_number("min_support", min_support, 1)

    def for_data(self, index: Index, has_named_heads: bool, constants: bool) -> Thresholds:
        derived = copy.copy(self)
        if self._derives_head_size:
            derived.min_head_size = 1 if has_named_heads else _scaled(_AMIE_HEAD_SIZE, index)
        if self._derives_support and (constants or derived.min_head_size < _AMIE_HEAD_SIZE):
            # AMIE asks only for head coverage, which one fact would meet in these cases.
            derived.min_support = 2
        return derived

    def for_schema(self, index: Index) -> Thresholds:
        """Like `for_data`, for axioms and shapes, which should have few exceptions."""
        derived = copy.copy(self)
        if self._derives_support:
            derived.min_support = _scaled(_SCHEMA_SUPPORT, index)
        if self._derives_head_size:
            derived.min_head_size = derived.min_support
        if self._derives_confidence:
            derived.min_confidence = _SCHEMA_CONFIDENCE
        return derived

    def support_needed(self, head_size: int) -> int:
        return max(self.min_support, count_needed(self.min_head_coverage, head_size))

    def as_settings(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}


def _scaled(count: int, index: Index) -> int:
    """The count, or for a small graph a fiftieth of its facts."""
    facts = sum(len(each) for each in index.relations.values() if each.predicate.arity == 2)
    return min(count, max(2, facts // 50))


def functional_position(relation: Relation) -> int:
    """The more functional argument, on which the partial completeness assumption (PCA) is made."""
    if relation.predicate.arity != 2:
        return 0
    return int(len(relation.values(0)) < len(relation.values(1)))


def measures(
    support: int, body_size: int, pca_body_size: int, head_size: int, expected: float | None = None
) -> dict[str, Score]:
    scores: dict[str, Score] = {
        "support": support,
        "head_coverage": support / head_size if support else 0.0,
        "confidence": support / body_size if support else 0.0,
        "pca_confidence": support / pca_body_size if support else 0.0,
        "body_size": body_size,
        "pca_body_size": pca_body_size,
    }
    if expected is not None:
        scores["expected_confidence"] = expected
    return scores
