"""The validation report of SHACL, section 3.6."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from hornbeam.interchange.shacl.paths import write_path
from hornbeam.model.datatypes import literal_of
from hornbeam.model.formulas import Triple
from hornbeam.model.shapes import ValidationResult
from hornbeam.model.terms import BlankNode
from hornbeam.model.vocabulary import RDF, SH


def report_triples(results: Sequence[ValidationResult]) -> list[Triple]:
    nodes = (BlankNode(f"report{number}") for number in itertools.count())
    report = next(nodes)
    named = [(next(nodes), result) for result in results]
    triples = [
        Triple(report, RDF.type, SH.ValidationReport),
        Triple(report, SH.conforms, literal_of(not results)),
        *(Triple(report, SH.result, node) for node, _ in named),
    ]
    for node, result in named:
        values = [
            (RDF.type, SH.ValidationResult),
            (SH.resultSeverity, result.severity),
            (SH.focusNode, result.focus_node),
            (SH.resultPath, result.path and write_path(result.path, nodes, triples)),
            (SH.value, result.value),
            (SH.sourceShape, result.shape),
            (SH.sourceConstraint, result.constraint),
            (SH.sourceConstraintComponent, result.component),
            *((SH.resultMessage, message) for message in result.messages),
        ]
        triples += (Triple(node, predicate, value) for predicate, value in values if value)
    return triples
