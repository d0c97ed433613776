"""A learned body as the formulas of a rule."""

from __future__ import annotations

import itertools
from collections import Counter
from decimal import Decimal

import numpy as np

from hornbeam.learners.index import Predicate, Terms
from hornbeam.learners.induction.hypotheses.language import (
    Body,
    Condition,
    Count,
    Greater,
    NegatedBody,
    NumericBound,
    atom_from,
    flattened,
)
from hornbeam.learners.joins import BodyAtom, Different, EqualsConstant, Same
from hornbeam.model.formulas import Aggregate, Builtin, Equal, Formula, Naf, conjunction
from hornbeam.model.terms import Literal, Term, Variable
from hornbeam.model.vocabulary import PREDICATE, XSD

_HEAD_NAMES = "XY"
_NAMES = "ABCDEFGHIJKLM"
_COUNTED = -1


def as_formulas(target: Predicate, body: Body, terms: Terms) -> tuple[Formula, tuple[Formula, ...]]:
    """The head and the body."""
    writer = _FormulaWriter(target.arity, body, terms)
    return target.atom(writer.head), writer.formulas(body, is_negated=False)


class _FormulaWriter:
    def __init__(self, arity: int, body: Body, terms: Terms) -> None:
        self.head = [Variable(name) for name in _HEAD_NAMES[:arity]]
        self._terms = terms
        self._named: dict[int, Term] = dict(enumerate(self.head))
        self._uses = Counter(v for condition in flattened(body) for v in condition.variables)
        self._names = (f"{name}{n or ''}" for n in itertools.count() for name in _NAMES)

    def formulas(self, body: Body, is_negated: bool) -> tuple[Formula, ...]:
        kept = [condition for condition in body if not self._substitute(condition)]
        return tuple(part for each in kept for part in self._formulas(each, is_negated))

    def _substitute(self, condition: Condition) -> bool:
        """Puts a constant, or a variable of the head, in the place of a variable equal to it."""
        variable = condition.variables[-1]
        if variable in self._named:
            return False
        if isinstance(condition, EqualsConstant) and self._uses[variable] == 2:
            self._named[variable] = self._constant(condition.value)
        elif isinstance(condition, Same) and condition.variables[0] < len(self.head):
            self._named[variable] = self._named[condition.variables[0]]
        return variable in self._named

    def _formulas(self, condition: Condition, is_negated: bool) -> list[Formula]:
        terms = [self._term(variable, is_negated) for variable in condition.variables]
        match condition:
            case BodyAtom(_, predicate):
                return [predicate.atom(terms)]
            case EqualsConstant(_, value):
                return [Equal(terms[0], self._constant(value))]
            case Same():
                return [Equal(*terms)]
            case Different():
                return [Naf(Equal(*terms))]
            case Greater():
                return [Builtin(PREDICATE["numeric-greater-than"].value, tuple(terms))]
            case NumericBound(_, at_least, bound):
                return [_compared(terms[0], at_least, bound)]
            case Count():
                return self._count(condition, terms[0], is_negated)
            case NegatedBody(_, body):
                return [Naf(conjunction(self.formulas(body, is_negated=True)))]

    def _count(self, count: Count, subject: Term, is_negated: bool) -> list[Formula]:
        counted, total = self._fresh(is_negated), self._fresh(is_negated)
        link = atom_from(count.role, 0, _COUNTED)
        atoms = [link.predicate.atom([counted if v else subject for v in link.variables])]
        atoms += [count.concept.atom([counted])] if count.concept else []
        aggregate = Aggregate(total, "count", (counted,), conjunction(atoms))
        return [aggregate, _compared(total, count.at_least, count.bound)]

    def _term(self, variable: int, is_negated: bool) -> Term:
        if variable not in self._named:
            self._named[variable] = self._fresh(is_negated)
        return self._named[variable]

    def _fresh(self, is_negated: bool) -> Variable:
        """A variable that occurs only under `not` is existential if it starts with `_`."""
        return Variable("_" * is_negated + next(self._names))

    def _constant(self, value: int) -> Term:
        return self._terms.decode(np.array([value]))[0]


def _compared(term: Term, at_least: bool, bound: float) -> Builtin:
    relation = PREDICATE[f"numeric-{'greater' if at_least else 'less'}-than-or-equal"]
    if bound.is_integer():
        number = Literal(str(int(bound)), XSD.integer.value)
    else:
        number = Literal(format(Decimal(repr(bound)), "f"), XSD.decimal.value)
    return Builtin(relation.value, (term, number))
