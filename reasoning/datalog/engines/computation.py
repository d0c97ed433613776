"""A built-in, an equation or a function term as a computed relation over encoded terms."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import HornbeamError, LimitError
from hornbeam.model.formulas import Builtin, Naf
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import children, variables
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.builtins.lexical_forms import DECIMAL_ARITHMETIC, decimal_result
from hornbeam.reasoning.datalog.engines.conditions import (
    Binding,
    Computable,
    evaluate_all,
    mismatch_notice,
    wrong_arguments,
)
from hornbeam.reasoning.datalog.engines.equal_names import ConditionOverNames
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.equality import representative_of
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import to_row

if TYPE_CHECKING:
    from hornbeam.reasoning.expressions.integers import IntegerFunction
    from hornbeam.reasoning.expressions.tree import Expression

# By default a recursive rule may create this many terms, and ten more for each fact at its start.
MOST_NEW_TERMS = 250_000
DEEPEST_TERM = 100
LARGEST_TERM = 5_000

_MOST_REMEMBERED = 50_000
_HOLDS: Collection[Row] = ((),)


class ComputedCondition:
    """Solves a condition for `outputs`, given `inputs`, and keeps to the limits on new terms.

    `is_recursive` is asked only once a limit is reached.
    """

    def __init__(
        self,
        condition: Computable,
        inputs: Sequence[Variable],
        outputs: Sequence[Variable],
        clause: Clause,
        facts: FactSet,
        budget: Budget,
        is_recursive: Callable[[Clause], bool],
    ) -> None:
        self.inputs, self.outputs = inputs, outputs
        self.facts = facts
        self._written = condition
        self.over_names = ConditionOverNames(condition, inputs, facts)
        self._condition = self.over_names.condition
        self._clause = clause
        self._budget = budget
        self._is_recursive = is_recursive
        self._known: dict[Row, Collection[Row]] = {}
        self._created = 0
        self._most = facts.terms.most_new or MOST_NEW_TERMS + 10 * len(facts)
        self._is_suited = clause.origin.rule is None
        self._has_example = False

    @cached_property
    def expression(self) -> Expression | None:
        """The condition as a test, or as the value of its one output, if it is no more.

        If it reads names, it does not apply to inputs that have several.
        """
        condition = self.over_names.for_one_name
        if condition is None or self._clause.origin.rule is None:
            return None
        from hornbeam.reasoning.builtins.operators import condition_expression

        return condition_expression(condition, self.outputs)

    def solve(self, rows: Sequence[Row]) -> list[Collection[Row]]:
        """The rows of outputs for each row of inputs."""
        self._budget.check("evaluating built-ins")
        if len(rows) == 1:
            return [self.solve_one(rows[0])]
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        self._solve_new([row for row in rows if row not in self._known])
        return [self._known[row] for row in rows]

    def solve_one(self, row: Row) -> Collection[Row]:
        """Like `solve`. Counting goes one row at a time, so integers are spared becoming terms."""
        if self._is_suited and (function := self._on_integers):
            terms = self.facts.terms
            values = [*map(terms.integer_of, row)]
            if None not in values:
                result = function(values)  # type: ignore[arg-type]
                if not self.outputs:
                    return _HOLDS if result else ()
                if type(result) is int and result.bit_length() < 64:
                    before = terms.size
                    terms.computed.add(identifier := terms.encode_integer(result))
                    self.note_new_terms(terms.size - before)
                    return ((identifier,),)
        if row not in self._known:
            self._solve_new([row])
        return self._known[row]

    def note_suited(self) -> None:
        """Records that the condition has met arguments of the right kinds."""
        if not self._is_suited and (rule := self._clause.origin.rule):
            self.facts.terms.mismatches.note(rule, self._written, None)
        self._is_suited = True

    def note_new_terms(self, count: int) -> None:
        self._created += count
        if self._created <= self._most:
            return
        if self._is_recursive(self._clause):
            hint = "the rule may never stop: bound it with a comparison, or raise --max-terms"
            raise self._with_rule(
                LimitError(f"more than {self._most:,} new terms were made", hint=hint)
            )
        # Axioms that are derived later may yet make it recursive.
        self._most = 2 * self._created

    @property
    def terms_left(self) -> int:
        """How many more it may create before that is looked into."""
        return self._most - self._created

    def on_integers(self, place_of: Callable[[Variable], int]) -> IntegerFunction | None:
        """The condition as a function of a row of integers, once it has met suitable values."""
        if not self._is_suited or self.expression is None:
            return None
        from hornbeam.reasoning.expressions.integers import integer_function

        return integer_function(self.expression, place_of)

    @cached_property
    def _on_integers(self) -> IntegerFunction | None:
        return self.on_integers(self.inputs.index)

    def _solve_new(self, rows: Sequence[Row]) -> None:
        terms = self.facts.terms
        terms.decode_all(cell for row in rows for cell in row)
        before, found = terms.size, []
        try:
            for number, row in enumerate(rows):
                if number % 100 == 99:
                    self._budget.check("evaluating built-ins")
                found.append(self._results(row))
        except HornbeamError as error:
            raise self._with_rule(error) from error.__cause__
        terms.encode_all(term for each in found for result in each for term in result)
        self.note_new_terms(terms.size - before)
        for row, each in zip(rows, found, strict=True):
            self._known[row] = {tuple(computed(self.facts, t) for t in result) for result in each}

    def _results(self, row: Row) -> list[list[Term]]:
        condition, solutions = self._condition, self.over_names.solutions(row)
        for binding in () if self._is_suited else self.over_names.bindings(row):
            self._check_kinds(binding, bool(solutions))
        if isinstance(condition, Builtin) and condition.predicate in DECIMAL_ARITHMETIC:
            for solution in solutions if self.outputs else ():
                self._note_lexical_form(condition, solution)
        return [[_within_limits(each[variable]) for variable in self.outputs] for each in solutions]

    def _check_kinds(self, binding: Binding, holds: bool) -> None:
        is_evidence = holds != isinstance(self._condition, Naf)
        if is_evidence or not (wrong := wrong_arguments(self._condition, binding)):
            self.note_suited()
        elif any(term in INTERNAL for term in binding.values()):
            return  # a Skolem constant, which may stand for a suitable value
        elif not self._has_example and (rule := self._clause.origin.rule):
            self._has_example = True
            self.facts.terms.mismatches.note(rule, self._written, mismatch_notice(rule, *wrong))

    def _note_lexical_form(self, builtin: Builtin, solution: Binding) -> None:
        arguments = evaluate_all(builtin.arguments, solution) or ()
        if written := decimal_result(builtin.predicate, arguments):
            heads = (to_row(atom)[1] for atom in self._clause.head)
            names = (r[0] for r in heads if builtin.arguments[0] in r and not variables(r[0]))
            forms = self.facts.terms.result_lexical_forms
            forms.update((name, INTERNAL.any, written) for name in names)

    def _with_rule(self, error: HornbeamError) -> HornbeamError:
        """The error, naming the rule that caused it."""
        rule = self._clause.origin.rule or self._clause.as_rule()
        error.message += f" by the rule {Display.for_formulas(rule.head).rule(rule)}"
        error.position = error.position or self._clause.origin.position
        if isinstance(error, LimitError) and not error.hint and self._is_recursive(self._clause):
            error.hint = "the rule may never stop: bound it with a comparison"
        return error


def computed(facts: FactSet, term: Term) -> int:
    """The identifier for a result, which is then shown in its canonical form."""
    identifier = representative_of(facts, term)
    facts.terms.computed.add(identifier)
    return identifier


def _within_limits(term: Term) -> Term:
    layer, depth, size = children(term), 0, 0
    while layer:
        depth, size = depth + 1, size + len(layer)
        if depth > DEEPEST_TERM:
            raise LimitError(f"a term was nested more than {DEEPEST_TERM} deep")
        if size > LARGEST_TERM:
            raise LimitError(f"a term grew to more than {LARGEST_TERM:,} parts")
        layer = tuple(inner for part in layer for inner in children(part))
    return term
