"""How deeply rules may nest, so that every recursive pass over them is safe."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model.errors import InputError, Position
from hornbeam.model.formulas import Formula
from hornbeam.model.rules import Group
from hornbeam.model.terms import Term
from hornbeam.model.traversal import children

MAX_DEPTH = 128


def too_deep(position: Position | None) -> InputError:
    return InputError(
        f"nesting is deeper than the limit of {MAX_DEPTH} levels",
        position,
        "split the expression over several rules or variables; flat lists may be of any length",
    )


def check_depth(position: Position | None, *nodes: Term | Formula) -> None:
    level = list(nodes)
    for _ in range(MAX_DEPTH + 1):
        level = [inner for node in level for inner in children(node)]
        if not level:
            return
    raise too_deep(position)


def check_group_depth(groups: Sequence[Group]) -> None:
    for _ in range(MAX_DEPTH + 1):
        groups = [each for group in groups for each in group.sentences if isinstance(each, Group)]
        if not groups:
            return
    raise too_deep(None)
