"""Evaluates graph patterns (SPARQL 1.1, section 18.5)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from hornbeam.model import sparql as tree
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import BasicPattern, Bind, Call, Expression, GroupPattern, Pattern
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.reasoning.expressions.tree import TRUE
from hornbeam.reasoning.sparql import lookups, planning
from hornbeam.reasoning.sparql.dataset import EVERY_TRIPLE, ActiveGraph
from hornbeam.reasoning.sparql.expressions import Calculator
from hornbeam.reasoning.sparql.paths import match_path
from hornbeam.reasoning.sparql.services import call_service
from hornbeam.reasoning.sparql.solutions import operators
from hornbeam.reasoning.sparql.solutions.columns import Candidates, column_of, columns_of
from hornbeam.reasoning.sparql.solutions.operators import candidates_from, is_empty, join
from hornbeam.reasoning.sparql.solutions.rows import NO_SOLUTION, ONE_SOLUTION, SolutionRows
from hornbeam.reasoning.sparql.solutions.workspace import Multiset, Workspace
from hornbeam.reasoning.sparql.tables.patterns import basic_pattern

if TYPE_CHECKING:
    from hornbeam.interchange.endpoints.federation import ServiceCaller


class PatternScope(NamedTuple):
    """Each group starts from the solutions of `seed`.

    These are the outer solutions inside EXISTS, and the names of the graphs inside `GRAPH ?g`.
    """

    graph: ActiveGraph
    seed: Multiset = ONE_SOLUTION


class PatternEvaluator(ABC):
    """A result may lack the solutions that the `candidates` of the call rule out."""

    def __init__(
        self,
        space: Workspace,
        named_graphs: Collection[IRI],
        base: str | None,
        services: ServiceCaller | None,
    ) -> None:
        self.space = space
        self._named_graphs = named_graphs
        self._calculator = Calculator(space, base)
        self._services = services

    @abstractmethod
    def select(
        self, select: tree.Select, graph: ActiveGraph, candidates: Candidates
    ) -> Multiset: ...

    def group(self, group: GroupPattern, scope: PatternScope, candidates: Candidates) -> Multiset:
        pending = list(planning.conjuncts(group.filters))
        if pending:
            candidates = {**candidates, **planning.implied_candidates(pending)}
        left, binds = scope.seed, []
        for part in planning.in_join_order(group.parts):
            if isinstance(part, Bind):
                binds.append(part)
                continue
            left, binds = self.bind(left, binds, scope), []
            if pending and isinstance(left, SolutionRows) and left is not scope.seed:
                ready = [each for each in pending if _is_decided(each, left.certain)]
                pending = [each for each in pending if each not in ready]
                left = self.filter(left, ready, scope)
            if is_empty(left):
                return NO_SOLUTION
            self.space.check()
            left = self._combine(left, part, group, scope, candidates)
        return self.filter(self.bind(left, binds, scope), pending, scope)

    def filter(
        self, solutions: Multiset, conditions: Iterable[Expression], scope: PatternScope
    ) -> Multiset:
        for condition in planning.conjuncts(conditions):
            if is_empty(solutions):
                break
            match condition:
                case tree.ExistsFilter(pattern) | Call("!", (tree.ExistsFilter(pattern),)):
                    solutions, found = self._matches(solutions, pattern, scope)
                    is_negated = isinstance(condition, Call)
                    solutions = operators.keep_matched(
                        self.space, solutions, found, is_negated=is_negated
                    )
                case _:
                    solutions, condition = self._without_exists(solutions, condition, scope)
                    solutions = self._calculator.filter(solutions, condition)
        return solutions

    def bind(self, solutions: Multiset, binds: Sequence[Bind], scope: PatternScope) -> Multiset:
        if binds and any(_is_labelled_node(node) for node in tree.walk(*binds)):
            binds = _with_shared_nodes(binds, self.space.new_variable())
        for bind in binds:
            solutions, expression = self._without_exists(solutions, bind.expression, scope)
            column = column_of(bind.variable)
            if column in solutions.columns:
                solutions = self._rebind(solutions, expression, bind.variable)
            else:
                solutions = self._calculator.extend(solutions, expression, column)
        return solutions

    def values(self, values: tree.Values) -> SolutionRows:
        texts = {text for row in values.rows for text in row if text}
        stored = self.space.triples.in_case_of_sources(texts)
        rows = [tuple([text and stored.get(text, text) for text in row]) for row in values.rows]
        return SolutionRows(columns_of(values.variables), rows)

    def matches_of(
        self, triples: tuple[Triple, ...], graph: ActiveGraph, candidates: Candidates
    ) -> Multiset:
        """The solutions of a basic graph pattern, by look-ups if they are few."""
        space, found = self.space, None
        if graph == EVERY_TRIPLE and space.few:
            found = lookups.match_triples(space, triples, candidates)
        return found or basic_pattern(space, triples, graph, candidates)

    def _combine(
        self,
        left: Multiset,
        part: Pattern,
        group: GroupPattern,
        scope: PatternScope,
        outer: Candidates,
    ) -> Multiset:
        """Combines the earlier parts of a group with the next one."""
        space, own = self.space, candidates_from(self.space, left)
        candidates = {**outer, **own}
        match part:
            case tree.Optional(pattern):
                return self._optional(left, pattern, scope, own)
            case tree.Minus(pattern):
                overlap = set(columns_of(tree.in_scope(pattern))).intersection(left.columns)
                right = self.group(pattern, scope, own) if overlap else NO_SOLUTION
                return operators.keep_matched(space, left, right, is_negated=True, overlap=overlap)
            case BasicPattern(triples) if isinstance(left, SolutionRows):
                right = self.matches_of(triples, scope.graph, candidates)
            case BasicPattern(triples):
                right = basic_pattern(space, triples, scope.graph, candidates)
            case tree.PathPattern():
                assert not isinstance(scope.graph, str)
                left = left if isinstance(left, SolutionRows) else space.as_rows_if_few(left)
                candidates = {**outer, **candidates_from(space, left)}
                right = match_path(space, part, scope.graph, left, candidates, _nodes(group))
            case GroupPattern():
                right = self.group(part, scope, candidates)
            case tree.UnionPattern(alternatives):
                right = operators.union(
                    space, [self.group(a, scope, candidates) for a in alternatives]
                )
            case tree.GraphPattern():
                right = self._graph(part, scope, candidates)
            case tree.Values():
                right = self.values(part)
            case tree.Select():
                right = self.select(part, scope.graph, candidates)
            case _:
                assert isinstance(part, tree.ServicePattern) and self._services
                right = call_service(space, self._services, part, left)
        return join(space, left, right)

    def _optional(
        self, left: Multiset, pattern: GroupPattern, scope: PatternScope, candidates: Candidates
    ) -> Multiset:
        space, conditions = self.space, list(planning.conjuncts(pattern.filters))
        candidates = {**candidates, **planning.implied_candidates(conditions)}
        right = self.group(GroupPattern(pattern.parts), scope, candidates)
        outer = set(left.columns) - right.certain
        correlated = [c for c in conditions if outer.intersection(columns_of(tree.mentioned(c)))]
        right = self.filter(right, [c for c in conditions if c not in correlated], scope)
        if correlated and not is_empty(right):
            left, _ = operators.with_numbers(space, left)
            right = self.filter(join(space, left, right), correlated, scope)
        return operators.left_join(space, left, right)

    def _graph(
        self, part: tree.GraphPattern, scope: PatternScope, candidates: Candidates
    ) -> Multiset:
        space, name, pattern = self.space, part.name, part.pattern

        def within(graph: IRI) -> Multiset:
            return self.group(pattern, scope._replace(graph=frozenset([graph])), candidates)

        if isinstance(name, IRI):
            return (
                within(name) if name in self._named_graphs or name in EVERY_TRIPLE else NO_SOLUTION
            )
        column = column_of(name)
        graphs = {to_text(graph): graph for graph in self._named_graphs}
        if column in candidates:
            graphs = {text: graph for text, graph in graphs.items() if text in candidates[column]}
        # Subqueries and paths are evaluated graph by graph, and so are the two built-in graphs.
        is_apart = any(isinstance(n, tree.Select | tree.PathPattern) for n in tree.walk(pattern))
        apart = [text for text, graph in graphs.items() if is_apart or graph in EVERY_TRIPLE]
        parts = [join(space, within(graphs.pop(t)), SolutionRows((column,), [(t,)])) for t in apart]
        if graphs:
            active = column_of(space.new_variable())
            seed = join(space, scope.seed, SolutionRows((active,), [(text,) for text in graphs]))
            found = self.group(pattern, PatternScope(active, seed), candidates)
            names = SolutionRows((active, column), [(text, text) for text in graphs])
            parts.append(join(space, found, names))
        return operators.union(space, parts)

    def _matches(
        self, solutions: Multiset, pattern: GroupPattern, scope: PatternScope
    ) -> tuple[Multiset, Multiset]:
        """The solutions, and a multiset that joins with just those for which the pattern exists."""
        space, columns = self.space, columns_of(tree.mentioned(pattern))
        shared = [name for name in solutions.columns if name in columns or name == scope.graph]
        if _is_uncorrelated(pattern) and solutions.certain.issuperset(shared):
            found = self.group(
                pattern, PatternScope(scope.graph), candidates_from(space, solutions)
            )
            return solutions, operators.project(found, shared)
        solutions, number = operators.with_numbers(space, solutions)
        seed = operators.project(solutions, [number, *shared])
        found = self.group(pattern, PatternScope(scope.graph, seed), {})
        return solutions, operators.project(found, [number])

    def _without_exists(
        self, solutions: Multiset, expression: Expression, scope: PatternScope
    ) -> tuple[Multiset, Expression]:
        """Replaces each EXISTS by a test of a new column, which is bound where it holds."""

        def replaced(node: Any) -> Any:
            nonlocal solutions
            if not isinstance(node, tree.ExistsFilter):
                return tree.rebuild(node, replaced)
            mark = self.space.new_variable()
            solutions, found = self._matches(solutions, node.pattern, scope)
            marked = self._calculator.extend(operators.distinct(found), TRUE, column_of(mark))
            solutions = operators.left_join(self.space, solutions, marked)
            return Call("BOUND", (mark,))

        expression = replaced(expression)
        return solutions, expression

    def _rebind(self, solutions: Multiset, expression: Expression, variable: Variable) -> Multiset:
        """BIND inside EXISTS, to a variable that the outer solution may bind already."""
        calculator, value, either = self._calculator, *(self.space.new_variable() for _ in "12")
        kept = {name: name for name in solutions.columns}
        solutions = calculator.extend(solutions, expression, column_of(value))
        agrees = Call("COALESCE", (Call("SAMETERM", (variable, value)), TRUE))
        solutions = calculator.filter(solutions, agrees)
        merged = Call("COALESCE", (variable, value))
        solutions = calculator.extend(solutions, merged, column_of(either))
        return solutions.projected(kept | {column_of(variable): column_of(either)})


def _is_decided(condition: Expression, certain: Collection[str]) -> bool:
    """Whether no later part of the group can change its value."""
    columns = columns_of(tree.mentioned(condition))
    return all(column in certain for column in columns) and planning.is_repeatable(condition)


def _is_uncorrelated(pattern: GroupPattern) -> bool:
    """Whether substituting outer bindings in it is the same as joining with its solutions."""
    if not pattern.parts or not all(isinstance(part, BasicPattern) for part in pattern.parts):
        return False
    return set(tree.mentioned(*pattern.filters)) <= set(tree.mentioned(*pattern.parts))


def _nodes(group: GroupPattern) -> set[Term]:
    """The terms that every solution of a group of joins binds to nodes of the graph."""
    if any(isinstance(part, tree.Optional | tree.Minus | Bind) for part in group.parts):
        group = replace(group, parts=group.parts[:1])
    triples = [t for part in group.parts if isinstance(part, BasicPattern) for t in part.triples]
    return {term for triple in triples for term in (triple.subject, triple.object)}


def _is_labelled_node(node: tree.Node) -> bool:
    return isinstance(node, Call) and node.function == "BNODE" and len(node.arguments) == 1


def _with_shared_nodes(binds: Sequence[Bind], solution: Variable) -> list[Bind]:
    """Makes BNODE give one node for each string throughout a solution."""

    def shared(node: Any) -> Any:
        if isinstance(node, tree.ExistsFilter):
            return node
        node = tree.rebuild(node, shared)
        return Call("BNODE", (*node.arguments, solution)) if _is_labelled_node(node) else node

    return [Bind(Call("BNODE", ()), solution), *map(shared, binds)]
