"""Evaluates a SELECT: its pattern, then groups, projection, order and slice (section 18.2.4)."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

from hornbeam.model import sparql as tree
from hornbeam.model.sparql import Bind, Expression, GroupPattern, Select, TextRow
from hornbeam.model.terms import Variable
from hornbeam.reasoning.sparql import planning
from hornbeam.reasoning.sparql.aggregation import SetFunctionCall, grouped
from hornbeam.reasoning.sparql.dataset import ActiveGraph
from hornbeam.reasoning.sparql.limits import enough_solutions
from hornbeam.reasoning.sparql.patterns import PatternEvaluator, PatternScope
from hornbeam.reasoning.sparql.solutions import operators
from hornbeam.reasoning.sparql.solutions.columns import Candidates, column_of, columns_of
from hornbeam.reasoning.sparql.solutions.operators import project, sliced
from hornbeam.reasoning.sparql.solutions.relations import SolutionTable
from hornbeam.reasoning.sparql.solutions.workspace import Multiset


class AlgebraEvaluator(PatternEvaluator):
    def rows(self, select: Select, graph: ActiveGraph) -> list[TextRow]:
        space = self.space
        if pattern := _only_pattern(select):
            space.check()
            found = _projected(self.matches_of(pattern.triples, graph, {}), select)
            return [*space.as_rows(sliced(space, found, select.offset, select.limit)).rows]
        with self._order_for(select):
            return [*space.as_rows(self.select(select, graph, {})).rows]

    def select(self, select: Select, graph: ActiveGraph, candidates: Candidates) -> Multiset:
        scope, is_grouped = PatternScope(graph), bool(select.grouping or select.aggregates)
        if candidates:
            usable = _passing_through(select, is_grouped)
            candidates = {name: candidates[name] for name in usable if name in candidates}
        if select.values and not is_grouped:
            candidates = {
                **candidates,
                **operators.candidates_from(self.space, self.values(select.values)),
            }
        with self._order_for(select):
            if (select.limit is not None or select.offset) and not (is_grouped or select.order):
                return self._first_solutions(select, scope, candidates)
            solutions = self.group(select.where, scope, candidates)
            if is_grouped:
                solutions, select = self._groups(solutions, select, scope)
            if select.order:
                solutions = self._ordered(self._extended(solutions, select, scope), select, scope)
            else:
                solutions = _projected(self._extended(solutions, select, scope), select)
            return sliced(self.space, solutions, select.offset, select.limit)

    def _order_for(self, select: Select) -> AbstractContextManager[None]:
        """Pages without ORDER BY must still fit together."""
        is_needed = select.is_paged and not select.order
        return self.space.database.in_repeatable_order() if is_needed else nullcontext()

    def _extended(self, solutions: Multiset, select: Select, scope: PatternScope) -> Multiset:
        """Applies HAVING, the VALUES at the end, and the expressions of the projection."""
        binds = [item for item in select.projection if isinstance(item, Bind)]
        # Beyond the standard, HAVING may use a name that the projection gives.
        names = {bind.variable for bind in binds}
        late = [each for each in select.having if not names.isdisjoint(tree.mentioned(each))]
        solutions = self.filter(solutions, [c for c in select.having if c not in late], scope)
        if select.values:
            solutions = operators.join(self.space, solutions, self.values(select.values))
        return self.filter(self.bind(solutions, binds, scope), late, scope)

    def _first_solutions(self, select: Select, scope: PatternScope, outer: Candidates) -> Multiset:
        """Evaluates expressions on no more solutions than the LIMIT needs."""
        space, parts, filters = self.space, list(select.where.parts), select.where.filters
        binds: list[Bind] = []
        while parts and isinstance(last := parts[-1], Bind):
            binds.insert(0, last)
            parts.pop()
        candidates = {**outer, **planning.implied_candidates(filters)}
        core = self.group(GroupPattern(tuple(parts)), scope, candidates)

        def finish(solutions: Multiset) -> Multiset:
            solutions = self.filter(self.bind(solutions, binds, scope), filters, scope)
            return _projected(self._extended(solutions, select, scope), select)

        offset, limit = select.offset, select.limit
        if not (filters or select.distinct or select.values or select.having):
            if not binds and all(isinstance(item, Variable) for item in select.projection):
                core = project(core, columns_of(select.variables))
            return finish(sliced(space, core, offset, limit))
        stops_early = select.is_paged or limit == 1
        expressions = (
            each.expression for each in (*binds, *select.projection) if isinstance(each, Bind)
        )
        is_repeatable = all(map(planning.is_repeatable, (*filters, *expressions)))
        if isinstance(core, SolutionTable) and stops_early and is_repeatable:
            wanted = None if limit is None else offset + limit
            return sliced(space, enough_solutions(space, core, finish, wanted), offset, limit)
        return sliced(space, finish(core), offset, limit)

    def _groups(
        self, solutions: Multiset, select: Select, scope: PatternScope
    ) -> tuple[Multiset, Select]:
        """The groups, and the query with variables in place of its keys and aggregates."""
        binds: list[Bind] = []

        def named(expression: Expression | Bind) -> Variable:
            if isinstance(expression, Variable):
                return expression
            if not isinstance(expression, Bind):
                expression = Bind(expression, self.space.new_variable())
            binds.append(expression)
            return expression.variable

        keys = [named(key) for key in select.grouping]
        computed = [bind for bind in binds if isinstance(bind.expression, tree.Call)]
        calls: list[SetFunctionCall] = []
        for function in select.aggregates:
            if any(call.function == function for call in calls):
                continue
            if function.argument is not None:
                inputs = [named(function.argument)]
            else:
                inputs = tree.in_scope(select.where) if function.distinct else []
            output = self.space.new_variable()
            computed.append(Bind(function, output))
            calls.append(SetFunctionCall(function, columns_of(inputs), column_of(output)))
        solutions = self.bind(solutions, binds, scope)
        groups = grouped(self.space, solutions, columns_of(dict.fromkeys(keys)), calls)

        def replaced(node: Any) -> Any:
            if isinstance(node, tree.ExistsFilter):
                return node
            known = (bind.variable for bind in computed if bind.expression == node)
            return next(known, None) or tree.rebuild(node, replaced)

        rest = tree.rebuild(replace(select, where=GroupPattern(()), grouping=()), replaced)
        assert isinstance(rest, Select)
        return groups, rest

    def _ordered(self, solutions: Multiset, select: Select, scope: PatternScope) -> Multiset:
        from hornbeam.reasoning.sparql.ordering import SortKey, ordered

        keys = []
        for expression, descends in select.order:
            if not isinstance(expression, Variable):
                bind = Bind(expression, self.space.new_variable())
                solutions, expression = self.bind(solutions, [bind], scope), bind.variable
            keys.append(SortKey(column_of(expression), descends))
        shown = columns_of(select.variables)
        columns = dict.fromkeys([*shown, *(key.column for key in keys)])
        solutions = project(solutions, columns)
        wanted = None if select.limit is None else select.offset + select.limit
        if select.distinct:
            solutions = operators.distinct(solutions)
            wanted = wanted if len(columns) == len(shown) else None
        return _projected(ordered(self.space, solutions, keys, wanted), select)


def _only_pattern(select: Select) -> tree.BasicPattern | None:
    """The basic graph pattern of a query that does no more than show its solutions."""
    parts = select.where.parts
    if len(parts) != 1 or not isinstance(parts[0], tree.BasicPattern) or select.where.filters:
        return None
    if select.is_paged or select.grouping or select.having or select.order or select.values:
        return None
    return None if Bind in map(type, select.projection) or select.distinct else parts[0]


def _projected(solutions: Multiset, select: Select) -> Multiset:
    solutions = project(solutions, columns_of(select.variables))
    return operators.distinct(solutions) if select.distinct else solutions


def _passing_through(select: Select, is_grouped: bool) -> tuple[str, ...]:
    """The columns that a subquery gives as its pattern binds them, whatever its other solutions."""
    if select.limit is not None or select.offset:
        return ()
    shown = (item for item in select.projection if isinstance(item, Variable))
    return columns_of(each for each in shown if not is_grouped or each in select.grouping)
