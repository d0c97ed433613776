"""SLG resolution (Chen and Warren) for stratified programs, scheduled breadth first.

Each call has a table, shared with its variants. The program is stratified, so a negative literal is
decided by completing its table and is never delayed. The fair schedule finds every answer
eventually, even if there are infinitely many.
"""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias, cast

from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Builtin, Equal
from hornbeam.model.terms import BuiltinCall, Term, Variable
from hornbeam.reasoning.builtins import aggregate, apply_function, solve_predicate
from hornbeam.reasoning.builtins.inversion import invert
from hornbeam.reasoning.builtins.registry import reads_names
from hornbeam.reasoning.datalog.engines.conditions import mismatch_notice, wrong_arguments
from hornbeam.reasoning.datalog.top_down.tabling import goals
from hornbeam.reasoning.datalog.top_down.tabling.goals import CompiledClause, key_of, mask
from hornbeam.reasoning.datalog.top_down.tabling.limits import StepCounter, Unbound, UndecidedError
from hornbeam.reasoning.datalog.top_down.tabling.program import CompiledProgram, general_row
from hornbeam.reasoning.datalog.top_down.tabling.ranges import ArgumentRanges
from hornbeam.reasoning.datalog.top_down.tabling.selection import SelectionRule
from hornbeam.reasoning.datalog.top_down.tabling.terms import Code, Row, is_ground
from hornbeam.reasoning.datalog.top_down.tabling.unification import (
    Renaming,
    instantiate,
    substitute,
    unifiers,
)
from hornbeam.reasoning.store.rows import Shape

# Each answer. One that is not ground has the clause that left its variables unbound.
Answers: TypeAlias = dict[Row, Unbound | None]

_STEPS_FOR_A_LIMIT = 500  # charged for building a term that exceeds a limit on size
# Variables that are renamed apart come below those of any clause, in blocks of this size.
_BLOCK = 1 << 32


@dataclass(slots=True, eq=False)
class AnswerTable:
    """The answers to a call, in order as `rows`. With `wants_one`, the first one completes it."""

    wants_one: bool = False
    is_incomplete: bool = True
    rows: list[Row] = field(default_factory=list)
    answers: Answers = field(default_factory=dict)
    waiting: list[_Consumer] = field(default_factory=list)

    @property
    def is_satisfied(self) -> bool:
        return self.wants_one and bool(self.rows)

    def add(self, row: Row, unbound: Unbound | None = None) -> list[_Consumer]:
        """Records an answer, and returns the consumers that can go on because of it."""
        if row in self.answers:
            return []
        self.answers[row] = unbound
        self.rows.append(row)
        woken, self.waiting = self.waiting, []
        return woken


class _State(NamedTuple):
    """A partly resolved clause: the values of its variables, and its remaining goals as bits."""

    table: AnswerTable
    clause: CompiledClause
    values: Row
    remaining: int
    unbound: Unbound | None


@dataclass(slots=True)
class _Consumer:
    """Resumes a state with each row of a table that unifies with `row`, one row at each turn."""

    state: _State
    row: Row
    source: AnswerTable
    position: int = 0


@dataclass(slots=True)
class SearchContext:
    """What the searches for one query share. `completed` has the tables that are complete."""

    program: CompiledProgram
    ranges: ArgumentRanges
    completed: dict[tuple[Shape, Row], AnswerTable]
    selection: SelectionRule
    counter: StepCounter


