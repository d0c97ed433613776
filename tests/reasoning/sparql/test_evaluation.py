"""Literals, graphs, limits and kept indexes."""

import threading
import time

import pytest
import rdflib

from hornbeam import InputError, LimitError, Text
from hornbeam.reasoning.store import tables
from tests.reasoning.sparql.routes import ROUTES, answers, ask, lines, load

EX = rdflib.Namespace("http://example.org/")
WRITTEN = [
    '"01"^^xsd:int',
    "1.50",
    '"2"^^xsd:nonNegativeInteger',
    '"1e3"^^xsd:double',
    '"1"^^xsd:boolean',
    '"2020-01-01T00:00:00.0+00:00"^^xsd:dateTime',
    '"P12M"^^xsd:duration',
    '"abc"^^xsd:integer',
    "123456789012345678901234567890",
    r'"tab\t\"quote\" \u0001"',
]


@pytest.fixture(scope="module")
def literals():
    return load(
        f":a :v {', '.join(WRITTEN)} . :v rdfs:subPropertyOf :w ."
        ' :a :n "01"^^xsd:int . :b :n 1.50 . :c :n 10 . :d :m 1.0 . :e :m 1.5 .',
        profile="rl",
    )


@pytest.fixture(scope="module")
def graphs():
    return load(
        ":C rdfs:subClassOf :D . :a a :C ; :has [ :size 01 ] ."
        " :g { :b a :C . :c :p :d } :h { :c :p :d, :e }",
        profile="rdfs",
    )


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?v { :a :v ?v }",
        "SELECT ?v { :a :w ?v }",
        "SELECT ?v { :a :w+ ?v } ORDER BY ?v",
        "SELECT (COALESCE(?no, IF(true, ?v, 0)) AS ?r) { :a :v ?v }",
        "SELECT (STRDT(STR(?v), DATATYPE(?v)) AS ?r) { :a :v ?v }",
        "SELECT (MIN(?v) AS ?r) { :a :v ?v } GROUP BY ?v",
        f"SELECT ?v {{ VALUES ?v {{ {' '.join(WRITTEN)} }} :a :v ?v }}",
    ],
)
def test_literals_come_back_as_written(literals, query):
    assert sorted(answers(literals, query)) == sorted(WRITTEN)


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("SELECT ?x { ?x :n 1 }", [":a"]),
        ("SELECT ?x { ?x :n+ 1.500 }", [":b"]),
        ("SELECT * { ?x :n ?v . ?y :m ?v }", [':a "01"^^xsd:int :d', ":b 1.50 :e"]),
        ("SELECT ?x { ?x :n ?v FILTER(?v > 1 && ?v < 2) }", [":b"]),
        ("SELECT ?x { ?x :n ?v FILTER(sameTerm(?v, 1)) }", []),
        ("SELECT ?v { ?x :n ?v } ORDER BY DESC(?v)", ["10", "1.50", '"01"^^xsd:int']),
        ("SELECT (MIN(?v) AS ?a) (SUM(?v) AS ?s) { ?x :n ?v }", ['"01"^^xsd:int 12.5']),
        ("SELECT (MAX(?v) AS ?z) { ?x :n ?v FILTER(?v != 10) }", ["1.50"]),
        ("SELECT (xsd:short('07') AS ?v) {}", ['"7"^^xsd:short']),
    ],
)
def test_literals_match_and_compare_by_value(literals, query, rows):
    assert answers(literals, query) == rows


def test_a_long_number_is_exact(literals):
    query = "SELECT (?v + 1 AS ?w) { :a :v ?v FILTER(?v > 99999) }"
    assert answers(literals, query) == ["123456789012345678901234567891"]
    assert literals.query(query).complete


@pytest.mark.parametrize(
    ("query", "options", "rows"),
    [
        ("SELECT ?x { ?x a :D }", {}, [":a", ":b"]),
        ("SELECT ?c { :a a ?c }", {"asserted_only": True}, [":C"]),
        ("SELECT ?c { :a a ?c }", {"inferred_only": True}, [":D"]),
        ("SELECT ?c { GRAPH hornbeam:inferred { :a a ?c } }", {}, [":D"]),
        ("SELECT ?c FROM hornbeam:asserted { :a a ?c }", {}, [":C"]),
        ("SELECT * { GRAPH ?g { ?x a ?c } }", {}, [":g :b :C"]),
        ("SELECT * { GRAPH ?g {} }", {}, [":g", ":h"]),
        ("SELECT * { GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?s :p ?o } } }", {}, [":g 1", ":h 2"]),
        ("SELECT ?o FROM :g FROM :h { :c :p ?o }", {}, [":d", ":e"]),
        ("SELECT ?g FROM :g { GRAPH ?g { ?s ?p ?o } }", {}, []),
        ("SELECT ?o FROM :h { :c :p ?o }", {"default_graphs": [EX.g]}, [":d"]),
        ("SELECT ?g { GRAPH ?g { :c :p :d } }", {"named_graphs": ":h"}, [":h"]),
        (
            "SELECT * FROM NAMED hornbeam:asserted FROM NAMED hornbeam:inferred"
            " { GRAPH ?g { :a a ?c } }",
            {},
            ["hornbeam:asserted :C", "hornbeam:inferred :D"],
        ),
        ("CONSTRUCT { ?x :is ?c . 1 :p ?x . ?x :p ?no } { ?x a ?c, :C } LIMIT 0", {}, []),
        (
            "CONSTRUCT { :b :is ?c . 1 :p ?c . ?c :p ?no } { :b a ?c }",
            {},
            [":b :is :C", ":b :is :D"],
        ),
    ],
)
def test_graphs(graphs, query, options, rows):
    assert answers(graphs, query, **options) == rows


