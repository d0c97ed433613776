"""Axioms from triples, their profile, and the restrictions of OWL 2 DL."""

import json

import pytest

from hornbeam import KnowledgeBase
from hornbeam.interchange.owl.functional_writer import FunctionalWriter
from hornbeam.model.display import Display
from hornbeam.reasoning.owl.global_restrictions import dl_violations
from hornbeam.reasoning.owl.profiles import profiles
from hornbeam.reasoning.owl.stored import read_ontology
from tests.reasoning.owl.support import BASE, load, turtle

WRITER = FunctionalWriter(Display({"": BASE}).term)

AXIOMS = [
    "SubClassOf(ObjectIntersectionOf(:A ObjectComplementOf(:B)) ObjectUnionOf(:B ObjectOneOf(:a)))",
    "EquivalentClasses(:A ObjectAllValuesFrom(ObjectInverseOf(:r) ObjectHasSelf(:s)))",
    "SubClassOf(:A ObjectExactCardinality(2 :r :B))",
    "SubClassOf(:A ObjectMaxCardinality(1 :r))",
    'SubClassOf(DataHasValue(:v "x"@en) ObjectHasValue(:r :a))',
    'SubClassOf(:A DataMinCardinality(2 :v DataUnionOf(xsd:integer DataOneOf("x"))))',
    'DataPropertyRange(:v DataComplementOf(DatatypeRestriction(xsd:string xsd:pattern "a*")))',
    "DisjointClasses(:A :B :C)",
    "DisjointUnion(:A :B :C)",
    "SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:s)) :t)",
    "InverseObjectProperties(:r :s)",
    "DisjointObjectProperties(:r :s :t)",
    "AsymmetricObjectProperty(:r)",
    "ObjectPropertyDomain(:r :A)",
    "HasKey(:A (:r) ())",
    "NegativeObjectPropertyAssertion(:r :a :b)",
    'NegativeDataPropertyAssertion(:v :a "x")',
    "DifferentIndividuals(:a :b :c)",
    "ClassAssertion(ObjectSomeValuesFrom(:r :A) :a)",
]
LOOSE_FORMS = {
    ":A owl:unionOf (:B :C) .": "EquivalentClasses(:A ObjectUnionOf(:B :C))",
    "[] a owl:AllDifferent ; owl:distinctMembers (:a :b) .": "DifferentIndividuals(:a :b)",
    ":v a owl:FunctionalProperty . :a :v 1 .": "FunctionalDataProperty(:v)",
    ":v rdfs:subPropertyOf :w . :w a owl:DatatypeProperty .": "SubDataPropertyOf(:v :w)",
    ':v rdfs:range [ a owl:DataRange ; owl:oneOf ("x") ] .': 'DataPropertyRange(:v DataOneOf("x"))',
}
SHARED = "".join(f"_:n{n} owl:unionOf (_:n{n + 1} _:n{n + 1}) ." for n in range(60))
VIOLATIONS = {
    ":A rdfs:subClassOf rdfs:Class .": "vocabulary of RDF or OWL",
    ":A rdfs:subClassOf [ owl:someValuesFrom :B ] .": "0 values of onProperty",
    ":A rdfs:subClassOf _:x . _:x owl:complementOf _:x .": "contains itself",
    ":A owl:unionOf _:l . _:l rdf:first :B ; rdf:rest _:l .": "circle",
    ':A rdfs:subClassOf [ owl:onProperty :r ; owl:cardinality "many" ] .': "whole number",
    ":r a owl:ObjectProperty, owl:DatatypeProperty .": "both",
    ':r a owl:ObjectProperty . :a :r "text" .': "has a literal",
    ":s owl:propertyChainAxiom (:r :r) ; a owl:FunctionalProperty .": "counted",
    ":r owl:propertyChainAxiom (:s :r :s) .": "not regular",
    f":A rdfs:subClassOf _:n0 . {SHARED} _:n60 owl:complementOf :B .": "unfolds into",
}


def ontology_of(knowledge_base):
    return read_ontology(knowledge_base._repository.assertions)


@pytest.mark.parametrize("axiom", AXIOMS)
def test_an_axiom_comes_back_from_its_triples(axiom):
    ontology = ontology_of(load(axiom))
    assert [*map(WRITER.axiom, ontology.axioms)] == [axiom]
    assert not dl_violations(ontology)


@pytest.mark.parametrize(("triples", "axiom"), LOOSE_FORMS.items())
def test_old_forms_and_missing_declarations(triples, axiom):
    assert [*map(WRITER.axiom, ontology_of(KnowledgeBase.load(turtle(triples))).axioms)] == [axiom]


@pytest.mark.parametrize(("triples", "reason"), VIOLATIONS.items(), ids=VIOLATIONS.values())
def test_what_is_not_owl_dl_is_named(triples, reason):
    (violation,) = dl_violations(ontology_of(KnowledgeBase.load(turtle(triples))))
    assert reason in violation.reason
    assert violation.triples


@pytest.mark.slow
def test_species_and_profiles_of_the_w3c_cases(data):
    folder = data / "owl2"
    for case in json.loads((folder / "manifest.json").read_text()):
        imports = {iri: folder / path for iri, path in case["imports"].items()}
        ontology = ontology_of(KnowledgeBase.load(folder / case["premise"], imports=imports))
        assert not dl_violations(ontology), case["id"]
        # The Profiles document leaves reflexive properties out of RL; this case is older.
        if case["id"] != "New-Feature-ReflexiveProperty-001":
            assert set(case["profiles"]) <= set(profiles(ontology)), case["id"]
