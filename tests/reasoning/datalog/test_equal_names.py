"""Built-ins over individuals with several names, on every route that evaluates them."""

import pytest
import rdflib

import hornbeam
from hornbeam import KnowledgeBase, Text
from hornbeam.reasoning.datalog.engines import sql
from tests.support import local

EX = rdflib.Namespace("http://example.org/")
PREFIXES = "@prefix : <http://example.org/> . @prefix s: <http://www.w3.org/ns/sparql#> . "
FACTS = "q(ann, 1). q(bo, 2). owl:sameAs(ann, anne). "
NAME = 's:strafter(s:str({}), "org/")'
RULES = {
    f"r(N) :- q(X, _), N = {NAME.format('X')}.": ["ann", "anne", "bo"],
    f"r({NAME.format('X')}) :- q(X, 1).": ["ann", "anne"],
    f"r({NAME.format('anne')}) :- q(_, 2).": ["ann", "anne"],
    'r(N) :- q(X, N), pred:ends-with(s:str(X), "nne").': ["1"],
    'r(N) :- q(X, N), s:str(X) = "http://example.org/anne".': ["1"],
    'r(N) :- q(X, N), not pred:iri-string(X, "http://example.org/anne").': ["2"],
    'r(N) :- q(X, N), not pred:iri-string(X, "http://example.org/ann").': ["2"],
    "r(N) :- q(X, 1), N = <urn:example:letters>(X).": ["22", "23"],
    # These compare individuals, and not their names.
    "r(N) :- q(X, N), s:equals(X, anne) = true.": ["1"],
    "r(N) :- q(X, N), s:not-equals(X, anne) = true.": ["2"],
    "r(N) :- q(X, N), q(Y, N), swrlb:notEqual(X, Y).": [],
}
ROUTES = {
    "python": {"engine": "duckdb"},
    "sql": {"engine": "duckdb"},
    "clingo": {"engine": "clingo"},
    "stable": {"semantics": "stable"},
    "top-down": {},
}
# A relation without end, on which the facts then depend.
TOP_DOWN = "n(0). n(f(X)) :- n(X). q(X, N) :- n(0), given(X, N). "


def load(text, **options):
    hornbeam.register_function("urn:example:letters", len)
    return KnowledgeBase.load(Text(PREFIXES + text, "my.rules"), profile="rl", **options)


def found(knowledge_base, number):
    return sorted(local(row[0]) for row in knowledge_base.query(f"?- r{number}(N)."))


NUMBERED = " ".join(rule.replace("r(", f"r{n}(", 1) for n, rule in enumerate(RULES))


@pytest.mark.parametrize("route", ROUTES)
def test_a_builtin_sees_every_name(route, monkeypatch):
    if route == "sql":
        monkeypatch.setattr(sql, "FEW_INPUTS", 0)
    facts = TOP_DOWN + FACTS.replace("q(", "given(") if route == "top-down" else FACTS
    knowledge_base = load(facts + NUMBERED, **ROUTES[route])
    assert {rule: found(knowledge_base, n) for n, rule in enumerate(RULES)} == RULES


@pytest.mark.parametrize("number", [1, 8])
def test_names_come_and_go_with_updates(number):
    rule, expected = [*RULES.items()][number]
    knowledge_base = load("q(ann, 1). q(bo, 2). " + rule.replace("r(", "r0(", 1))
    before, link = found(knowledge_base, 0), [(EX.anne, rdflib.OWL.sameAs, EX.ann)]
    knowledge_base.update(insert=link)
    assert found(knowledge_base, 0) == expected != before
    knowledge_base.update(delete=link)
    assert found(knowledge_base, 0) == before


def test_a_conclusion_from_another_name_has_a_proof():
    knowledge_base = load(FACTS + f"r(X, N) :- q(X, _), N = {NAME.format('X')}.")
    for name in ("ann", "anne"):
        assert ":q(" in str(knowledge_base.explain(f'r(ann, "{name}")'))


def test_a_rule_in_sparql_agrees_with_its_query():
    data = Text("@prefix : <http://example.org/> . :a :p 1 ; = :b . [] :p 2 ; = :c .", "data.n3")
    where = "{ ?x :p ?n FILTER isIRI(?x) BIND(STR(?x) AS ?name) }"
    rule = Text(f"PREFIX : <{EX}> CONSTRUCT {{ :all :has ?name }} {where}", "rule.rq")
    knowledge_base = KnowledgeBase.load(data, rule, profile="rl")
    derived = [*knowledge_base.query("SELECT ?name { :all :has ?name }")]
    assert derived == [*knowledge_base.query(f"SELECT ?name {where}")]
    assert len(derived) == 3
