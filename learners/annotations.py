"""Scored rules and axioms, with their scores and settings as annotations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, cast

from hornbeam.learners.findings import ScoredRule, digest
from hornbeam.model.formulas import Triple, conjunction
from hornbeam.model.rules import Annotation, Rule
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import HORNBEAM, XSD

if TYPE_CHECKING:
    from hornbeam.model.owl.axioms import Axiom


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


def axiom_lines(axioms: Iterable[tuple[Axiom, Mapping[str, object]]]) -> list[str]:
    """An ontology as N-Triples, with declarations, and with each axiom's scores as annotations."""
    from hornbeam.interchange.documents import DecodedDocument
    from hornbeam.interchange.owl.parse_tree import Argument, ParseNode
    from hornbeam.interchange.owl.to_rdf import TripleWriter

    lines: list[str] = []
    writer = TripleWriter(DecodedDocument("axioms", Path(), "functional", "", ""), lines.append)
    writer.add(ParseNode("Ontology", 0, 0, []))
    for axiom, scores in axioms:
        pairs = (cast(list[Argument], [*pair]) for pair in annotation_values(scores))
        writer.add_axiom(axiom, [ParseNode("Annotation", 0, 0, pair) for pair in pairs])
    return lines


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
