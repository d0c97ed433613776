"""From the validator's failures to validation results, each with a message."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from hornbeam.interchange.shacl.graph import ShapesGraph
from hornbeam.model.shapes import CoreConstraint, Shape, ValidationResult
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.reasoning.shacl.data_graph import DataGraph
from hornbeam.reasoning.shacl.validator import Failure

_MESSAGES = {
    "class": "is not an instance of {}",
    "datatype": "is not a valid {}",
    "nodeKind": "is not of the kind {}",
    "minCount": "has too few values: the least is {}",
    "maxCount": "has too many values: the most is {}",
    "minInclusive": "is not at least {}",
    "minExclusive": "is not greater than {}",
    "maxInclusive": "is not at most {}",
    "maxExclusive": "is not less than {}",
    "minLength": "does not have at least {} characters",
    "maxLength": "does not have at most {} characters",
    "pattern": "does not match the pattern {}",
    "languageIn": "is in none of the languages {}",
    "uniqueLang": "has two values in one language",
    "equals": "is not a value of both this path and {}",
    "disjoint": "is also a value of {}",
    "lessThan": "is not less than every value of {}",
    "lessThanOrEquals": "is not at most every value of {}",
    "not": "conforms to {}, and must not",
    "and": "does not conform to all of {}",
    "or": "conforms to none of {}",
    "xone": "does not conform to exactly one of {}",
    "node": "does not conform to {}",
    "qualifiedMinCount": "has too few values of a shape: the least is {}",
    "qualifiedMaxCount": "has too many values of a shape: the most is {}",
    "closed": "is not allowed by a closed shape",
    "hasValue": "lacks the value {}",
    "in": "is none of {}",
}
_PLACEHOLDER = re.compile(r"\{[?$](\w+)\}")
_MOST_LISTED = 8


def validation_results(
    failures: Sequence[Failure], data: DataGraph, graph: ShapesGraph
) -> list[ValidationResult]:
    """In the order of their focus nodes."""
    terms = data.terms(n for f in failures for n in (f.focus, f.value, f.predicate) if n)
    defaults: dict[int, tuple[Literal, ...]] = {}
    results = []
    for shape, constraint, focus, value, predicate, solution in failures:
        if isinstance(constraint, CoreConstraint):
            if id(constraint) not in defaults:
                defaults[id(constraint)] = (Literal(_message(constraint, graph)),)
            messages, source = shape.messages or defaults[id(constraint)], None
        else:
            values, source = solution or {}, constraint.source
            given = [each for each in [values.get("message")] if isinstance(each, Literal)]
            default = Literal(f"violates {graph.name(source or constraint.component)}")
            templates = shape.messages or given or constraint.messages or [default]
            messages = tuple(_filled(each, values.get, graph) for each in templates)
        path = terms[predicate] if predicate else None
        results.append(
            ValidationResult(
                terms[focus],
                path if isinstance(path, IRI) else shape.path,
                terms[value] if value else None,
                shape.node,
                constraint.component,
                shape.severity,
                messages,
                source,
            )
        )
    return sorted(results, key=lambda r: (to_text(r.focus_node), to_text(r.value or r.component)))


def _message(constraint: CoreConstraint, graph: ShapesGraph) -> str:
    def text(value: object) -> str:
        if isinstance(value, tuple):
            more = ", ..." * (len(value) > _MOST_LISTED)
            return ", ".join(map(text, value[:_MOST_LISTED])) + more
        if isinstance(value, Shape):
            return graph.name(value.node)
        return graph.display.term(value) if isinstance(value, Term) else str(value)

    value = constraint.value
    if constraint.parameter.startswith("qualified") or constraint.parameter == "pattern":
        value = value[0]
    return _MESSAGES[constraint.parameter].format(text(value))


def _filled(
    message: Literal, value_of: Callable[[str], Term | None], graph: ShapesGraph
) -> Literal:
    def value(placeholder: re.Match[str]) -> str:
        if (term := value_of(placeholder[1])) is None:
            return placeholder[0]
        return term.lexical if isinstance(term, Literal) else graph.display.term(term)

    return replace(message, lexical=_PLACEHOLDER.sub(value, message.lexical))
