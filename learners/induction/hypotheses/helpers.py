"""Invented predicates: their members, their names, and the rules that do without them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Container, Sequence
from dataclasses import replace

from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.language import (
    Body,
    Condition,
    Helper,
    NegatedBody,
    predicates,
)
from hornbeam.learners.joins import BodyAtom
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI

_LOCAL_NAME = re.compile(r"[^#/:]*$")


def members_of(predicate: Predicate) -> tuple[Predicate, ...]:
    return predicate.members if isinstance(predicate, Helper) else (predicate,)


def union_of(first: Predicate, second: Predicate) -> Helper:
    """It has no name of its own until `named` gives it one."""
    members = sorted({*members_of(first), *members_of(second)}, key=lambda each: each.order)
    return Helper(members[0].name, first.arity, first.arity <= 2, members=tuple(members))


def helpers_in(bodies: Sequence[Body]) -> list[Helper]:
    used = (each for body in bodies for each in predicates(body))
    return list(dict.fromkeys(each for each in used if isinstance(each, Helper)))


def helper_bodies(helper: Helper) -> list[Body]:
    return [(BodyAtom(tuple(range(helper.arity)), member),) for member in helper.members]


def without_needless_helpers(bodies: Sequence[Body], max_rules: int) -> list[Body]:
    """Unfolds each helper without which the definition has no more atoms."""
    result = list(bodies)
    for helper in helpers_in(bodies):
        plain = [each for body in result for each in _unfolded(body, helper)]
        if len(plain) <= max_rules and _atoms(plain) <= _atoms([*result, *helper_bodies(helper)]):
            result = plain
    return result


def named(bodies: Sequence[Body], target: IRI, taken: Container[object]) -> list[Body]:
    """Names each helper after its members, beside the target, as in `father_or_mother`."""
    namespace, names = _LOCAL_NAME.sub("", target.value, 1), dict[Predicate, Predicate]()
    for helper in helpers_in(bodies):
        words = (re.split("[#/:]", to_text(each.name)[1:-1])[-1] for each in helper.members)
        stem = namespace + "_or_".join(words)
        free = (IRI(f"{stem}{n if n > 1 else ''}") for n in itertools.count(1))
        given = [target, *(each.name for each in names.values())]
        name = next(each for each in free if each not in taken and each not in given)
        names[helper] = replace(helper, name=name)

    def renamed(condition: Condition) -> Condition:
        if isinstance(condition, NegatedBody):
            return replace(condition, body=tuple(map(renamed, condition.body)))
        if isinstance(condition, BodyAtom) and condition.predicate in names:
            return replace(condition, predicate=names[condition.predicate])
        return condition

    return [tuple(map(renamed, body)) for body in bodies]


def _unfolded(body: Body, helper: Helper) -> list[Body]:
    options = [
        [replace(each, predicate=member) for member in helper.members]
        if isinstance(each, BodyAtom) and each.predicate == helper
        else [each]
        for each in body
    ]
    return list(itertools.product(*options))


def _atoms(bodies: Sequence[Body]) -> int:
    return sum(1 + len(predicates(body)) for body in bodies)
