"""An answer that falls short of OWL 2 DL says so, whichever reasoner gives it."""

import pytest
from click.testing import CliRunner

from hornbeam import LimitError
from hornbeam.commands.main import main
from hornbeam.model.budget import Budget
from hornbeam.reasoning.owl.dl import complete
from tests.reasoning.owl.support import functional, hermit_is_consistent, load, turtle
from tests.reasoning.owl.test_reasoner import pigeons

# In OWL 2 RL, whose rules still miss that A lies below B, and that b is no A.
HIDDEN = """SubClassOf(:A ObjectHasValue(:p :v)) ObjectPropertyDomain(:p :B)
InverseObjectProperties(:p :q) DisjointClasses(:B :C) ClassAssertion(:C :b) """
BEYOND_RL = "SubClassOf(:D ObjectSomeValuesFrom(:p :D)) "
CHOICE = "on :- not off. off :- not on."
ENDLESS = "even(0). even(N + 2) :- even(N)."


def test_hermit_agrees_on_what_is_hidden():
    for denial in (
        ":A ObjectComplementOf(:B)",
        "ObjectComplementOf(:B) ObjectHasValue(ObjectInverseOf(:q) :w)",
    ):
        assert not hermit_is_consistent(
            f"{HIDDEN}ClassAssertion(ObjectIntersectionOf({denial}) :x)"
        )


@pytest.mark.parametrize("semantics", ["stable", "well-founded"])
def test_rules_with_a_cycle_see_the_classified_hierarchy(semantics):
    rules = f"{CHOICE} below(X) :- rdfs:subClassOf(X, :B)."
    for source, query in ((CHOICE, "?- rdfs:subClassOf(:A, :B)."), (rules, "?- below(:A).")):
        found = load(HIDDEN, source, semantics=semantics).query(query)
        assert found
        assert found.complete


def test_rules_with_a_cycle_tell_of_an_unread_axiom():
    broken = turtle(":A rdfs:subClassOf [ a owl:Restriction ; owl:someValuesFrom :B ] .")
    knowledge_base = load("", CHOICE, broken, semantics="stable")
    assert not knowledge_base.query("?- B(X).").complete
    assert not knowledge_base.query("?- B(X), on.").complete


def test_goal_first_rules_tell_what_they_miss_of_owl_rl():
    knowledge_base = load(HIDDEN, ENDLESS)
    assert knowledge_base.query("?- C(X).").complete
    for query in ("?- rdfs:subClassOf(:A, :B).", "?- -A(b).", "?- owl:differentFrom(b, X)."):
        assert not knowledge_base.query(query).complete


@pytest.mark.parametrize(
    ("axioms", "rules", "semantics"),
    [("", "", "stratified"), ("", CHOICE, "stable"), (BEYOND_RL, "", "first-order")],
)
def test_ranges_are_marked_as_listed_in_part(axioms, rules, semantics):
    knowledge_base = load(HIDDEN + axioms, rules, semantics=semantics)
    for query in ("SELECT ?c { :q rdfs:range ?c }", "?- rdfs:range(q, _)."):
        assert not knowledge_base.query(query).complete


def test_ranges_are_complete_in_rdfs_and_on_request():
    plain = load("ObjectPropertyRange(:q :A) SubClassOf(:A :B)").query("?- rdfs:range(q, :B).")
    asked = load(HIDDEN, profile="dl").query("ASK { :q rdfs:range :B }")
    decided = load(HIDDEN).entails(turtle(":q rdfs:range :B ."))
    assert all(found and found.complete for found in (plain, asked, decided))


@pytest.mark.parametrize(
    ("arguments", "verdict", "status"),
    [
        (["check"], "undecided", 3),
        (["entails", "-q", "?- Bird(ann)."], "undecided", 3),
        (["entails", "-q", "?- Assistant(ann)."], "entailed", 0),
    ],
)
def test_a_limit_leaves_a_verdict_open(monkeypatch, write, arguments, verdict, status):
    monkeypatch.setattr(complete, "DEFAULT_SECONDS", 0.3)
    done = CliRunner().invoke(main, [*arguments, str(write("hard.ofn", functional(pigeons())))])
    assert (done.stdout.splitlines()[0], done.exit_code) == (verdict, status)


def test_the_property_hierarchy_says_when_more_may_follow():
    forced = """SubObjectPropertyOf(:p :f) SubObjectPropertyOf(:q :f) FunctionalObjectProperty(:f)
        ObjectPropertyDomain(:p ObjectSomeValuesFrom(:q owl:Thing)) """
    denial = "ObjectPropertyAssertion(:p :a :b) NegativeObjectPropertyAssertion(:q :a :b)"
    assert not hermit_is_consistent(forced + denial)
    query = "SELECT ?r { :p rdfs:subPropertyOf ?r }"
    assert not load(forced).query(query).complete
    assert load(forced.replace("FunctionalObjectProperty(:f)", "")).query(query).complete


def test_a_facet_that_hermit_refuses_is_named_with_its_axiom():
    weight = 'DatatypeRestriction(xsd:double xsd:maxInclusive "light")'
    knowledge_base = load(
        f"SubClassOf(:Bird ObjectUnionOf(:Wren DataSomeValuesFrom(:weighs {weight})))"
        ' SubClassOf(:Wren DataHasValue(:sings "yes")) DisjointClasses(:Wren :Kite)',
        profile="dl",
    )
    with pytest.raises(LimitError, match=r"facet or value in SubClassOf\(.*Bird.*light") as caught:
        knowledge_base.classify()
    assert "Exception" not in str(caught.value)


@pytest.mark.parametrize(
    ("axioms", "expected"),
    [
        ("SubClassOf(:A :B)", "OWL 2 RL rules (all axioms are in RL)"),
        ("SubClassOf(:A rdfs:Class)", "OWL 2 RL rules (all axioms that are OWL 2 DL are in RL)"),
        (
            "SubClassOf(:A ObjectUnionOf(:B :C))",
            "lower and upper bounds, and HermiT for the gap"
            " (outside RL: SubClassOf(:A ObjectUnionOf(:B :C)))",
        ),
    ],
)
def test_the_method_is_told_without_reasoning(axioms, expected):
    with load(axioms)._repository.reasoning(Budget()) as reasoner:
        assert reasoner.method() == expected
