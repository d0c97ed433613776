"""Clauses compiled for tabling: flat lists of goals over numbered variables."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from hornbeam.model import formulas as f
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.terms import BuiltinCall, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, RDF
from hornbeam.reasoning.datalog.top_down.tabling.terms import (
    Code,
    Row,
    TermStore,
    is_ground,
    variables_in,
)
from hornbeam.reasoning.rules.clauses import Clause, Condition, Relational
from hornbeam.reasoning.rules.safety import global_variables
from hornbeam.reasoning.store.rows import TRIPLES, Fact, Key, Shape, to_row


@dataclass(frozen=True, slots=True)
class AtomGoal:
    """An atom, as a row with its predicate first."""

    arguments: Row
    shape: Shape


@dataclass(frozen=True, slots=True)
class Unification:
    arguments: Row


@dataclass(frozen=True, slots=True)
class Computation:
    """The first argument is the value of a built-in function on the others."""

    arguments: Row
    function: str


@dataclass(frozen=True, slots=True)
class BuiltinTest:
    arguments: Row
    predicate: str


@dataclass(frozen=True, slots=True)
class Negation:
    """Negation as failure. It also holds if one of the `computations` for its goal is undefined."""

    arguments: Row
    goal: AtomGoal | Unification | BuiltinTest
    computations: tuple[Computation, ...]


@dataclass(frozen=True, slots=True)
class Aggregation:
    """The first argument is the result, and the others are the variables of the group."""

    arguments: Row
    function: f.AggregateFunction
    terms: Row
    call: AtomGoal


Goal: TypeAlias = AtomGoal | Unification | Computation | BuiltinTest | Negation | Aggregation


def mask(*codes: Code) -> int:
    """The variables in some terms of a clause, as a bit set."""
    return sum({1 << ~variable for variable in variables_in(codes)})


@dataclass(eq=False, slots=True)
class CompiledClause:
    """A clause over numbered variables.

    For each goal, `masks` has the variables of each argument, and `needs` the variables that must
    be bound before it is selected. Both are bit sets.
    """

    clause: Clause
    head: AtomGoal
    goals: list[Goal]
    needs: list[int]
    variables: list[Variable | None]
    masks: list[tuple[int, ...]] = field(init=False)
    # The goals that are built-ins and have not yet met suitable arguments, as a bit set.
    unsuited: int = field(init=False)

    def __post_init__(self) -> None:
        self.masks = [tuple(map(mask, goal.arguments)) for goal in self.goals]
        calls = (i for i, g in enumerate(self.goals) if isinstance(g, Computation | BuiltinTest))
        self.unsuited = sum(1 << index for index in calls) if self.clause.origin.rule else 0


def key_of(store: TermStore, shape: Shape, row: Row) -> Key:
    """The shape, predicate and class of an atom, with None for what is not ground."""
    predicate: Any = row[0]
    if not is_ground(predicate):
        return shape, None, None
    is_membership = shape == TRIPLES and is_ground(row[2]) and predicate == store.number(RDF.type)
    concept: Any = row[2] if is_membership else None
    return shape, predicate, concept


class ClauseCompiler:
    """`defined` has the symbols of the functions that equations with variables define."""

    def __init__(self, store: TermStore, clause: Clause, defined: Collection[int]) -> None:
        self._store = store
        self._clause = clause
        self._defined = defined
        self._shared = global_variables(clause.head, clause.body)
        self._codes: dict[Variable, int] = {}
        self._variables: list[Variable | None] = []
        self._goals: list[Goal] = []
        self._needs: list[int] = []

    def compile(self) -> CompiledClause:
        for condition in self._clause.body:
            self._add_condition(condition)
        (head,) = self._clause.head or (f.Atom(INTERNAL.violated),)
        call = self._call(head)
        return CompiledClause(self._clause, call, self._goals, self._needs, self._variables)

    def _add(self, goal: Goal, needs: int = 0) -> None:
        self._goals.append(goal)
        self._needs.append(needs)

    def _add_condition(self, condition: Condition) -> None:
        match condition:
            case f.Equal(BuiltinCall() as call, other) | f.Equal(other, BuiltinCall() as call):
                self._compute(self._term(other), call)
            case f.Naf():
                self._add_negation(condition.formula)
            case f.Aggregate():
                assert isinstance(condition.condition, Relational)
                atom, terms = self._call(condition.condition), self._terms(*condition.terms)
                group = tuple(filter(self._is_shared, variables_in(atom.arguments)))
                arguments = (self._term(condition.result), *group)
                self._add(Aggregation(arguments, condition.function, terms, atom), mask(*group))
            case _:
                goal = self._simple(condition)
                self._add(goal, self._under_definitions(*goal.arguments))

    def _add_negation(self, formula: f.Formula) -> None:
        before = len(self._goals)
        goal = self._simple(formula)
        inner: list[Any] = []
        # `X != 1 / 0` fails like any undefined term, while `not X > 1 / 0` holds.
        if isinstance(goal, BuiltinTest):
            inner, self._goals[before:], self._needs[before:] = self._goals[before:], [], []
        used = variables_in(code for each in (goal, *inner) for code in each.arguments)
        results = {computation.arguments[0] for computation in inner}
        needed = tuple(code for code in used if self._is_shared(code) and code not in results)
        self._add(Negation(needed, goal, tuple(inner)), mask(*needed))

    def _simple(self, formula: f.Formula) -> AtomGoal | Unification | BuiltinTest:
        if isinstance(formula, f.Equal):
            return Unification(self._terms(formula.left, formula.right))
        if isinstance(formula, f.Builtin):
            return BuiltinTest(self._terms(*formula.arguments), formula.predicate)
        if isinstance(formula, Relational):
            return self._call(formula)
        raise UnsupportedError(
            "a DL[...] atom cannot be evaluated top-down",
            self._clause.origin.position,
            "--semantics stable or --semantics well-founded accepts it",
        )

    def _call(self, atom: Fact) -> AtomGoal:
        shape, terms = to_row(atom)
        codes = self._terms(*terms)
        return AtomGoal(
            codes if isinstance(atom, f.Equal) else tuple(map(self._delayed, codes)), shape
        )

    def _delayed(self, code: Code) -> Code:
        """Equations apply to ground terms, so a defined function is delayed until it is ground."""
        needs = self._under_definitions(code)
        if not needs:
            return code
        variable = self._new_variable()
        self._add(Unification((variable, code)), needs)
        return variable

    def _under_definitions(self, *codes: Code) -> int:
        needs = 0
        for code in codes if self._defined else ():
            if isinstance(code, tuple):
                is_defined = code[0] in self._defined
                needs |= mask(code) if is_defined else self._under_definitions(*code[1:])
        return needs

    def _terms(self, *terms: Term) -> Row:
        return tuple(map(self._term, terms))

    def _term(self, term: Term) -> Code:
        if isinstance(term, Variable):
            if term not in self._codes:
                self._codes[term] = self._new_variable(term)
            return self._codes[term]
        if isinstance(term, BuiltinCall):
            return self._compute(self._new_variable(), term)
        return self._store.compose(term, self._term)

    def _compute(self, result: Code, call: BuiltinCall) -> Code:
        inputs = self._terms(*call.arguments)
        self._add(Computation((self._delayed(result), *inputs), call.function), mask(*inputs))
        return result

    def _new_variable(self, written: Variable | None = None) -> int:
        self._variables.append(written)
        return -len(self._variables)

    def _is_shared(self, code: int) -> bool:
        return self._variables[~code] is None or self._variables[~code] in self._shared
