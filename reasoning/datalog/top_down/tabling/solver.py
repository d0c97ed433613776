"""Answers queries top-down: tries the selection strategies in turn, and applies equations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, product
from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom, Equal
from hornbeam.model.rules import Rule
from hornbeam.model.terms import FunctionTerm, ListTerm, Literal, Term, Variable
from hornbeam.model.traversal import substitute, variables
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.top_down import analysis
from hornbeam.reasoning.datalog.top_down.tabling.goals import CompiledClause, key_of
from hornbeam.reasoning.datalog.top_down.tabling.limits import (
    BottomUpPreferredError,
    StepCounter,
    StepsExhaustedError,
    UndecidedError,
    step_limit,
)
from hornbeam.reasoning.datalog.top_down.tabling.program import CompiledProgram, StoredFacts
from hornbeam.reasoning.datalog.top_down.tabling.ranges import ArgumentRanges
from hornbeam.reasoning.datalog.top_down.tabling.resolution import (
    Answers,
    AnswerTable,
    Resolution,
    SearchContext,
)
from hornbeam.reasoning.datalog.top_down.tabling.selection import (
    SelectionRule,
    Strategy,
    Termination,
)
from hornbeam.reasoning.datalog.top_down.tabling.terms import (
    CONS,
    DistinctValuesError,
    Row,
    TermStore,
    is_ground,
)
from hornbeam.reasoning.rules.clauses import Clause, Origin, Relational
from hornbeam.reasoning.rules.safety import global_variables
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Shape

# Each strategy gets a short turn and then a long one, as shares of the limit on steps.
_TURNS = (
    *((strategy, 0.025) for strategy in Strategy),
    (Strategy.PASS_BINDINGS, 0.625),
    (Strategy.ABSTRACT_CALLS, 0.15),
    (Strategy.LEFT_TO_RIGHT, 0.15),
)
# The steps taken, or rows read, before the bottom-up engines are considered.
_HAND_OVER_AFTER = 50_000
_STEPS_PER_TERM = 20


class TablingSolver:
    """Evaluates clauses over stored facts. Raises DistinctValuesError if equations have no model.

    An equation with finitely many instances is applied in full. One with infinitely many, such as
    `f(N) = N * f(N - 1) :- N > 0`, is applied on demand, to the ground terms that the search meets.
    """

    def __init__(
        self, clauses: Sequence[Clause], facts: FactSet, display: Display, budget: Budget
    ) -> None:
        self._display, self._budget = display, budget
        self._clauses = [c for c in clauses if c.head and not analysis.is_equation(c)]
        self._groups = analysis.recursive_groups(clauses, analysis.manipulates_terms)
        self._on_demand = on_demand_equations(clauses)
        equations = filter(analysis.is_equation, clauses)
        self._finite_equations = [c for c in equations if c not in self._on_demand]
        self._is_monotone = not any(map(analysis.is_nonmonotone, clauses))
        self._may_hand_over = False
        self._limit = step_limit(budget) if self._groups or self._on_demand else math.inf
        self._store = TermStore()
        self._stored = StoredFacts(facts, self._store)
        sides = (side for clause in self._on_demand for side in _patterns(clause))
        self._defined = {self._symbol(side) for side in sides}
        self._counter = self._new_counter()
        self._terms_covered = -1
        self._has_merged = False
        self._compile()

    def allow_hand_over(self) -> None:
        """From now on, raises BottomUpPreferredError once a query is mostly joins over data."""
        self._may_hand_over = True
        self._stored.most_rows = _HAND_OVER_AFTER

    def rows(self, goal: Clause, *, wants_one: bool = False) -> list[tuple[Term, ...]]:
        """The arguments of each instance of a clause's head, repeated for all equal terms."""
        with self._query():
            answers = self._answers(goal, wants_one)
            if unbound := next(filter(None, answers.values()), None):
                raise UndecidedError(unbound)
            try:
                rows = (product(*map(self._store.names, answer[1:])) for answer in answers)
                return list(dict.fromkeys(chain.from_iterable(rows)))
            except LimitError as error:
                raise UndecidedError((self._counter.busiest(self._groups), error)) from None

    def instances(self, atom: Relational) -> list[Relational]:
        shown = variables(atom)
        origin = Origin(Rule(Atom(INTERNAL.answer), atom))
        rows = self.rows(Clause((Atom(INTERNAL.answer, shown),), (atom,), origin))
        return [substitute(atom, dict(zip(shown, row, strict=True))) for row in rows]

    def witness(self, clause: Clause) -> dict[Variable, Term] | None:
        """One binding for which a clause's body holds, without the variables that stay free."""
        shown = variables(*clause.body)
        shown = tuple(filter(global_variables((), clause.body).__contains__, shown))
        goal = replace(clause, head=(Atom(INTERNAL.witness, shown),))
        with self._query():
            for answer in self._answers(goal, wants_one=True):
                pairs = zip(shown, answer[1:], strict=True)
                return {name: self._store.decode(code) for name, code in pairs if is_ground(code)}
        return None

    def close_equations(self) -> None:
        """Applies the equations until nothing more follows from them."""
        with self._query():
            while self._apply_equations():
                pass

    def termination(self, clause: Clause) -> Termination:
        """The prediction for the most general call of the predicate in a clause's head."""
        head = self._program.compile(clause).head
        key = key_of(self._store, head.shape, head.arguments)
        return self._selections[Strategy.PASS_BINDINGS].termination_of_general_call(key)

    def equalities(self) -> Iterator[Equal]:
        """The equalities found so far between constants, and with their values."""
        for number in self._store.classes:
            first, *others = self._store.names(number)
            yield from (Equal(first, other) for other in others)

    @contextmanager
    def _query(self) -> Iterator[None]:
        """Gives a query its own step counter, and turns internal errors into messages."""
        self._counter = self._new_counter()
        try:
            yield
        except StepsExhaustedError:
            raise self._counter.exceeded(self._groups, self._display) from None
        except UndecidedError as error:
            raise error.explained(self._display) from None

    def _answers(self, goal: Clause, wants_one: bool) -> Answers:
        # Without negation, an answer stays true whatever further equalities come.
        may_stop = wants_one and self._is_monotone and not analysis.is_nonmonotone(goal)
        while True:
            is_settled = not self._apply_equations()
            if is_settled or may_stop:
                compiled = self._program.compile(goal)
                answers = self._search(compiled, _free_row(compiled), wants_one=wants_one)
                if (answers and may_stop) or (
                    is_settled and self._terms_covered == self._term_count()
                ):
                    return answers

    def _new_counter(self) -> StepCounter:
        return StepCounter(
            self._limit, self._budget, lambda: self._stored.rows_read, self._review_progress
        )

    def _review_progress(self, steps: int) -> None:
        """Hands over to bottom-up evaluation, unless the search keeps making new terms."""
        made = len(self._store.nodes) - self._stored.terms_read
        if self._may_hand_over and steps > _HAND_OVER_AFTER and steps > made * _STEPS_PER_TERM:
            raise BottomUpPreferredError

    def _symbol(self, term: FunctionTerm | ListTerm) -> int:
        return self._store.symbol(term) if isinstance(term, FunctionTerm) else CONS

    def _compile(self) -> None:
        # The ontology's rules read these facts to conclude owl:sameAs.
        equal = self.equalities() if self._has_merged else ()
        equalities = [Clause((Atom(INTERNAL.equal, (e.left, e.right)),), ()) for e in equal]
        clauses = [*self._clauses, *equalities]
        self._program = CompiledProgram(
            self._store, self._stored, clauses, self._groups, self._defined
        )
        self._ranges = ArgumentRanges(self._program)
        self._selections = {
            strategy: SelectionRule(self._program, strategy) for strategy in Strategy
        }
        self._completed: dict[tuple[Shape, Row], AnswerTable] = {}

    def _search(self, clause: CompiledClause, row: Row, *, wants_one: bool = False) -> Answers:
        failures: dict[Strategy, UndecidedError] = {}
        for strategy, share in _TURNS:
            if strategy in failures:
                continue
            self._counter.allow(share)
            parts = self._program, self._ranges, self._completed, self._selections[strategy]
            search = Resolution(SearchContext(*parts, self._counter), wants_one=wants_one)
            try:
                return search.answer_clause(clause, row)
            except UndecidedError as error:
                failures[strategy] = error
            except StepsExhaustedError:
                if self._counter.is_spent:
                    break
        raise failures.get(Strategy.PASS_BINDINGS) or StepsExhaustedError

    def _term_count(self) -> int:
        """A number that grows whenever on-demand equations may have a new term to apply to."""
        return len(self._store.nodes) if self._on_demand else 0

    def _apply_equations(self) -> bool:
        """One round of all equations. Tells whether it made any terms equal."""
        if self._terms_covered == self._term_count():
            return False
        pairs: list[Row] = []
        for clause in map(self._program.compile, self._finite_equations):
            for (_, left, right), unbound in self._search(clause, _free_row(clause)).items():
                if unbound and not _is_universal(left, right):
                    raise UndecidedError(unbound)
                pairs.append((left, right))
        pairs += self._on_demand_instances()
        if any(_is_universal(*pair) for pair in pairs):
            raise DistinctValuesError(Literal("a"), Literal("b"))
        ground = cast(list[tuple[int, int]], [row for row in pairs if all(map(is_ground, row))])
        if not self._store.merge(ground):
            self._terms_covered = self._term_count()
            return False
        self._has_merged, self._terms_covered = True, -1
        self._counter.steps += len(self._store.nodes) // 10 + len(self._clauses)
        self._stored.renumber()
        self._compile()
        return True

    def _on_demand_instances(self) -> Iterator[Row]:
        """Applies the on-demand equations to each term, also to those that they make."""
        clauses = [self._program.compile(clause) for clause in self._on_demand]
        store, seen = self._store, set()
        for number, node in enumerate(store.nodes if clauses else ()):
            root = store.find(number)
            if not isinstance(node, tuple) or (root, node[0]) in seen:
                continue
            seen.add((root, node[0]))
            for clause in clauses:
                equal, *sides = clause.head.arguments
                for side, row in zip(sides, ((equal, root, -1), (equal, -1, root)), strict=True):
                    if isinstance(side, tuple) and side[0] == node[0]:
                        yield from (answer[1:] for answer in self._search(clause, row))


def on_demand_equations(clauses: Sequence[Clause]) -> list[Clause]:
    equations = [c for c in clauses if analysis.is_equation(c) and _patterns(c)]
    if not equations:
        return []
    affected = set(analysis.possibly_infinite(clauses))
    return [clause for clause in equations if clause in affected]


def _patterns(equation: Clause) -> list[FunctionTerm | ListTerm]:
    (head,) = equation.head
    assert isinstance(head, Equal)
    sides = (head.left, head.right)
    return [side for side in sides if isinstance(side, FunctionTerm | ListTerm) and variables(side)]


def _is_universal(left: object, right: object) -> bool:
    """Whether an answer equates a free variable with another term, and so all terms."""
    for variable, other in ((left, right), (right, left)):
        if isinstance(variable, int) and variable < 0 and isinstance(other, int):
            return other != variable
    return False


def _free_row(clause: CompiledClause) -> Row:
    head = clause.head.arguments
    return tuple(code if is_ground(code) else ~place for place, code in enumerate(head))
