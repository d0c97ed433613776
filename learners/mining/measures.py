"""The measures of a rule, as AMIE defines them."""

from __future__ import annotations

from hornbeam.learners.findings import Score
from hornbeam.learners.index import Relation


def functional_position(relation: Relation) -> int:
    """The more functional argument, on which the partial completeness assumption (PCA) is made."""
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
