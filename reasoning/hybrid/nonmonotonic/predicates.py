"""The predicates that translation invents, and the atoms that clauses read and conclude."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

from hornbeam.model.formulas import Atom, DLAtom, Naf, Neg, Triple
from hornbeam.model.terms import IRI, BlankNode, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, OWL, is_reserved
from hornbeam.reasoning.owl.dl.bounds.atoms import predicate_of
from hornbeam.reasoning.rules.clauses import Clause, Relational, completed_atom

# A guard only says which instances of a rule are needed: once possible, it counts as true.
GUARD = "guard"
# The facts of these come from outside the clauses, while they are grounded.
SUPPLIED = "supplied"
# `not veto` stops a rule where the veto is true, and does not delay it where that is undefined.
VETO = "veto"
# What a rule tells the ontology, as opposed to what follows from that.
TOLD = "told"

_OPPOSITES: dict[Term, Term] = {OWL.sameAs: OWL.differentFrom, OWL.differentFrom: OWL.sameAs}


class Names:
    """A supply of new predicates. The stem of each tells its role."""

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


def is_wide(atom: object) -> bool:
    """Whether an atom has a variable for its class or property."""
    return isinstance(atom, Relational) and isinstance(predicate_of(atom), Variable)


def is_about_individuals(atom: Relational) -> bool:
    """Whether an atom's class or predicate is the user's, and not a standard's or our own."""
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


def read_atoms(clauses: Iterable[Clause]) -> Iterator[Relational]:
    """The atoms in bodies, also those under `not` and in aggregates."""
    for clause in clauses:
        for condition in clause.body:
            atom = completed_atom(condition) or condition
            if isinstance(atom, Relational):
                yield atom


def asked_atoms(clauses: Sequence[Clause]) -> list[Relational]:
    """The atoms in bodies, and the queries of their dl-atoms."""
    inner = (c.formula if isinstance(c, Naf) else c for clause in clauses for c in clause.body)
    return [*read_atoms(clauses), *(each.query for each in inner if isinstance(each, DLAtom))]


def head_atoms(clauses: Iterable[Clause]) -> Iterator[Relational]:
    return (atom for clause in clauses for atom in clause.head if isinstance(atom, Relational))
