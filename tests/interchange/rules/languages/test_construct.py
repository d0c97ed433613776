"""CONSTRUCT and INSERT as rules, beside Oxigraph's answers to the same queries."""

import pyoxigraph
import pytest
import rdflib

from hornbeam import InputError, KnowledgeBase, LimitError, Text, convert
from hornbeam.model.errors import UnsupportedError
from tests.interchange.rules.languages.running import (
    PEOPLE,
    PREFIXES,
    assert_same,
    inferred,
    load,
    turtle,
)

QUERIES = [
    "{ ?y :out ?x } { ?x :likes ?y }",
    "{ ?x ?y 1 } { ?x :likes ?y }",
    "{ ?x :out ?a } { ?x :age ?a FILTER(?a > 10) }",
    "{ ?x :out ?a } { ?x :age ?a FILTER(!(?a > 10)) }",
    "{ ?x :out ?a } { ?x :age ?a FILTER(?a > 50 || ?x = :ed) }",
    "{ ?x :out ?a } { ?x :age ?a FILTER(!(?a > 10 && ?x = :ann)) }",
    "{ ?x :out ?a } { ?x :age ?a FILTER(?a NOT IN (9, 41.0e0) && isNumeric(?a)) }",
    "{ ?x :out ?y } { ?x :age ?a . ?y :age ?b FILTER(?x != ?y && ?a = ?b) }",
    "{ ?x :out ?a } { ?x :age ?a FILTER(?a - 9) }",
    "{ ?x :out ?b ; a :Seen } { ?x :age ?a BIND(?a * 2 AS ?b) }",
    "{ ?x :out ?c } { ?x :age ?a BIND(?a + 1 AS ?b) BIND(COALESCE(?b, ?z, 0) AS ?c) }",
    "{ ?x :out ?c } { ?x :age ?a BIND(IF(?a < 18, :minor, STR(?a)) AS ?c) }",
    "{ ?x :out ?c } { ?x :age ?a BIND(?a < 18 || EXISTS { ?x :parent [] } AS ?c) }",
    "{ ?x :out ?y } { ?x :age ?a BIND(?a + 32 AS ?b) ?y :age ?b }",
    "{ ?x a :Odd } { ?x :age ?a BIND(?a + 1 AS ?b) FILTER(!BOUND(?b)) }",
    "{ ?x :out ?u } { ?x :name ?n BIND(IRI(CONCAT('http://e/', LCASE(?n))) AS ?u) }",
    "{ ?x :out ?n } { ?x :name ?n FILTER(LANG(?n) = '' && REGEX(?n, '^a', 'i')) }",
    "{ ?x :out ?g ; :with ?p } { ?x :parent ?p OPTIONAL { ?x :guardian ?g } }",
    "{ ?x a :Root } { ?x a :Person OPTIONAL { ?x :parent ?p } FILTER(!BOUND(?p)) }",
    "{ ?x :out ?o } { ?x :age ?a OPTIONAL { ?x :parent ?p FILTER(?a > 10) }"
    " BIND(COALESCE(?p, :none) AS ?o) }",
    "{ ?x :out ?v } { ?x a :Person OPTIONAL { ?x :guardian ?v } OPTIONAL { ?x :name ?v } }",
    "{ ?x :out ?y } { { ?x :parent ?y } UNION { ?x :likes ?y } UNION { ?x :name [] } }",
    "{ ?x a :Out } { ?x a :Person MINUS { ?x :likes :tea } MINUS { ?y :age 9 } }",
    "{ ?x a :Out } { ?x :age ?a FILTER NOT EXISTS { ?y :age ?b FILTER(?b > ?a) } }",
    "{ ?x a :Out } { ?x a :Person FILTER NOT EXISTS { ?x :parent ?p"
    " FILTER NOT EXISTS { ?p a :Person } } }",
    "{ ?x :out ?y } { { ?x a :Person FILTER NOT EXISTS { ?x :guardian ?y } } ?x :parent ?y }",
    "{ ?x a :Out } { ?x :age ?a { FILTER(?a > 1) } }",
    "{ ?x :out ?v } { VALUES (?x ?v) { (:ann 1) (:bo UNDEF) (UNDEF 3) } ?x :name [] }",
    "{ ?x :out ?y } { ?x :parent+ ?y }",
    "{ ?x :out ?y } { ?x :name [] ; :parent* ?y }",
    "{ :bo :out ?y } { :bo (:parent/^:parent|:likes)? ?y }",
    "{ ?x :out ?y } { ?x (:parent/:parent?)+ ?y }",
    "{ :di :out ?y } { :di !(:age|a|:out|^:likes) ?y }",
    "{ ?p :out ?n } { { SELECT ?p (COUNT(*) AS ?n) { ?x :parent ?p } GROUP BY ?p } }",
    "{ ?p :out ?n ; :kinds ?d } { SELECT ?p (SUM(?a) AS ?n) (COUNT(DISTINCT ?a) AS ?d)"
    " { [] :parent ?p ; :age ?a } GROUP BY ?p }",
    "{ :all :out ?n ; a :Seen } { SELECT (SUM(?a) AS ?n) { ?x :age ?a } }",
    "{ :all :out ?n , ?m } { SELECT (AVG(?a) AS ?n) (MAX(?a) - MIN(?a) AS ?m)"
    " { ?x a :Person ; :age ?a } }",
    "{ :all :out ?n ; :mean ?m } { SELECT (COUNT(?x) AS ?n) (AVG(?x) AS ?m) { ?x a :Nothing } }",
    "{ ?x :out ?n } { SELECT ?x (COUNT(?y) AS ?n) { ?x a :Person OPTIONAL { ?x :likes ?y } }"
    " GROUP BY ?x HAVING(COUNT(*) < 2) }",
    "{ :all :out ?n } { SELECT (COUNT(*) AS ?n) { { ?x :age 9 } UNION { ?x :age 9 } } }",
    "{ ?x :out ?y } { ?x :likes ?y { SELECT ?x { ?x :parent ?y } } }",
    "{ [] :of ?x ; :list (1 ?x) } { ?x :parent ?y }",
    "{ [] :of ?x } { SELECT DISTINCT ?x { ?x :parent ?y } }",
    "{ _:b :of ?x ; :next ?b } { ?x :age ?a BIND(?a + 1 AS ?b) }",
    "{ ?b :of ?x . ?c :to ?b } { ?x :parent [] BIND(BNODE() AS ?b) BIND(BNODE() AS ?c) }",
]


