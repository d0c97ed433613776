"""What the readers of every rule syntax share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

from hornbeam.model import formulas as f
from hornbeam.model.errors import InputError, Position, UnsupportedError
from hornbeam.model.formulas import Formula
from hornbeam.model.rules import Group, Query
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import children, variables

_NOT_IN_HEADS = {
    f.Naf: "negation as failure (or an inequality)",
    f.Builtin: "a built-in predicate",
    f.Exists: "an existential quantifier",
    f.Aggregate: "an aggregate",
    f.DLAtom: "a dl-atom",
}
# How deeply rules may nest, so that every recursive pass over them is safe.
MAX_DEPTH = 128


def fresh_variables(taken: set[str], stem: str = "_") -> Iterator[Variable]:
    return (Variable(name) for index in count(1) if (name := f"{stem}{index}") not in taken)


def check_head(head: f.Formula, position: Position | None) -> None:
    if isinstance(head, f.And | f.Or):
        for part in head.parts:
            check_head(part, position)
    elif construct := _NOT_IN_HEADS.get(type(head)):
        raise UnsupportedError(
            f"{construct} cannot be a fact or stand in the head of a rule",
            position,
            "move it to the body; a rule without a head forbids what its body says",
        )


def outer_variables(*nodes: f.Formula | Term) -> dict[Variable, None]:
    """The free variables that occur outside the braces of every aggregate, in order."""
    found: dict[Variable, None] = {}
    for node in nodes:
        if isinstance(node, Variable):
            found[node] = None
        elif isinstance(node, f.Aggregate):
            found |= outer_variables(node.result)
        elif isinstance(node, f.Exists):
            found |= {v: None for v in outer_variables(node.formula) if v not in node.variables}
        elif inner := children(node):
            found |= outer_variables(*inner)
    return found


def as_query(body: f.Formula, position: Position, written: list[Variable] | None = None) -> Query:
    """`written` gives the order of first use, where that differs from the order in `body`."""
    outer = outer_variables(body)
    order = dict.fromkeys([*(written or ()), *variables(body)])
    return Query(tuple(v for v in order if v in outer and v.name[0] != "_"), body, position)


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
