"""The classifier beside HermiT and Konclude, and the cases that each of its steps exists for."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InconsistencyError, LimitError
from hornbeam.reasoning.owl.classification import search, stored
from hornbeam.reasoning.owl.classification.classifier import Classifier
from hornbeam.reasoning.owl.dl import nominal_facts
from hornbeam.reasoning.owl.dl.reasoner import DLReasoner
from hornbeam.reasoning.owl.hypertableau import search as search_in_graph
from hornbeam.reasoning.owl.tableau.oracle import Oracle
from tests.reasoning.owl.peers import by_hermit, by_konclude, inclusions_in_json
from tests.reasoning.owl.support import BASE, functional, load, turtle
from tests.reasoning.owl.terminologies import FRAGMENTS, HORN_FRAGMENTS, Terminology
from tests.support import local

# Each ontology, with all inclusions between its classes.
CASES = {
    "a chain whose last step repeats": (
        """SubObjectPropertyOf(ObjectPropertyChain(:lies :within) :lies)
        SubClassOf(:Mill ObjectSomeValuesFrom(:lies ObjectSomeValuesFrom(:within :Vale)))
        SubClassOf(:Vale ObjectSomeValuesFrom(:within :Shire))
        SubClassOf(ObjectSomeValuesFrom(:lies :Shire) :Rural)""",
        "Mill<Rural",
    ),
    "a functional inverse leads back": (
        """InverseFunctionalObjectProperty(:owns)
        SubClassOf(:Miller ObjectSomeValuesFrom(:owns :Mill))
        SubClassOf(:Mill ObjectSomeValuesFrom(ObjectInverseOf(:owns) :Taxpayer))""",
        "Miller<Taxpayer",
    ),
    "the cases of a successor": (
        """SubClassOf(:Barn ObjectSomeValuesFrom(:holds ObjectUnionOf(:Hay :Oats)))
        SubClassOf(ObjectSomeValuesFrom(:holds :Hay) :Store)
        SubClassOf(ObjectSomeValuesFrom(:holds :Oats) :Store)""",
        "Barn<Store",
    ),
    "counting": (
        """SubClassOf(:Team ObjectIntersectionOf(
            ObjectMinCardinality(2 :yokes :Ox) ObjectSomeValuesFrom(:yokes :Mule)))
        DisjointClasses(:Ox :Mule) EquivalentClasses(:Heavy ObjectMinCardinality(3 :yokes))""",
        "Team<Heavy",
    ),
    "a loop": (
        """SubClassOf(:Hermit ObjectHasSelf(:serves)) ObjectPropertyRange(:serves :Master)""",
        "Hermit<Master",
    ),
    "values": (
        """SubClassOf(:Pair DataHasValue(:size "2"^^xsd:integer))
        EquivalentClasses(:Few DataSomeValuesFrom(:size
            DatatypeRestriction(xsd:integer xsd:maxInclusive "4"^^xsd:integer)))
        SubClassOf(:Odd DataSomeValuesFrom(:size xsd:string))
        DataPropertyRange(:size xsd:integer)""",
        "Odd<Nothing Pair<Few",
    ),
    "what is known of a nominal": (
        """SubClassOf(:Local ObjectHasValue(:from :york)) ClassAssertion(:Town :york)
        EquivalentClasses(:Urban ObjectSomeValuesFrom(:from :Town))""",
        "Local<Urban",
    ),
    "a fact about a nominal": (
        """SubClassOf(:Local ObjectHasValue(:from :york)) ObjectPropertyAssertion(:on :york :ouse)
        SubClassOf(ObjectSomeValuesFrom(:from ObjectSomeValuesFrom(:on owl:Thing)) :Boater)""",
        "Local<Boater",
    ),
    "too few nominals": (
        """SubClassOf(:Sign ObjectOneOf(:plus :minus))
        SubClassOf(:Triple ObjectMinCardinality(3 :has :Sign))""",
        "Triple<Nothing",
    ),
    "the top property": (
        """SubClassOf(:King ObjectAllValuesFrom(owl:topObjectProperty :Subject))""",
        "King<Subject",
    ),
    "the top property reaches an individual": (
        """SubClassOf(ObjectSomeValuesFrom(owl:topObjectProperty :King) :Subject)
        ClassAssertion(:King :cole) Declaration(Class(:Serf))""",
        "King<Subject Serf<Subject Thing<Subject",
    ),
    "a nominal that counts unnamed individuals": (
        """SubClassOf(:Mayor ObjectHasValue(:leads :york)) InverseFunctionalObjectProperty(:leads)
        ClassAssertion(ObjectSomeValuesFrom(:knows ObjectIntersectionOf(:Mayor :Rich)) :ann)""",
        "Mayor<Rich",
    ),
    "one data range within another": (
        """SubClassOf(:Adult DataSomeValuesFrom(:age
            DatatypeRestriction(xsd:integer xsd:minExclusive "17"^^xsd:integer)))
        EquivalentClasses(:Voter DataSomeValuesFrom(:age
            DatatypeRestriction(xsd:decimal xsd:minInclusive "18"^^xsd:integer)))
        SubClassOf(:Coded DataSomeValuesFrom(:code xsd:NCName))
        EquivalentClasses(:Named DataSomeValuesFrom(:code xsd:token))""",
        "Adult<Voter Coded<Named",
    ),
}


def inclusions(hierarchy):
    assert hierarchy.complete, hierarchy.notices
    return inclusions_in_json(hierarchy.to_json())


def shown(hierarchy):
    return " ".join(sorted(f"{local(x)}<{local(y)}" for x, y in inclusions(hierarchy)))


def forbid(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_: pytest.fail(f"{name} was called"))


@pytest.mark.parametrize(("axioms", "expected"), CASES.values(), ids=CASES)
def test_without_the_tableau_or_a_closure(axioms, expected, monkeypatch):
    forbid(monkeypatch, Oracle, "classify")
    forbid(monkeypatch, DLReasoner, "closure")
    assert shown(load(axioms).classify()) == expected


def test_what_is_left_to_hermit():
    code = 'DataSomeValuesFrom(:code DatatypeRestriction(xsd:string xsd:pattern "{}"))'.format
    axioms = f"SubClassOf(:Coded {code('a+b')}) SubClassOf({code('a.*')} :Early)"
    assert shown(load(axioms).classify()) == "Coded<Early"


@pytest.mark.parametrize("name", ["the cases of a successor", "what is known of a nominal"])
def test_a_query_has_the_same_hierarchy(name):
    axioms, expected = CASES[name]
    query = "SELECT ?x ?y { ?x rdfs:subClassOf ?y FILTER(?x != ?y) }"
    rows = [row for row in load(axioms).query(query) if all(BASE in end for end in row)]
    assert [f"{local(x)}<{local(y)}" for x, y in rows] == [expected]


TAGGED = """SubClassOf(:Boiler ObjectHasValue(:tag :heat)) ObjectPropertyRange(:tag :Tag)
SubClassOf(ObjectSomeValuesFrom(:tag :Warm) :Heater) SubClassOf(ObjectHasValue(:tag :fire) :Risk)
ObjectPropertyDomain(:warms :Warm) ObjectPropertyAssertion(:warms :heat :room)
ClassAssertion(:Boiler :b1)"""


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("", ["Heater"]),
        ("SameIndividual(:heat :fire)", ["Heater", "Risk"]),
        ("SubClassOf(:Pump ObjectSomeValuesFrom(:drives :Pump))", None),
    ],
)
def test_the_classes_of_nominals_stand_for_data_of_any_size(more, expected, monkeypatch):
    monkeypatch.setattr(nominal_facts, "SMALL_ABOX", 0)
    monkeypatch.setattr(stored, "_FEW_FACTS", 0)
    found = load(f"{TAGGED} {more}").query("?- rdfs:subClassOf(:Boiler, C).")
    named = sorted(local(row.C) for row in found if BASE in row.C and local(row.C) != "Boiler")
    assert (named, found.complete) == (expected, True) if expected else not found.complete


def test_a_search_that_gives_up_leaves_its_class_to_a_module(monkeypatch):
    monkeypatch.setattr(search, "_MOST_FAILURES", 0)
    monkeypatch.setattr(search_in_graph, "_LARGEST_CARDINALITY", 0)
    axioms, expected = CASES["counting"]
    assert shown(load(f"{axioms} SubClassOf(:Cart :Vehicle)").classify()) == (
        f"Cart<Vehicle {expected}"
    )


def test_a_rule_can_tell_of_a_nominal_or_make_the_data_inconsistent():
    axioms = CASES["what is known of a nominal"][0].replace("(:Town :york)", "(:Port :york)")
    assert shown(load(axioms, "Town(X) :- Port(X).").classify()) == "Local<Urban"
    with pytest.raises(InconsistencyError):
        load(f"{axioms} DisjointClasses(:Town :Port)", "Town(X) :- Port(X).").classify()


def test_a_rule_that_cannot_apply_needs_no_closure(monkeypatch):
    forbid(monkeypatch, DLReasoner, "closure")
    axioms = f"{CASES['what is known of a nominal'][0]} Declaration(Class(:Port))"
    assert shown(load(axioms, "Town(X) :- Port(X).").classify()) == "Local<Urban"


def test_an_axiom_outside_owl_dl_counts_once_it_has_facts():
    odd = ":narrows rdfs:subPropertyOf rdfs:subClassOf . :Ox a owl:Class . :Beast a owl:Class ."
    assert not load("", "", turtle(odd)).classify().subclasses("Beast")
    hierarchy = load("", "", turtle(f"{odd} :Ox :narrows :Beast .")).classify()
    assert [*map(local, hierarchy.subclasses("Beast"))] == ["Ox"]


def test_the_hierarchy_is_kept_if_the_data_runs_out_of_time(monkeypatch):
    def run_out(_reasoner, _demand, budget):
        raise budget.exceeded("reasoning")

    monkeypatch.setattr(DLReasoner, "closure", run_out)
    sources = f"{CASES['a loop'][0]} ClassAssertion(:Hermit :al)", "Calm(X) :- Hermit(X)."
    hierarchy = load(*sources).classify()
    assert [*map(local, hierarchy.subclasses("Master"))] == ["Hermit"]
    assert "if the data is consistent" in hierarchy.notices[-1].message
    assert not hierarchy.complete
    with pytest.raises(LimitError):
        load(*sources, profile="dl").classify()


def test_stated_inclusions_are_kept_if_classifying_runs_out_of_time(monkeypatch):
    def run_out(_classifier):
        raise LimitError("the time limit was reached")

    monkeypatch.setattr(Classifier, "classify", run_out)
    hierarchy = load("SubClassOf(:Ox :Beast) SubClassOf(:Beast :Being)").classify()
    assert [*map(local, hierarchy.subclasses("Being"))] == ["Beast", "Ox"]
    assert not hierarchy.complete


def check(seed, fragment, peer):
    axioms = Terminology(seed, fragment).text()
    with pytest.MonkeyPatch.context() as patch, load(axioms) as knowledge_base:
        if fragment in HORN_FRAGMENTS:
            forbid(patch, Oracle, "classify")
        try:
            found = inclusions(knowledge_base.classify())
        except InconsistencyError:
            found = None
    assert found == peer(functional(axioms)), axioms


@pytest.mark.parametrize("fragment", FRAGMENTS)
@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_beside_hermit(fragment, seed):
    check(seed, fragment, by_hermit)


@pytest.mark.skipif(not shutil.which("Konclude"), reason="Konclude is not installed")
@pytest.mark.parametrize("fragment", ["el", "horn", "counting"])
@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_beside_konclude(fragment, seed):
    check(seed, fragment, by_konclude)
