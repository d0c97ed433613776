"""Evaluation in DuckDB: semi-naive rounds, and an operator for transitive closure."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model.budget import Budget
from hornbeam.reasoning.datalog.engines.program import EncodedRule
from hornbeam.reasoning.datalog.engines.recursion import close_linear_recursion
from hornbeam.reasoning.datalog.engines.rounds import has_work, head_of, run_round
from hornbeam.reasoning.datalog.engines.sql import Join
from hornbeam.reasoning.store.equality import EQUALITIES
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import columns


def run(
    rules: Sequence[EncodedRule], facts: FactSet, budget: Budget, most_rounds: int | None = None
) -> bool:
    """Runs to the fixpoint or the next equality; returns False if `most_rounds` came first."""
    # The TBox is closed before the ABox, and transitivity waits for the other rules of each.
    stages: list[list[EncodedRule]] = [[], [], [], []]
    for rule in rules:
        stages[2 * (not rule.is_schema_rule) + rule.is_transitivity].append(rule)
    start = facts.round
    rounds = 0
    with facts.database.joins_as_written():
        while not facts.count(EQUALITIES, start):
            waiting = ([rule for rule in stage if has_work(rule, facts)] for stage in stages)
            if not (ready := next(filter(None, waiting), None)):
                break
            if rounds == most_rounds:
                return False
            rounds += 1
            budget.report(f"reasoning: {len(facts):,} facts")
            if ready[0].is_transitivity:
                for rule in ready:
                    _close_transitively(rule, facts)
            else:
                run_round(ready, facts)
                close_linear_recursion(stages[0] + stages[2], facts, rounds, budget)
    return True


def _close_transitively(rule: EncodedRule, facts: FactSet) -> None:
    """Linear transitive closure: paths grow by one edge, as joining two paths would be cubic."""
    head = head_of(rule)
    choice = Join(facts)
    for atom in rule.atoms[:-2]:
        choice.match(atom)
    table = facts.table(head.shape)
    _, x, y = columns(head.shape)
    predicates = facts.database.rows(choice.select(head.arguments[:1], distinct=True))
    closed = rule.closed_predicates
    changed = [p for (p,) in predicates if facts.count((head.shape, p, None), closed.get(p, -1))]
    for seen in {closed.get(p, -1) for p in changed}:
        chosen = [p for p in changed if closed.get(p, -1) == seen]
        rows = f"SELECT p, {x} AS x, {y} AS y FROM {table} WHERE {among('p', chosen)}"
        edges = f"{rows} AND NOT {among('round', facts.transitive_rounds)}"
        seeds = "FROM edges"
        if seen >= 0:
            new = f"{edges} AND round > {seen}"
            seeds = f"{new} UNION ALL ({_composition(f'({rows})', f'({new})')})"
        paths = f"paths(p, x, y) AS (({seeds}) UNION {_composition('paths', 'edges')})"
        sql = f"WITH RECURSIVE edges AS MATERIALIZED ({edges}), {paths} FROM paths"
        if facts.insert(head.shape, sql, distinct=True):
            facts.transitive_rounds.add(facts.round)
    closed.update(dict.fromkeys(changed, facts.round))
    rule.seen = facts.round


def _composition(first: str, second: str) -> str:
    return f"SELECT a.p, a.x, b.y FROM {first} a JOIN {second} b ON a.p = b.p AND a.y = b.x"
