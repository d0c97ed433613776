"""Scored rules as rules of the model, with their scores and settings as annotations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from hornbeam.learners.findings import ScoredRule, digest
from hornbeam.model.formulas import Triple, conjunction
from hornbeam.model.rules import Annotation, Rule
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import HORNBEAM, XSD


def rule_namespace(rules: Iterable[ScoredRule]) -> str:
    """One for each set of rules, so that the names of two exports stay apart."""
    return f"urn:hornbeam:rules:{digest(rule[:2] for rule in rules)}#"


def export_prefixes(namespace: str, prefixes: Mapping[str, str]) -> dict[str, str]:
    return {"rule": namespace, "hornbeam": HORNBEAM.base, **prefixes}


def named_by_head(rule: ScoredRule) -> tuple[IRI, ScoredRule]:
    """A pattern with its name, which is the class in its head."""
    assert isinstance(rule.head, Triple) and isinstance(rule.head.object, IRI)
    return rule.head.object, rule


def annotated(name: IRI, rule: ScoredRule) -> Rule:
    return Rule(rule.head, conjunction(rule.body), annotations=(annotation(name, rule.scores),))


def annotation(name: IRI, values: Mapping[str, object]) -> Annotation:
    return Annotation(name, tuple(Triple(name, *pair) for pair in annotation_values(values)))


def annotation_values(values: Mapping[str, object]) -> list[tuple[IRI, Term]]:
    """Scores or settings as pairs of an annotation property and a value."""
    return [(HORNBEAM[key], term) for key, value in values.items() for term in _values(value)]


def _values(value: object) -> list[Term]:
    """A score or a setting as the values of one annotation property."""
    if value is None:
        return []
    if isinstance(value, list | tuple):
        if all(isinstance(each, IRI) for each in value):
            return list(value)
        return [Literal(",".join(map(str, value)))]
    if isinstance(value, bool):
        return [Literal(str(value).lower(), XSD.boolean.value)]
    if isinstance(value, int):
        return [Literal(str(value), XSD.integer.value)]
    if isinstance(value, float):
        digits = f"{value:.9f}".rstrip("0")
        return [Literal(digits + "0" * digits.endswith("."), XSD.decimal.value)]
    return [value if isinstance(value, IRI) else Literal(str(value))]
