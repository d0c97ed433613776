"""Reads the axioms among the stored triples, without decoding the plain facts of the ABox."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from hornbeam.interchange.owl.from_rdf.parser import parse_ontology
from hornbeam.model.formulas import Triple
from hornbeam.model.owl.annotations import BUILT_IN_ANNOTATIONS
from hornbeam.model.owl.axioms import Ontology, Violation
from hornbeam.model.terms import IRI, BlankNode, Term
from hornbeam.model.vocabulary import OWL, RDF, RDFS, is_reserved
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.rules.value_kinds import Place, filled_with_literals
from hornbeam.reasoning.store.assertions import Assertions, Change
from hornbeam.reasoning.store.dictionary import BLANK_KIND, IRI_KIND, LITERAL_KIND, TYPE
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES

HIERARCHY = (RDFS.subClassOf, OWL.equivalentClass, RDFS.subPropertyOf, OWL.equivalentProperty)

_LARGE_TAXONOMY = 5_000
_DATA_PREDICATES = {OWL.sameAs, OWL.differentFrom, *BUILT_IN_ANNOTATIONS}
_DATA_CLASSES = {OWL.Thing, OWL.NamedIndividual}
_LIST_OWNERS = {
    *(OWL.intersectionOf, OWL.unionOf, OWL.oneOf, OWL.disjointUnionOf, OWL.withRestrictions),
    *(OWL.members, OWL.distinctMembers, OWL.propertyChainAxiom, OWL.hasKey),
}


def read_ontology(
    facts: Assertions,
    *,
    with_taxonomy: bool = True,
    more: Sequence[Triple] = (),
    clauses: Sequence[Clause] = (),
) -> Ontology:
    """The axioms among asserted facts and `more`, except plain assertions about individuals.

    Without `with_taxonomy`, it also leaves out inclusions between named classes and their
    declarations, which make up most of a large ontology and lie in every profile. The `clauses`
    tell the kind of an undeclared property that has no facts.
    """
    uses = facts.database.rows(
        f"SELECT p, bool_and(o & 3 = {LITERAL_KIND}), bool_or(o & 3 = {LITERAL_KIND})"
        f" FROM {facts.table()} GROUP BY p ORDER BY p"
    )
    predicates = _decoded(facts, uses)
    classes = _decoded(
        facts, facts.database.rows(f"SELECT DISTINCT o FROM {facts.table()} WHERE p = {TYPE}")
    )
    schema = {number for number, term in predicates.items() if is_schema_predicate(term)}
    if _LIST_OWNERS.intersection(predicates.values()):
        schema |= {n for n, term in predicates.items() if term in (RDF.first, RDF.rest)}
    kinds = {number for number, term in classes.items() if _is_schema_class(term)}
    if not (schema or kinds or more):
        return Ontology()
    condition = f"{among('p', schema)} OR (p = {TYPE} AND {among('o', kinds)})"
    if not with_taxonomy:
        condition = f"({condition}) AND NOT ({_taxonomy(facts)})"
    sql = f"SELECT p, s, o FROM {facts.table()} WHERE {condition} ORDER BY ALL"
    triples = cast(list[Triple], facts.atoms.decode(TRIPLES, sql))
    takes_literals = {
        name: always
        for number, always, _ in uses
        if isinstance(name := predicates.get(number), IRI) and not is_reserved(name)
    }
    ontology = parse_ontology([*triples, *more], takes_literals)

    def has_literals(place: Place) -> bool:
        shape, name, index = place
        if shape == TRIPLES:
            known = ontology.properties.get(cast(IRI, name))
            return index == 2 and (
                takes_literals.get(cast(IRI, name)) or bool(known and known.is_data)
            )
        if shape not in facts.atoms.shapes or not isinstance(name, IRI):
            return False
        condition = f"p = {facts.terms.encode(name)} AND c{index} & 3 = {LITERAL_KIND}"
        return bool(facts.database.rows(f"FROM {facts.table(shape)} WHERE {condition} LIMIT 1"))

    unknown = [
        p.iri for p in ontology.properties.values() if not p.is_data and p.iri not in takes_literals
    ]
    if filled := filled_with_literals(unknown, clauses, has_literals):
        ontology = parse_ontology([*triples, *more], takes_literals | dict.fromkeys(filled, True))
    misuses = [
        _misuse(facts, number, used.is_data)
        for number, always, sometimes in uses
        if (used := ontology.properties.get(cast(IRI, predicates.get(number))))
        and (not always if used.is_data else sometimes)
    ]
    return replace(ontology, violations=(*ontology.violations, *misuses))


def has_large_taxonomy(facts: Assertions) -> bool:
    """Whether much is saved by reading the ontology without it."""
    (inclusion,) = facts.terms.encode_all([RDFS.subClassOf])
    named = f"p = {inclusion} AND s & 3 = {IRI_KIND} AND o & 3 = {IRI_KIND}"
    ((count,),) = facts.database.rows(f"SELECT count(*) FROM {facts.table()} WHERE {named}")
    return bool(count > _LARGE_TAXONOMY)


def changes_ontology(change: Change, ontology: Ontology, facts: Assertions) -> bool:
    """Whether a change might make `read_ontology` find something else."""
    rows = [row for shape, row in (*change.added, *change.removed) if shape == TRIPLES]
    uses = [*{(p, o if p == TYPE else o & 3) for p, _, o in rows}]
    predicates = _decoded(facts, uses)
    for number, value in uses:
        name = predicates[number]
        used = ontology.properties.get(cast(IRI, name))
        if (
            is_schema_predicate(name)
            or name in (RDF.first, RDF.rest)
            or (number == TYPE and _is_schema_class(facts.terms.decode(value)))
            or (used and used.is_data != (value == LITERAL_KIND))
        ):
            return True
    return False


def _decoded(facts: Assertions, rows: Sequence[tuple[int, ...]]) -> dict[int, Term]:
    numbers = [row[0] for row in rows]
    return dict(zip(numbers, facts.terms.decode_all(numbers), strict=True))


def is_schema_predicate(term: Term) -> bool:
    if term in RDF:
        return term == RDF.langRange
    return is_reserved(term) and term not in _DATA_PREDICATES and term != RDFS.member


def _is_schema_class(term: Term) -> bool:
    return isinstance(term, BlankNode) or (
        is_reserved(term) and term not in _DATA_CLASSES and term not in RDF
    )


def _taxonomy(facts: Assertions) -> str:
    inclusion, declaration = facts.terms.encode_all([RDFS.subClassOf, OWL.Class])
    reserved = f"SELECT id FROM {facts.terms.table} WHERE text LIKE '<http://www.w3.org/%'"
    named = f"s & 3 = {IRI_KIND} AND o & 3 = {IRI_KIND}"
    ordinary = f"s NOT IN ({reserved}) AND o NOT IN ({reserved})"
    return f"(p = {inclusion} AND {named} AND {ordinary}) OR (p = {TYPE} AND o = {declaration})"


def _misuse(facts: Assertions, predicate: int, is_data: bool) -> Violation:
    wrong = f"o & 3 {'<>' if is_data else '='} {LITERAL_KIND}"
    sql = f"SELECT p, s, o FROM {facts.table()} WHERE p = {predicate} AND {wrong}"
    sql += f" ORDER BY s & 3 = {BLANK_KIND}, s, o LIMIT 1"
    reason = "an object property has a literal as its value"
    if is_data:
        reason = "a data property has an individual as its value"
    triples = cast(list[Triple], facts.atoms.decode(TRIPLES, sql))
    return Violation(reason, tuple(triples), frozenset({cast(IRI, triples[0].predicate)}))
