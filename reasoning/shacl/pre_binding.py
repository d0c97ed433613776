"""Runs a query of SHACL-SPARQL with pre-bound variables, for many focus nodes at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from hornbeam.model import sparql as tree
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import Term, Variable

Solution: TypeAlias = Mapping[str, Term]
# Gives the rows of a SELECT query.
Evaluate: TypeAlias = Callable[[tree.SparqlQuery], Sequence[tree.TextRow]]

_BINDINGS_AT_ONCE = 20_000


def solutions(
    query: tree.SparqlQuery, bindings: Sequence[Solution], evaluate: Evaluate
) -> Iterator[Solution]:
    """The solutions for each binding. Those of an ASK query are the bindings for which it holds.

    Pre-binding joins every group with the binding. Joining it with all bindings gives the same
    solutions, each marked by its own, unless a limit or an aggregate looks across them.
    """
    variables = tuple(map(Variable, bindings[0])) if bindings else ()
    select = query.select
    if query.form == "ASK":
        select = replace(select, projection=variables, distinct=True, limit=None)
    is_separable = not any(_looks_across(node, bindings) for node in tree.walk(select))
    size = _BINDINGS_AT_ONCE if is_separable else 1
    for start in range(0, len(bindings), size):
        batch = bindings[start : start + size]
        values = tree.Values(variables, [tuple(map(to_text, each.values())) for each in batch])
        bound = _joined(select, values)
        names = [variable.name for variable in bound.variables]
        for row in evaluate(replace(query, form="SELECT", select=bound)):
            found = {name: from_text(text) for name, text in zip(names, row, strict=True) if text}
            yield {**batch[0], **found}


def _looks_across(node: tree.Node, bindings: Sequence[Solution]) -> bool:
    if not isinstance(node, tree.Select):
        return False
    first = bindings[0] if bindings else {}
    varying = {Variable(name) for name in first if any(b[name] != first[name] for b in bindings)}
    return bool(node.limit is not None or node.offset or not varying <= set(node.variables))


def _joined(node: Any, values: tree.Values) -> Any:
    """The node with the values at the start of each group. EXISTS gets them from outside."""
    if isinstance(node, tree.ExistsFilter):
        return node
    rebuilt = tree.rebuild(node, lambda child: _joined(child, values))
    if isinstance(rebuilt, tree.GroupPattern):
        return replace(rebuilt, parts=(values, *rebuilt.parts))
    return rebuilt
