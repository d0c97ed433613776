"""The step limit of a search, and the errors that say which rule stopped it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import HornbeamError, LimitError
from hornbeam.reasoning.datalog.top_down.analysis import manipulates_terms
from hornbeam.reasoning.datalog.top_down.tabling.goals import CompiledClause
from hornbeam.reasoning.rules.atoms import show_clause
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.rules.safety import UnsafeRuleError, written

MAX_STEPS = 400_000
STEPS_PER_SECOND = 10_000  # for each second of a time limit, if that exceeds MAX_STEPS
STEPS_PER_FACT = 20  # allowed on top, for each stored fact that is read
_STEPS_BETWEEN_CHECKS = 200


class Unbound(NamedTuple):
    """The variables of a clause that nothing has bound, as a bit set."""

    clause: CompiledClause
    variables: int


class UndecidedError(Exception):
    """One branch of a search floundered on unbound variables, or met a limit on term size."""

    def __init__(self, cause: Unbound | tuple[CompiledClause, LimitError]) -> None:
        self.cause = cause

    def explained(self, display: Display) -> HornbeamError:
        clause, detail = self.cause
        rule, position = show_clause(clause.clause, display), clause.clause.origin.position
        if isinstance(detail, LimitError):
            hint = "the rule may never stop: bound it with a comparison"
            return LimitError(f"{detail.message}, in {rule}", position, hint)
        unbound = [v for place, v in enumerate(clause.variables) if v and detail >> place & 1]
        names = ", ".join(dict.fromkeys(display.term(written(each)) for each in unbound))
        return UnsafeRuleError(
            f"unsafe: nothing binds the variable {names} in {rule}",
            position,
            "give it a value in the query, or put it in a positive atom of the body",
        )


class StepsExhaustedError(Exception):
    """A search has used up its steps or its time."""


class BottomUpPreferredError(Exception):
    """A search has turned out to be mostly joins over data, which the database does faster."""


def step_limit(budget: Budget) -> int:
    return max(MAX_STEPS, int((budget.seconds or 0) * STEPS_PER_SECOND))


class StepCounter:
    """Counts the steps for one query. A step resumes a clause with one answer.

    Work on large terms counts as further steps, so that the limit also bounds time. `review` is
    called periodically with the number of resumptions, and may raise to end the search.
    """

    def __init__(
        self,
        limit: float,
        budget: Budget,
        facts_read: Callable[[], int],
        review: Callable[[int], None],
    ) -> None:
        self._review_progress = review
        self.steps = 0
        self._resumptions = 0
        self._base = limit
        self._budget = budget
        self._facts_read = facts_read
        self._start, self._share = 0, 1.0
        self._next_check = 0
        self._busy: Counter[CompiledClause] = Counter()

    @property
    def limit(self) -> float:
        return self._base + STEPS_PER_FACT * self._facts_read()

    @property
    def is_spent(self) -> bool:
        return self.steps > self.limit or self._budget.is_spent

    def allow(self, share: float) -> None:
        """Starts an attempt that may use a share of the limit."""
        self._start, self._share = self.steps, share

    def spend(self, clause: CompiledClause) -> None:
        self.steps += 1
        self._resumptions += 1
        self._busy[clause] += 1
        if self.steps >= self._next_check:
            self._next_check = self.steps + _STEPS_BETWEEN_CHECKS
            self._review_progress(self._resumptions)
            if self.is_spent or self.steps - self._start > self._share * self.limit:
                raise StepsExhaustedError

    def busiest(self, groups: Mapping[Clause, int]) -> CompiledClause:
        """The rule to name in an error: preferably a user's rule that builds terms recursively."""

        def rank(compiled: CompiledClause) -> tuple[bool, ...]:
            clause = compiled.clause
            return clause.origin.rule is None, clause not in groups, not manipulates_terms(clause)

        return min((compiled for compiled, _ in self._busy.most_common()), key=rank)

    def exceeded(self, groups: Mapping[Clause, int], display: Display) -> LimitError:
        clause = self.busiest(groups).clause
        activity = f"evaluating {show_clause(clause, display)}"
        if self._budget.is_spent:
            message = self._budget.exceeded(activity).message
        else:
            message = f"the limit of {self.limit:,.0f} steps was reached while {activity}"
        hint = (
            "the rule may never stop: bind more arguments in the query, or bound it with a"
            f" comparison; --timeout allows {STEPS_PER_SECOND:,} steps for each second"
        )
        return LimitError(message, clause.origin.position, hint)
