"""Speeds up deep recursion, where one SQL statement for each semi-naive round costs too much.

A rule is treated as linear: one atom matches the new facts and the others are held fixed. The
closure under those linear rules is then found at once, by a recursive query or a breadth-first
search. This only adds facts sooner. The rounds that follow still process each, so none is missed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple

from hornbeam.model.budget import Budget
from hornbeam.model.records import record
from hornbeam.reasoning.datalog.engines.program import EncodedAtom, EncodedRule
from hornbeam.reasoning.datalog.engines.rounds import head_of
from hornbeam.reasoning.datalog.engines.sql import join_body
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Shape, columns

_ROUNDS_BEFORE_SEARCH = 3
_ROUNDS_BEFORE_QUERY = 12
_MOST_RULES = 24
# Python follows this many facts in the time that a recursive query takes for one iteration.
_FEW_FACTS = 16
# And it indexes this many in the time of a round, so it never spends more than the rounds did.
_ROWS_PER_ROUND = 20_000


@record
class _LinearRule:
    """A rule with one atom that matches the recursion's facts. The others are taken as fixed."""

    rule: EncodedRule
    index: int

    @property
    def atom(self) -> EncodedAtom:
        return self.rule.atoms[self.index]

    @property
    def others(self) -> tuple[EncodedAtom, ...]:
        return self.rule.atoms[: self.index] + self.rule.atoms[self.index + 1 :]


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
        seeds = f"SELECT {', '.join(columns(shape))} FROM {facts.table(shape)}"
        seeds += f" WHERE round > {recent}"
        is_narrow = facts.count((shape, None, None), recent) <= _FEW_FACTS * (facts.round - recent)
        searched = is_narrow and _breadth_first(
            shape, seeds, linear, facts, rounds * _ROWS_PER_ROUND, budget
        )
        if is_deep and not searched and (joins := [s for s in linear if not s.rule.calls]):
            _recursive_query(shape, seeds, joins, facts)


def _linear_rules(
    rules: Sequence[EncodedRule], facts: FactSet, recent: int
) -> dict[Shape, list[_LinearRule]]:
    linear: dict[Shape, list[_LinearRule]] = defaultdict(list)
    for rule in rules:
        head = head_of(rule)
        is_simple = all(call.computation for call in rule.calls) and not (
            rule.calls and rule.schema
        )
        if is_simple and facts.count(head.key, recent) and all(map(facts.count, rule.keys)):
            linear[head.shape] += [
                _LinearRule(rule, index)
                for index, atom in enumerate(rule.atoms)
                if atom.shape == head.shape and facts.count(atom.key, recent)
            ]
    return linear


def _recursive_query(
    shape: Shape, seeds: str, linear: Sequence[_LinearRule], facts: FactSet
) -> None:
    """One recursive query, which is quick on each fact and slow on each iteration."""
    joins = []
    for step in linear:
        head = head_of(step.rule).arguments
        join = join_body(step.rule, facts, head, new=step.index, new_table="reached")
        joins.append(join.select(head))
    recursion = (
        f"reached({', '.join(columns(shape))}) AS ({seeds} UNION ({' UNION ALL '.join(joins)}))"
    )
    facts.insert(shape, f"WITH RECURSIVE {recursion} FROM reached", distinct=True)


class _Edges(NamedTuple):
    """The matches of the fixed atoms, indexed by the cells shared with the recursive atom."""

    shared: Callable[[Row], Any]
    matches: dict[Any, list[Row]]
    # Takes a fact with a match appended, and then the outputs of the rule's built-ins.
    conclusion: Callable[[Row], Row]
    # Each built-in with the places of its inputs.
    calls: Sequence[tuple[Callable[[Row], Collection[Row]], Sequence[int]]]


def _breadth_first(
    shape: Shape,
    seeds: str,
    linear: Sequence[_LinearRule],
    facts: FactSet,
    most: int,
    budget: Budget,
) -> bool:
    """Searches while the frontier stays small. True if it derived enough to spare the query."""
    if sum(facts.count(atom.key) for step in linear for atom in step.others) > most:
        return False
    graph = [edges for step in linear if (edges := _edges(step, facts, most))]
    start = facts.database.rows(seeds) if graph else []
    reached, queue, widest = set(start), list(start), max(_FEW_FACTS, len(start))
    for done, row in enumerate(queue):
        if len(queue) - done > widest:
            break
        if done % 1_000 == 0:
            budget.check("reasoning")
        for shared, matches, conclusion, calls in graph:
            rows = [row + match for match in matches.get(shared(row), ())]
            for solve, places in calls:
                rows = [r + more for r in rows for more in solve(tuple([r[i] for i in places]))]
            for found in map(conclusion, rows):
                if found not in reached:
                    reached.add(found)
                    queue.append(found)
    return facts.insert_rows(shape, queue[len(start) :]) > _FEW_FACTS * _ROUNDS_BEFORE_QUERY


def _edges(step: _LinearRule, facts: FactSet, most: int) -> _Edges | None:
    """None if there are too many, or a test needs a variable that only the recursive atom has."""
    rule, own, head = step.rule, step.atom.arguments, head_of(step.rule).arguments
    schema = rule.schema - (step.index < rule.schema)
    rest = replace(rule, atoms=step.others, calls=(), schema=schema)
    passed = [name for name in step.atom.variables if name not in rest.bound]
    outputs = [each for call in rule.calls for each in call.outputs]
    places = [place for place, argument in enumerate(own) if argument not in passed]
    tested = {
        each for part in (*rule.different, *(a.arguments for a in rule.absent)) for each in part
    }
    late = [*passed, *outputs]
    if not places or len(head) < 2 or len(set(late)) < len(late) or tested.intersection(late):
        return None
    if any(isinstance(each, int) or each in rest.bound for each in outputs):
        return None
    needed = [*head, *(name for call in rule.calls for name in call.inputs)]
    others = dict.fromkeys(each for each in needed if each not in (*own, *outputs))
    wanted = [*(own[place] for place in places), *others]
    sql = join_body(rest, facts, wanted).select(wanted)
    if len(rows := facts.database.rows(f"{sql} LIMIT {most + 1}")) > most:
        return None
    matches, key = defaultdict(list), itemgetter(*range(len(places)))
    for row in rows:
        matches[key(row)].append(row)
    place_of = [*own, *wanted, *outputs].index
    calls = [
        (call.computation.solve_one, [*map(place_of, call.inputs)])
        for call in rule.calls
        if call.computation
    ]
    return _Edges(itemgetter(*places), matches, itemgetter(*map(place_of, head)), calls)