class Resolution:
    """Answers one call. A negation or an aggregate starts a nested search in a lower stratum."""

    def __init__(self, context: SearchContext, *, wants_one: bool) -> None:
        self._context = context
        self._program = context.program
        self._store = context.program.store
        self._root = AnswerTable(wants_one)
        self._tables: dict[tuple[Shape, Row], AnswerTable] = {}
        self._queue: deque[_Consumer] = deque()
        self._blocks = itertools.count(-_BLOCK, -_BLOCK)

    def answer_clause(self, clause: CompiledClause, row: Row) -> Answers:
        self._start(self._root, clause, row)
        return self._run()

    def answer_call(self, shape: Shape, row: Row) -> Answers:
        row = Renaming()(row)
        if (shape, row) in self._context.completed:
            return self._context.completed[shape, row].answers
        self._root.wants_one |= all(map(is_ground, row))
        if not self._root.wants_one or all(map(is_ground, row)):
            self._tables[shape, row] = self._root
        self._fill(self._root, shape, row)
        return self._run()

    def _run(self) -> Answers:
        root, queue, counter = self._root, self._queue, self._context.counter
        undecided = None
        while queue and not root.is_satisfied:
            consumer = queue.popleft()
            state, source = consumer.state, consumer.source
            if state.table.is_satisfied:
                continue
            answer = source.rows[consumer.position]
            consumer.position += 1
            self._schedule(consumer)
            counter.spend(state.clause)
            try:
                for each in self._unify(state, consumer.row, answer, source):
                    self._advance(each)
            except UndecidedError as error:
                undecided = undecided or error
            except LimitError as error:
                counter.steps += _STEPS_FOR_A_LIMIT
                undecided = undecided or UndecidedError((state.clause, error))
            except RecursionError:
                deep = LimitError("terms or negations are nested too deeply")
                undecided = undecided or UndecidedError((state.clause, deep))
            # If one answer is enough, another branch may still give it.
            if undecided and not root.wants_one:
                raise undecided
        for call, table in self._tables.items():
            if (not queue and not undecided) or table.is_satisfied:
                table.is_incomplete, table.waiting = False, []
                self._context.completed[call] = table
        if undecided and not root.answers:
            raise undecided
        return root.answers

    def _schedule(self, consumer: _Consumer) -> None:
        source = consumer.source
        if consumer.position < len(source.rows):
            self._queue.append(consumer)
        elif source.is_incomplete:
            source.waiting.append(consumer)

    def _resume(self, state: _State, row: Row, rows: list[Row]) -> None:
        self._schedule(_Consumer(state, row, AnswerTable(rows=rows, is_incomplete=False)))

    def _start(self, table: AnswerTable, clause: CompiledClause, row: Row) -> None:
        values = tuple(range(-1, -1 - len(clause.variables), -1))
        state = _State(table, clause, values, (1 << len(clause.goals)) - 1, None)
        self._resume(state, clause.head.arguments, [row])

    def _fill(self, table: AnswerTable, shape: Shape, row: Row) -> None:
        key = key_of(self._store, shape, row)
        apart = Renaming(-_BLOCK)(row)
        for fact in self._program.stored.matching(key, row):
            if unifiers(self._store, list(zip(apart, fact, strict=True)), {}):
                table.add(fact)
        if not self._context.ranges.excludes(key, row):
            for clause in self._program.candidates(key):
                self._start(table, clause, row)

    def _unify(self, state: _State, row: Row, other: Row, source: AnswerTable) -> list[_State]:
        """Unifies a row of the state with another row, whose variables are renamed apart."""
        if not all(map(is_ground, other)):
            state = state._replace(unbound=source.answers.get(other) or state.unbound)
            renaming = Renaming(next(self._blocks))
            other = renaming(other)
            self._context.counter.steps += renaming.parts // 2
        return self._equate(state, row, other)

    def _equate(self, state: _State, row: Row, other: Row) -> list[_State]:
        store = self._store
        table, clause, values, remaining, unbound = state
        return [
            _State(table, clause, substitute(store, values, bindings), remaining, unbound)
            for bindings in unifiers(store, list(zip(row, other, strict=True)), {})
        ]

    def _advance(self, state: _State) -> None:
        """Works through a state's goals, up to the next call."""
        store, postponed = self._store, 0
        while state.remaining:
            table, clause, values, remaining, unbound = state
            bound = sum([1 << place for place, value in enumerate(values) if is_ground(value)])
            index = self._context.selection.choose(clause, remaining & ~postponed, bound)
            if index is None:
                raise UndecidedError(unbound or _floundered(clause, remaining, bound))
            goal = clause.goals[index]
            row = instantiate(store, goal.arguments, values)
            after = _State(table, clause, values, remaining ^ (1 << index), unbound)
            if isinstance(goal, goals.AtomGoal):
                self._call(after, goal.shape, row)
                return
            decoded = store.parts_decoded
            try:
                solutions = self._solve(goal, row, values)
            finally:
                self._context.counter.steps += (store.parts_decoded - decoded) // 10
            if solutions is None:
                postponed |= 1 << index
                continue
            if clause.unsuited >> index & 1:
                self._check_kinds(clause, index, row, holds=bool(solutions))
            states = [each for solution in solutions for each in self._equate(after, row, solution)]
            if len(states) != 1:
                self._context.counter.steps += len(states)
                for each in states:
                    self._resume(each, (), [()])
                return
            state, postponed = states[0], 0
        self._conclude(state)

    def _check_kinds(self, clause: CompiledClause, index: int, row: Row, *, holds: bool) -> None:
        goal, rule = clause.goals[index], clause.clause.origin.rule
        assert rule and isinstance(goal, goals.Computation | goals.BuiltinTest)
        iri = goal.function if isinstance(goal, goals.Computation) else goal.predicate
        notice = None
        if not holds:
            terms = [self._store.decode(c) if is_ground(c) else Variable("_") for c in row]
            condition: Builtin | Equal = Builtin(iri, tuple(terms))
            if isinstance(goal, goals.Computation):
                condition = Equal(terms[0], BuiltinCall(iri, tuple(terms[1:])))
            if wrong := wrong_arguments(condition, {}):
                notice = mismatch_notice(rule, *wrong)
        clause.unsuited ^= 0 if notice else 1 << index
        self._program.stored.mismatches.note(rule, Builtin(iri, (Variable(str(index)),)), notice)

    def _call(self, state: _State, shape: Shape, row: Row) -> None:
        context = self._context
        key = key_of(self._store, shape, row)
        if not self._program.candidates(key):
            self._resume(state, row, self._program.stored.matching(key, row))
            return
        call = shape, Renaming()(general_row(key) if context.selection.drops_bindings(key) else row)
        table = context.completed.get(call) or self._tables.get(call)
        if table is None:
            table = self._tables[call] = AnswerTable(all(map(is_ground, call[1])))
            self._fill(table, *call)
        self._schedule(_Consumer(state, row, table))

    def _conclude(self, state: _State) -> None:
        table, clause, values, _, unbound = state
        answer = instantiate(self._store, clause.head.arguments, values)
        if all(map(is_ground, answer)):
            unbound = None
        else:
            answer = Renaming()(answer)
            bound = sum(1 << place for place, value in enumerate(values) if is_ground(value))
            unbound = unbound or Unbound(clause, mask(*clause.head.arguments) & ~bound)
        self._queue.extend(table.add(answer, unbound))

    def _solve(self, goal: goals.Goal, row: Row, values: Row) -> list[Row] | None:
        """The instances of a goal's row that hold, or None if the goal must be delayed."""
        match goal:
            case goals.Computation():
                return self._compute(goal.function, row)
            case goals.Unification():
                return [row[::-1]]
            case goals.BuiltinTest():
                return list(self._test(goal.predicate, row))
            case goals.Negation():
                return [] if self._holds(goal, values) else [row]
        assert isinstance(goal, goals.Aggregation)
        result = self._aggregate(goal, values)
        return [] if result is None else [(self._encode(result), *row[1:])]

    def _compute(self, function: str, row: Row) -> list[Row] | None:
        decode = self._store.decode
        if all(map(is_ground, row[1:])):
            results = (apply_function(function, each) for each in self._terms(function, row[1:]))
            return [(self._encode(each), *row[1:]) for each in results if each is not None]
        value, left, right = row
        is_left = is_ground(left)
        known = decode(left if is_left else right)
        operands = invert(function, decode(value), known, known_is_left=is_left)
        if operands is None:
            return None
        codes = map(self._encode, operands)
        return [(value, left, code) if is_left else (value, code, right) for code in codes]

    def _terms(self, builtin: str, row: Row) -> Iterator[tuple[Any, ...]]:
        """The arguments, None where unbound, with each of their names if the built-in reads it."""
        store = self._store
        read = store.names if reads_names(builtin) else lambda code: [store.decode(code)]
        return itertools.product(*([*read(code)] if is_ground(code) else [None] for code in row))

    def _test(self, predicate: str, row: Row) -> Iterator[Row]:
        for arguments in self._terms(predicate, row):
            for solution in solve_predicate(predicate, arguments):
                pairs = zip(row, solution, strict=True)
                yield tuple(code if is_ground(code) else self._encode(new) for code, new in pairs)

    def _holds(self, negation: goals.Negation, values: Row, done: int = 0) -> bool:
        """Whether the negated goal holds, for some results of the functions in its arguments."""
        if done < len(negation.computations):
            computation = negation.computations[done]
            row = instantiate(self._store, computation.arguments, values)
            results = self._compute(computation.function, row) or ()
            found = (substitute(self._store, values, {cast(int, row[0]): r[0]}) for r in results)
            return any(self._holds(negation, each, done + 1) for each in found)
        goal = negation.goal
        row = instantiate(self._store, goal.arguments, values)
        if isinstance(goal, goals.AtomGoal):
            return bool(Resolution(self._context, wants_one=True).answer_call(goal.shape, row))
        if isinstance(goal, goals.BuiltinTest):
            return next(self._test(goal.predicate, row), None) is not None
        return bool(unifiers(self._store, [(row[0], row[1])], {}))

    def _aggregate(self, goal: goals.Aggregation, values: Row) -> Term | None:
        store = self._store
        row = instantiate(store, goal.call.arguments, values)
        terms = instantiate(store, goal.terms, values)
        tuples = set()
        for answer, unbound in (
            Resolution(self._context, wants_one=False).answer_call(goal.call.shape, row).items()
        ):
            if unbound:
                raise UndecidedError(unbound)
            for bindings in unifiers(store, list(zip(row, answer, strict=True)), {}):
                tuples.add(substitute(store, terms, bindings))
        # Counting needs no values, and a tuple may be empty then.
        firsts = (each[0] if goal.function != "count" else 0 for each in tuples)
        return aggregate(goal.function, [store.decode(code) for code in firsts])

    def _encode(self, term: Term) -> Code:
        size = len(getattr(term, "lexical", "")) // 100 + len(getattr(term, "items", ())) // 10
        self._context.counter.steps += size
        code: Code = self._store.encode(term)
        return code


def _floundered(clause: CompiledClause, remaining: int, bound: int) -> Unbound:
    """The unbound variables of a clause that floundered, without those that it would compute."""
    waiting = computed = 0
    for index, goal in enumerate(clause.goals):
        if remaining >> index & 1:
            waiting |= mask(*goal.arguments)
            if isinstance(goal, goals.Computation | goals.Aggregation):
                computed |= clause.masks[index][0]
    return Unbound(clause, (waiting & ~bound & ~computed) or (waiting & ~bound))
