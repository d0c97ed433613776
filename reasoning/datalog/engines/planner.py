"""Chooses an engine for a set of rules.

DuckDB handles any amount of data but spends about a millisecond on each rule in each round.
clingo spends microseconds on a rule and on a round, but some on every fact that goes in or out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from hornbeam.model.budget import Budget
from hornbeam.reasoning.datalog.engines import clingo_engine, duckdb_engine
from hornbeam.reasoning.datalog.engines.program import EncodedRule
from hornbeam.reasoning.datalog.engines.rounds import has_work
from hornbeam.reasoning.store.equality import EQUALITIES
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Key, generalizations

# clingo reads and writes this many facts in the time that DuckDB takes to plan one rule.
_FACTS_PER_QUERY = 200
_MANY_RULES = 150
_ROUNDS_BEFORE_REVIEW = 40


def run(rules: Sequence[EncodedRule], facts: FactSet, engine: str, budget: Budget) -> None:
    """Runs rules to their fixpoint, or until an equality is derived that must be merged first."""
    start = facts.round
    queries = 0
    while not facts.count(EQUALITIES, start) and any(has_work(rule, facts) for rule in rules):
        if engine == "clingo":
            clingo_engine.run(rules, facts, budget)
        elif engine == "duckdb":
            duckdb_engine.run(rules, facts, budget)
        elif (wide := _worth_grounding(rules, facts, queries)) is not None:
            clingo_engine.run(wide, facts, budget)
            queries = 0
        elif not duckdb_engine.run(rules, facts, budget, _ROUNDS_BEFORE_REVIEW):
            queries += _ROUNDS_BEFORE_REVIEW * 5


def _worth_grounding(
    rules: Sequence[EncodedRule], facts: FactSet, queries: int
) -> list[EncodedRule] | None:
    """The rules to hand to clingo, once DuckDB has spent, or would spend, more than that costs."""
    if len(rules) + queries < _MANY_RULES:
        return None
    # Transitivity is left out because DuckDB has a better way, and the schema because it is wide.
    plain = [rule for rule in rules if not rule.is_transitivity and not rule.is_schema_rule]
    affected = _affected(plain if queries else [r for r in plain if not r.schema], facts)
    keys = {key for rule in affected for key in (*rule.keys, *(a.key for a in rule.absent))}
    read = min(len(facts), sum(map(facts.count, keys)))
    cost = len(affected) + queries
    return affected if affected and cost >= max(_MANY_RULES, read / _FACTS_PER_QUERY) else None


def _affected(rules: Sequence[EncodedRule], facts: FactSet) -> list[EncodedRule]:
    """The rules that have work, and those that their named conclusions would give some."""
    readers: dict[Key, list[EncodedRule]] = defaultdict(list)
    for rule in rules:
        for key in rule.keys:
            readers[key].append(rule)
    pending = [rule for rule in rules if has_work(rule, facts)]
    found = dict.fromkeys(pending)
    while pending:
        head = pending.pop().head
        for key in generalizations(head.key) if head else ():
            new = [rule for rule in readers.pop(key, ()) if rule not in found]
            found.update(dict.fromkeys(new))
            pending += new
    return list(found)
