"""The report of `check --static`."""

import pytest

from tests.reasoning.owl.support import load

FAMILY = "SubClassOf(:Father ObjectSomeValuesFrom(:parentOf :Human)) SubClassOf(:Father :Human)"
VERDICTS = {
    "p(X) :- person(X), Human(X).": "safe, role-safe, weakly DL-safe, DL-safe",
    "p(X) :- person(X), parentOf(X, Y).": "safe, role-safe, weakly DL-safe, not DL-safe",
    "p(Y) :- person(X), parentOf(X, Y).": "safe, role-safe, not weakly DL-safe, not DL-safe",
    "p(X) :- person(X), parentOf(X, Y), parentOf(Y, Z).": (
        "safe, not role-safe, weakly DL-safe, not DL-safe"
    ),
    "p(X) :- p(X), p(Y), parentOf(X, Y).": "safe, not role-safe, weakly DL-safe, DL-safe",
    "p(X, B) :- age(X, A), B = A + 1, not q(X, _).": "safe, role-safe, weakly DL-safe, DL-safe",
}


def report(axioms, rules=""):
    return str(load(axioms, rules).check(static=True)).splitlines()


@pytest.mark.parametrize(("rule", "verdict"), VERDICTS.items())
def test_each_rule_is_judged(rule, verdict):
    assert f"  {verdict}" in report(FAMILY, rule)


def test_the_mend_names_the_variable():
    lines = report(FAMILY, "parent(X) :- person(X), parentOf(X, Y).")
    assert lines[-3].startswith("case.rules:2:1: :parent(X)")
    assert lines[-1] == "  to make it DL-safe: put Y in a positive atom of a rule predicate"


def test_the_profile_and_the_axioms_outside_horn_rules():
    assert report(FAMILY)[6:] == [
        "ontology: OWL 2 DL, OWL 2 EL, OWL 2 QL (axioms: 2, classes: 2, properties: 1)",
        "axioms outside the Horn rules of OWL 2 RL: 1",
        "  SubClassOf(:Father ObjectSomeValuesFrom(:parentOf :Human))",
    ]
