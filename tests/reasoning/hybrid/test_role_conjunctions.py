"""Two roles between the same unnamed individuals, in a rule whose head is in the ontology."""

import pytest

from hornbeam import InputError, KnowledgeBase, Text
from tests.support import local

RULE = "Torn(X) :- loves(X, Y), fears(X, Y)."
ROLES = "Declaration(Class(:Torn)) Declaration(ObjectProperty(:loves))"
ROLES += " Declaration(ObjectProperty(:fears))"


def some(role, filler="owl:Thing"):
    return f"ObjectSomeValuesFrom({role} {filler})"


# `bo` loves one thing and fears one, which need not be the same.
APART = f"ClassAssertion({some(':loves')} :bo) ClassAssertion({some(':fears')} :bo)"
CASES = {
    "a common subproperty": (
        "SubObjectPropertyOf(:awe :loves) SubObjectPropertyOf(:awe :fears)"
        f" ClassAssertion({some(':awe')} :ann)",
        "",
    ),
    "named": (
        "ObjectPropertyAssertion(:loves :ann :c) ObjectPropertyAssertion(:fears :ann :c)",
        "",
    ),
    "a nominal, from an unnamed individual": (
        "SubClassOf(:Sailor ObjectHasValue(:loves :sea)) SubClassOf(:Sailor ObjectHasValue(:fears"
        f" :sea)) ClassAssertion({some(':knows', ':Sailor')} :ann)"
        f" SubClassOf({some(':knows', ':Torn')} :Torn)",
        "",
    ),
    "a rule concludes one role": (
        f"ClassAssertion({some(':loves', ':Dog')} :ann) ClassAssertion(:Timid :ann)"
        f" ClassAssertion({some(':loves', ':Dog')} :bo)",
        "fears(X, Y) :- Timid(X), Dog(Y).",
    ),
    "a recursive rule with a safe variable": (
        f"ClassAssertion({some(':loves', ':Farm')} :ann) ObjectPropertyAssertion(:fears :ann :rex)"
        " SubClassOf(:Farm ObjectHasValue(:keeps :rex))",
        "fears(X, Y) :- fears(X, V), keeps(Y, V), known(V). known(rex).",
    ),
}


def torn(axioms, rules):
    ontology = Text(f"Prefix(:=<http://e/>) Ontology({ROLES} {APART} {axioms})", "a.ofn")
    sources = ontology, Text(f"{RULE} {rules}", "a.rules")
    found = KnowledgeBase.load(*sources, semantics="first-order").query("?- Torn(X).")
    assert found.complete
    return [local(row.X) for row in found]


@pytest.mark.parametrize(("axioms", "rules"), CASES.values(), ids=CASES)
def test_each_reason_for_both_roles(axioms, rules):
    assert torn(axioms, rules) == ["ann"]


def test_a_role_that_is_not_simple_is_refused():
    with pytest.raises(InputError, match="one is transitive"):
        torn("TransitiveObjectProperty(:fears)", "")
