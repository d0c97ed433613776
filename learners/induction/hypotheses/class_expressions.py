"""Rolling up: tree-shaped bodies as one OWL class expression."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.helpers import members_of
from hornbeam.learners.induction.hypotheses.language import (
    Body,
    Condition,
    Count,
    NegatedBody,
    Role,
    ValueBound,
)
from hornbeam.learners.induction.hypotheses.scales import NUMBER
from hornbeam.learners.joins import BodyAtom, EqualsConstant
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.vocabulary import XSD

_FLOATING = (XSD.double.value, XSD.float.value)


def as_class_expression(bodies: Sequence[Body], facts: BackgroundFacts) -> e.Expression:
    """The union of the bodies, with what they all say in front."""
    rules = [_Roller(facts).conjuncts(body, 0, None) for body in bodies]
    shared = [part for part in rules[0] if all(part in other for other in rules)]
    rests = [e.intersection(part for part in rule if part not in shared) for rule in rules]
    return e.intersection([*shared, _union(rests)])


class _Roller:
    """A variable hangs from the one with the lower number. `via` is the property to it."""

    def __init__(self, facts: BackgroundFacts) -> None:
        self._facts = facts

    def conjuncts(self, body: Body, variable: int, via: Predicate | None) -> list[e.Expression]:
        own = [each for each in body if min(each.variables) == variable]
        parts = [self._part(each, body, via) for each in own if not isinstance(each, ValueBound)]
        if via and (bounds := [each for each in own if isinstance(each, ValueBound)]):
            parts.append(_union(list(self._data_ranges(via, bounds))))
        # The atom that makes a counting rule safe says nothing more in OWL.
        counted = [each.property for each in parts if isinstance(each, e.AtLeast)]
        needless = [e.Some(each, each.top) for each in counted]
        parts = [each for each in parts if each not in needless]
        return sorted(parts, key=lambda each: not isinstance(each, IRI))

    def _part(self, condition: Condition, body: Body, via: Predicate | None) -> e.Expression:
        match condition:
            case BodyAtom((_,), concept):
                return _union([cast(IRI, each.name) for each in members_of(concept)])
            case BodyAtom((first, second), relation):
                roles = [Role(each, int(first > second)) for each in members_of(relation)]
                return _union([self._some(role, body, max(first, second)) for role in roles])
            case EqualsConstant(_, value):
                return e.OneOf(tuple(self._facts.index.terms.decode(np.array([value]))))
            case Count(_, role, qualifier, at_least, bound):
                restriction = e.AtLeast if at_least else e.AtMost
                return restriction(int(bound), *self._restricted(role, qualifier, 0))
            case NegatedBody((variable,), inner):
                operand = e.intersection(self.conjuncts(inner, variable, via))
                if isinstance(operand, e.Some) and isinstance(operand.filler, e.Complement):
                    return e.Only(operand.property, operand.filler.operand)
                return e.complement(operand)
        raise TypeError(f"not part of a class expression: {condition!r}")

    def _some(self, role: Role, body: Body, variable: int) -> e.Expression:
        on, filler = self._restricted(role, body, variable)
        if isinstance(filler, e.OneOf):
            return e.HasValue(on, filler.members[0])
        return e.Some(on, filler)

    def _restricted(self, role: Role, body: Body, variable: int) -> tuple[e.Property, e.Expression]:
        is_data = self._facts.index.is_literal[self._facts.relation(role.predicate).rows[0, 1]]
        on = e.Property(cast(IRI, role.predicate.name), bool(is_data), bool(role.position))
        parts = self.conjuncts(body, variable, role.predicate)
        return on, e.intersection(parts) if parts else on.top

    def _data_ranges(self, via: Predicate, bounds: list[ValueBound]) -> Iterator[e.Expression]:
        """One for each kind of number in the data, since OWL keeps doubles and decimals apart."""
        scale = bounds[0].scale
        tightest = {
            each.at_least: self._facts.scales.literal(scale, each.bound)
            for each in sorted(bounds, key=lambda b: (not b.at_least, b.bound * (b.at_least - 0.5)))
        }
        for datatype in self._numeric_types(via, bounds) if scale == NUMBER else [XSD[scale].value]:
            facets = (
                (XSD.minInclusive if at_least else XSD.maxInclusive, Literal(v.lexical, datatype))
                for at_least, v in tightest.items()
            )
            yield e.Datatype(IRI(datatype), tuple(facets))

    def _numeric_types(self, via: Predicate, bounds: list[ValueBound]) -> list[str]:
        found = set()
        for term in self._facts.index.terms.decode(self._facts.relation(via).values(1)):
            if isinstance(term, Literal) and (value := numeric_value(term)) is not None:
                is_whole = isinstance(value, int) and all(b.bound.is_integer() for b in bounds)
                exact = XSD.integer if is_whole else XSD.decimal
                found.add(term.datatype if term.datatype in _FLOATING else exact.value)
        return sorted(found - {XSD.integer.value} if XSD.decimal.value in found else found)


def _union(parts: Sequence[e.Expression]) -> e.Expression:
    if e.THING in parts:
        return e.THING
    return e.Union(tuple(parts)) if len(parts) != 1 else parts[0]
