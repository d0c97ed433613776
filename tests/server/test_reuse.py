"""Merged operations and kept results change nothing but the cost. These run without a server."""

import random
from types import SimpleNamespace

import pytest

from hornbeam import KnowledgeBase, Text
from hornbeam.knowledge_base import repository_of
from hornbeam.model.budget import Budget
from hornbeam.server.payload import Payload
from hornbeam.server.settings import ServerLimits
from hornbeam.server.tasks import lasting_results
from hornbeam.server.tasks.asserted import AssertedData
from hornbeam.server.tasks.updates import GraphEditor
from hornbeam.server.tasks.where_options import WhereOptions
from tests.server.serving import PREFIXES

AXIOMS = """:A rdfs:subClassOf :B . :p rdfs:domain :A ; rdfs:subPropertyOf :q .
:key a owl:InverseFunctionalProperty . :a :p :b ; :r :c ; :n 1 . :g { :b :r :a ; :n 2 }"""
# Outside OWL 2 RL: one is still Horn, and the other needs reasoning by cases.
HORN = ":B rdfs:subClassOf [ owl:onProperty :s ; owl:someValuesFrom :D ] . :s rdfs:domain :C ."
CASES = (
    ":A rdfs:subClassOf [ owl:unionOf (:X :Y) ] . :X rdfs:subClassOf :C . :Y rdfs:subClassOf :C ."
)
RULES = "lone(X) :- B(X), not r(X, _)."
QUERIES = [
    "SELECT * { ?x a :B ; :r ?y }",
    "SELECT * { ?x a :C }",
    "SELECT * { ?x a :lone }",
    "SELECT * { :a ?p ?o }",
    "SELECT * { ?x :n ?n }",
    "SELECT * { ?x :q ?y . ?y :n 1 }",
    "SELECT * { ?x :r+ :a }",
    "SELECT * { ?x :r* ?y }",
    "SELECT * { ?x :r ?y OPTIONAL { ?y :n ?n ; a :A } FILTER NOT EXISTS { ?x :q :b } }",
    "SELECT (COUNT(*) AS ?n) { ?x :r ?y MINUS { ?x :p ?z } }",
    "SELECT * { GRAPH ?g { ?x :r ?y } }",
]
SETTINGS = [
    ("", 0),
    *(
        pytest.param(more, seed, marks=pytest.mark.slow)
        for seed, more in enumerate(["", HORN, CASES], 1)
    ),
]


def load(more):
    loaded = KnowledgeBase.load(Text(PREFIXES + more + AXIOMS, "a.trig"), Text(RULES, "a.rules"))
    loaded.check()
    return loaded


def update(knowledge_base, text):
    context = SimpleNamespace(budget=Budget(), limits=ServerLimits())
    editor = GraphEditor(context, AssertedData(knowledge_base, context.budget))
    editor.update(text, "urn:base", WhereOptions())
    return [notice.message for notice in editor.notices]


def operation(chance):
    s, o, other = (chance.choice([":a", ":b", ":c", ":d"]) for _ in range(3))
    p, p2 = (chance.choice([":p", ":q", ":r", ":r", ":m"]) for _ in range(2))
    common = [f"{s} {p} {o}", f"{s} {p} {o}", f"{s} a :A", f"{s} :n {chance.choice('12')}"]
    rare = [f"{s} :key :k", f"{s} :n 01", f"{s} owl:sameAs {o}", ":m rdfs:subPropertyOf :r"]
    triple = chance.choice(rare if chance.random() < 0.08 else common)
    return chance.choice(
        [
            f"INSERT DATA {{ {triple} }}",
            f"INSERT DATA {{ {triple} }}",
            f"INSERT DATA {{ GRAPH :g {{ {triple} }} }}",
            f"DELETE DATA {{ {triple} }}",
            f"DELETE WHERE {{ {s} {chance.choice([p, '?p', 'a'])} ?o }}",
            f"WITH :g DELETE {{ {s} {p} ?o }} WHERE {{ {s} {p} ?o }}",
            f"DELETE {{ {s} {p} ?o }} INSERT {{ {other} {p2} ?o }} WHERE {{ {s} {p} ?o }}",
            f"WITH :g INSERT {{ {other} {p2} ?o }} WHERE {{ {s} {p} ?o }}",
            f"INSERT {{ {other} :m {s} }} WHERE {{ {s} a {chance.choice([':B', ':C', ':lone'])} }}",
        ]
    )


