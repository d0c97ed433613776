"""Chooses an engine for a set of rules.

DuckDB handles any amount of data but spends about a millisecond on each rule in each round.
clingo spends microseconds on a rule and on a round, but some on every fact that goes in or out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from hornbeam.model.budget import Budget
from hornbeam.model.records import record
from hornbeam.reasoning.datalog.engines import clingo_engine, duckdb_engine
from hornbeam.reasoning.datalog.engines.program import EncodedRule
from hornbeam.reasoning.datalog.engines.rounds import has_work
from hornbeam.reasoning.store.equality import EQUALITIES
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Key, generalizations

# clingo reads and writes this many facts in the time that DuckDB takes to plan one rule.
_FACTS_PER_QUERY = 200
_MANY_RULES = 150
# After this many rounds in DuckDB the choice is made again, counting the queries that they took.
_ROUNDS_BEFORE_REVIEW = 40
_QUERIES_PER_ROUND = 5


@record
class EngineChoice:
    """An engine, the reason for it in one line, and the rules that it is given."""

    engine: str
    reason: str
    rules: Sequence[EncodedRule]


def run(rules: Sequence[EncodedRule], facts: FactSet, engine: str, budget: Budget) -> None:
    """Runs rules to their fixpoint, or until an equality is derived that must be merged first."""
    start = facts.round
    queries = 0
    while not facts.count(EQUALITIES, start) and any(has_work(rule, facts) for rule in rules):
        choice = choose(rules, facts, engine, queries)
        most_rounds = None if engine == "duckdb" else _ROUNDS_BEFORE_REVIEW
        if choice.engine == "clingo":
            clingo_engine.run(choice.rules, facts, budget)
            queries = 0
        elif not duckdb_engine.run(choice.rules, facts, budget, most_rounds):
            queries += _ROUNDS_BEFORE_REVIEW * _QUERIES_PER_ROUND


def choose(
    rules: Sequence[EncodedRule], facts: FactSet, engine: str, queries: int = 0
) -> EngineChoice:
    """DuckDB, unless it would spend, or has spent on `queries`, more than clingo would take."""
    if engine in ("duckdb", "clingo"):
        return EngineChoice(engine, f"--engine {engine} asks for it", rules)
    if len(rules) + queries >= _MANY_RULES:
        # DuckDB keeps transitivity, for which it has an operator, and the rules about the TBox.
        plain = [rule for rule in rules if not rule.is_transitivity and not rule.is_schema_rule]
        affected = _affected(plain if queries else [r for r in plain if not r.schema], facts)
        keys = {key for rule in affected for key in (*rule.keys, *(a.key for a in rule.absent))}
        read = min(len(facts), sum(map(facts.count, keys)))
        if affected and len(affected) + queries >= max(_MANY_RULES, read / _FACTS_PER_QUERY):
            reason = f"there are many rules ({len(affected):,}) for the {read:,} facts they read"
            return EngineChoice("clingo", reason, affected)
    reason = "there are few rules for the facts; clingo takes over if the recursion proves deep"
    return EngineChoice("duckdb", reason, rules)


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
