"""One round of semi-naive evaluation in SQL, for DuckDB and for Spark."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hornbeam.reasoning.datalog.engines.program import EncodedAtom, EncodedRule
from hornbeam.reasoning.datalog.engines.sql import Join, join_body
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Shape

_QUERIES_AT_ONCE = 100
# Under this many facts, planning costs more than running, so one query serves for all deltas.
_FEW_FACTS = 300_000


def has_work(rule: EncodedRule, facts: FactSet) -> bool:
    """Whether each body atom has facts, and one has facts that the rule has not seen."""
    if not all(facts.count(key) for key in rule.keys):
        return False
    return rule.seen < 0 or any(facts.count(key, rule.seen) for key in rule.keys)


def head_of(rule: EncodedRule) -> EncodedAtom:
    assert rule.head is not None
    return rule.head


def run_round(rules: Sequence[EncodedRule], facts: FactSet, kind: type[Join] = Join) -> None:
    by_shape: dict[Shape, list[EncodedRule]] = defaultdict(list)
    for rule in rules:
        by_shape[head_of(rule).shape].append(rule)
    for shape, group in by_shape.items():
        for start in range(0, len(group), _QUERIES_AT_ONCE):
            batch = group[start : start + _QUERIES_AT_ONCE]
            queries = [query for rule in batch for query in _delta_queries(rule, facts, kind)]
            now = facts.round
            facts.insert(shape, " UNION ALL ".join(queries))
            for rule in batch:
                rule.seen = now


def _delta_queries(rule: EncodedRule, facts: FactSet, kind: type[Join]) -> Iterator[str]:
    """The semi-naive delta rules: queries for what follows from the facts not yet seen."""
    head = head_of(rule).arguments
    changed = [index for index, key in enumerate(rule.keys) if facts.count(key, rule.seen)]
    if rule.seen < 0:
        yield join_body(rule, facts, head, kind=kind).select(head)
    elif len(changed) > 1 and (rule.schema or len(facts) < _FEW_FACTS):
        yield join_body(rule, facts, head, kind=kind, only_new=True).select(head)
    else:
        yield from (
            join_body(rule, facts, head, kind=kind, new=index).select(head) for index in changed
        )