def by_oxigraph(query):
    store = pyoxigraph.Store()
    store.load(PEOPLE, pyoxigraph.RdfFormat.TURTLE)
    text = store.query(query).serialize(format=pyoxigraph.RdfFormat.N_TRIPLES)
    return rdflib.Graph().parse(data=text, format="nt")


@pytest.mark.parametrize("query", QUERIES)
def test_a_query_derives_what_it_constructs(query):
    query = f"{PREFIXES}CONSTRUCT {query}"
    assert_same(inferred(query, "a.rq"), by_oxigraph(query))


@pytest.mark.slow
@pytest.mark.parametrize("query", QUERIES[::3])
@pytest.mark.parametrize(("syntax", "name"), [("rif", "a.rifps"), ("datalog", "a.rules")])
def test_a_query_keeps_its_meaning_in_rif_and_datalog(query, syntax, name):
    query = f"{PREFIXES}CONSTRUCT {query}"
    assert_same(inferred(convert(Text(query, "a.rq"), to=syntax), name), by_oxigraph(query))


def test_operations_feed_each_other_and_may_guard_their_conclusion():
    rules = """INSERT DATA { :cy :parent :fay } ;
    INSERT { ?x :above ?y } WHERE { ?y :parent ?x } ;
    INSERT { ?x :above ?z } WHERE { ?x :above ?y . ?y :above ?z FILTER NOT EXISTS { ?x :above ?z } }
    """
    found = load(PREFIXES + rules, "a.ru").query("ASK { :fay :above :bo }")
    assert found
    assert found.complete


def test_a_proof_cites_the_query_as_it_was_written():
    query = "CONSTRUCT { ?x a :Kid }\n  # the young\n  WHERE { ?x :age ?a FILTER(?a < 18) }"
    proof = str(load(PREFIXES + query, "a.rq").explain("Kid(bo)"))
    assert "CONSTRUCT { ?x a :Kid } WHERE { ?x :age ?a FILTER(?a < 18) }" in proof
    assert "a.rq:4" in proof


@pytest.mark.parametrize("question", ["SELECT * { ?x :parent ?y }", None])
def test_an_endless_chase_stops_and_names_its_rule(question):
    base = load(PREFIXES + "CONSTRUCT { ?x :parent [ a :Person ] } { ?x a :Person }", "a.rq")
    with pytest.raises(LimitError, match=r"a\.rq:4.*new nodes.*CONSTRUCT \{ \?x :parent"):
        base.query(question) if question else base.materialize()


def test_new_nodes_go_with_their_match():
    base = load(PREFIXES + "CONSTRUCT { [] :child ?x } { ?x :guardian ?y }", "a.rq")
    assert len(base.query("SELECT ?b { ?b :child ?x FILTER isBlank(?b) }")) == 1
    base.update(insert=turtle(":bo :guardian :cy, :ed ."), delete=turtle(":di :guardian :ann ."))
    assert_same(
        base.materialize(inferred_only=True).to_graph(), turtle("[] :child :bo . [] :child :bo .")
    )


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("CONSTRUCT { ?x :p ?y } { ?x :q ?y } LIMIT 1", "LIMIT"),
        ("CONSTRUCT { ?x :p ?y } { GRAPH ?g { ?x :q ?y } }", "GRAPH"),
        ("INSERT { GRAPH :g { ?x :p ?y } } WHERE { ?x :q ?y }", "GRAPH"),
        ("CONSTRUCT { ?x :p ?y } FROM :g { ?x :q ?y }", "FROM"),
        ("DELETE { ?x :q ?y } INSERT { ?x :p ?y } WHERE { ?x :q ?y }", "DELETE"),
        ("CONSTRUCT { :a :p ?y } { BIND(NOW() AS ?y) }", "NOW"),
        ("CONSTRUCT { :a :p ?y } { BIND(:f(1) AS ?y) }", "http://e/f"),
        ("CONSTRUCT { :a :p ?y } { SELECT (SAMPLE(?x) AS ?y) { ?x :q 1 } }", "SAMPLE"),
        (
            "CONSTRUCT {} {" + "".join(f"OPTIONAL {{ :a :p ?y{n} }}" for n in range(30)) + "}",
            "cases",
        ),
    ],
)
def test_what_is_no_rule_is_refused_by_name(text, named):
    with pytest.raises(UnsupportedError, match=rf"a\.rq:4:\d+: .*{named}"):
        load(PREFIXES + text, "a.rq")


def test_a_select_query_is_no_source():
    with pytest.raises(InputError, match="SELECT query is not a source"):
        load("SELECT * { ?s ?p ?o }", "a.rq")


def test_queries_in_a_folder_are_not_run(write):
    write("all/a.rq", PREFIXES + "CONSTRUCT { ?x a :Out } { ?x a :Person }")
    base = KnowledgeBase.load(write("all/data.ttl", PEOPLE).parent)
    assert not base.query("ASK { ?x a :Out }")
    assert any("a.rq" in str(notice) for notice in base.notices)
