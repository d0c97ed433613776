"""What the first-order and non-monotonic semantics share to roll up and refuse rule bodies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from hornbeam.model.display import Display
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.formulas import Atom
from hornbeam.model.owl.axioms import Ontology
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.reasoning.owl.bounds.atoms import ACTIVE_DOMAIN, X
from hornbeam.reasoning.owl.bounds.extensional import add_active_domain
from hornbeam.reasoning.rules.atoms import show_clause
from hornbeam.reasoning.rules.clauses import Clause, Condition
from hornbeam.reasoning.theory import Theory

Part = TypeVar("Part", bound=Condition)


def refusal(cause: str, clause: Clause, hint: str, display: Display) -> UnsupportedError:
    message = f"{cause}: {show_clause(clause, display)}"
    return UnsupportedError(message, clause.origin.position, hint)


def connected(body: Sequence[Part], through: Sequence[Variable]) -> list[Part]:
    """The conditions that the first of some variables reaches through those variables."""
    reached, found = {through[0]}, list[Part]()
    while new := [c for c in body if c not in found and reached.intersection(variables(c))]:
        found += new
        reached |= set(variables(*new)).intersection(through)
    return found


def named_individuals(theory: Theory, ontology: Ontology) -> list[Term]:
    """The active domain: the individuals that the data and the ontology name."""
    facts = theory.assertions.fact_set()
    add_active_domain(facts, ontology)
    listed = facts.matching(Atom(ACTIVE_DOMAIN, (X,)))
    return sorted((each.arguments[0] for each in listed if isinstance(each, Atom)), key=repr)