def test_many_named_graphs():
    many = load(" ".join(f":g{n} {{ :a :p {n}, 0{n + 1} }}" for n in range(40)))
    assert answers(many, "SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s :p ?o } }") == ["80"]
    assert answers(many, "SELECT ?g { GRAPH ?g { ?s :p 7 } }") == [":g6", ":g7"]


def test_describe_follows_blank_nodes(graphs):
    graph = graphs.query("DESCRIBE ?x { ?x :has [] }").to_graph()
    assert set(graph.objects(EX.a, rdflib.RDF.type)) == {EX.C, EX.D}
    assert str(graph.value(graph.value(EX.a, EX.has), EX.size)) == "01"


def test_construct_makes_blank_nodes_for_each_solution(graphs):
    graph = graphs.query("CONSTRUCT { [] :about ?x ; a :Note } { ?x a :C }").to_graph()
    assert (len(graph), len(set(graph.subjects()))) == (4, 2)


def test_generalized_triples_and_lists_stay_out():
    knowledge_base = load(":p rdfs:range :C . :a :p 1, :b .", "items(a, [1, 2]).", profile="rdfs")
    assert answers(knowledge_base, "SELECT ?x { ?x a :C }") == [":b"]
    assert not knowledge_base.query("SELECT ?x { ?x a :C }").notices
    assert "rule-style" in str(knowledge_base.query("ASK { ?x :items ?y }").notices)


def test_trivial_facts_are_demanded():
    knowledge_base = load(":a :p :b . :b owl:sameAs :c .", profile="rl")
    assert answers(knowledge_base, "SELECT ?x { ?x a owl:Thing }") == [":a", ":b", ":c"]


def test_asserted_triples_need_no_model():
    knowledge_base = load(":a a owl:Nothing .")
    assert knowledge_base.query("ASK { :a a ?c }", asserted_only=True)


@pytest.mark.parametrize("route", ROUTES)
def test_max_rows(graphs, route):
    assert len(ask(graphs, "SELECT * { ?x a :D }", route, max_rows=2)) == 2
    for query in ("SELECT * { ?x a :D }", "DESCRIBE :a", "?- D(X)."):
        with pytest.raises(LimitError, match="more than 1 row"):
            ask(graphs, query, route, max_rows=1)


@pytest.mark.parametrize("route", ROUTES)
def test_a_long_query_ends_at_its_time_limit_and_leaves_no_work_behind(route):
    knowledge_base = load(" ".join(f":a{n} :p :b{n} ." for n in range(200)), profile="none")
    knowledge_base.check()
    threads = threading.active_count()
    product = " ".join(f"?s{n} :p ?o{n} ." for n in range(6))
    with pytest.raises(LimitError, match="time limit"):
        ask(knowledge_base, f"SELECT (COUNT(*) AS ?n) {{ {product} }}", route, timeout=0.3)
    deadline = time.monotonic() + 30
    while threading.active_count() > threads and time.monotonic() < deadline:
        time.sleep(0.05)
    assert threading.active_count() <= threads
    assert knowledge_base.query("ASK { :a1 :p :b1 }")


def test_pages_without_an_order_do_not_overlap():
    knowledge_base = load(" ".join(f":a :p :b{n} ." for n in range(30)))
    pages = [f"SELECT ?o {{ :a :p ?o }} LIMIT 5 OFFSET {start}" for start in range(0, 30, 5)]
    assert len({row for page in pages for row in knowledge_base.query(page)}) == 30


def test_a_warm_index_follows_changes(monkeypatch):
    monkeypatch.setattr(tables, "LEAST_ROWS_INDEXED", 0)
    knowledge_base = load(":p rdfs:subPropertyOf :q . :a :p :b .")

    def warm(**options):
        results = [knowledge_base.query("SELECT ?o { :a :q ?o }", **options) for _ in range(5)]
        assert len({str(result) for result in results}) == 1
        return lines(results[-1])

    assert (warm(), warm(asserted_only=True)) == ([":b"], [])
    knowledge_base.update(insert=[(EX.a, EX.q, EX.b)])
    assert (warm(), warm(asserted_only=True)) == ([":b"], [":b"])
    knowledge_base.update(insert=[(EX.a, EX.p, EX.c)], delete=[(EX.a, EX.q, EX.b)])
    assert (warm(), warm(asserted_only=True)) == ([":b", ":c"], [])


def test_lexical_forms_follow_changes():
    knowledge_base = load(":a :p 1.50 . :b :p 2.5 .")

    def forms():
        return {tuple(lines(knowledge_base.query("SELECT ?o { ?s :p ?o }"))) for _ in range(12)}

    assert forms() == {("1.50", "2.5")}
    knowledge_base.add(Text(f"<{EX.c}> <{EX.p}> 07 .", "more.ttl"))
    assert forms() == {("07", "1.50", "2.5")}


def test_options_that_exclude_each_other(graphs):
    for query, options in (
        ("ASK {}", {"asserted_only": True, "inferred_only": True}),
        ("ASK FROM :g {}", {"asserted_only": True}),
        ("?- C(X).", {"inferred_only": True}),
    ):
        with pytest.raises(InputError):
            graphs.query(query, **options)


@pytest.mark.parametrize("name", ["ark:/12345/b7", "shelf:7"])
def test_a_graph_with_any_scheme_can_be_chosen(name):
    knowledge_base = load(f"<{name}> {{ :a :p :b }} :c :p :d .")
    assert answers(knowledge_base, "SELECT ?s { ?s :p ?o }", default_graphs=[name]) == [":a"]
