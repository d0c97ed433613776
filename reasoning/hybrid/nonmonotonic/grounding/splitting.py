"""Splits a program into a stratified bottom and a top (Lifschitz and Turner's splitting sets)."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hornbeam.model.formulas import Aggregate, Atom, Builtin, Equal, Naf
from hornbeam.model.terms import BuiltinCall, Term, Variable
from hornbeam.model.traversal import map_terms, variables
from hornbeam.model.vocabulary import FUNCTION, PREDICATE
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.aggregates import UndecidedAggregate
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import (
    EXTERNAL,
    GUARD,
    FreshPredicates,
    has_role,
)
from hornbeam.reasoning.owl.bounds.relevance import Predicates
from hornbeam.reasoning.rules.atoms import head_atoms
from hornbeam.reasoning.rules.clauses import (
    Clause,
    Condition,
    Relational,
    is_inequality,
    negated_or_aggregated,
)
from hornbeam.reasoning.rules.dependencies import Dependencies
from hornbeam.reasoning.rules.safety import binding_order, global_variables


class SplitProgram:
    """`settled` clauses were already applied to the facts, and count only if others feed them."""

    def __init__(self, clauses: Sequence[Clause], settled: Sequence[Clause]) -> None:
        every = [*clauses, *settled]
        dependencies = Dependencies(every)
        undecided = [
            index
            for index, clause in enumerate(clauses)
            if len(clause.head) > 1 or any(has_role(each, EXTERNAL) for each in clause.body)
        ]
        above = set(dependencies.fed_by([*undecided, *dependencies.unstratified()]))
        active = dependencies.fed_by(range(len(clauses)))
        self.bottom = [every[index] for index in active if index not in above]
        self.aggregates: list[UndecidedAggregate] = []
        self._names = FreshPredicates("top")
        top = [every[index] for index in active if index in above]
        self._undecided = Predicates(head_atoms(top))
        top = [each for clause in top for each in self._without_aggregates(clause)]
        top = list(without_local_variables(top, self._undecided, self._names))
        self.top = list(dict.fromkeys(map(_flattened, top)))
        self._undecided = Predicates(head_atoms(self.top))

    def is_undecided(self, atom: object) -> bool:
        """Whether the top may add to an atom's facts."""
        return atom in self._undecided or has_role(atom, EXTERNAL)

    def is_definite(self, clause: Clause) -> bool:
        return len(clause.head) <= 1 and not any(
            self.is_undecided(negated_or_aggregated(condition)) for condition in clause.body
        )

    def _without_aggregates(self, clause: Clause) -> Iterator[Clause]:
        """Replaces each aggregate over undecided atoms by an atom for its possible results."""
        if not any(self._is_undecided_aggregate(each) for each in clause.body):
            yield clause
            return
        shared = global_variables(clause.head, clause.body)
        ordered, stuck = binding_order(clause.body, shared)
        body: list[Condition] = []
        for condition in (*(each for each, _ in ordered), *stuck):
            if not (isinstance(condition, Aggregate) and self._is_undecided_aggregate(condition)):
                body.append(condition)
                continue
            elements = condition.condition
            assert isinstance(elements, Atom)
            groups = self._names.atom(GUARD, elements.arguments[: -len(condition.terms)])
            yield Clause((groups,), tuple(c for c in body if not isinstance(c, Naf)), clause.origin)
            if condition.function != "avg":
                body.append(self._results(condition, groups, clause))
                continue
            numbers = self._names.atom("numbers", elements.arguments)
            # The product is defined only for numbers, so this filters out other terms.
            value = condition.terms[0]
            is_number = Equal(Variable("#product"), _call("numeric-multiply", value, value))
            yield Clause((numbers,), (elements, is_number), clause.origin)
            total, count = (Variable(f"#{name}{len(body)}") for name in ("sum", "count"))
            body.append(self._results(Aggregate(total, "sum", (), numbers), groups, clause))
            body.append(self._results(Aggregate(count, "count", (), numbers), groups, clause))
            body.append(Equal(condition.result, _call("numeric-divide", total, count)))
        yield replace(clause, body=tuple(body))

    def _is_undecided_aggregate(self, condition: Condition) -> bool:
        return isinstance(condition, Aggregate) and self.is_undecided(condition.condition)

    def _results(self, condition: Aggregate, groups: Atom, clause: Clause) -> Atom:
        assert isinstance(condition.condition, Atom)
        name, position = self._names.predicate(EXTERNAL), clause.origin.position
        general = Atom(name, (*groups.arguments, Variable("#result")))
        self.aggregates.append(
            UndecidedAggregate(condition.function, groups, condition.condition, general, position)
        )
        return Atom(name, (*groups.arguments, condition.result))


def without_local_variables(
    clauses: Iterable[Clause], among: Predicates, names: FreshPredicates
) -> Iterator[Clause]:
    """Turns `not p(X, _)` into `not q(X)` and a clause for `q`, for some predicates."""
    for clause in clauses:
        shared = global_variables(clause.head, clause.body)
        body = list(clause.body)
        for place, condition in enumerate(clause.body):
            atom = condition.formula if isinstance(condition, Naf) else None
            if isinstance(atom, Relational) and atom in among and set(variables(atom)) - shared:
                some = names.atom("some", (v for v in variables(atom) if v in shared))
                yield Clause((some,), (atom,), clause.origin)
                body[place] = Naf(some)
        yield replace(clause, body=tuple(body))


def _call(name: str, *arguments: Term) -> BuiltinCall:
    return BuiltinCall(FUNCTION[name].value, arguments)


def _flattened(clause: Clause) -> Clause:
    """Computes each side of a comparison alone, which takes far fewer calls than both at once."""
    numbers = itertools.count()
    equations: list[Condition] = []

    def named(term: Term) -> Term:
        if not isinstance(term, BuiltinCall):
            return term
        equations.append(Equal(value := Variable(f"#value{next(numbers)}"), term))
        return value

    def is_comparison(condition: Condition) -> bool:
        if isinstance(condition, Equal):
            return all(isinstance(side, BuiltinCall) for side in (condition.left, condition.right))
        is_numeric = isinstance(condition, Builtin) and condition.predicate.startswith(
            PREDICATE["numeric-"].value
        )
        return is_numeric or is_inequality(condition)

    body = [map_terms(each, named) if is_comparison(each) else each for each in clause.body]
    return replace(clause, body=(*equations, *body)) if equations else clause
