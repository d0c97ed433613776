"""Closes the latest facts under linear rules by a breadth-first search, while that is narrow."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.reasoning.datalog.engines.program import Argument, LinearRule
from hornbeam.reasoning.datalog.engines.rounds import head_of
from hornbeam.reasoning.datalog.engines.sql import join_body
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.integer_codec import IntegerCodec, ValueRow

# What a rule concludes from one fact.
_Successors: TypeAlias = Callable[[ValueRow], Iterable[ValueRow]]

_STEPS_BETWEEN_CHECKS = 1_000
# Python's integers have no limit, but the built-ins have.
_LARGEST = 2**63


class _Edges(NamedTuple):
    """The `matches` of a rule's fixed atoms. Each starts with the cells that a fact must share."""

    step: LinearRule
    shared: Sequence[int]
    matches: list[Row]
    # Where an argument is in a fact with a match appended, and then the outputs of the built-ins.
    place_of: Callable[[Argument], int]

    def indexed(self, matches: Iterable[ValueRow]) -> Callable[[ValueRow], Sequence[ValueRow]]:
        """Finds the matches for a fact."""
        index: dict[Any, list[ValueRow]] = defaultdict(list)
        key, shared = itemgetter(*range(len(self.shared))), itemgetter(*self.shared)
        for match in matches:
            index[key(match)].append(match)
        return lambda row: index.get(shared(row), ())

    @property
    def conclusion(self) -> Callable[[ValueRow], ValueRow]:
        return itemgetter(*map(self.place_of, head_of(self.step.rule).arguments))


def search(
    linear: Sequence[LinearRule],
    facts: FactSet,
    recent: int,
    budget: Budget,
    *,
    most_rows: int,
    widest: int,
) -> int:
    """Starts from the facts after the round `recent`, and returns how many it added."""
    if sum(facts.count(atom.key) for step in linear for atom in step.others) > most_rows:
        return 0
    if not (graph := [edges for step in linear if (edges := _edges(step, facts, most_rows))]):
        return 0
    shape, terms = linear[0].atom.shape, facts.terms
    seeds = facts.database.rows(facts.since(shape, recent))
    computing = [e for e in graph if any(call.outputs for call in e.step.rule.calls)]
    codec = IntegerCodec(terms)
    on_values = [*filter(None, (_on_values(edges, codec) for edges in graph))] if computing else []
    if len(on_values) < len(graph):
        found, is_closed = _reach(seeds, [*map(_on_identifiers, graph)], widest, None, budget)
        added = facts.insert_rows(shape, found)
    else:
        computation = next(c.computation for c in computing[0].step.rule.calls if c.outputs)
        assert computation is not None
        before, most = terms.size, computation.terms_left + 1
        found, is_closed = _reach(codec.decode(seeds), on_values, widest, most, budget)
        encoded = found and codec.encode(found, _computed_places(computing))
        computation.note_new_terms(terms.size - before)
        added = facts.insert(shape, encoded, distinct=True) if encoded else 0
    for step in (edges.step for edges in graph) if is_closed else ():
        rule = step.rule
        if rule.seen >= recent and not any(facts.count(a.key, rule.seen) for a in step.others):
            rule.seen = facts.round
    return added


def _reach(
    seeds: list[ValueRow], rules: list[_Successors], widest: int, most: int | None, budget: Budget
) -> tuple[list[ValueRow], bool]:
    """The rows that follow from the seeds, and whether those are all."""
    reached, queue, widest = set(seeds), list(seeds), max(widest, len(seeds))
    is_closed = True
    for done, row in enumerate(queue):
        if len(queue) - done > widest:
            return queue[len(seeds) :], False
        if done % _STEPS_BETWEEN_CHECKS == 0:
            budget.check("reasoning")
            if most is not None and done > most:
                return queue[len(seeds) :], False
        for successors in rules:
            try:
                for found in successors(row):
                    if found not in reached:
                        reached.add(found)
                        queue.append(found)
            except _NoIntegerError:
                is_closed = False
    return queue[len(seeds) :], is_closed


class _NoIntegerError(Exception):
    """A built-in met a value that the rounds have to deal with."""


def _on_identifiers(edges: _Edges) -> _Successors:
    matches_for, conclusion = edges.indexed(edges.matches), edges.conclusion
    calls = [
        (call.computation.solve_one, [*map(edges.place_of, call.inputs)])
        for call in edges.step.rule.calls
        if call.computation
    ]

    def successors(row: Row) -> Iterable[Row]:
        rows = [row + match for match in matches_for(row)]
        for solve, places in calls:
            rows = [r + more for r in rows for more in solve(tuple([r[i] for i in places]))]
        return map(conclusion, rows)

    return successors


def _on_values(edges: _Edges, codec: IntegerCodec) -> _Successors | None:
    """None unless all built-ins are arithmetic on integers, or comparisons of them."""
    calls = []
    for call in edges.step.rule.calls:
        assert call.computation is not None
        if (function := call.computation.on_integers(lambda v: edges.place_of(v.name))) is None:
            return None
        calls.append((function, bool(call.outputs)))
    matches_for, conclusion = edges.indexed(codec.decode(edges.matches)), edges.conclusion

    def successors(row: ValueRow) -> Iterable[ValueRow]:
        found = []
        for match in matches_for(row):
            values = row + match
            for function, has_output in calls:
                try:
                    result = function(values)
                except TypeError:
                    raise _NoIntegerError from None
                if not has_output:
                    if not result:
                        break
                elif type(result) is int and abs(result) < _LARGEST:
                    values += (result,)
                else:
                    raise _NoIntegerError
            else:
                found.append(conclusion(values))
        return found

    return successors


def _computed_places(graph: Iterable[_Edges]) -> set[int]:
    return {
        place
        for rule in (edges.step.rule for edges in graph)
        for place, argument in enumerate(head_of(rule).arguments)
        if any(argument in call.outputs for call in rule.calls)
    }


def _edges(step: LinearRule, facts: FactSet, most: int) -> _Edges | None:
    """None if there are too many, or a test needs a variable that only the recursive atom has."""
    rule, own, head = step.rule, step.atom.arguments, head_of(step.rule).arguments
    schema = rule.schema - (step.place < rule.schema)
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
    return _Edges(step, places, rows, [*own, *wanted, *outputs].index)
