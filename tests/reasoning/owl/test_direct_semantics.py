"""Annotation axioms and puns under `auto` and `dl`, beside the RDF-based `rl`."""

import pytest
from rdflib import OWL, URIRef

from hornbeam import KnowledgeBase
from tests.reasoning.owl.support import BASE, ask, lines, load, solve, turtle

DIRECT = pytest.mark.parametrize("profile", ["auto", "dl"])
NOTES = """:gloss a owl:AnnotationProperty ; rdfs:range xsd:integer ; rdfs:domain :Entry .
:motto a owl:DatatypeProperty ; rdfs:subPropertyOf :gloss .
:hint a owl:AnnotationProperty ; rdfs:subPropertyOf :gloss .
:oak :gloss "a tree" . :elm :motto "stand tall" . :ash :hint "burns well" ."""
SPECIES = """FunctionalObjectProperty(:species) ObjectPropertyAssertion(:species :rex :Wolf)
ObjectPropertyAssertion(:species :rex :Lupus) ObjectPropertyAssertion(:species :rex :canis)
ClassAssertion(:Rare :Wolf) ObjectPropertyAssertion(:studies :eve :Lupus)
ClassAssertion(:Wolf :akela) ClassAssertion(:Lupus :sirius) """


@DIRECT
def test_the_domain_and_range_of_an_annotation_property_mean_nothing(profile):
    assert ask(KnowledgeBase.load(turtle(NOTES), profile=profile), "?- Entry(X).") == []


def test_under_rl_they_do():
    assert not KnowledgeBase.load(turtle(NOTES), profile="rl").check()


@pytest.mark.parametrize(("profile", "rows"), [("auto", ["ash", "elm", "oak"]), ("dl", ["oak"])])
def test_only_auto_inherits_annotations(profile, rows):
    assert ask(KnowledgeBase.load(turtle(NOTES), profile=profile), "?- gloss(X, _).") == rows


def test_an_undeclared_kind_of_label_keeps_its_domain():
    triples = ':title rdfs:subPropertyOf rdfs:label ; rdfs:domain :Work . :emma :title "Emma" .'
    assert ask(KnowledgeBase.load(turtle(triples)), "?- Work(X).") == ["emma"]


@DIRECT
@pytest.mark.parametrize("engine", ["duckdb", "clingo"])
def test_equal_individuals_share_their_facts_and_not_their_members(profile, engine):
    knowledge_base = load(SPECIES + "DisjointClasses(:Wolf :Lupus)", profile=profile, engine=engine)
    assert ask(knowledge_base, "?- Wolf(X).") == ["akela"]
    for query in ("?- Rare(X).", "?- studies(eve, X).", "?- owl:sameAs(canis, X)."):
        assert ask(knowledge_base, query) == ["Lupus", "Wolf", "canis"]


def test_under_rl_they_share_both():
    assert ask(load(SPECIES, profile="rl"), "?- Wolf(X).") == ["akela", "sirius"]


@DIRECT
@pytest.mark.parametrize("others", ["", ":Fox"])
def test_equal_puns_cannot_be_different(profile, others):
    assert not load(
        f"{SPECIES} DifferentIndividuals(:Wolf :Lupus {others})", profile=profile
    ).check()


@DIRECT
def test_punned_properties_stay_apart(profile):
    axioms = """SameIndividual(:likes :loves) ClassAssertion(:Verb :likes)
    ObjectPropertyAssertion(:likes :al :bo) ObjectPropertyAssertion(:loves :cy :di)"""
    assert ask(load(axioms, profile=profile), "?- loves(X, Y).") == ["cy di"]


def test_an_equality_of_puns_can_come_and_go():
    axioms = "ClassAssertion(:Rare :Wolf) ClassAssertion(:Wolf :akela) SubClassOf(:Lupus :Animal)"
    knowledge_base = load(axioms)
    same = URIRef(f"{BASE}Wolf"), OWL.sameAs, URIRef(f"{BASE}Lupus")
    assert ask(knowledge_base, "?- Rare(X).") == ["Wolf"]
    knowledge_base.update(insert=[same])
    assert ask(knowledge_base, "?- Rare(X).") == ["Lupus", "Wolf"]
    assert ask(knowledge_base, "?- Animal(X).") == []
    knowledge_base.update(delete=[same])
    assert ask(knowledge_base, "?- Rare(X).") == ["Wolf"]


LINKED = """:Film a owl:Class ; :title "film" ; owl:sameAs :Movie . :Movie owl:sameAs :Picture .
:Picture rdfs:subClassOf [ owl:onProperty :star ; owl:someValuesFrom :Actor ] .
:star owl:sameAs :actor . :actor rdfs:domain :Cast . :jaws a :Film ."""


def test_auto_reads_same_as_between_mere_classes_or_properties_as_equivalence():
    found = solve(KnowledgeBase.load(turtle(LINKED)), "?- Cast(X).")
    assert lines(found) == ["jaws"]
    (notice,) = found.notices
    assert "read as equivalence" in notice.message and not notice.incomplete
    assert ask(KnowledgeBase.load(turtle(LINKED), profile="dl"), "?- Cast(X).") == []
