"""SHACL's shapes, constraints and validation results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from hornbeam.model.records import record
from hornbeam.model.sparql import Path, SparqlQuery
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import SH

PropertyPath: TypeAlias = Path | IRI


@record
class CoreConstraint:
    """`parameter` is the local name of its main parameter, such as `minCount`.

    `value` is a term, a number, a shape or a tuple of those, as that parameter requires.
    """

    parameter: str
    value: Any

    @property
    def component(self) -> IRI:
        return SH[f"{self.parameter[0].upper()}{self.parameter[1:]}ConstraintComponent"]


@record
class SparqlConstraint:
    """A constraint of `sh:sparql`, whose node is `source`, or of a user's own component.

    Each solution of a SELECT query is a result. An ASK query must hold of each value node.
    """

    component: IRI
    query: SparqlQuery
    parameters: Mapping[str, Term]
    messages: tuple[Literal, ...]
    source: Term | None = None


@record
class SparqlTarget:
    """Its focus nodes are the values of `?this`, with the `parameters` pre-bound."""

    query: SparqlQuery
    parameters: Mapping[str, Term]


@dataclass(eq=False)
class Shape:
    """A property shape if it has a `path`, else a node shape. Shapes may refer to each other.

    `targets` pairs the local name of a target's property, such as `targetClass`, with its value.
    That of `target` is a SparqlTarget.
    """

    node: Term
    path: PropertyPath | None = None
    targets: list[tuple[str, Any]] = field(default_factory=list)
    constraints: list[CoreConstraint | SparqlConstraint] = field(default_factory=list, repr=False)
    severity: Term = SH.Violation
    messages: tuple[Literal, ...] = ()


@record
class ValidationResult:
    focus_node: Term
    path: PropertyPath | None
    value: Term | None
    shape: Term
    component: IRI
    severity: Term
    messages: tuple[Literal, ...]
    constraint: Term | None = None
