"""The extensional facts of the bounds: the active domain, data ranges and Skolem constants."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import cast

from hornbeam.model.formulas import Atom
from hornbeam.model.owl import expressions as e
from hornbeam.model.owl.axioms import Ontology, constants_in
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import INTERNAL, OWL, XSD, is_reserved
from hornbeam.reasoning.owl.bounds.atoms import (
    ACTIVE_DOMAIN,
    ARBITRARY_INDIVIDUAL,
    SKOLEM,
    SKOLEM_OR_NOMINAL,
)
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.data_ranges import contains
from hornbeam.reasoning.store.dictionary import LITERAL_KIND, TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES, columns

_ABOUT_INDIVIDUALS = {OWL.Thing, OWL.NamedIndividual, OWL.sameAs, OWL.differentFrom}
_NOT_A_STRING = e.Complement(e.Datatype(XSD.string))


def add_active_domain(facts: FactSet, ontology: Ontology) -> bool:
    """Adds each individual of the facts to the active domain. Returns whether any is new."""
    keys = facts.keys
    numbers = {number for key in keys for number in key[1:] if number}
    ordinary = {
        number
        for number, name in zip(numbers, facts.terms.decode_all(numbers), strict=True)
        if name in _ABOUT_INDIVIDUALS
        or not (is_reserved(name) or name in INTERNAL or name in ontology.annotation_properties)
    }
    negated, element, equal = facts.terms.encode_all([INTERNAL.negated, ACTIVE_DOMAIN, OWL.sameAs])
    table, chosen = facts.table(), among("p", ordinary)
    parts = [f"SELECT s AS x FROM {table} WHERE p = {TYPE} AND {among('o', ordinary)}"]
    parts += (
        f"SELECT {end} FROM {table} WHERE {chosen} AND (p <> {equal} OR s <> o)" for end in "so"
    )
    for shape in set(facts.shapes) - {TRIPLES}:
        parts += (
            f"SELECT {c} FROM {facts.table(shape)} WHERE {chosen}" for c in columns(shape)[1:]
        )
    parts.append(f"SELECT c2 FROM {facts.table(3)} WHERE p = {negated}")
    parts.append(f"SELECT c3 FROM {facts.table(3)} WHERE p = {negated} AND c1 <> {TYPE}")
    found = f"SELECT {element}, x FROM ({' UNION '.join(parts)}) WHERE x & 3 <> {LITERAL_KIND}"
    mentioned = {term for axiom in ontology.axioms for term in constants_in(axiom)}
    listed = facts.add(Atom(ACTIVE_DOMAIN, (t,)) for t in mentioned if not isinstance(t, Literal))
    return bool(facts.insert(1, found) + listed)


def add_range_memberships(facts: FactSet, tbox: TBox, after: int = -1) -> bool:
    """Adds the data ranges of the literals derived after a round. Returns whether any is new."""
    found: list[Atom] = []
    for values, (certain, possible, properties) in tbox.clausifier.ranges.items():
        found += _memberships(
            _candidates(facts, values, properties, after), values, certain, possible
        )
    return bool(facts.add(found))


def range_memberships(literals: Sequence[Term], tbox: TBox) -> Iterator[Atom]:
    """The facts that `add_range_memberships` would add for some literals."""
    for values, (certain, possible, _) in tbox.clausifier.ranges.items():
        yield from _memberships(literals, values, certain, possible)


def _memberships(
    literals: Iterable[Term], values: e.Expression, certain: IRI, possible: IRI
) -> Iterator[Atom]:
    for literal in literals:
        verdict = contains(values, cast(Literal, literal))
        if verdict:
            yield Atom(certain, (literal,))
        if verdict is not False:
            yield Atom(possible, (literal,))


def skolem_facts(tbox: TBox) -> Iterator[Atom]:
    """The extensional facts about the Skolem constants."""
    clausifier = tbox.clausifier
    yield Atom(ACTIVE_DOMAIN, (ARBITRARY_INDIVIDUAL,))
    for constant in (*clausifier.skolem_constants, ARBITRARY_INDIVIDUAL):
        yield from (Atom(SKOLEM, (constant,)), Atom(SKOLEM_OR_NOMINAL, (constant,)))
    yield from (Atom(SKOLEM_OR_NOMINAL, (nominal,)) for nominal in tbox.nominals)
    for constant, its_range in clausifier.skolem_constants.items():
        for values, (_, possible, _) in clausifier.ranges.items() if its_range else ():
            if _may_overlap(cast(e.Expression, its_range), values):
                yield Atom(possible, (constant,))


def _candidates(
    facts: FactSet, values: e.Expression, properties: Iterable[IRI], after: int
) -> list[Literal]:
    if isinstance(values, e.OneOf):
        return cast(list[Literal], list(values.members))
    predicates = [
        p for p in facts.terms.encode_all(properties) if facts.count((TRIPLES, p, None), after)
    ]
    if not predicates:
        return []
    sql = f"SELECT DISTINCT o FROM {facts.table()} WHERE {among('p', predicates)}"
    sql += f" AND o & 3 = {LITERAL_KIND} AND round > {after}"
    if values == _NOT_A_STRING:  # the commonest range, with the most values
        sql += f""" AND o IN (SELECT id FROM {facts.terms.table} WHERE NOT ends_with(text, '"'))"""
    terms: list[Term] = facts.terms.decode_all(number for (number,) in facts.database.rows(sql))
    return cast(list[Literal], terms)


def _may_overlap(values: e.Expression, others: e.Expression) -> bool:
    if isinstance(values, e.OneOf):
        return any(contains(others, cast(Literal, each)) is not False for each in values.members)
    wider = e.Datatype(values.iri) if isinstance(values, e.Datatype) else values
    return e.complement(others) not in (values, wider, e.LITERAL)
