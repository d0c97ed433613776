"""The execution order of a SHACL rule. It is an annotation, so RIF and Datalog keep it."""

from __future__ import annotations

from typing import TypeAlias

from hornbeam.model.datatypes import numeric_value
from hornbeam.model.formulas import Atom, Triple
from hornbeam.model.rules import Annotation, Rule
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import HORNBEAM, SH, XSD

# The sh:order of the shape, and that of the rule.
Order: TypeAlias = tuple[float, float]

_DEFAULT = Literal("0", XSD.integer.value)


def order_annotation(shape: Term, of_shape: Literal | None, of_rule: Literal | None) -> Annotation:
    name = shape if isinstance(shape, IRI) else SH.NodeShape
    triples = [Triple(name, SH.order, of_shape or _DEFAULT)]
    triples += [Triple(name, HORNBEAM.ruleOrder, of_rule)] if of_rule else []
    return Annotation(None, tuple(triples))


def as_parts(annotation: Annotation, name: str) -> Annotation:
    """For several rules that together say what one SHACL rule says."""
    whole = Triple(annotation.triples[0].subject, HORNBEAM.partOf, Literal(name))
    return Annotation(None, (*annotation.triples, whole))


def whole_of(rule: Rule) -> Term | Rule:
    """What the parts of one SHACL rule have in common."""
    triples = (triple for each in rule.annotations for triple in each.triples)
    return next((triple.object for triple in triples if triple.predicate == HORNBEAM.partOf), rule)


def is_shacl(rule: Rule | None) -> bool:
    annotations = rule.annotations if rule else ()
    return any(triple.predicate == SH.order for each in annotations for triple in each.triples)


def execution_order(rule: Rule) -> Order | None:
    """None for a rule that is not SHACL's, or that defines an auxiliary atom for such rules."""
    values = {t.predicate: t.object for each in rule.annotations for t in each.triples}
    if (of_shape := values.get(SH.order)) is None or isinstance(rule.head, Atom):
        return None
    of_rule = values.get(HORNBEAM.ruleOrder)
    return float(numeric_value(of_shape) or 0), float((of_rule and numeric_value(of_rule)) or 0)
