"""Results as Python objects and in each format, suggestions, and the command."""

import csv
import io
import json
import pickle
import subprocess
import sys

import pyoxigraph
import pytest
import rdflib
from rdflib.query import Result

from hornbeam import InputError, KnowledgeBase, Text
from tests.support import local, run

DATA = r"""
@prefix : <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
:Iran a :Country ; :speaks :Persian ; :note "a,\"b\"\r\n<c> & é", "x"@fa, 1.50, [] .
:Empty a owl:Class .
"""
RULES = "language('Iran', 'Persian', 58). big(C) :- language(C, _, N), N > 90. tags('Iran', [a])."
NOTES = "SELECT ?note ?none { :Iran :note ?note }"


@pytest.fixture(scope="module")
def countries():
    return KnowledgeBase.load(Text(DATA, "data.ttl"), Text(RULES, "more.rules"), profile="rl")


@pytest.fixture(scope="module")
def partial():
    text = DATA + "<http://example.org/o> owl:imports <http://example.org/missing--one> ."
    return KnowledgeBase.load(Text(text, "data.ttl"))


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?C :speaks ?count }",
        "?- speaks(C, ?count), Country(_X).",
        "?C[:speaks -> ?count]",
    ],
)
def test_rows_hold_rdflib_terms(countries, query):
    (row,) = result = countries.query(query)
    assert (result.kind, result.variables, result.complete) == ("select", ("C", "count"), True)
    assert row.C == row[0] == row["C"] == rdflib.URIRef("http://example.org/Iran")
    assert local(row.count) == "Persian"
    assert pickle.loads(pickle.dumps(row)).asdict() == {"C": row.C, "count": row.count}
    with pytest.raises(AttributeError):
        _ = row.missing


def test_yes_and_no(countries):
    assert str(countries.query("?- Country('Iran').")) == "true"
    assert not countries.query("ASK { :Persian a :Country }")
    assert json.loads(countries.query("ASK {}").serialize("json")) == {"head": {}, "boolean": True}


@pytest.mark.parametrize("name", ["json", "xml", "tsv"])
def test_a_client_reads_each_format(countries, partial, name):
    syntax = pyoxigraph.QueryResultsFormat.from_media_type(countries.query(NOTES).formats[name])
    for result in (countries.query(NOTES), partial.query(NOTES)):
        rows = list(pyoxigraph.parse_query_results(result.serialize(name), syntax))
        assert [row["note"].value for row in rows] == [str(row.note) for row in result]
        assert [row["none"] for row in rows] == [None] * 4


@pytest.mark.parametrize("name", ["json", "xml"])
def test_an_incomplete_result_says_so(partial, name):
    text = partial.query(NOTES).serialize(name)
    assert ('"complete":false' if name == "json" else "<!-- incomplete: ") in text
    assert len(Result.parse(io.BytesIO(text.encode()), format=name)) == 4
    question = partial.query("ASK {}").serialize(name)
    assert Result.parse(io.BytesIO(question.encode()), format=name).askAnswer
    assert pyoxigraph.parse_query_results(
        question, pyoxigraph.QueryResultsFormat.from_extension(name)
    )


def test_negation_over_missing_data_is_flagged(partial):
    notices = partial.query("SELECT * { ?c a :Country MINUS { ?c :speaks [] } }").notices
    assert "may be wrong" in str(notices[-1])


def test_csv(countries):
    rows = list(csv.reader(io.StringIO(countries.query(NOTES).serialize("csv"), newline="")))
    assert rows[:3] == [["note", "none"], ["1.50", ""], ['a,"b"\r\n<c> & é', ""]]


def test_a_list_is_shown_in_every_format(countries):
    result = countries.query("?- tags(_, T).")
    assert all("[:a]" in result.serialize(name) for name in result.formats)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("ending", ["ttl", "nt", "rdf", "jsonld"])
def test_triples_go_to_a_file_in_the_syntax_of_its_ending(partial, tmp_path, ending):
    partial.query("DESCRIBE :Iran").serialize(tmp_path / f"out.{ending}")
    assert len(rdflib.Graph().parse(tmp_path / f"out.{ending}")) == 6


