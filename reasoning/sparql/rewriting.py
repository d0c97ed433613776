"""Passes that leave a query with the same answers, in a form that an engine gets right."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection
from typing import Any, cast

from hornbeam.model import sparql as tree
from hornbeam.model.budget import Budget
from hornbeam.model.sparql import Basic, Graph, Group, Node, Select, Values
from hornbeam.model.spelling import to_text
from hornbeam.model.terms import IRI, Literal, Term, Variable
from hornbeam.reasoning.sparql.dataset import EVERY_TRIPLE, Graphs, Triples
from hornbeam.reasoning.sparql.tables.patterns import first_objects
from hornbeam.reasoning.sparql.tables.selecting import solutions_of

_MOST_GRAPHS_SPELLED_OUT = 16
_NO_SOLUTION = Values((), [])


def resolve_graphs(
    select: Select, names: Collection[IRI], triples: Triples, budget: Budget
) -> Select:
    """Confines each GRAPH to the named graphs of the dataset, and to the two special ones."""

    def resolve(node: Node, copies: int) -> Any:
        if not isinstance(node, Graph):
            return tree.rebuild(node, lambda child: resolve(child, copies))
        budget.check("answering the query")
        name, pattern = node.name, node.pattern
        if isinstance(name, IRI):
            exists = name in names or name in EVERY_TRIPLE
            return Graph(name, resolve(pattern, copies)) if exists else _NO_SOLUTION
        if not names:
            return _NO_SOLUTION
        # Oxigraph loses the graph's variable in a subquery.
        must_spell_out = any(
            isinstance(each, Select) or _turns_on_spelling(each, triples)
            for each in tree.walk(node)
        )
        if copies * len(names) > _MOST_GRAPHS_SPELLED_OUT and not must_spell_out:
            return Group((Graph(name, resolve(pattern, copies)), _among(name, names)))
        pattern = resolve(pattern, copies * len(names))
        return tree.Union(
            tuple(Group((Graph(each, pattern), _among(name, [each]))) for each in names)
        )

    return cast(Select, resolve(select, 1))


def _among(variable: Variable, names: Collection[IRI]) -> Values:
    return Values((variable,), [(to_text(name),) for name in names])


def match_by_value(select: Select, default: Graphs, triples: Triples) -> Select:
    """Answers from the tables those patterns in which two spellings of a value must match."""
    numbers = itertools.count()

    def spelled_out(end: Term, choices: list[Values]) -> Term:
        if not isinstance(end, Literal):
            return end
        variable = Variable(f"_:#value{next(numbers)}")
        choices.append(Values((variable,), [(text,) for text in triples.spellings_of(end)]))
        return variable

    def solve(node: Node, graphs: Graphs) -> Node:
        if not _turns_on_spelling(node, triples):
            inner = (
                isinstance(node, Graph) and isinstance(node.name, IRI) and frozenset([node.name])
            )
            return tree.rebuild(node, lambda child: solve(child, inner or graphs))
        if isinstance(node, tree.PathPattern):
            choices: list[Values] = []
            start, end = (spelled_out(each, choices) for each in (node.subject, node.object))
            return Group((*choices, tree.PathPattern(start, node.path, end)))
        assert isinstance(node, Basic)
        return solutions_of(node, tree.mentioned(node), graphs, triples)

    return cast(Select, solve(select, default)) if triples.assertions.has_spellings else select


def _turns_on_spelling(node: Node, triples: Triples) -> bool:
    if isinstance(node, tree.PathPattern):
        ends = (node.subject, node.object)
        return triples.assertions.has_spellings and any(isinstance(end, Literal) for end in ends)
    if not isinstance(node, Basic):
        return False
    uses, may_be_literal = Counter(t.object for t in node.triples), first_objects(node)
    return any(
        (isinstance(t.object, Literal) or (uses[t.object] > 1 and t.object in may_be_literal))
        and triples.has_spellings(t.predicate)
        for t in node.triples
    )
