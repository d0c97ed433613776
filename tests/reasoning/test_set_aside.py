"""`clashes="set-aside"`, on cases worked out by hand and beside a search through all subsets."""

import pickle
from itertools import combinations

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InconsistencyError, KnowledgeBase, Text
from hornbeam.reasoning import set_aside
from tests.interchange.loaded import PREFIXES
from tests.support import local

APART = ":Cat owl:disjointWith :Car ."
# An ontology with data, rules, settings, and the facts that take part in a clash.
CASES = {
    "every derivation": (
        APART + ":purrs rdfs:domain :Cat . :Tom rdfs:subClassOf :Cat ."
        " :x a :Tom, :Car, :Red ; :purrs :y . :z a :Tom ; :purrs :y .",
        "",
        {},
        ":Car(:x) :Tom(:x) :purrs(:x,:y)",
    ),
    "a datatype": (
        ':age rdfs:range xsd:integer . :x :age "old", 3 ; :name "old" .',
        "",
        {},
        ':age(:x,"old")',
    ),
    "a valid value is no cause": (
        APART + ":age rdfs:range xsd:integer . :x :age 3 ; a :Car . :y :age 3 ."
        " [ owl:onProperty :age ; owl:someValuesFrom xsd:integer ] rdfs:subClassOf :Cat .",
        "",
        {},
        ":Car(:x) :age(:x,3)",
    ),
    "two values": (
        ":age a owl:FunctionalProperty . :x :age 3, 4 . :y :age 3 .",
        "",
        {},
        ":age(:x,3) :age(:x,4)",
    ),
    "through an equality": (
        APART + ":pet a owl:FunctionalProperty . :x a :Cat . :y a :Car ."
        " :ann :pet :x, :y . :bo :pet :x .",
        "",
        {},
        ":Car(:y) :Cat(:x) :pet(:ann,:x) :pet(:ann,:y)",
    ),
    "beside an equality": (
        APART + ":x a :Cat, :Car ; owl:sameAs :y .",
        "",
        {},
        ":Car(:x) :Cat(:x)",
    ),
    "unique names": (
        ":pet a owl:FunctionalProperty . :ann :pet :x, :y . :bo :pet :x .",
        "",
        {"unique_names": True},
        ":pet(:ann,:x) :pet(:ann,:y)",
    ),
    "a constraint": (
        "",
        "sold(a, b, 1). sold(a, c, 9). big(X) :- sold(X, _, N), N > 5. small(a). small(b)."
        " :- big(X), small(X).",
        {},
        ":small(:a) :sold(:a,:c,9)",
    ),
    "a count": (
        ":x a :Car ; :seat 1, 2, 3 . :y a :Car ; :seat 1 .",
        ":- Car(X), #count{ S : seat(X, S) } > 2.",
        {},
        ":Car(:x) :seat(:x,1) :seat(:x,2) :seat(:x,3)",
    ),
    "strong negation": ("", "up(a). -up(a). up(b).", {}, "-:up(:a) :up(:a)"),
    "answer sets": (
        APART + ":x a :Cat, :Car . :y a :Cat .",
        "in(X) :- Cat(X), not out(X). out(X) :- Cat(X), not in(X).",
        {"semantics": "stable"},
        ":Car(:x) :Cat(:x)",
    ),
    "an unnamed individual": (
        APART + ":Owner rdfs:subClassOf [ owl:onProperty :pet ; owl:someValuesFrom :Cat ] ."
        " :Driver rdfs:subClassOf [ owl:onProperty :pet ; owl:allValuesFrom :Car ] ."
        " :x a :Owner, :Driver, :Red . :y a :Owner .",
        "",
        {},
        ":Driver(:x) :Owner(:x)",
    ),
    "by cases, with clashes that share facts": (
        ":x a :Team ; :member :a, :b, :c, :d . :y a :Team ; :member :a ."
        " :Team rdfs:subClassOf [ owl:onProperty :member ; owl:maxCardinality 2 ] .",
        "",
        {"unique_names": True},
        ":Team(:x) :member(:x,:a) :member(:x,:b) :member(:x,:c) :member(:x,:d)",
    ),
}


def load(turtle, rules="", **options):
    sources = [Text(PREFIXES + turtle, "a.ttl"), *([Text(rules, "a.rules")] if rules else [])]
    return KnowledgeBase.load(*sources, **{"clashes": "set-aside", **options})


