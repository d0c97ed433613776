"""Triple terms and base directions, from each syntax through the store and out again."""

import pyoxigraph
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import RdfFormat

from hornbeam import InputError, KnowledgeBase, Text, convert
from hornbeam.interchange.endpoints.collector import ReceivedTerms
from hornbeam.interchange.endpoints.results import read_results
from hornbeam.interchange.rdf.lines import split_line
from hornbeam.interchange.rdf.rdflib_terms import from_rdflib, to_rdflib
from hornbeam.interchange.results.formats import RESULT_FORMATS, Answers
from hornbeam.model.term_text import blank_nodes, from_text, relabel, to_text
from hornbeam.model.terms import IRI, BlankNode, Literal, TripleTerm, language_string
from tests.interchange.loaded import PREFIXES, canonical, turtle
from tests.support import local

CLAIMS = r"""
:ann :age "041"^^xsd:integer {| :source :census ; :note "قديم"@ar--rtl |} .
_:x :knows :ann ~ :rumour .
:bob :doubts <<( _:x :says <<( :ann :motto "a _:x )>> \"b\" ."@en--ltr )>> )>> .
<< :cy :knows [] >> :since 2020 .
:rumour a <<( :a a :B )>> .
"""
iris = st.sampled_from([IRI("http://e/a"), IRI("http://e/_:b)")])
nodes = iris | st.sampled_from([BlankNode("x"), BlankNode("y")])
texts = st.lists(st.sampled_from([" ", '"', "\\", "_:x", " )>>", "<<( ", ",", "é", "\n"])).map(
    "".join
)
literals = st.builds(Literal, texts) | st.builds(
    language_string, texts, st.sampled_from(["en", "ar--rtl", "de-at--ltr"])
)
triple_terms = st.builds(
    TripleTerm,
    nodes,
    iris,
    st.recursive(
        nodes | literals, lambda inner: st.builds(TripleTerm, nodes, iris, inner), max_leaves=3
    ),
)


def source(text, name="claims.ttl"):
    return Text(PREFIXES + text, name)


def asserted(*sources):
    closure = KnowledgeBase.load(*sources, profile="none").materialize()
    return canonical(pyoxigraph.parse(closure.serialize("n-triples"), RdfFormat.N_TRIPLES))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(triple_terms, st.sampled_from(["", "<http://e/g>", "_:g"]))
def test_a_triple_terms_text_is_oxigraphs_and_splits_again(term, graph):
    text = to_text(term)
    line = " ".join(filter(None, ["_:s", "<http://e/p>", text, graph, ".\n"]))
    (quad,) = pyoxigraph.parse(line, RdfFormat.N_QUADS)
    assert pyoxigraph.serialize([quad], format=RdfFormat.N_QUADS).decode() == line
    assert split_line(line)[2:] == (text, graph)
    assert from_text(text) == term == from_rdflib(to_rdflib(term))
    renamed = relabel(text, lambda label: label + "1")
    assert blank_nodes(renamed) == [label + "1" for label in blank_nodes(text)]
    assert relabel(renamed, lambda label: label[:-1]) == text
    for name in ("json", "tsv"):
        written = "".join(RESULT_FORMATS[name].write(Answers(["t"], [[text]])))
        kind = getattr(pyoxigraph.QueryResultsFormat, name.upper())
        assert [row["t"] for row in pyoxigraph.parse_query_results(written, kind)] == [quad.object]
    # Oxigraph's reader of XML results trims literals, so ours reads those.
    for name in ("json", "xml"):
        written = "".join(RESULT_FORMATS[name].write(Answers(["t"], [[text]])))
        ((read,),) = read_results(written.encode(), ("t",))
        assert ReceivedTerms("b").text(read) == ReceivedTerms("b").text(term)


def test_csv_shows_a_triple_term_with_its_literal_in_quotes():
    row = ['<<( <a:s> <a:p> "x,y"@en )>>']
    lines = [*RESULT_FORMATS["csv"].write(Answers(["t"], [row]))]
    assert lines[1] == '"<<( a:s a:p ""x,y"" )>>"\r\n'


@pytest.mark.parametrize("ending", ["ttl", "nt", "nq", "trig", "rdf"])
def test_each_syntax_gives_the_graph_back(ending):
    closure = KnowledgeBase.load(source(CLAIMS), profile="none").materialize()
    syntax = {"rdf": "rdf-xml", "nq": "n-quads"}.get(ending, ending)
    text = closure.serialize(format=syntax)
    assert canonical(pyoxigraph.parse(text, RdfFormat.from_extension(ending))) == turtle(CLAIMS)
    assert asserted(Text(text, f"again.{ending}")) == turtle(CLAIMS)


def test_rdflib_holds_the_graph_in_literals_and_gives_it_back():
    graph = KnowledgeBase.load(source(CLAIMS), profile="none").materialize().to_graph()
    assert rdflib.Literal("قديم", datatype="https://www.w3.org/ns/i18n#ar_rtl") in graph.objects()
    assert asserted(graph) == turtle(CLAIMS)


