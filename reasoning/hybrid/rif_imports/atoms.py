"""Warns of RIF atoms that look like triples: `p(?x ?y)` is not `?x[p -> ?y]`."""

from __future__ import annotations

from collections.abc import Iterable

from hornbeam.model.errors import Notice, Position
from hornbeam.model.formulas import Atom
from hornbeam.model.rules import Rule
from hornbeam.model.terms import IRI, Term
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.theory import Theory

_DECLARATIONS = (
    *(OWL.Class, RDFS.Class, RDF.Property, OWL.ObjectProperty, OWL.DatatypeProperty),
    *(OWL.TransitiveProperty, OWL.SymmetricProperty, OWL.FunctionalProperty),
)
_AXIOMS = (
    *(RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range, OWL.inverseOf),
    *(OWL.equivalentClass, OWL.equivalentProperty, OWL.disjointWith),
)
_TRIPLE_FORMS = {1: ("class", "?x # {}"), 2: ("property", "?x[{} -> ?y]")}


def mistaken_atoms(
    theory: Theory, rules: Iterable[Rule], *, stored: bool = False
) -> tuple[Notice, ...]:
    """A notice for each class or property that rules, or `stored` facts, use in such an atom."""
    uses: dict[tuple[Term, int], Position | None] = {}
    for rule in rules:
        for node in walk(rule.head, rule.body):
            if isinstance(node, Atom) and not node.names:
                uses.setdefault((node.predicate, len(node.arguments)), rule.position)
    assertions = theory.assertions
    for arity, predicate, _ in assertions.atoms.keys if stored else ():
        if predicate and arity in _TRIPLE_FORMS:
            uses.setdefault((assertions.terms.decode(predicate), arity), None)
    candidates = [
        (name, arity)
        for name, arity in uses
        if arity in _TRIPLE_FORMS and isinstance(name, IRI) and name not in INTERNAL
    ]
    vocabulary = _in_vocabulary(assertions, [name for name, _ in candidates])
    notices = []
    for name, arity in candidates:
        if name in vocabulary:
            shown, (role, form) = theory.display.term(name), _TRIPLE_FORMS[arity]
            message = (
                f"{shown}({' '.join(('?x', '?y')[:arity])}) is not an RDF triple in RIF, so it does"
                f" not match the {role} {shown} of the data; write {form.format(shown)} for that"
            )
            notices.append(Notice(message, uses[name, arity]))
    return tuple(notices)


def _in_vocabulary(assertions: Assertions, names: list[IRI]) -> set[Term]:
    """Those names that the data uses or declares as a class or property."""
    terms = assertions.terms
    known = [number for number in terms.find_all(names) if number]
    if not known:
        return set()
    axioms = among("p", terms.encode_all(_AXIOMS))
    declared = f"p = {TYPE} AND {among('o', terms.encode_all(_DECLARATIONS))}"
    conditions = {"p": "true", "s": f"{axioms} OR {declared}", "o": f"{axioms} OR p = {TYPE}"}
    rows = assertions.database.rows(
        " UNION ".join(
            f"SELECT {column} FROM {assertions.table()}"
            f" WHERE {among(column, known)} AND ({condition})"
            for column, condition in conditions.items()
        )
    )
    return set(terms.decode_all(number for (number,) in rows))
