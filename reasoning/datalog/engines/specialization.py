"""Partial evaluation of an RDFS or OWL 2 RL rule with respect to the TBox."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from hornbeam.reasoning.datalog.engines.program import Argument, EncodedAtom, EncodedRule
from hornbeam.reasoning.datalog.engines.sql import join_body
from hornbeam.reasoning.store.facts import FactSet


def schema_matches(rule: EncodedRule, facts: FactSet) -> list[dict[Argument, Argument]]:
    """The bindings under which a rule's schema atoms hold."""
    atoms = rule.atoms[: rule.schema]
    if not all(facts.count(atom.key) for atom in atoms):
        return []
    names = list(dict.fromkeys(name for atom in atoms for name in atom.variables))
    different = tuple(
        pair for pair in rule.different if all(isinstance(a, int) or a in names for a in pair)
    )
    schema = replace(rule, atoms=atoms, calls=(), absent=(), different=different)
    with facts.database.joins_as_written():
        rows = facts.database.rows(join_body(schema, facts, names).select(names, distinct=True))
    return [dict(zip(names, row, strict=False)) for row in sorted(rows)]


def specialize(
    rule: EncodedRule, facts: FactSet, schema_rules: bool = False
) -> Iterator[EncodedRule]:
    """Rules about the ABox alone that together are equivalent to this one, given the TBox."""
    if not rule.schema or (rule.is_schema_rule and not schema_rules) or rule.calls:
        yield rule
        return
    for binding in schema_matches(rule, facts):
        pairs = [(binding.get(a, a), binding.get(b, b)) for a, b in rule.different]
        yield EncodedRule(
            rule.head and _substituted(rule.head, binding),
            tuple(dict.fromkeys(_substituted(atom, binding) for atom in rule.atoms[rule.schema :])),
            (),
            tuple(_substituted(atom, binding) for atom in rule.absent),
            tuple(pair for pair in pairs if any(isinstance(side, str) for side in pair)),
            rule.clause,
        )


def _substituted(atom: EncodedAtom, binding: dict[Argument, Argument]) -> EncodedAtom:
    return EncodedAtom(atom.shape, tuple([binding.get(each, each) for each in atom.arguments]))
