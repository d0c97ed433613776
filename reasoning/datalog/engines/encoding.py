"""Turns clauses into dictionary-encoded rules."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.formulas import Aggregate, Builtin, DLAtom, Equal, Naf
from hornbeam.model.terms import IRI, BuiltinCall, Constant, Literal, Term, Variable
from hornbeam.model.traversal import substitute, variables, walk
from hornbeam.reasoning.datalog.engines import calls
from hornbeam.reasoning.datalog.engines.computation import ComputedCondition
from hornbeam.reasoning.datalog.engines.program import (
    Argument,
    ComputedRelation,
    EncodedAtom,
    EncodedRule,
)
from hornbeam.reasoning.rules.atoms import body_atoms, head_atoms, show_clause
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Condition, Relational
from hornbeam.reasoning.rules.dependencies import Dependencies, signature
from hornbeam.reasoning.rules.safety import binding_order, check_safety, global_variables
from hornbeam.reasoning.store.equality import representative_of
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import to_row


def encode(
    clauses: Sequence[Clause],
    facts: FactSet,
    budget: Budget,
    is_recursive: Callable[[Clause], bool] | None = None,
) -> list[EncodedRule]:
    """One rule for each clause, over the representatives that the facts have now.

    If other clauses run beside these, the caller has to tell which clause `is_recursive`.
    """
    facts.terms.encode_all(dict.fromkeys(term for clause in clauses for term in clause.constants))
    is_recursive = is_recursive or (lambda clause: has_recursion([clause], clauses, facts))
    return [_Encoder(c, facts, budget, is_recursive).rule(_without_aliases(c)) for c in clauses]


def has_recursion(some: Sequence[Clause], program: Sequence[Clause], facts: FactSet) -> bool:
    """Whether some clauses can feed each other, or one itself, through a program."""
    clauses = [*some, *program]
    if facts.representatives:
        # Equal classes or properties are a link that the clauses do not show.
        names = {name for atom in head_atoms(clauses) for name in signature(atom)[1:] if name}
        if not facts.representatives.keys().isdisjoint(facts.terms.find_all(names)):
            return True
    return any(index < len(some) for index in Dependencies(clauses).feeding(body_atoms(some)))


def encode_body(
    body: Sequence[Condition], given: set[Variable], shared: set[Variable], facts: FactSet
) -> EncodedRule | None:
    """A body for the matcher, which will bring values for `given`; None if it needs more.

    The `shared` variables occur outside the body too, so are not local to a negation in it.
    """
    if not all(isinstance(c, Relational) for c in body) and binding_order(body, shared, given)[1]:
        return None
    clause = Clause((), tuple(body))
    return _BodyEncoder(clause, facts, Budget(), lambda _: False).rule(clause, given, shared)


def check_horn(clauses: Sequence[Clause], display: Display) -> None:
    """Refuses clauses that bottom-up evaluation cannot run."""
    # Safety comes second: without those constructs, an unsafe rule might be evaluated top-down.
    for clause in clauses:
        _check_constructs(clause, display)
    for clause in clauses:
        check_safety(clause, display)


def _check_constructs(clause: Clause, display: Display) -> None:
    construct = None
    if len(clause.head) > 1:
        construct = "a disjunctive head"
    elif clause.origin.rule and clause.origin.rule.kind != "strict":
        construct = "a defeasible rule or defeater"
    elif any(isinstance(node, DLAtom) for node in walk(*clause.body)):
        construct = "a dl-atom"
    if construct:
        rule = show_clause(clause, display)
        raise UnsupportedError(
            f"the stratified semantics does not define {construct}: {rule}",
            clause.origin.position,
            "--semantics stable does",
        )


class _Encoder:
    def __init__(
        self, clause: Clause, facts: FactSet, budget: Budget, is_recursive: Callable[[Clause], bool]
    ) -> None:
        self._clause = clause
        self._is_recursive = is_recursive
        self._facts = facts
        self._budget = budget
        self._fresh: Iterator[Variable] = (Variable(f"#{n}") for n in itertools.count())
        self._waiting: list[Condition] = []

    def rule(
        self, clause: Clause, given: Iterable[Variable] = (), shared: Iterable[Variable] = ()
    ) -> EncodedRule:
        head = self._pattern(clause.head[0]) if clause.head else None
        atoms = tuple(self._pattern(each) for each in clause.body if isinstance(each, Relational))
        absent, different = [], []
        for condition in clause.body:
            if isinstance(condition, Naf) and isinstance(condition.formula, Relational):
                absent.append(self._pattern(condition.formula))
            elif isinstance(condition, Naf) and isinstance(condition.formula, Equal):
                inner = condition.formula
                different.append((self._argument(inner.left), self._argument(inner.right)))
            elif isinstance(condition, Aggregate):
                self._waiting.append(replace(condition, result=self._simple(condition.result)))
            elif not isinstance(condition, Relational):
                self._waiting.append(condition)
        found: tuple[ComputedRelation, ...] = ()
        if self._waiting:
            bound = {Variable(name) for atom in atoms for name in atom.variables}
            shared = global_variables(clause.head, clause.body).union(bound, shared)
            found = self._calls(set(given), bound, shared)
        return EncodedRule(
            head, atoms, found, tuple(absent), tuple(different), self._clause, clause.schema
        )

    def _calls(
        self, given: set[Variable], by_atoms: set[Variable], shared: set[Variable]
    ) -> tuple[ComputedRelation, ...]:
        """What the given variables suffice for does not wait for the atoms, and may bind theirs."""
        found, waiting, bound = [], self._waiting, set[Variable]()
        for more in (given, by_atoms) if given else (by_atoms,):
            bound |= more
            ordered, waiting = binding_order(waiting, shared, bound)
            for condition, new in ordered:
                found.append(self._call(condition, bound, shared))
                bound |= new
        assert not waiting, f"{self._clause} is unsafe"
        return tuple(found)

    def _call(
        self, condition: Condition, bound: set[Variable], shared: set[Variable]
    ) -> ComputedRelation:
        if isinstance(condition, Aggregate):
            assert isinstance(condition.condition, Relational)
            group = tuple(v.name for v in variables(condition.condition) if v in shared)
            pattern = self._pattern(condition.condition)
            solve = calls.aggregation(condition.function, pattern, group, self._facts)
            return ComputedRelation(
                group, (self._argument(condition.result),), solve, (condition.function, pattern)
            )
        assert isinstance(condition, Equal | Builtin | Naf)
        given = bound
        if isinstance(condition, Equal):
            condition = _oriented(condition, bound)
            # The variable that a value is computed for can be joined on, even if it is bound.
            if isinstance(condition.left, Variable):
                given = set(variables(condition.right))
            elif isinstance(condition.left, Constant) and not self._is_test(condition):
                result = next(self._fresh)
                call = self._call(Equal(result, condition.right), bound, shared)
                return replace(call, outputs=(self._argument(condition.left),))
        inputs = [v for v in variables(condition) if v in given]
        outputs = [v for v in variables(condition) if v not in given]
        call = ComputedRelation(
            tuple(v.name for v in inputs),
            tuple(v.name for v in outputs),
            calls.plain_computation(condition, inputs, outputs, self._facts),
            condition=(condition, inputs, outputs),
        )
        return self._deriving(call)

    def _deriving(self, call: ComputedRelation) -> ComputedRelation:
        assert call.condition is not None
        computation = ComputedCondition(
            *call.condition, self._clause, self._facts, self._budget, self._is_recursive
        )
        return replace(call, solve=computation.solve, computation=computation)

    def _is_test(self, equation: Equal) -> bool:
        """Whether a built-in's value can be compared with a constant without being stored."""
        if not (isinstance(equation.left, Literal) and isinstance(equation.right, BuiltinCall)):
            return False
        return not self._facts.representatives

    def _pattern(self, atom: Conclusion) -> EncodedAtom:
        shape, terms = to_row(atom)
        return EncodedAtom(shape, tuple(map(self._argument, terms)))

    def _argument(self, term: Term) -> Argument:
        if isinstance(term, IRI):
            return self._facts.representative(self._facts.terms.encode(term))
        term = term if isinstance(term, Variable) else self._simple(term)
        return term.name if isinstance(term, Variable) else representative_of(self._facts, term)

    def _simple(self, term: Term) -> Term:
        """A variable or a ground term, with an equation for whatever has to be computed."""
        if isinstance(term, Variable | Constant):
            return term
        if not any(isinstance(part, Variable | BuiltinCall) for part in walk(term)):
            return term
        variable = next(self._fresh)
        self._waiting.append(Equal(variable, term))
        return variable


