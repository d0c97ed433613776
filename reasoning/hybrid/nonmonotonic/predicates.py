"""The auxiliary predicates that translation introduces, and tests on atoms."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from hornbeam.model.formulas import Atom, DLAtom, Naf, Neg, Triple
from hornbeam.model.terms import IRI, BlankNode, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, OWL, is_reserved
from hornbeam.reasoning.rules.atoms import body_atoms, predicate_of
from hornbeam.reasoning.rules.clauses import Clause, Relational

# A domain predicate. It only selects the instances to ground: if possible, it counts as true.
GUARD = "guard"
# An external atom, whose possible facts the tableau or an aggregate adds during grounding.
EXTERNAL = "external"
# `not blocker` stops a rule if the blocker is true, but lets it fire if that is undefined.
BLOCKER = "blocker"
# What a rule asserts to the ontology, as opposed to what follows from that.
ASSERTED = "asserted"

_OPPOSITES: dict[Term, Term] = {OWL.sameAs: OWL.differentFrom, OWL.differentFrom: OWL.sameAs}


class FreshPredicates:
    """Makes new predicates. A predicate's role is part of its name."""

    def __init__(self, scope: str) -> None:
        self._scope = scope
        self._numbers = itertools.count()

    def predicate(self, *stems: str) -> IRI:
        return INTERNAL[f"-{'-'.join(stems)}-{self._scope}{next(self._numbers)}"]

    def atom(self, stem: str, arguments: Iterable[Term] = ()) -> Atom:
        return Atom(self.predicate(stem), tuple(arguments))


def has_role(atom: object, role: str) -> bool:
    name = atom.predicate if isinstance(atom, Atom) else None
    return isinstance(name, IRI) and name in INTERNAL and f"-{role}-" in name.value


def is_internal(atom: object) -> bool:
    return isinstance(atom, Atom) and atom.predicate in INTERNAL


def has_variable_predicate(atom: object) -> bool:
    """Whether an atom has a variable for its class or property."""
    return isinstance(atom, Relational) and isinstance(predicate_of(atom), Variable)


def is_about_individuals(atom: Relational) -> bool:
    """Whether an atom's class or predicate is the user's, and neither reserved nor auxiliary."""
    if isinstance(atom, Neg):
        return is_about_individuals(atom.formula)
    if isinstance(atom, Atom):
        return not is_internal(atom)
    name = predicate_of(atom)
    return not is_reserved(name) and not isinstance(name, BlankNode)


def complement(atom: Relational) -> Relational:
    """The atom's strong negation, or the atom that it negates."""
    if isinstance(atom, Triple) and atom.predicate in _OPPOSITES:
        return Triple(atom.subject, _OPPOSITES[atom.predicate], atom.object)
    return atom.formula if isinstance(atom, Neg) else Neg(atom)


def asked_atoms(clauses: Sequence[Clause]) -> list[Relational]:
    """The atoms in bodies, and the queries of their dl-atoms."""
    inner = (c.formula if isinstance(c, Naf) else c for clause in clauses for c in clause.body)
    return [*body_atoms(clauses), *(each.query for each in inner if isinstance(each, DLAtom))]