def test_a_format_that_cannot_hold_the_result_leaves_the_file(countries, write):
    path = write("out.ttl", "before")
    with pytest.raises(InputError, match="CONSTRUCT"):
        countries.query(NOTES).serialize(path)
    assert path.read_text() == "before"


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("SELECT * { ?c a :Contry }", "query:1:17: no source has the class or predicate :Contry;"),
        ("ASK { ?c a :country }", "did you mean :Country?"),
        ("ASK { FILTER NOT EXISTS { ?c :speeks+ ?l } }", "did you mean :speaks?"),
        ("ASK { ?c <http://example.com/speaks> ?l }", "did you mean :speaks?"),
        ("ASK { ?c rdfs:subclassOf ?d }", "did you mean rdfs:subClassOf?"),
        ("ASK { ?c a :Emty }", "did you mean :Empty?"),
        ("?- langauge(C, L, N).", "did you mean :language?"),
        ("?- Country(C), not bigg(C).", "did you mean :big?"),
        ("?- language(C, L).", ":language with 2 arguments; it has 3"),
        ("?- speaks(C, L, N).", ":speaks with 3 arguments"),
        ("?- zzzzzz(C).", "no source has the class or predicate :zzzzzz"),
    ],
)
def test_an_unknown_name_gets_a_suggestion(countries, query, said):
    for _ in range(2):
        result = countries.query(query)
        (notice,) = result.notices
        assert said in str(notice)
        assert result.complete


def test_a_known_name_without_facts_gets_none(countries):
    assert not countries.query("ASK { ?c a :Empty, :big ; rdfs:label ?l }").notices


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ("long(B) :- Book(B).", "has :Book; did you mean lib:Book?"),
        ("long(B) :- lib:Book(B). short(B) :- lib:Book(B), not lng(B).", "did you mean :long?"),
        ("loan(a, b, c, d). lent(B) :- loan(_, B, _).", ":loan with 3 arguments; it has 4"),
        ("free(B) :- lib:Book(B), not reserved(B).", None),
        ("-loan(a, b, c). free(B) :- -loan(_, B, _).", None),
    ],
)
def test_a_slip_in_the_body_of_a_rule_gets_a_notice(rules, said):
    books = Text("@prefix lib: <http://example.org/> . lib:emma a lib:Book .", "books.ttl")
    notices = KnowledgeBase.load(books, Text(rules, "a.rules")).check().notices
    assert [said in str(notice) for notice in notices] == ([True] if said else [])


def test_a_fact_ends_the_doubt_about_a_name():
    rules = "@prefix : <urn:e:> . married(a). single(X) :- unmarried(X)."
    knowledge_base = KnowledgeBase.load(Text(rules, "a.rules"))
    assert knowledge_base.check().notices
    fact = (rdflib.URIRef("urn:e:b"), rdflib.RDF.type, rdflib.URIRef("urn:e:unmarried"))
    knowledge_base.update(insert=[fact])
    assert not knowledge_base.check().notices


def test_a_goal_that_fails_by_a_slip_gets_a_suggestion(countries):
    assert "did you mean :Country?" in str(countries.entails(":Iran # :Contry").notices)


def test_the_command(write, tmp_path):
    source = write("data.ttl", DATA)
    query = write(
        "q.rq", "SELECT ?l {\r\n ?c :speaks ?l OPTIONAL { ?c :speeks ?x } }".encode("utf-16")
    )
    done = run("query", source, "-f", query, "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "l\nhttp://example.org/Persian\n"
    assert "q.rq:2:30: no source has" in done.stderr
    assert (
        "there is no format"
        in run("query", source, "-q", "ASK {}", "--format", "yaml", status=2).stderr
    )


def test_the_command_imports_no_rdflib(write):
    script = (
        "import sys; from hornbeam.commands.main import main;"
        " main(sys.argv[1:], standalone_mode=False); assert 'rdflib' not in sys.modules"
    )
    arguments = ["query", write("data.ttl", DATA), "-q", f"{NOTES} ORDER BY ?note"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "(4 answers)")


def test_a_rule_file_s_own_prefix_comes_before_an_ontology_s():
    turtle = Text("@prefix : <http://example.org/wine#> . :a :p :b .", "wine.ttl")
    rules = Text("@prefix : <http://example.org/mine#> . good(c).", "mine.rules")
    assert KnowledgeBase.load(turtle, rules).query("?- good(c).")


def test_a_collection_taken_for_a_list_in_a_query_is_marked():
    turtle = Text("@prefix : <http://example.org/> . :a :kids (:x :y) .", "kids.ttl")
    assert not KnowledgeBase.load(turtle).query("?- kids(a, L), N = func:count(L).").complete
