"""Rewrites a query into an equivalent one that the engines evaluate correctly."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection
from typing import Any, cast

from hornbeam.model import sparql as tree
from hornbeam.model.budget import Budget
from hornbeam.model.sparql import BasicPattern, GraphPattern, GroupPattern, Node, Select, Values
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Literal, Term, Variable
from hornbeam.reasoning.sparql.dataset import EVERY_TRIPLE, ClosureTriples, Graphs
from hornbeam.reasoning.sparql.tables.patterns import first_objects
from hornbeam.reasoning.sparql.tables.selecting import solutions_of

_MAX_GRAPHS_EXPANDED = 16
_NO_SOLUTION = Values((), [])


def resolve_graphs(
    select: Select, names: Collection[IRI], triples: ClosureTriples, budget: Budget
) -> Select:
    """Restricts each GRAPH to the dataset's named graphs and the asserted and inferred ones."""

    def resolve(node: Node, copies: int) -> Any:
        if not isinstance(node, GraphPattern):
            return tree.rebuild(node, lambda child: resolve(child, copies))
        budget.check("answering the query")
        name, pattern = node.name, node.pattern
        if isinstance(name, IRI):
            exists = name in names or name in EVERY_TRIPLE
            return GraphPattern(name, resolve(pattern, copies)) if exists else _NO_SOLUTION
        if not names:
            return _NO_SOLUTION
        # Oxigraph loses the graph's variable in a subquery.
        must_expand = any(
            isinstance(each, Select) or _matches_by_value(each, triples) for each in tree.walk(node)
        )
        if copies * len(names) > _MAX_GRAPHS_EXPANDED and not must_expand:
            return GroupPattern((GraphPattern(name, resolve(pattern, copies)), _among(name, names)))
        pattern = resolve(pattern, copies * len(names))
        return tree.UnionPattern(
            tuple(
                GroupPattern((GraphPattern(each, pattern), _among(name, [each]))) for each in names
            )
        )

    return cast(Select, resolve(select, 1))


def _among(variable: Variable, names: Collection[IRI]) -> Values:
    return Values((variable,), [(to_text(name),) for name in names])


def match_by_value(select: Select, default: Graphs, triples: ClosureTriples) -> Select:
    """Solves in SQL the patterns where literals must match by value, as Oxigraph would not."""
    numbers = itertools.count()

    def with_variants(end: Term, choices: list[Values]) -> Term:
        if not isinstance(end, Literal):
            return end
        variable = Variable(f"_:#value{next(numbers)}")
        choices.append(Values((variable,), [(text,) for text in triples.lexical_variants(end)]))
        return variable

    def solve(node: Node, graphs: Graphs) -> Node:
        if not _matches_by_value(node, triples):
            inner = (
                isinstance(node, GraphPattern)
                and isinstance(node.name, IRI)
                and frozenset([node.name])
            )
            return tree.rebuild(node, lambda child: solve(child, inner or graphs))
        if isinstance(node, tree.PathPattern):
            choices: list[Values] = []
            start, end = (with_variants(each, choices) for each in (node.subject, node.object))
            return GroupPattern((*choices, tree.PathPattern(start, node.path, end)))
        assert isinstance(node, BasicPattern)
        return solutions_of(node, tree.mentioned(node), graphs, triples)

    return (
        cast(Select, solve(select, default)) if triples.assertions.has_lexical_variants else select
    )


def _matches_by_value(node: Node, triples: ClosureTriples) -> bool:
    if isinstance(node, tree.PathPattern):
        ends = (node.subject, node.object)
        return triples.assertions.has_lexical_variants and any(
            isinstance(end, Literal) for end in ends
        )
    if not isinstance(node, BasicPattern):
        return False
    uses, may_be_literal = Counter(t.object for t in node.triples), first_objects(node)
    return any(
        (isinstance(t.object, Literal) or (uses[t.object] > 1 and t.object in may_be_literal))
        and triples.has_variants(t.predicate)
        for t in node.triples
    )
