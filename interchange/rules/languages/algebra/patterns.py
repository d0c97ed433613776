"""Graph patterns, subqueries and their aggregates as branches."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias, cast

from hornbeam.interchange.rules.flattening import MAX_CLAUSES
from hornbeam.interchange.rules.languages.algebra.branches import Branch, ValueCase
from hornbeam.interchange.rules.languages.algebra.expressions import ConditionTranslator
from hornbeam.interchange.rules.languages.algebra.paths import PathTranslator
from hornbeam.interchange.rules.languages.statements import Citation, integer, some, sparql_test
from hornbeam.model import formulas as f
from hornbeam.model import sparql as tree
from hornbeam.model.term_text import from_text
from hornbeam.model.terms import IRI, BuiltinCall, Literal, Term, Variable
from hornbeam.model.traversal import map_terms, variables

_AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG")


class QueryFunction(NamedTuple):
    """A function whose values are those of a query's first variable, with pre-bound parameters."""

    parameters: Sequence[Variable]
    select: tree.Select


Functions: TypeAlias = Callable[[IRI], QueryFunction | None]


class PatternTranslator:
    """Translates the patterns of one query, whose variables keep their names if they can.

    Each method takes the `context`, whose variables have values already. Subqueries see the
    `pre_bound` variables even if they do not return them.
    """

    def __init__(
        self,
        citation: Citation,
        fresh: Iterator[Variable],
        functions: Functions | None = None,
        pre_bound: Iterable[Variable] = (),
    ) -> None:
        self.paths = PathTranslator(citation, fresh)
        self._citation = citation
        self._fresh = fresh
        self._functions = functions
        self._calling: tuple[IRI, ...] = ()
        self._pre_bound = tuple(pre_bound)
        self._names: dict[Variable, Variable] = {}
        self._is_subquery = False
        self._aggregated: dict[tree.SetFunction, Variable] = {}

    def named(self, variable: Variable) -> Variable:
        if variable not in self._names:
            is_hidden = self._is_subquery or tree.is_blank(variable)
            self._names[variable] = next(self._fresh) if is_hidden else variable
        return self._names[variable]

    def _term(self, term: Term) -> Term:
        return self.named(term) if isinstance(term, Variable) else term

    def _expressions(self, branch: Branch) -> ConditionTranslator:
        return ConditionTranslator(
            branch, self._citation, self.named, self.group, self.apply, self._aggregated
        )

    def solutions(
        self, select: tree.Select, given: Mapping[Variable, Term], result: tree.Expression
    ) -> list[ValueCase]:
        """The values of `result` in the solutions of a query, with some variables pre-bound."""
        inner = self._subquery(())
        inner._pre_bound = tuple(given)
        inner._names = {name: term for name, term in given.items() if isinstance(term, Variable)}
        used = (name for name in tree.mentioned(select) if name in given)
        names = {inner.named(name): given[name] for name in used}
        equations = [f.Equal(name, term) for name, term in names.items() if name != term]
        return [
            ValueCase((*equations, *branch.conditions, *case.conditions), case.value)
            for branch in inner.select(select, Branch().binding(names))
            for case in inner._expressions(branch).values(result)
        ]

    def apply(self, name: IRI, arguments: Sequence[Term | None]) -> list[ValueCase] | None:
        """The values of a call, if the user has defined the function. None is no argument."""
        if not self._functions or (function := self._functions(name)) is None:
            return None
        if name in self._calling:
            raise self._citation.refusal(f"the recursive function <{name.value}>")
        if len(arguments) > len(function.parameters):
            raise self._citation.refusal(f"a call of <{name.value}> with too many arguments")
        inner = copy.copy(self)
        inner._calling += (name,)
        pairs = zip(function.parameters, arguments, strict=False)
        given = {parameter: term for parameter, term in pairs if term is not None}
        return inner.solutions(function.select, given, function.select.variables[0])

    def group(self, pattern: tree.GroupPattern, context: Branch) -> list[Branch]:
        branches = [context]
        for part in pattern.parts:
            branches = self._limited(self._extended(branches, part, context))
        return self._filtered(branches, pattern.filters)

    def _limited(self, branches: Iterable[Branch]) -> list[Branch]:
        kept = []
        for branch in branches:
            kept += [branch] if branch.is_possible else []
            if len(kept) > MAX_CLAUSES:
                hint = "each OPTIONAL doubles them: split the query into several"
                raise self._citation.refusal(f"a pattern with over {MAX_CLAUSES:,} cases", hint)
        return kept

    def _filtered(self, branches: list[Branch], tests: Sequence[tree.Expression]) -> list[Branch]:
        for test in tests:
            branches = self._limited(b.where(self._expressions(b).truth(test)) for b in branches)
        return branches

    def _extended(
        self, branches: list[Branch], part: tree.Pattern, context: Branch
    ) -> Iterator[Branch]:
        match part:
            case tree.Bind():
                yield from (self._assigned(each, part) for each in branches)
            case tree.PathPattern():
                yield from self._followed(branches, part)
            case tree.Optional(pattern):
                others = self.group(replace(pattern, filters=()), context)
                for left in self._split(branches, _mentioned(others)):
                    matches = self._filtered(self._joined([left], others), pattern.filters)
                    yield from matches
                    yield left.where(left.none_of(_beyond(each, left) for each in matches))
            case tree.Minus(pattern):
                others = self.group(pattern, context)
                for left in self._split(branches, _mentioned(others)):
                    related = (e for e in self._split(others, left.bound) if e.bound & left.bound)
                    yield left.where(*(left.none_of([each.formula]) for each in related))
            case _:
                yield from self._joined(branches, self._alone(part, context))

    def _alone(self, part: tree.Pattern, context: Branch) -> list[Branch]:
        match part:
            case tree.BasicPattern(triples):
                atoms = [map_terms(each, self._term) for each in triples]
                return [Branch(tuple(atoms)).binding(variables(*atoms))]
            case tree.GroupPattern():
                return self.group(part, context)
            case tree.UnionPattern(alternatives):
                return self._limited(
                    replace(branch, choices=(number, *branch.choices))
                    for number, each in enumerate(alternatives)
                    for branch in self.group(each, context)
                )
            case tree.Values():
                return self._rows(part)
            case tree.Select():
                return self._subquery(part.variables).select(part, context)
        raise self._citation.refusal("GRAPH", "rules see the union of all graphs")

    def _subquery(self, shared: Iterable[Variable]) -> PatternTranslator:
        inner = copy.copy(self)
        inner._names = {each: self.named(each) for each in (*shared, *self._pre_bound)}
        inner._is_subquery, inner._aggregated = True, {}
        return inner

    def _split(self, branches: list[Branch], wanted: Iterable[Variable]) -> list[Branch]:
        for variable in sorted(wanted, key=lambda each: each.name):
            branches = self._limited(part for each in branches for part in each.split_on(variable))
        return branches

    def _joined(self, lefts: list[Branch], rights: list[Branch]) -> list[Branch]:
        shared = _mentioned(lefts) & _mentioned(rights)
        lefts, rights = self._split(lefts, shared), self._split(rights, shared)
        return self._limited(
            Branch(
                tuple(dict.fromkeys(left.conditions + right.conditions)),
                left.bound | right.bound,
                {**left.deferred, **right.deferred},
                tuple(dict.fromkeys(left.key + right.key)),
                left.choices + right.choices,
            )
            for left in lefts
            for right in rights
        )

    def _assigned(self, branch: Branch, binding: tree.Bind) -> Branch:
        variable = self.named(binding.variable)
        values = self._expressions(branch).values(binding.expression)
        cases = [(*each.conditions, f.Equal(variable, each.value)) for each in values]
        if variable in branch.bound:  # by the context
            return branch.where(branch.any_of(map(f.conjunction, cases)))
        branch = replace(branch, deferred={**branch.deferred, variable: cases})
        cannot_fail = any(not e.conditions and not isinstance(e.value, BuiltinCall) for e in values)
        return branch.where(*cases[0]) if cannot_fail else branch

    def _followed(self, branches: list[Branch], pattern: tree.PathPattern) -> Iterator[Branch]:
        start, end = self._term(pattern.subject), self._term(pattern.object)
        for branch in self._split(branches, variables(start, end)):
            is_anchored = any(branch.bound.issuperset(variables(each)) for each in (start, end))
            condition = self.paths.condition(start, pattern.path, end, is_anchored)
            yield branch.where(condition).binding(variables(start, end))

    def _rows(self, values: tree.Values) -> list[Branch]:
        by_columns: dict[tuple[Variable, ...], list[f.Formula]] = {}
        for row in values.rows:
            pairs = zip(map(self.named, values.variables), row, strict=True)
            cells = {variable: from_text(cell) for variable, cell in pairs if cell is not None}
            equations = f.conjunction(map(f.Equal, cells, cells.values()))
            by_columns.setdefault(tuple(cells), []).append(equations)
        return [
            Branch().where(f.disjunction(rows)).binding(columns)
            for columns, rows in by_columns.items()
        ]

    def select(self, select: tree.Select, context: Branch) -> list[Branch]:
        if select.limit is not None or select.offset:
            hint = "a rule applies to all matches: pick one with MIN, MAX or NOT EXISTS"
            raise self._citation.refusal("LIMIT or OFFSET", hint)
        if select.grouping or select.aggregates:
            branches = self._groups(select, context)
        else:
            branches = self.group(select.where, context)
        branches = self._filtered(branches, select.having)
        if select.values:
            branches = self._joined(branches, self._rows(select.values))
        for binding in (each for each in select.projection if isinstance(each, tree.Bind)):
            branches = [self._assigned(each, binding) for each in branches]
        if not select.distinct:
            return branches
        shown = [*map(self.named, select.variables)]
        return [
            replace(each, key=tuple(v for v in shown if v in each.bound), choices=())
            for each in self._split(branches, shown)
        ]

    def _groups(self, select: tree.Select, context: Branch) -> list[Branch]:
        """One match of the pattern finds a group, and each aggregate ranges over all of them."""
        where, keys = select.where, list[Variable]()
        for key in select.grouping:
            if not isinstance(key, Variable | tree.Bind):
                key = tree.Bind(key, Variable(f"_:key{len(keys)}"))
            if isinstance(key, tree.Bind):
                where = tree.GroupPattern((where, key))
            keys.append(key.variable if isinstance(key, tree.Bind) else key)
        named = frozenset(map(self.named, keys))

        def matches(bound: frozenset[Variable] | None) -> tuple[PatternTranslator, list[Branch]]:
            inner = self._subquery(keys)
            found = self._split(inner.group(where, context), named)
            return inner, [e for e in found if bound is None or e.bound & named == bound]

        self._aggregated.update((each, next(self._fresh)) for each in select.aggregates)
        found, groups = matches(None)[1], []
        for bound in dict.fromkeys(each.bound & named for each in found) if keys else [named]:
            members = (e.formula for e in found if e.bound & named == bound)
            exists = f.disjunction(some(each, bound | context.bound) for each in members)
            group = context.where(exists if keys else f.TRUE)
            group = group.binding(sorted(bound, key=lambda each: each.name))
            deferred = {
                result: self._aggregate(each, result, group, *matches(bound))
                for each, result in self._aggregated.items()
            }
            groups.append(replace(group, deferred={**group.deferred, **deferred}))
        return groups

    def _aggregate(
        self,
        call: tree.SetFunction,
        result: Variable,
        group: Branch,
        inner: PatternTranslator,
        matches: list[Branch],
    ) -> list[tuple[f.Formula, ...]]:
        """Rules aggregate over distinct tuples, so a tuple also holds the key of its solution."""
        if call.function not in _AGGREGATES:
            raise self._citation.refusal(call.function, "its result depends on the order of rows")
        is_multiset = call.argument is None or not call.distinct
        rows: list[tuple[f.Formula, tuple[Term, ...]]] = []
        failures: list[f.Formula] = []
        for match in matches:
            key = [each for each in match.key if each not in group.bound]
            origin = repr((match.choices, [each.name for each in key]))
            cases = inner._expressions(match).values(call.argument or integer(1))
            for conditions, value in cases:
                identity: tuple[Term, ...] = (Literal(origin), *key) if is_multiset else ()
                rows.append((match.where(*conditions).formula, (value, *identity)))
            if call.function in ("SUM", "AVG"):  # one value that is no number spoils the sum
                numbers = (f.And((*c, sparql_test("isNumeric", v))) for c, v in cases)
                failures.append(match.where(match.none_of(numbers)).formula)
        function = cast(f.AggregateFunction, call.function.lower())
        aggregate = f.Aggregate(result, function, *self._tuples(rows))
        results: list[tuple[f.Formula, ...]] = [(aggregate, group.none_of(failures))]
        if function == "avg" and not group.key:  # the average of nothing is 0
            results.append((group.none_of(row[0] for row in rows), f.Equal(result, integer(0))))
        return [f.conjuncts(f.And(each)) for each in results]

    def _tuples(
        self, rows: list[tuple[f.Formula, tuple[Term, ...]]]
    ) -> tuple[tuple[Term, ...], f.Formula]:
        """The terms and the condition of an aggregate over the tuples of several conditions."""
        if len(rows) == 1:
            condition, (value, *others) = rows[0]
            return (
                value,
                *(e for e in others if isinstance(e, Variable) and e != value),
            ), condition
        width = max((len(terms) for _, terms in rows), default=1)
        columns = tuple(next(self._fresh) for _ in range(width))
        padded = ((condition, (*terms, *[integer(0)] * width)) for condition, terms in rows)
        return columns, f.disjunction(
            f.conjunction((condition, *map(f.Equal, columns, terms))) for condition, terms in padded
        )


def _mentioned(branches: Iterable[Branch]) -> set[Variable]:
    return {variable for each in branches for variable in (*each.bound, *each.deferred)}


def _beyond(match: Branch, left: Branch) -> f.Formula:
    return f.conjunction(each for each in match.conditions if each not in left.conditions)
