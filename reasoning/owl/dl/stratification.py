"""Stratification of rules with negation, counting the dependencies through the ontology."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hornbeam.model.display import Display
from hornbeam.model.formulas import Atom
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.owl.bounds.atoms import is_extensional
from hornbeam.reasoning.owl.bounds.program import EXCLUDED_MIDDLE, excluded_middle
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.rules.clauses import (
    Clause,
    Relational,
    is_inequality,
    negated_or_aggregated,
)
from hornbeam.reasoning.rules.dependencies import Dependencies


def negated_atoms(clauses: Sequence[Clause]) -> list[Relational]:
    """The atoms whose facts must all be known before the clauses apply."""
    found = (negated_or_aggregated(condition) for clause in clauses for condition in clause.body)
    return [atom for atom in found if atom is not None]


def strata(clauses: Sequence[Clause], tbox: TBox | None, display: Display) -> list[list[Clause]]:
    """The clauses without negation, those that only test `!=`, and then the strata."""
    levels = [0] * len(clauses)
    if negated_atoms(clauses):
        ontology = list(_ontology_dependencies(clauses, tbox)) if tbox else []
        levels = Dependencies([*clauses, *ontology]).strata(display)
    found: dict[int, list[Clause]] = defaultdict(list, {0: []})
    for clause, level in zip(clauses, levels, strict=False):
        is_late = bool(negated_atoms([clause]))
        found[level + 1 if is_late else any(map(is_inequality, clause.body))].append(clause)
    return [found[level] for level in sorted(found)]


def _ontology_dependencies(rules: Sequence[Clause], tbox: TBox) -> Iterator[Clause]:
    """The ontology's clauses, and the dependency of a disjunct on what refutes the others."""
    statements = [
        *tbox.statements,
        *excluded_middle(rules, negated_atoms(rules), tbox),
    ]
    ontology = [
        Clause(
            each.clause.head,
            tuple(
                c for c in each.clause.body if isinstance(c, Relational) and not is_extensional(c)
            ),
            each.clause.origin,
        )
        for each in statements
    ]
    choices = [each for each in ontology if each.origin is EXCLUDED_MIDDLE]
    yield from (each for each in ontology if each.origin is not EXCLUDED_MIDDLE)
    yield from (Clause(each.head[1:], each.head[:1], each.origin) for each in choices)
    clauses = [*rules, *ontology]
    if not any(len(clause.head) > 1 for clause in clauses):
        return
    dependencies = Dependencies(clauses)
    for number, constraint in enumerate(each for each in clauses if not each.head):
        body = tuple(each for each in constraint.body if isinstance(each, Relational))
        feeding = (clauses[index] for index in dependencies.feeding(body))
        if cases := [each for each in feeding if len(each.head) > 1]:
            ruled_out = Atom(INTERNAL[f"contradiction{number}"])
            yield Clause((ruled_out,), constraint.body, constraint.origin)
            for each in cases:
                yield Clause(each.head[each.origin is EXCLUDED_MIDDLE :], (ruled_out,), each.origin)