class _BodyEncoder(_Encoder):
    def _deriving(self, call: ComputedRelation) -> ComputedRelation:
        return call


def _oriented(equation: Equal, bound: set[Variable]) -> Equal:
    """The equation with the side to evaluate on the right, and the side to match on the left."""

    def suits_right(term: Term) -> tuple[bool, bool]:
        return bound.issuperset(variables(term)), not isinstance(term, Variable | Constant)

    return Equal(*sorted((equation.left, equation.right), key=suits_right))


def _without_aliases(clause: Clause) -> Clause:
    """Resolves `X = Y` and `X = constant` by substitution, so that they become joins."""
    for condition in clause.body:
        if isinstance(condition, Equal):
            for variable, value in itertools.permutations((condition.left, condition.right)):
                # An aggregate's group has to stay a list of distinct variables.
                grouped = (each.condition for each in clause.body if isinstance(each, Aggregate))
                if (
                    isinstance(variable, Variable)
                    and isinstance(value, Variable | Constant)
                    and variable not in variables(*grouped)
                ):
                    change = {variable: value}
                    head = tuple(substitute(atom, change) for atom in clause.head)
                    body = tuple(substitute(c, change) for c in clause.body if c is not condition)
                    return _without_aliases(replace(clause, head=head, body=body))
    return clause