@pytest.mark.parametrize(("turtle", "rules", "options", "facts"), CASES.values(), ids=CASES)
def test_the_facts_that_are_set_aside(turtle, rules, options, facts):
    knowledge_base = load(turtle, rules, **options)
    result = knowledge_base.check()
    assert result.verdict == "inconsistent"
    assert [fact.replace(" ", "") for fact in result.set_aside] == facts.split()
    assert not knowledge_base.query("ASK { ?s ?p ?o }").complete


def test_clashes_by_cases_need_no_closure_each(monkeypatch):
    closures = []
    reason = set_aside._Search._reason
    monkeypatch.setattr(set_aside._Search, "_reason", lambda *x: closures.append(x) or reason(*x))
    turtle = ":Bike rdfs:subClassOf [ owl:onProperty :wheel ; owl:maxCardinality 2 ] ."
    turtle += "".join(f" :b{n} a :Bike ; :wheel 1, 2, {2 + n % 2} ." for n in range(10))
    assert (len(load(turtle).check().set_aside), len(closures)) == (5 * 4, 1)


def cats(knowledge_base):
    found = knowledge_base.query("SELECT ?x { ?x a :Cat }")
    return [local(row.x) for row in found], found.complete


def test_answers_follow_changes_and_survive_pickling():
    knowledge_base = load(APART + ":x a :Cat . :y a :Cat .")
    assert cats(knowledge_base) == (["x", "y"], True)
    car = [(rdflib.URIRef("http://e/x"), rdflib.RDF.type, rdflib.URIRef("http://e/Car"))]
    knowledge_base.update(insert=car)
    assert cats(knowledge_base) == (["y"], False)
    assert cats(pickle.loads(pickle.dumps(knowledge_base))) == (["y"], False)
    assert "inconsistent" in str(knowledge_base.explain())
    knowledge_base.update(delete=car)
    assert cats(knowledge_base) == (["x", "y"], True)


def test_a_value_that_is_set_aside_does_not_come_back_by_its_lexical_form():
    knowledge_base = load(':age a owl:FunctionalProperty . :x :age "03"^^xsd:int, 4 . :y :age 3 .')
    found = knowledge_base.query("SELECT ?x { ?x :age ?age }")
    assert [local(row.x) for row in found] == ["y"]
    assert "e/x>" not in knowledge_base.materialize().serialize()


def test_a_clash_among_axioms_is_still_refused():
    with pytest.raises(InconsistencyError):
        cats(load(APART + ":Cat owl:oneOf (:x) . :Car owl:oneOf (:x) ."))


AXIOMS = [
    *(":A owl:disjointWith :B .", ":C rdfs:subClassOf :A .", ":p rdfs:range :B ."),
    *(":p a owl:FunctionalProperty .", ":p a owl:AsymmetricProperty .", ":q owl:inverseOf :p ."),
    "[ owl:onProperty :p ; owl:someValuesFrom :C ] rdfs:subClassOf :B .",
]
FACTS = {f":{c}(:{x})": f":{x} a :{c} ." for c in "ABC" for x in "xy"}
FACTS |= {f":{p}(:{x}, :{y})": f":{x} :{p} :{y} ." for p in "pq" for x, y in ("xy", "yx", "xx")}
FACTS["owl:sameAs(:x, :y)"] = ":x owl:sameAs :y ."


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.sets(st.sampled_from(AXIOMS), min_size=4),
    st.sets(st.sampled_from([*FACTS]), min_size=4, max_size=4),
)
def test_every_fact_of_a_minimal_inconsistent_subset_is_set_aside(axioms, facts):
    def check(chosen, clashes):
        turtle = " ".join([*sorted(axioms), *(FACTS[fact] for fact in sorted(chosen))])
        with load(turtle, profile="rl", clashes=clashes) as knowledge_base:
            return knowledge_base.check()

    conflicts = []
    found = set(check(facts, "set-aside").set_aside)
    for subset in (set(each) for n in range(1, 5) for each in combinations(sorted(facts), n)):
        if not any(each <= subset for each in conflicts) and not check(subset, "refuse"):
            conflicts.append(subset)
    assert set().union(*conflicts) <= found
    assert bool(conflicts) == bool(found)
