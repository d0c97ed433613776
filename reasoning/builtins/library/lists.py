"""RIF's built-ins on lists. Positions count from 0, and negative ones from the end."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

from hornbeam.model.datatypes import literal_of
from hornbeam.model.terms import Term
from hornbeam.reasoning.builtins.signatures import (
    INTEGER,
    Arguments,
    BuiltinPredicate,
    Function,
    any_term,
    closed_list,
    condition,
)


def _get(items: list[Term], index: int) -> Term | None:
    return items[index] if -len(items) <= index < len(items) else None


def _sublist(items: list[Term], start: int, stop: int | None = None) -> list[Term]:
    return items[int(start) : stop and int(stop)]


def _insert_before(items: list[Term], index: int, item: Term) -> list[Term] | None:
    if _get(items, index) is None:
        return None
    return [*items[:index], item, *items[index:]]


def _remove(items: list[Term], index: int) -> list[Term] | None:
    if _get(items, index) is None:
        return None
    return items[:index] + items[index:][1:]


def _index_of(items: list[Term], wanted: Term) -> list[Term]:
    return [literal_of(index) for index, item in enumerate(items) if item == wanted]


def _union(*lists: list[Term]) -> list[Term]:
    return list(dict.fromkeys(chain(*lists)))


def _intersect(items: list[Term], others: list[Term]) -> list[Term]:
    kept = set(others)
    return [item for item in _union(items) if item in kept]


def _except(items: list[Term], others: list[Term]) -> list[Term]:
    removed = set(others)
    return [item for item in _union(items) if item not in removed]


def members(whole: Term | None, wanted: Term | None) -> Iterable[Term]:
    """The distinct items of a list that agree with `wanted`, which may be unbound."""
    items = (closed_list(whole) if whole else None) or []
    if wanted is None:
        return _union(items)
    return [wanted] if wanted in items else []


def _list_contains(arguments: Arguments) -> Iterable[tuple[Term, ...]]:
    whole, wanted = arguments
    return [(whole, item) for item in members(whole, wanted) if whole]


FUNCTIONS = {
    "make-list": Function(lambda *items: list(items), (), repeated=any_term),
    "count": Function(len, (closed_list,)),
    "get": Function(_get, (closed_list, INTEGER)),
    "sublist": Function(_sublist, (closed_list, INTEGER, INTEGER), optional=1),
    "append": Function(lambda items, *more: [*items, *more], (closed_list,), repeated=any_term),
    "concatenate": Function(lambda *lists: list(chain(*lists)), (), repeated=closed_list),
    "insert-before": Function(_insert_before, (closed_list, INTEGER, any_term)),
    "remove": Function(_remove, (closed_list, INTEGER)),
    "reverse": Function(lambda items: items[::-1], (closed_list,)),
    "index-of": Function(_index_of, (closed_list, any_term)),
    "union": Function(_union, (), repeated=closed_list),
    "distinct-values": Function(_union, (closed_list,)),
    "intersect": Function(_intersect, (closed_list, closed_list)),
    "except": Function(_except, (closed_list, closed_list)),
}
PREDICATES = {
    "is-list": condition(lambda items: True, closed_list),
    "list-contains": BuiltinPredicate(
        (2, 2), _list_contains, lambda bound: bound[0], lambda _: (closed_list, any_term)
    ),
}
