"""Connects the class expressions in rules, such as SWRL's, to the ontology.

A rule names an expression by its blank node, which is all that the OWL 2 RL rules need. The DL
reasoners need a class name. So each expression gets an internal one, with an inclusion on the side
of the ontology and a clause on the side of the rules.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from hornbeam.model.formulas import Atom, Triple, member
from hornbeam.model.terms import IRI, BlankNode, Variable
from hornbeam.model.vocabulary import INTERNAL, RDF, RDFS
from hornbeam.reasoning.rules.clauses import Clause, negated_or_aggregated

_X = Variable("x")
_READ, _CONCLUDED = INTERNAL["condition-"].value, INTERNAL["conclusion-"].value


def linking_clauses(clauses: Iterable[Clause]) -> list[Clause]:
    """The clauses that pass the members of each expression from its name, or to it."""
    links: dict[IRI, Clause] = {}
    for clause in clauses:
        for node in _expressions(negated_or_aggregated(each) or each for each in clause.body):
            name = IRI(_READ + node.label)
            links.setdefault(name, Clause((member(_X, node),), (Atom(name, (_X,)),), clause.origin))
        for node in _expressions(clause.head):
            name = IRI(_CONCLUDED + node.label)
            links.setdefault(name, Clause((Atom(name, (_X,)),), (member(_X, node),), clause.origin))
    return list(links.values())


def defining_triples(clauses: Iterable[Clause]) -> Iterator[Triple]:
    """The inclusions that define the names in the linking clauses among some clauses."""
    for clause in clauses:
        match clause.head, clause.body:
            case (Triple(object=BlankNode() as node),), (Atom(IRI() as name),):
                if name.value.startswith(_READ):
                    yield Triple(node, RDFS.subClassOf, name)
            case (Atom(IRI() as name),), (Triple(object=BlankNode() as node),):
                if name.value.startswith(_CONCLUDED):
                    yield Triple(name, RDFS.subClassOf, node)


def as_membership(atom: Atom) -> Triple | None:
    """The membership that an atom states, if its predicate is the name of an expression."""
    name = atom.predicate
    is_name = isinstance(name, IRI) and name.value.startswith((_READ, _CONCLUDED))
    return member(atom.arguments[0], name) if is_name else None


def _expressions(atoms: Iterable[object]) -> Iterator[BlankNode]:
    for atom in atoms:
        match atom:
            case Triple(predicate=RDF.type, object=BlankNode() as node):
                yield node
