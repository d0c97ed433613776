"""SPARQL where a knowledge base has several models."""

import pytest

from tests.reasoning.sparql.routes import answers, load

CHOICE = """
link(a, b). link(a, c). link(d, b).
red(b) :- not red(c).  red(c) :- not red(b).
wired(X) :- link(X, _), not wireless(X).  wireless(X) :- link(X, _), not wired(X).
"""
OEDIPUS = """
:iokaste :child :oedipus, :polyneikes . :oedipus :child :polyneikes ; a :Patricide .
:polyneikes :child :thersandros . :thersandros a :Innocent .
:Innocent owl:equivalentClass [ owl:complementOf :Patricide ] .
"""


@pytest.fixture(scope="module")
def choice():
    return load("", CHOICE, semantics="stable")


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("SELECT ?x { ?x :link ?y . ?y a :red }", [":a"]),
        ("SELECT ?x { ?x :link [ a :red ] FILTER(?x != :d) }", [":a"]),
        ("SELECT * { ?x :link ?y . ?y a :red }", []),
        ("SELECT ?x { { ?x a :wired } UNION { ?x a :wireless } }", [":a", ":d"]),
        ("SELECT ?x { ?x :link ?y }", [":a", ":a", ":d"]),
    ],
)
def test_an_answer_may_hold_by_another_match_in_each_answer_set(choice, query, rows):
    assert answers(choice, query) == rows


def test_possible_answers_hold_together_in_one_answer_set(choice):
    assert answers(choice, "SELECT ?x { ?x a :wired }", answers="possible") == [":a", ":d"]
    assert answers(choice, "SELECT ?x { ?x a :wired, :wireless }", answers="possible") == []
    apart = choice.query("SELECT ?x { { ?x a :wired } { ?x a :wireless } }", answers="possible")
    assert not apart.complete


@pytest.mark.slow
def test_reasoning_by_cases_in_the_ontology():
    query = "SELECT ?x { ?x :child [ a :Patricide ; :child [ a :Innocent ] ] }"
    assert answers(load(OEDIPUS), query) == [":iokaste"]


def test_a_class_expression_need_not_be_in_the_ontology():
    query = "SELECT ?x { ?x a [ owl:onProperty :p ; owl:someValuesFrom :C ] }"
    knowledge_base = load(":a :p :b . :b a :C . :c :p :d .")
    assert answers(knowledge_base, query) == [":a"]
    assert not knowledge_base.query(query, profile="rl").complete


def test_listing_the_inferred_graph_is_complete_and_joining_it_is_not():
    rules = "@prefix : <http://example.org/> . p(a, b) | p(a, c). q(a, d) :- p(a, _)."
    knowledge_base = load("", rules, semantics="stable")
    for query in ("DESCRIBE :a", "SELECT * { ?s ?p ?o }"):
        result = knowledge_base.query(query, inferred_only=True)
        assert (len(result), result.complete) == (1, True)
    assert not knowledge_base.query("SELECT ?s { ?s :p ?o }", inferred_only=True).complete