@pytest.mark.parametrize(("more", "seed"), SETTINGS)
def test_one_request_does_what_a_request_for_each_operation_does(more, seed):
    chance = random.Random(seed)
    with load(more) as merged, load(more) as single:
        for _ in range(8):
            operations = [operation(chance) for _ in range(6)]
            update(merged, " ; ".join(operations))
            for each in operations:
                update(single, each)
            quads = [sorted(AssertedData(each, Budget()).quads(None)) for each in (merged, single)]
            assert quads[0] == quads[1], operations


@pytest.mark.parametrize(
    "template",
    [
        "WITH :g DELETE {{ :s{0} :n ?o }} WHERE {{ :s{0} :n ?o }} ; INSERT DATA {{ :s{0} :p :o }}",
        "DELETE {{ :s{0} :p ?o }} INSERT {{ :s{0} :p :o }} WHERE {{ OPTIONAL {{ :s{0} :p ?o }} }}",
    ],
)
def test_independent_operations_are_one_change(template):
    with load("") as knowledge_base:
        update(knowledge_base, "INSERT DATA { :a :m :b }")
        assertions = repository_of(knowledge_base).assertions
        before = assertions.revision
        update(knowledge_base, " ; ".join(map(template.format, range(20))))
        assert assertions.revision == before + 1
        assert len(knowledge_base.query("SELECT * { ?s :q :o }")) == 20


@pytest.mark.parametrize(
    ("text", "is_noticed"),
    [
        ("DELETE { ?s :r ?o } INSERT { ?s :m ?o } WHERE { ?s :r ?o }", True),
        ("INSERT { ?s :m ?o } WHERE { ?s :r ?o }", True),
        ("DELETE WHERE { :b :r ?o }", True),
        ("DELETE DATA { :b :n 02 }", True),
        ("DELETE { ?s :r ?o } USING :g WHERE { ?s :r ?o }", True),
        ("DELETE { :a :r ?o } INSERT { :a :m ?o } WHERE { :a :r ?o }", False),
        ("INSERT { ?s :m ?o } WHERE { GRAPH :g { ?s :r ?o } }", False),
        ("WITH :g DELETE { ?s :r ?o } INSERT { ?s :m ?o } WHERE { ?s :r ?o }", False),
    ],
)
def test_reading_a_named_graph_and_writing_the_default_one_is_noticed(text, is_noticed):
    with KnowledgeBase.load(Text(PREFIXES + AXIOMS, "a.trig"), profile="none") as knowledge_base:
        notices = update(knowledge_base, text)
    assert ["named graph <http://example.org/g>" in each for each in notices] == [True] * is_noticed


@pytest.mark.parametrize(("more", "seed"), SETTINGS)
def test_a_kept_result_is_the_one_that_would_be_computed(more, seed, monkeypatch):
    monkeypatch.setattr(lasting_results, "COSTLY_SECONDS", 0)
    chance, results, kept = random.Random(seed), lasting_results.LastingResults(), 0
    with load(more) as knowledge_base:
        repository = repository_of(knowledge_base)
        for _ in range(20):
            update(knowledge_base, text := operation(chance))
            for query in chance.sample(QUERIES, 7):
                result = knowledge_base.query(query)
                fresh = Payload(result.serialize(format="tsv").encode(), "", result.notices)
                found = results.get(("", query), repository, query, {}, Budget(), lambda f=fresh: f)
                assert found.body == fresh.body, (text, query)
                kept += found is not fresh
    assert kept >= (0 if more == CASES else 20)


def test_a_matched_constraint_is_found_after_an_update():
    disjoint = ":B owl:disjointWith :E . :r a owl:IrreflexiveProperty . :z a :E ."
    for triple, is_consistent in [(":z :r :a", True), (":z :p :a", False), (":z :r :z", False)]:
        with load(disjoint) as knowledge_base:
            update(knowledge_base, f"INSERT DATA {{ {triple} }}")
            assert bool(knowledge_base.check().clashes) != is_consistent
