"""`unique_names=True` in each reasoner."""

import pytest
import rdflib

from hornbeam import InputError, KnowledgeBase, Text
from tests.interchange.loaded import PREFIXES
from tests.support import local

TWO_MOTHERS = ":mother a owl:FunctionalProperty . :ann :mother :bea, {} ."
BUSY = ":Busy owl:equivalentClass [ owl:onProperty :task ; owl:minCardinality 2 ] ."
CHOICE = "in(X) :- mother(X, _), not out(X). out(X) :- mother(X, _), not in(X)."
REASONERS = {
    "rl": ("", {"profile": "rl"}),
    "auto": ("", {}),
    "clingo": ("", {"engine": "clingo"}),
    "owlrl": ("", {"engine": "owlrl", "profile": "rl"}),
    "top-down": ("number(zero). number(next(X)) :- number(X).", {}),
    "stable": (CHOICE, {"semantics": "stable"}),
    "well-founded": (CHOICE, {"semantics": "well-founded"}),
    "dl+log": (CHOICE, {"semantics": "dl+log"}),
    "first-order": ("Parent(Y) :- mother(X, Y).", {"semantics": "first-order"}),
}


def load(turtle, rules="", **options):
    sources = [Text(PREFIXES + turtle, "a.ttl"), *([Text(rules, "a.rules")] if rules else [])]
    return KnowledgeBase.load(*sources, **{"unique_names": True, **options})


def names(result):
    return sorted(" ".join(map(local, row)) for row in result)


@pytest.mark.parametrize(("rules", "options"), REASONERS.values(), ids=REASONERS)
def test_two_names_cannot_be_merged_unless_that_is_stated(rules, options):
    for second, verdict in [
        (":cy", "inconsistent"),
        (":cy . :cy owl:sameAs [ owl:sameAs :bea ]", "consistent"),
        ("[]", "consistent"),
    ]:
        assert load(TWO_MOTHERS.format(second), rules, **options).check().verdict == verdict


def test_names_are_counted_and_follow_changes():
    knowledge_base = load(BUSY + ":a :task :s, :t . :b :task :t, :u . :u owl:sameAs :t .")
    assert names(knowledge_base.query("?- Busy(X).")) == ["a"]
    assert names(knowledge_base.instances("task min 2")) == ["a"]
    assert knowledge_base.explain("Busy(a)")
    knowledge_base.update(insert=[[rdflib.URIRef(f"http://e/{n}") for n in ("b", "task", "new")]])
    assert names(knowledge_base.query("?- Busy(X).")) == ["a", "b"]


@pytest.mark.parametrize("profile", ["rl", "auto"])
def test_different_from_holds_between_individuals_alone(profile):
    knowledge_base = load(":a a :A ; :p :b . :b owl:sameAs :c .", profile=profile)
    assert names(knowledge_base.query("SELECT ?x { :a owl:differentFrom ?x }")) == ["b", "c"]


def test_no_answer_shows_the_assumption():
    turtle = ":A rdfs:subClassOf :B . :a a :A ; :p :b ."

    def triples(**options):
        return sorted(load(turtle, **options).materialize().serialize().splitlines())

    assert triples() == triples(unique_names=False)


def test_an_answer_set_that_would_merge_names_is_none():
    rules = "mother(ann, cy) :- not orphan(cy). orphan(cy) :- not mother(ann, cy)."
    ontology = ":mother a owl:FunctionalProperty . :ann :mother :bea ."
    assert names(load(ontology, rules, semantics="stable").query("?- orphan(X).")) == ["cy"]


def test_without_owl_a_rule_for_equality_is_refused():
    with pytest.raises(InputError, match="--unique-names cannot be honoured"):
        load(":a :p :b, :c .", "Y = Z :- p(X, Y), p(X, Z).", profile="none").check()
