"""Queries and updates with triple terms, reifiers and annotations."""

import pyoxigraph
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hornbeam import InputError, KnowledgeBase, Text
from hornbeam.interchange.sources.loading import Endpoint
from tests.interchange.loaded import PREFIXES, canonical, graph_of, load, turtle
from tests.interchange.test_service_pattern import endpoint
from tests.server.serving import service
from tests.support import local

DATA = """
:a :p :b ~ :r {| :q 1 |} . :b :p :b ~ :s . :a :q "x"@en-GB ~ :r . :b :q 1 .
:r :p <<( :a :p <<( :b :q 1 )>> )>>, <<( :r :p :r )>> . << :b :q :a ~ :a >> :p :s .
"""
PROLOGUE = "PREFIX : <http://e/> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> "

variables = st.sampled_from(["?x", "?y", "?z", "?w"])
nodes = variables | variables | st.sampled_from([":a", ":b", ":r", "[]"])
verbs = variables | st.sampled_from([":p", ":q", "rdf:reifies"])
values = st.recursive(
    nodes | st.sampled_from(["1", '"x"@en-GB']),
    lambda inner: st.builds("<<( {} {} {} )>>".format, nodes, verbs, inner),
    max_leaves=2,
)
reifiers = st.just("") | nodes.map("~ {}".format)
statements = st.one_of(
    st.builds("{} {} {} {}".format, nodes, verbs, values, reifiers),
    st.builds("<< {} {} {} {} >>".format, nodes, verbs, values, reifiers),
    st.builds("{} {} {} {{| {} {} |}}".format, nodes, verbs, values, verbs, values),
)
SHAPES = ["{} . {}", "{} OPTIONAL {{ {} }}", "{} FILTER EXISTS {{ {} }}", "{} MINUS {{ {} }}"]


@pytest.fixture(scope="module")
def base():
    return KnowledgeBase.load(Text(PREFIXES + DATA, "data.ttl"), profile="none")


def bag(solutions):
    names = sorted(variable.value for variable in solutions.variables)
    return sorted([str(row[name]).lower() for name in names] for row in solutions)


@example("{}", ":a ?x ?y ~ ?z", "")
@example(SHAPES[0], ":a :p ?x {| ?y ?z |}", "?x :p ?x ~ ?w")
@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.sampled_from(["{}", *SHAPES]), statements, statements)
def test_patterns_agree_with_oxigraph(base, shape, first, second):
    query = f"{PROLOGUE} SELECT ?x ?y ?z ?w {{ {shape.format(first, second)} }}"
    store = pyoxigraph.Store()
    store.load(PREFIXES + DATA, pyoxigraph.RdfFormat.TURTLE)
    text = base.query(query).serialize("json")
    ours = pyoxigraph.parse_query_results(text, pyoxigraph.QueryResultsFormat.JSON)
    assert bag(ours) == bag(store.query(query))


def test_a_version_marks_a_query_as_sparql_and_hidden_variables_stay_hidden(base):
    result = base.query('VERSION "1.2" SELECT * { ?s :p ?o {| :q ?n |} }')
    assert result.variables == ("s", "o", "n")
    assert [[*map(local, row)] for row in result] == [["a", "b", "1"]]


def test_a_comparison_may_touch_an_iri(base):
    assert base.query("ASK { FILTER(!BOUND(?x) || ?x<<http://e/a>) }")


def test_an_annotation_may_describe_an_inferred_triple():
    data = ":owns rdfs:subPropertyOf :has . :a :owns :b . << :a :has :b >> :since 1999 ."
    base = KnowledgeBase.load(Text(PREFIXES + data, "data.ttl"))
    assert len(base.query("SELECT * { ?s :has ?o {| :since ?year |} }")) == 1


def test_a_template_makes_triple_terms_and_leaves_out_what_is_not_rdf(base):
    query = (
        "CONSTRUCT { ?o :p 2 . :c :says <<( ?o :q [] )>> } { VALUES ?o { :a 1 <<( :a :b :c )>> } }"
    )
    graph = pyoxigraph.parse(base.query(query).serialize("turtle"), pyoxigraph.RdfFormat.TURTLE)
    assert canonical(graph) == turtle(":a :p 2 . :c :says <<( :a :q [] )>> .")


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("ASK { ?s :p+ ?o {| :q 1 |} }", "1:17: a property path cannot be annotated"),
        ("ASK { BIND(<< :a :b :c >> AS ?t) }", "1:12: expected an expression"),
        ("ASK { <<( :a :b :c )>> }", "1:24: expected a property"),
        ("ASK { ?s ?p " + "<<( ?s ?p " * 70, "at most 64 levels"),
        ("ASK { FILTER(" + "!" * 5000 + "true) }", "at most 64 levels"),
        ("VERSION 1.2 ASK {}", "1:9: expected a string"),
    ],
)
def test_a_fault_is_placed_and_named(base, query, message):
    with pytest.raises(InputError, match=message):
        base.query(query, sparql_only=True)


def test_an_endpoints_triple_terms_keep_their_blank_nodes():
    data = '_:x a :Cat . :ann :says <<( _:x :name "קט"@he--rtl )>> . :a :p :b ~ :r .'
    with endpoint(data) as (url, _):
        assert graph_of(load(Endpoint(url))) == turtle(data)


def test_stored_edits_with_triple_terms_survive_a_restart(tmp_path):
    def graph(client):
        text = client.get("/data?default").expect(200).text
        return canonical(pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE))

    wanted = turtle(
        ':a :p :b . :a :q "a b"@ar--rtl {| :by :ann |} . :c :saw <<( _:x :p _:x )>> . _:x a :Cat .'
    )
    with service(data=tmp_path) as client:
        base = client.create("claims", a_ttl=PREFIXES + ":a :p :b {| :by :bob |} .")
        base.update('INSERT DATA { GRAPH :g { :a :q "a b"@ar--rtl {| :by :ann |} } }').expect(204)
        base.update("MOVE :g TO DEFAULT ; INSERT DATA { :a :p :b {| :by :cy |} }").expect(204)
        base.update("DELETE WHERE { << :a :p ?o ~ ?r >> :by ?who }").expect(204)
        cat = PREFIXES + ":c :saw <<( _:x :p _:x )>> . _:x a :Cat ."
        base.post("/data?default", cat, Content_Type="text/turtle").expect(204)
        assert graph(base) == wanted
    for snapshot in (tmp_path / "snapshots").iterdir():
        snapshot.unlink()
    with service(data=tmp_path) as client:
        assert graph(client / "kb/claims") == wanted
