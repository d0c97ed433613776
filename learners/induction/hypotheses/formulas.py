"""A learned body as the formulas of a rule."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from hornbeam.learners.index import Predicate
from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import (
    Body,
    Condition,
    Count,
    Greater,
    NegatedBody,
    ValueBound,
    atom_from,
    flattened,
)
from hornbeam.learners.induction.hypotheses.scales import NUMBER, ordering
from hornbeam.learners.joins import BodyAtom, Different, EqualsConstant, Same
from hornbeam.model.formulas import Aggregate, Equal, Formula, Naf, conjunction
from hornbeam.model.terms import Term, Variable

_HEAD_NAMES = "XYZWVU"
_NAMES = "ABCDEFGHIJKLM"


def as_formulas(
    target: Predicate, body: Body, facts: BackgroundFacts
) -> tuple[Formula, tuple[Formula, ...]]:
    """The head and the body."""
    head = [Variable(name) for name in itertools.islice(_numbered(_HEAD_NAMES), target.arity)]
    writer = _FormulaWriter(head, body, facts, _numbered(_NAMES))
    return target.atom(head), writer.formulas(body, is_negated=False)


def _numbered(names: str) -> Iterator[str]:
    return (f"{name}{n or ''}" for n in itertools.count() for name in names)


class _FormulaWriter:
    def __init__(
        self, head: Sequence[Term], body: Body, facts: BackgroundFacts, names: Iterator[str]
    ) -> None:
        self._arity = len(head)
        self._facts = facts
        self._named = dict(enumerate(head))
        self._uses = Counter(v for condition in flattened(body) for v in condition.variables)
        self._names = names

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
        elif isinstance(condition, Same) and condition.variables[0] < self._arity:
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
            case Greater(_, scale, or_equal):
                return [ordering(scale, ">=" if or_equal else ">", *terms)]
            case ValueBound(_, scale, at_least, bound):
                return [self._bounded(terms[0], scale, at_least, bound)]
            case Count():
                return self._count(condition, terms[0], is_negated)
            case NegatedBody(_, body):
                return [Naf(conjunction(self.formulas(body, is_negated=True)))]

    def _count(self, count: Count, subject: Term, is_negated: bool) -> list[Formula]:
        counted, total = self._fresh(is_negated), self._fresh(is_negated)
        ends = subject, counted
        link = count.role.predicate.atom([ends[v] for v in atom_from(count.role, 0, 1).variables])
        inner = _FormulaWriter([counted], count.qualifier, self._facts, self._names)
        atoms = [link, *inner.formulas(count.qualifier, is_negated)]
        aggregate = Aggregate(total, "count", (counted,), conjunction(atoms))
        return [aggregate, self._bounded(total, NUMBER, count.at_least, count.bound)]

    def _bounded(self, term: Term, scale: str, at_least: bool, bound: float) -> Formula:
        literal = self._facts.scales.literal(scale, bound)
        return ordering(scale, ">=" if at_least else "<=", term, literal)

    def _term(self, variable: int, is_negated: bool) -> Term:
        if variable not in self._named:
            self._named[variable] = self._fresh(is_negated)
        return self._named[variable]

    def _fresh(self, is_negated: bool) -> Variable:
        """A variable that occurs only under `not` is existential if it starts with `_`."""
        return Variable("_" * is_negated + next(self._names))

    def _constant(self, value: int) -> Term:
        return self._facts.index.terms.decode(np.array([value]))[0]
