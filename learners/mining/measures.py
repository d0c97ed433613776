"""The measures of a rule, as AMIE defines them, and the thresholds on them."""

from __future__ import annotations

from dataclasses import dataclass

from hornbeam.learners.index import Relation
from hornbeam.learners.scored import Score, count_needed


@dataclass(frozen=True, slots=True)
class Thresholds:
    max_atoms: int
    min_head_size: int
    min_head_coverage: float
    min_pca_confidence: float
    min_confidence: float
    min_support: int

    def support_needed(self, head_size: int) -> int:
        return max(self.min_support, count_needed(self.min_head_coverage, head_size))


def functional_position(relation: Relation) -> int:
    """The argument on which the partial completeness assumption is made."""
    if relation.predicate.arity != 2:
        return 0
    return int(len(relation.values(0)) < len(relation.values(1)))


def measures(support: int, body_size: int, pca_body_size: int, head_size: int) -> dict[str, Score]:
    return {
        "support": support,
        "head_coverage": support / head_size if support else 0.0,
        "confidence": support / body_size if support else 0.0,
        "pca_confidence": support / pca_body_size if support else 0.0,
        "body_size": body_size,
        "pca_body_size": pca_body_size,
    }
