"""The chase on the index, against the fixpoint in SQL."""

import random

import numpy as np
import pytest

from hornbeam import KnowledgeBase, Text
from hornbeam.knowledge_base import repository_of
from hornbeam.learners.index import Predicate
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining.ontology_checks import OntologyChecks
from hornbeam.model.budget import Budget
from hornbeam.model.terms import IRI, Literal

NAMESPACE = "http://example.org/"
PREFIXES = f"""@prefix : <{NAMESPACE}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
AXIOMS = """{C} owl:disjointWith {D}
{C} rdfs:subClassOf {D}
{C} rdfs:subClassOf [ owl:complementOf {D} ]
{p} rdfs:domain {C}
{p} rdfs:range {C}
{p} rdfs:subPropertyOf {q}
[ owl:inverseOf {p} ] rdfs:subPropertyOf {q}
{p} a owl:FunctionalProperty
{p} a owl:InverseFunctionalProperty
{p} a owl:TransitiveProperty
{p} a owl:AsymmetricProperty
{p} a owl:IrreflexiveProperty
{p} owl:propertyDisjointWith {q}
{p} owl:propertyChainAxiom ({q} {p})
{C} rdfs:subClassOf [ owl:onProperty {p} ; owl:allValuesFrom {D} ]
{C} rdfs:subClassOf [ owl:onProperty {p} ; owl:maxQualifiedCardinality 1 ; owl:onClass {D} ]
{C} owl:equivalentClass [ owl:onProperty {p} ; owl:hasValue {x} ]
[ owl:onProperty {p} ; owl:someValuesFrom {C} ] rdfs:subClassOf {D}
[ owl:intersectionOf ({C} {D}) ] rdfs:subClassOf owl:Nothing
{C} owl:hasKey (:v)
{C} rdfs:subClassOf [ owl:onProperty :v ; owl:allValuesFrom xsd:integer ]
:v a owl:FunctionalProperty
{x} owl:differentFrom {y}
[] a owl:AllDifferent ; owl:members ({x} {y})""".splitlines()
RULES = """:- {p}(X, Y), {q}(Y, Z), X != Z, {C}(Z).
{C}(X) :- {p}(X, {x}), {q}(X, _).
:- {C}(X), {p}(X, _), not {D}(X).
{D}(X) :- :v(X, V), V > 1.""".splitlines()


def random_text(chance, templates, count):
    lines = []
    for template in chance.choices(templates, k=count):
        pools = {"CD": "ABCD", "pq": "pqr", "xy": "abcdef"}
        pairs = (zip(keys, chance.sample(pool, 2), strict=True) for keys, pool in pools.items())
        lines.append(template.format(**{key: f":{n}" for pair in pairs for key, n in pair}))
    return lines


def compare(seed):
    """The verdicts of the chase for some new facts, each checked against the reasoner."""
    chance = random.Random(seed)
    lines = random_text(chance, AXIOMS, 10) + random_text(chance, ["{x} {p} {y}", "{x} a {C}"], 7)
    lines += [':a :v 1 . :b :v 2 . :c :v "three"', *(f":{n} a :Known" for n in "abcdef")]
    data = Text(PREFIXES + " .\n".join([*lines, ""]), "data.ttl")
    program = "\n".join(random_text(chance, RULES, seed % 3 == 0))
    rules = Text(f"@prefix : <{NAMESPACE}> . {program}", "program.rules")
    kb = KnowledgeBase.load(data, rules, profile="rl")
    if not kb.check():
        return []
    knowledge = BackgroundKnowledge(repository_of(kb), Budget())
    index = knowledge.index()
    checks, verdicts = OntologyChecks(knowledge, index), []
    individuals = index.terms.encode([IRI(NAMESPACE + name) for name in "abcdef"]).tolist()
    (three,) = index.terms.encode([Literal("three")])
    for name in "ABpqrv":
        predicate = Predicate(IRI(NAMESPACE + name), 1 if name.isupper() else 2)
        rows = np.array([chance.choices(individuals, k=predicate.arity) for _ in range(2)])
        if name == "v":
            rows[:, 1] = three
        if (verdict := checks._chased(predicate, rows)) is not None:
            assert bool(verdict) == bool(checks._clash([(predicate, rows)])), (seed, name)
        verdicts.append(verdict if verdict is None else bool(verdict))
    return verdicts


@pytest.mark.parametrize("seeds", [[0], pytest.param(range(35, 47), marks=pytest.mark.slow)])
def test_the_chase_agrees_with_the_reasoner(seeds):
    verdicts = [verdict for seed in seeds for verdict in compare(seed)]
    assert {True, False} <= set(verdicts) and verdicts.count(None) < len(verdicts) / 4
