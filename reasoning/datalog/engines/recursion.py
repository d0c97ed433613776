"""Speeds up deep recursion, where one SQL statement for each semi-naive round costs too much.

A rule is treated as linear: one atom matches the new facts and the others are held fixed. The
closure under those linear rules is then found at once, by a recursive query or a breadth-first
search. This only adds facts sooner. The rounds that follow still process each, so none is missed,
unless the search has shown that they would find nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from hornbeam.model.budget import Budget
from hornbeam.reasoning.datalog.engines.program import EncodedRule, LinearRule
from hornbeam.reasoning.datalog.engines.rounds import head_of
from hornbeam.reasoning.datalog.engines.sql import join_body
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Shape, columns

_ROUNDS_BEFORE_SEARCH = 3
_ROUNDS_BEFORE_QUERY = 12
_MOST_RULES = 24
# Python follows this many facts in the time that a recursive query takes for one iteration.
_FEW_FACTS = 16
# And it indexes this many in the time of a round, so it never spends more than the rounds did.
_ROWS_PER_ROUND = 20_000


def close_linear_recursion(
    rules: Sequence[EncodedRule], facts: FactSet, rounds: int, budget: Budget
) -> None:
    """Closes the latest facts under the rules, every few rounds of a long recursion."""
    if rounds % _ROUNDS_BEFORE_SEARCH:
        return
    is_deep = rounds % _ROUNDS_BEFORE_QUERY == 0
    recent = max(facts.round - (_ROUNDS_BEFORE_QUERY // 2 if is_deep else 2), 0)
    for shape, linear in _linear_rules(rules, facts, recent).items():
        if not 0 < len(linear) <= _MOST_RULES:
            continue
        is_narrow = facts.count((shape, None, None), recent) <= _FEW_FACTS * (facts.round - recent)
        searched = False
        if is_narrow:
            from hornbeam.reasoning.datalog.engines.breadth_first import search

            most = rounds * _ROWS_PER_ROUND
            added = search(linear, facts, recent, budget, most_rows=most, widest=_FEW_FACTS)
            searched = added > _FEW_FACTS * _ROUNDS_BEFORE_QUERY
        if is_deep and not searched and (joins := [s for s in linear if not s.rule.calls]):
            _recursive_query(shape, facts.since(shape, recent), joins, facts)


def _linear_rules(
    rules: Sequence[EncodedRule], facts: FactSet, recent: int
) -> dict[Shape, list[LinearRule]]:
    linear: dict[Shape, list[LinearRule]] = defaultdict(list)
    for rule in rules:
        head = head_of(rule)
        is_simple = all(call.computation for call in rule.calls) and not (
            rule.calls and rule.schema
        )
        if is_simple and facts.count(head.key, recent) and all(map(facts.count, rule.keys)):
            linear[head.shape] += [
                LinearRule(rule, index)
                for index, atom in enumerate(rule.atoms)
                if atom.shape == head.shape and facts.count(atom.key, recent)
            ]
    return linear


def _recursive_query(
    shape: Shape, seeds: str, linear: Sequence[LinearRule], facts: FactSet
) -> None:
    """One recursive query, which is quick on each fact and slow on each iteration."""
    joins = []
    for step in linear:
        head = head_of(step.rule).arguments
        join = join_body(step.rule, facts, head, new=step.place, new_table="reached")
        joins.append(join.select(head))
    recursion = (
        f"reached({', '.join(columns(shape))}) AS ({seeds} UNION ({' UNION ALL '.join(joins)}))"
    )
    facts.insert(shape, f"WITH RECURSIVE {recursion} FROM reached", distinct=True)
