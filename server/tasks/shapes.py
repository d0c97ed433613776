"""The setting `enforce_shapes`: a write must leave the data conforming to its SHACL shapes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError
from hornbeam.server.problems import ShapeViolationError

if TYPE_CHECKING:
    from hornbeam.knowledge_base import KnowledgeBase

ENFORCE_SHAPES = "enforce_shapes"
_TOLERATED = ("<http://www.w3.org/ns/shacl#Warning>", "<http://www.w3.org/ns/shacl#Info>")
_MAX_LISTED = 100


def conforms(knowledge_base: KnowledgeBase, budget: Budget, *, is_required: bool) -> bool:
    """Whether no shape among the sources is violated. Warnings and information do not count."""
    violations = _violations(knowledge_base, budget)
    if violations and is_required:
        first = violations[0]
        message = (
            f"the write would give {len(violations):,} violation(s) of the shapes,"
            f" such as {first['focus_node']}: {first['messages'][0]}"
        )
        raise ShapeViolationError(message, violations[:_MAX_LISTED])
    return not violations


def _violations(knowledge_base: KnowledgeBase, budget: Budget) -> list[dict[str, Any]]:
    try:
        results = knowledge_base.validate(timeout=budget).to_json()["results"]
    except InputError as error:
        if not error.message.startswith("there is no shape with a target"):
            raise
        return []
    return [each for each in results if each["severity"] not in _TOLERATED]
