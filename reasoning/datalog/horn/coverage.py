"""A quick test of whether the rules of OWL 2 RL cover an ontology, without reading its axioms."""

from __future__ import annotations

from hornbeam.model.vocabulary import OWL, RDF
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES

_MAY_EXCEED_RL = """someValuesFrom allValuesFrom unionOf complementOf oneOf hasSelf disjointUnionOf
    minCardinality maxCardinality cardinality minQualifiedCardinality maxQualifiedCardinality
    qualifiedCardinality onDatatype datatypeComplementOf ReflexiveProperty real rational
    topObjectProperty topDataProperty bottomObjectProperty bottomDataProperty"""


def may_exceed_rl(facts: Assertions) -> bool:
    """False if the triples use none of the terms that an axiom outside OWL 2 RL would need."""
    numbers = [
        number for number in facts.terms.find_all(OWL[n] for n in _MAY_EXCEED_RL.split()) if number
    ]
    thing, *places = facts.terms.encode_all(
        [OWL.Thing, OWL.equivalentClass, OWL.disjointWith, RDF.first]
    )
    condition = f"{among('p', numbers)} OR {among('o', numbers)} OR {among('s', [thing, *numbers])}"
    condition += f" OR (o = {thing} AND {among('p', places)})"
    return bool(facts.database.rows(f"FROM {facts.table(TRIPLES)} WHERE {condition} LIMIT 1"))
