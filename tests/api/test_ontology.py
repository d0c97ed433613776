"""`classify` and `instances`."""

import json

import pytest
from click.testing import CliRunner

from hornbeam import InconsistencyError, InputError
from hornbeam.commands.main import main
from tests.reasoning.owl.support import BASE, functional, load
from tests.support import local

MEALS = """
EquivalentClasses(:Vegan ObjectIntersectionOf(:Person ObjectAllValuesFrom(:eats :Plant)))
EquivalentClasses(:Vegetarian ObjectIntersectionOf(:Person
    ObjectAllValuesFrom(:eats ObjectComplementOf(:Meat))))
DisjointClasses(:Plant :Meat) EquivalentClasses(:Person :Human)
SubClassOf(:Fraud ObjectIntersectionOf(:Vegan ObjectSomeValuesFrom(:eats :Meat)))
DatatypeDefinition(:adultAge DatatypeRestriction(xsd:integer xsd:minInclusive "18"^^xsd:integer))
Declaration(Datatype(:adultAge))
ClassAssertion(:Vegan :ann) ObjectPropertyAssertion(:eats :ann :kale)
ClassAssertion(:Person :bo) ObjectPropertyAssertion(:eats :bo :ham) ClassAssertion(:Meat :ham)
ObjectPropertyAssertion(:eats :bo :kale) DataPropertyAssertion(:age :bo "20"^^xsd:integer)
"""
MEMBERS = {
    "Vegetarian": ["ann"],
    f"{BASE}Vegan": ["ann"],
    "Person and not Vegetarian": ["bo"],
    "eats min 2": ["bo"],
    "inverse eats some Vegan": ["kale"],
    "(eats value ham) or {kale}": ["bo", "kale"],
    "age some xsd:integer[>= 18, < 65]": ["bo"],
    "age some :adultAge": ["bo"],
    "ObjectIntersectionOf(:Person ObjectMaxCardinality(0 :eats :Meat))": ["ann"],
}
MISTAKES = {
    "Vegun": r"1:1: the sources have no class Vegun\nhint: did you mean :Vegan\?",
    "Person and": "1:11: expected a class, but found the end",
    "eats min many": "1:10: expected a whole number",
    "(Person": r"expected '\)'",
    "not " * 500 + "Person": "levels of nesting",
}


@pytest.fixture(scope="module")
def meals():
    return load(MEALS)


def test_the_hierarchy(meals):
    hierarchy = meals.classify()
    assert [*map(local, hierarchy.superclasses("Vegan", direct=True))] == ["Vegetarian"]
    assert [*map(local, hierarchy.subclasses("Human"))] == ["Vegan", "Vegetarian"]
    assert [*map(local, hierarchy.equivalents(":Human"))] == ["Person"]
    assert [*map(local, hierarchy.unsatisfiable)] == ["Fraud"]
    assert "  :Human = :Person\n    :Vegetarian\n      :Vegan\n" in str(hierarchy)
    assert hierarchy.complete
    with pytest.raises(InputError, match="unsatisfiable"):
        hierarchy.superclasses("Fraud")


@pytest.mark.parametrize(("expression", "members"), MEMBERS.items())
def test_instances(meals, expression, members):
    found = meals.instances(expression)
    assert ([local(row.individual) for row in found], found.complete) == (members, True)


@pytest.mark.parametrize(("expression", "message"), MISTAKES.items(), ids=range(len(MISTAKES)))
def test_a_mistake_in_an_expression_has_its_place(meals, expression, message):
    with pytest.raises(InputError, match=message):
        meals.instances(expression)


def test_an_expression_needs_owl_dl(meals):
    with pytest.raises(InputError, match="--profile auto"):
        meals.instances("not Vegan", profile="rl")


def test_a_defined_datatype_in_a_goal(meals, write):
    goal = "ClassAssertion(DataSomeValuesFrom(:age :adultAge) :{})"
    assert meals.entails(write("bo.ofn", functional(goal.format("bo"))))
    assert not meals.entails(write("ann.ofn", functional(goal.format("ann"))))


def test_an_inconsistent_ontology_has_no_hierarchy():
    with pytest.raises(InconsistencyError):
        load(MEALS + "ClassAssertion(:Fraud :cy)").classify()


def test_the_command(write):
    def run(*options):
        done = CliRunner().invoke(main, ["classify", str(source), *options])
        assert done.exit_code == 0, done.output
        return done.stdout

    source = write("meals.ofn", functional(MEALS))
    assert run("--unsatisfiable") == f"{BASE}Fraud\n"
    vegan = {"class": f"{BASE}Vegan", "equivalents": [], "superclasses": [f"{BASE}Vegetarian"]}
    assert vegan in json.loads(run("--format", "json"))["classes"]
    assert run("--instances", "not Meat", "--format", "tsv").split() == [
        "?individual",
        f"<{BASE}kale>",
    ]


def test_the_hierarchy_is_transitive_under_a_profile_that_derives_nothing():
    axioms = "SubClassOf(:A :B) SubClassOf(:B :C) SubClassOf(:C :A)"
    axioms += " SubClassOf(:D :E) SubClassOf(:E owl:Nothing)"
    lines = str(load(axioms, profile="none").classify()).split("\n")
    assert lines == ["owl:Thing", "  :A = :B = :C", "unsatisfiable", "  :D", "  :E"]
    everything = load("SubClassOf(owl:Thing owl:Nothing)", profile="rdfs").classify()
    assert str(everything) == "unsatisfiable\n  owl:Thing"


def test_datatypes_in_an_expression_are_found_or_refused():
    knowledge_base = load(
        'DataPropertyAssertion(:age :ann "20"^^xsd:integer) DatatypeDefinition(:adultAge'
        ' DatatypeRestriction(xsd:integer xsd:minInclusive "18"^^xsd:integer))'
        " Declaration(Datatype(:adultAge)) ObjectPropertyAssertion(:knows :ann :bo)"
    )
    for values in ("adultAge", "Literal", "integer[<21,>2]"):
        assert len(knowledge_base.instances(f"age some {values}")) == 1
    for expression in ("age some integr", "age some integer[ann 3]", "knows some xsd:integer"):
        with pytest.raises(InputError):
            knowledge_base.instances(expression)
