"""Certain and possible answers where a knowledge base has several models.

Joining the triples that hold in all models is not enough: a certain answer may have a different
match in each model, and two possible triples may never hold together. So the reasoner is asked
about whole graph patterns.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, cast

from hornbeam.model import sparql as tree
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Formula, conjunction, disjunction
from hornbeam.model.rules import Query
from hornbeam.model.sparql import (
    BasicPattern,
    GroupPattern,
    Node,
    Select,
    TextRow,
    UnionPattern,
    Values,
)
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import IRI, BlankNode, Literal, Term, Variable
from hornbeam.model.traversal import substitute
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.sparql.analysis import is_monotone
from hornbeam.reasoning.sparql.dataset import EVERY_TRIPLE, INFERRED, Graphs
from hornbeam.reasoning.store.dictionary import by_value
from hornbeam.reasoning.theory import Demand

_MULTIPLE_MODELS = ("stable", "dl+log", "first-order")


def has_cases(reasoner: Reasoner, demand: Demand, budget: Budget) -> bool:
    semantics = reasoner.theory.settings.semantics
    return semantics in _MULTIPLE_MODELS or reasoner.depends_on_cases(demand, budget)


class CaseSolver:
    def __init__(
        self, reasoner: Reasoner, match: Callable[[Select], Sequence[TextRow]], budget: Budget
    ) -> None:
        """`match` answers a query from the triples that hold in every model."""
        self._reasoner = reasoner
        self._match = match
        self._budget = budget
        self._wants_possible = reasoner.theory.settings.answers == "possible"
        self._uses: Counter[Node] = Counter()
        self.notices: list[Notice] = []

    def solve(self, select: Select, default: Graphs) -> Select:
        """The query with the reasoner's answers as VALUES, replacing or added to its patterns."""
        self._uses = _variable_uses(select)
        for node in tree.walk(select):
            if isinstance(node, Select) and node.counts_whole_rows:
                self._uses.update(tree.in_scope(node.where))
        self.notices += self._limitations(select, default)
        return cast(Select, self._solve(select, default))

    def _solve(self, node: Node, graphs: Graphs) -> Any:
        if isinstance(node, tree.GraphPattern):
            return node
        if graphs == EVERY_TRIPLE:
            if self._wants_possible and isinstance(node, BasicPattern):
                return self._answers(node, tree.mentioned(node))
            if not self._wants_possible and (solved := self._with_cases(node)):
                return solved
        return tree.rebuild(node, lambda child: self._solve(child, graphs))

    def _with_cases(self, node: Node) -> GroupPattern | None:
        """The pattern, in a UNION with the certain answers that have no single match."""
        whole = GroupPattern(node.parts) if isinstance(node, GroupPattern) else node
        if not isinstance(whole, BasicPattern | GroupPattern | UnionPattern) or not _is_positive(
            whole
        ):
            return None
        inside = _variable_uses(whole)
        projected = [each for each in tree.mentioned(whole) if self._uses[each] > inside[each]]
        if not _certain(whole).issuperset(projected):
            return None
        filters = node.filters if isinstance(node, GroupPattern) else ()
        filters = tuple(self._solve(condition, EVERY_TRIPLE) for condition in filters)
        if len(projected) == len(inside) and not any(
            isinstance(n, UnionPattern) for n in tree.walk(whole)
        ):
            return GroupPattern((whole,), filters)
        matched = self._match(Select(tuple(projected), GroupPattern((whole,)), distinct=True))
        known = set(map(_by_value, matched))
        more = [row for row in self._answers(whole, projected).rows if _by_value(row) not in known]
        if not more:
            return GroupPattern((whole,), filters)
        return GroupPattern(
            (
                UnionPattern(
                    (GroupPattern((whole,)), GroupPattern((Values(tuple(projected), more),)))
                ),
            ),
            filters,
        )

    def _answers(self, pattern: tree.Pattern, projected: Sequence[Variable]) -> Values:
        names = {each: Variable(f"V{n}") for n, each in enumerate(tree.mentioned(pattern))}
        query = Query(
            tuple(names[each] for each in projected), substitute(_formula(pattern), names)
        )
        found = self._reasoner.answer(query, self._budget)
        self.notices += found.notices
        resources = _resources(pattern)
        kinds = [
            IRI | BlankNode if v in resources else IRI | BlankNode | Literal for v in projected
        ]
        rows = (row for row in found.rows if all(map(isinstance, row, kinds)))
        return Values(
            tuple(projected),
            [tuple(to_text(term) if term else None for term in row) for row in rows],
        )

    def _limitations(self, select: Select, default: Graphs) -> Iterator[Notice]:
        nodes = list(tree.walk(select))
        advice = "; a rule-style query is answered as a whole"
        reads_inferred = INFERRED in nodes or (INFERRED in default and default != EVERY_TRIPLE)
        has_path = any(isinstance(node, tree.PathPattern) for node in nodes)
        # These are matched triple by triple, and not as whole patterns.
        joins_single_triples = has_path or (reads_inferred and not _only_lists_triples(select))
        parts = [
            [part for part in (*node.parts, *node.filters) if tree.reads_triples(part)]
            for node in nodes
            if isinstance(node, GroupPattern)
            and (self._wants_possible or not _is_positive(GroupPattern(node.parts)))
        ]
        if self._wants_possible and (joins_single_triples or any(len(each) > 1 for each in parts)):
            message = "the patterns of this query are each possible, but maybe not in one model"
            yield Notice(message + advice, incomplete=True)
        elif joins_single_triples:
            message = "a path or the inferred graph joins only triples that hold in every model"
            yield Notice(message + advice, incomplete=True)
        elif not is_monotone(nodes) or any(len(each) > 1 for each in parts):
            message = "each graph pattern is answered over all models, before they are combined"
            yield Notice(f"{message}, negated or counted{advice}")


