"""The results of `discover` and `saturate`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from hornbeam.learners.annotations import named_by_head
from hornbeam.learners.findings import RuleFindings, ScoredRule
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import Naf
from hornbeam.model.rules import Document
from hornbeam.model.terms import IRI
from hornbeam.results import rule_formats as formats
from hornbeam.results.base import Result
from hornbeam.results.rule_sets import LearnedRule, RuleSet


class Patterns(RuleSet):
    """Frequent patterns, by level and depth. Each is a rule with a head predicate of its own.

    `levels` has the number of candidates and of frequent patterns for each level. If a least
    confidence was given, `associations` holds the association rules, and they are exported too.
    """

    def __init__(self, found: RuleFindings) -> None:
        super().__init__(found)
        self.associations = _Associations(replace(found, rules=found.associations or ()))
        self._has_associations = found.associations is not None

    @property
    def levels(self) -> list[dict[str, Any]]:
        levels = self.statistics["levels"]
        assert isinstance(levels, list)
        return levels

    def __str__(self) -> str:
        lines = [
            f"level {level['level']}: {level['frequent']:,} frequent of {level['candidates']:,}"
            f" candidates, at a support of {level['min_support']:g}"
            for level in self.levels
        ]
        if self._rules:
            rows = (
                [each.level, each.count, each.support, f"{each}\n{each.words}"] for each in self
            )
            lines += ["", *formats.table(["level", "count", "support", "pattern"], rows)]
        if self._has_associations:
            lines += ["", str(self.associations)]
        return "\n".join(lines) or "no patterns"

    def _shown(self, rule: ScoredRule) -> LearnedRule:
        return LearnedRule(_without_inequalities(rule), self._display)

    def _entries(self) -> dict[str, Any]:
        found = {"patterns": [pattern.to_json() for pattern in self]}
        return found | (self.associations._entries() if self._has_associations else {})

    def _exported(self, namespace: str) -> Iterator[tuple[IRI, ScoredRule]]:
        yield from map(named_by_head, self._rules)
        yield from self.associations._exported(namespace)


class _Association(LearnedRule):
    """Its body is the antecedent. `consequent` holds the atoms that are then to be expected."""

    @property
    def consequent(self) -> list[list[object]]:
        return [formats.atom_json(atom, self._display) for atom in self._rule.consequent]

    def __str__(self) -> str:
        sides = self._rule.body, self._rule.consequent
        return " => ".join(", ".join(map(self._display.formula, side)) for side in sides)

    def to_json(self) -> dict[str, Any]:
        return {**super().to_json(), "consequent": self.consequent}


class _Associations(RuleSet):
    def __str__(self) -> str:
        headings = ["level", "count", "support", "confidence", "lift"]
        rows = ([*map(each.scores.get, headings), f"{each}\n{each.words}"] for each in self)
        lines = formats.table([*headings, "association rule"], rows)
        return "\n".join(lines) if self._rules else "no association rules"

    def _shown(self, rule: ScoredRule) -> LearnedRule:
        return _Association(_without_inequalities(rule), self._display)

    def _entries(self) -> dict[str, Any]:
        return {"associations": [each.to_json() for each in self]}

    def _exported(self, namespace: str) -> Iterator[tuple[IRI, ScoredRule]]:
        for name, rule in map(named_by_head, self._rules):
            consequent = ", ".join(map(self._display.formula, rule.consequent))
            yield name, rule._replace(scores={**rule.scores, "consequent": consequent})


def _without_inequalities(rule: ScoredRule) -> ScoredRule:
    """As AL-QuIn shows a pattern: object identity is left implicit."""
    return rule._replace(body=tuple(part for part in rule.body if not isinstance(part, Naf)))


class Observations(Result):
    """Saturated observations: a Datalog program that needs no ontology."""

    def __init__(self, document: Document, notices: Iterable[Notice]) -> None:
        super().__init__(notices)
        self.document = document

    def __str__(self) -> str:
        return self.serialize()

    def serialize(self, path: formats.Destination | None = None, format: str | None = None) -> str:
        """The text, which is also written to the path if there is one. Datalog by default."""
        from hornbeam.interchange.rules import serialize_rules

        text = serialize_rules(self.document, observation_syntax(path, format))
        if path is not None:
            formats.write_text(text, path)
        return text


def observation_syntax(path: formats.Destination | None, format: str | None) -> str:
    syntax = formats.output_format(path, format, "datalog")
    if syntax == "json":
        raise InputError("observations are written as rules, not as JSON", hint="use .rules")
    return "datalog" if syntax == "table" else syntax
