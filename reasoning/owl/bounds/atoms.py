"""The atoms that the clauses of an ontology are made of.

A fresh class name becomes an atom outside RDF, so that no rule, query or export can match it.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, cast

from hornbeam.model.formulas import Atom, Equal, Naf, Neg, Triple, datalog_atom
from hornbeam.model.terms import IRI, Constant, Term, Variable
from hornbeam.model.traversal import map_terms, substitute, variables
from hornbeam.model.vocabulary import INTERNAL, OWL
from hornbeam.reasoning.owl.tableau.oracle import Fact
from hornbeam.reasoning.rules.atoms import arguments_of, predicate_of
from hornbeam.reasoning.rules.clauses import Clause, Relational

X, Y, Z = Variable("x"), Variable("y"), Variable("z")

# The name under which the clauses of an ontology appear in clashes and proofs.
ORIGIN = "OWL 2 DL"

# Extensional predicates: their facts are computed beforehand, and hold in every model.
_EXTENSIONAL = INTERNAL["given-"].value
ACTIVE_DOMAIN = IRI(f"{_EXTENSIONAL}element")  # the active domain: every individual
# The Skolem constants, which stand for unnamed individuals and values.
SKOLEM = IRI(f"{_EXTENSIONAL}skolem")
# Skolem constants and nominals, which can be the successors of many individuals.
SKOLEM_OR_NOMINAL = IRI(f"{_EXTENSIONAL}shared")
# Auxiliary predicates of the upper bound, which never reach the tableau.
_AUXILIARY = INTERNAL["auxiliary-"].value
# It takes the place of `false` in heads, as ⊥s does in PAGOdA.
POSSIBLE_CLASH = IRI(f"{_AUXILIARY}clash")
# An arbitrary individual. It is there even if nothing has a name, because no model is empty.
ARBITRARY_INDIVIDUAL = INTERNAL.something


@dataclass(frozen=True, slots=True)
class Statement:
    """A clause, and the bounds that use it. One for the upper bound alone is not entailed.

    `is_rule` marks those that do not come from the ontology, which the tableau does not know.
    """

    clause: Clause
    bound: Literal["lower", "upper", "both"] = "both"
    is_rule: bool = False


def needs_active_domain(statements: Iterable[Statement]) -> bool:
    conditions = (each for statement in statements for each in statement.clause.body)
    return any(isinstance(each, Atom) and each.predicate == ACTIVE_DOMAIN for each in conditions)


def extensional(name: str) -> IRI:
    return IRI(_EXTENSIONAL + name)


def auxiliary(name: str) -> IRI:
    return IRI(_AUXILIARY + name)


def is_extensional(atom: object) -> bool:
    return _has_prefix(atom, _EXTENSIONAL)


def is_auxiliary(atom: object) -> bool:
    return _has_prefix(atom, _AUXILIARY)


def _has_prefix(atom: object, prefix: str) -> bool:
    name = atom.predicate if isinstance(atom, Atom) else None
    return isinstance(name, IRI) and name.value.startswith(prefix)


def atom(name: object, *arguments: Term) -> Triple | Atom:
    """A membership or a property value."""
    assert isinstance(name, IRI)
    return Atom(name, arguments) if name in INTERNAL else datalog_atom(name, arguments)


def same(left: Term, right: Term) -> Triple:
    return Triple(left, OWL.sameAs, right)


def distinct(left: Term, right: Term) -> Naf:
    return Naf(Equal(left, right))


def is_named(term: Term) -> Naf:
    """The condition that a term is no Skolem constant."""
    return Naf(Atom(SKOLEM, (term,)))


def has_constant_predicate(fact: Relational) -> bool:
    """Whether an atom names its predicate, and for a membership its class."""
    return isinstance(predicate_of(fact), Constant)


def is_plain(fact: Relational) -> bool:
    """Whether an atom is function-free."""
    return all(isinstance(term, Variable | Constant) for term in arguments_of(fact))


def as_pattern(fact: Relational) -> Relational:
    """The atom with a variable of its own wherever it has no constant."""
    places = itertools.count()

    def loosen(term: Term) -> Term:
        return term if isinstance(term, Constant) else Variable(f"x{next(places)}")

    loose = map_terms(fact, loosen)
    names = variables(loose)
    return substitute(loose, {name: Variable(f"x{place}") for place, name in enumerate(names)})


def for_tableau(fact: Relational) -> Fact:
    """A stored fact about the ontology's vocabulary, as the oracle takes it."""
    if isinstance(fact, Neg):
        inner = for_tableau(fact.formula)
        return cast(Triple, inner.formula) if isinstance(inner, Neg) else Neg(inner)
    if isinstance(fact, Atom):
        return cast(Triple, datalog_atom(fact.predicate, fact.arguments))
    return Neg(same(fact.subject, fact.object)) if fact.predicate == OWL.differentFrom else fact


def from_tableau(fact: Triple) -> Triple | Atom:
    return atom(predicate_of(fact), *arguments_of(fact))