def _only_lists_triples(select: Select) -> bool:
    """Whether it has one triple pattern at most, and shows all variables of that."""
    nodes = list(tree.walk(select.where))
    patterns = [node for node in nodes if isinstance(node, BasicPattern)]
    return (
        sum(len(pattern.triples) for pattern in patterns) <= 1
        and set(tree.mentioned(*patterns)).issubset(select.variables)
        and not any(isinstance(node, Select) for node in nodes)
    )


def _is_positive(pattern: Node) -> bool:
    if isinstance(pattern, GroupPattern) and pattern.filters:
        return False
    if isinstance(pattern, GroupPattern | UnionPattern):
        return bool(parts := tree.children(pattern)) and all(map(_is_positive, parts))
    return isinstance(pattern, BasicPattern)


def _formula(pattern: Node) -> Formula:
    if isinstance(pattern, BasicPattern):
        return conjunction(pattern.triples)
    combine = disjunction if isinstance(pattern, UnionPattern) else conjunction
    return combine(map(_formula, tree.children(pattern)))


def _certain(pattern: Node) -> set[Variable]:
    """The variables that every solution of a positive pattern binds."""
    if isinstance(pattern, BasicPattern):
        return set(tree.mentioned(pattern))
    parts = [*map(_certain, tree.children(pattern))]
    return set.intersection(*parts) if isinstance(pattern, UnionPattern) else set.union(*parts)


def _resources(pattern: Node) -> set[Term]:
    """The terms that no solution of a positive pattern may bind to a literal."""
    if isinstance(pattern, BasicPattern):
        return {term for t in pattern.triples for term in (t.subject, t.predicate)}
    parts = [*map(_resources, tree.children(pattern))]
    return set.intersection(*parts) if isinstance(pattern, UnionPattern) else set.union(*parts)


def _variable_uses(node: Node) -> Counter[Node]:
    return Counter(each for each in tree.walk(node) if isinstance(each, Variable))


def _by_value(row: Iterable[str | None]) -> tuple[Term, ...]:
    return tuple(by_value(from_text(text)) for text in row if text)