@pytest.mark.parametrize("text", ["<a:b>", "<<( 1 <a:p> 2 )>>", "<<( <a:s> <a:p> <a:o> )>> .\n_:a"])
def test_a_literal_that_is_no_triple_term_is_refused(text):
    with pytest.raises(InputError, match="not a triple term"):
        from_rdflib(rdflib.Literal(text, datatype="urn:hornbeam:vocabulary#tripleTerm"))


def test_json_ld_holds_directions_and_refuses_triple_terms():
    label = ':a :label "x"@he--rtl .'
    assert asserted(Text(convert(source(label), to="json-ld"), "a.jsonld")) == turtle(label)
    with pytest.raises(InputError, match="JSON-LD cannot hold a triple term"):
        convert(source(CLAIMS), to="json-ld")


def test_blank_nodes_in_triple_terms_belong_to_their_source():
    one = "_:x a :Cat . :ann :says <<( _:x :likes _:x )>> ."
    sources = source(one, "a.ttl"), source(one, "b.ttl")
    both = turtle(one + one.replace("_:x", "_:y"))
    assert asserted(*sources) == both
    merged = convert(*sources, to="n-triples")
    assert canonical(pyoxigraph.parse(merged, RdfFormat.N_TRIPLES)) == both


@pytest.mark.parametrize("profile", ["rdfs", "rl", "auto", "dl"])
def test_reasoning_does_not_look_inside_a_triple_term(profile):
    data = """
    :owns rdfs:domain :Owner . :source rdfs:domain :Claim . :claims rdfs:range :Claim .
    :Owner rdfs:subClassOf [ owl:unionOf (:Person :Firm) ] .
    :ann :owns :car {| :source :register |} . << :bob :owns :boat ~ :gossip >> :source :pub .
    :cy :claims <<( :dee :owns :van )>> ; :name "x"@he--rtl .
    """
    rules = Text("@prefix : <http://e/> . heard(X, T) :- claims(X, T).", "a.rules")
    base = KnowledgeBase.load(source(data), rules, profile=profile)
    assert [local(x) for (x,) in base.query("?- :Owner(X).")] == ["ann"]
    assert base.query("?- :Claim(:gossip).")
    assert base.check()
    text = base.materialize().serialize("n-triples")
    assert turtle(":cy :heard <<( :dee :owns :van )>> .") < canonical(
        pyoxigraph.parse(text, RdfFormat.N_TRIPLES)
    )


def test_a_conclusion_about_a_triple_term_is_not_dropped_in_silence():
    rules = Text("@prefix : <http://e/> . claimedBy(T, X) :- claims(X, T).", "a.rules")
    closure = KnowledgeBase.load(source(":cy :claims <<( :a :b :c )>> ."), rules).materialize()
    assert len(closure) == 1
    assert "triple term as subject" in str(closure.notices[0])


def test_triple_terms_are_kept_beside_lists():
    rules = Text("@prefix : <http://e/> . :has(:a, [1]).", "a.rules")
    closure = KnowledgeBase.load(source(":cy :claims <<( :a :b :c )>> ."), rules).materialize()
    assert "<<(" in closure.serialize("n-triples")
    assert str(closure.notices[0]).startswith("1 triple(s)")


def test_n3_refuses_what_only_rdf_12_has():
    assert "--rtl" in convert(source(r':s :p "a\"@he--rtl", "b )>>" .'), to="n3")
    for value, kind in [("<<( :a :b :c )>>", "triple term"), ('"x"@he--rtl', "base direction")]:
        with pytest.raises(InputError, match=f"N3 cannot hold a {kind}"):
            convert(source(f":s :p {value} ."), to="n3")


def test_goals_may_have_ground_triple_terms():
    base = KnowledgeBase.load(source(CLAIMS))
    assert base.entails(source("<< :ann :age 041 >> :source :census ."))
    assert not base.entails(source("<< :ann :age 42 >> :source :census ."))
    assert "asserted in" in str(base.explain("ASK { << :ann :age 041 >> :source :census }"))
    (row,) = base.query("?- :doubts(X, T).")
    assert "asserted in" in str(base.explain("?- :doubts(X, T).", answer={"T": str(row.T)}))
    with pytest.raises(InputError, match="blank node inside a triple term"):
        base.entails(source("<< [] :knows :ann >> ."))
    with pytest.raises(InputError, match="looks inside triple terms"):
        base.explain("SELECT * { ?s :age ?o {| :source ?z |} }")


@pytest.mark.parametrize("target", ["rif", "rif-xml", "datalog", "asp"])
@pytest.mark.parametrize("value", ["<<( :a :b :c )>>", '"x"@he--rtl'])
def test_rule_languages_refuse_what_only_rdf_12_has(target, value):
    with pytest.raises(InputError, match=r"triple term|direction"):
        convert(source(f":s :p {value} ."), to=target)
