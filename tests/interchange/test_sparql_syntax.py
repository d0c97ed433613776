"""What the parser accepts, what it refuses, and where it says the fault is."""

import contextlib
import socket

import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InputError
from hornbeam.interchange.sparql.parser import is_sparql, parse_query
from tests.reasoning.sparql.routes import ROUTES, answers, ask, load

PREFIXES = {"": "http://example.org/"}


@pytest.fixture(scope="module")
def small():
    return load(':a :p :b ; :n 3 ; :list (1 2) ; :says "SERVICE <x> {}" . :b :p :c ; :n 4 .')


@pytest.mark.parametrize(
    ("query", "place", "words"),
    [
        ("SELCT ?x { ?x ?p ?o }", "1:1", "did you mean SELECT"),
        ("SELECT ?x {\r\n  ?x :p\r\n}", "3:1", "expected a variable"),
        ("SELECT ?x {\n ?x :p ?y\n ?y :p ?z }", "3:2", "expected '.'"),
        ("SELECT ?x { ?x :p ?y ", "1:21", "the end of the query"),
        ("SELECT ?x { ?x rdfz:label ?y }", "1:16", "did you mean rdf"),
        ("SELECT ?x { ?x :p 'é }", "1:19", "not closed"),
        ("SELECT ?x { ?x <p> ?y }", "1:16", "relative"),
        ("SELECT ?x { ?x :p ?y OPTINAL { } }", "1:22", "did you mean OPTIONAL"),
        ("SELECT COUNT(?x) { ?x :p ?y }", "1:8", "needs brackets and AS"),
        ("SELECT ?y (COUNT(*) AS ?n) { ?x :p ?y }", "1:8", "neither grouped"),
        ("SELECT * { ?x :p ?y BIND(1 AS ?y) }", "1:21", "bound already"),
        ("SELECT * { FILTER(COUNT(?x) > 1) }", "1:19", "cannot stand here"),
        ("SELECT * { FILTER(STRLEN()) }", "1:19", "takes 1 argument"),
        (r"SELECT * { FILTER(REGEX(?x, '\d')) }", "1:29", "not an escape"),
        ("SELECT * { VALUES (?a ?b) { (1) } }", "1:29", "1 value(s), not 2"),
        ("SELECT * { _:b :p ?x OPTIONAL { _:b :p ?y } }", "1:33", "two basic graph patterns"),
        ("SELECT * { ?x :n ?y FILTER(:odd(?y)) }", "1:28", "no function"),
        ("SELECT * { ?x <http://a/%zz>+ ?y }", "1:15", "not a valid IRI"),
        ("SELECT * { } LIMIT -1", "1:20", "whole number"),
        ("PREFIX ex <http://a/> ASK {}", "1:8", "with its colon"),
        ("# load\nLOAD <file:///none>", "2:1", "only queries"),
        ("PREFIX a: <a:> insert data { a:a a:a a:a }", "1:16", "only queries"),
        ("ASK " + "{" * 5000, "1:70", "at most 64 levels"),
        ("ASK { FILTER" + "(" * 5000, "1:77", "at most 64 levels"),
        ("ASK {" + "?a ?b ?c ." * 5000 + "}", "1:10002", "at most 1,000"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_placed_and_named(small, query, place, words):
    with pytest.raises(InputError) as caught:
        small.query(query)
    assert str(caught.value).startswith(f"query:{place}: ")
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("select $x where{$x:p :b.}", [":a"]),
        ("\ufeff# first\nBASE <http://example.org/x> SELECT ?x { <a> <p> ?x }", [":b"]),
        ("SELECT ?x ?y { :a :list (?x ?y) }", ["1 2"]),
        ("SELECT * { ?x :p [ :p ?z ; ] ; ; :n ?n }", [":a :c 3"]),
        ("SELECT ?r { :a :n ?n BIND(?n -1*2 - -?n AS ?r) }", ["4"]),
        ("SELECT ?x { ?x :n ?n FILTER(?n<4) }", [":a"]),
        ("SELECT ?x { :a :list/rdf:rest*/rdf:first ?x }", ["1", "2"]),
        ("SELECT ?x { :nowhere :p* ?x }", [":nowhere"]),
        ("SELECT ?x { ?x !(:n|:list|^:p) :b }", ["4", ":a"]),
        ("SELECT (COUNT(*) AS ?c) (?c + 1 AS ?d) { ?x :p ?y } HAVING(?c > 1)", ["2 3"]),
        ("SELECT (COUNT(DISTINCT *) AS ?c) { :a ?p [] . :a :list/rdf:rest* [] }", ["4"]),
        ("SELECT (GROUP_CONCAT(?n; SEPARATOR='') AS ?all) { :a :n ?n }", ['"3"']),
        ("SELECT ?n { { SELECT ?n { ?x :n ?n } ORDER BY DESC(?n) } }", ["4", "3"]),
        ("SELECT ?n { ?x :n ?n } ORDER BY ?n OFFSET 1 LIMIT 99999999999999999999999", ["4"]),
        ("SELECT ?n { ?x :n ?n } VALUES ?x { :b }", ["4"]),
        ("SELECT ?k (SUM(?n) AS ?s) { ?x :n ?n } GROUP BY (?n > 0 AS ?k)", ["true 7"]),
        (r"SELECT (STRLEN('\\u0022\u0041') AS ?n) {}", ["7"]),
        ("SELECT ?service { ?service :says 'SERVICE <x> {}' } # SERVICE", [":a"]),
        ("SELECT ?x { ?x :n 3 OPTIONAL { ?x <http://example.org/SERVICE> :service } }", [":a"]),
        ("SELECT ?x { BIND(" + "ABS(" * 60 + "1" + ")" * 60 + " AS ?x) }", ["1"]),
        ("SELECT DISTINCT ?n { " + " UNION ".join(["{ :a :n ?n }"] * 400) + "}", ["3"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_answers(small, query, rows):
    assert answers(small, query) == rows


def test_ask_with_groups(small):
    assert small.query("ASK { ?x :p ?y } HAVING(COUNT(*) = 2)")
    assert not small.query("ASK { ?x :p ?y } GROUP BY ?x HAVING(COUNT(*) = 2)")


def test_no_query_contacts_an_endpoint(small):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        url = f"<http://127.0.0.1:{listener.getsockname()[1]}/>"
        for pattern in (
            f"SERVICE {url} {{ ?s ?p ?o }}",
            f"?s ?p ?o.sErViCe#\nSILENT{url}{{}}",
            f"?s ?p 1SERVICE{url}{{}}",
            f"?s ?p trueSERVICE{url}{{}}",
            f"\\u0053ERVICE {url} {{}}",
            f"FILTER EXISTS {{ {{ SELECT * {{ SERVICE {url} {{}} }} }} }}",
            f"BIND({url} AS ?u) SERVICE ?u {{}}",
        ):
            with pytest.raises(InputError, match=r"SERVICE|escape"):
                small.query(f"SELECT * {{ {pattern} }}", timeout=5)
        hidden = rf'SELECT ?x {{ BIND("\\u0022 AS ?y) SERVICE {url} {{}} BIND(\\u0022" AS ?x) }}'
        assert "SERVICE" in answers(small, hidden, timeout=5)[0]
        for route in ROUTES:
            found = ask(small, f"SELECT * FROM {url} FROM NAMED {url} {{ ?s ?p ?o }}", route)
            assert not found
            assert "fetches nothing" in str(found.notices[0])
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize(
    "query",
    [
        "?- select(X).",
        "base(X), ask(X, Y).",
        "Prefix(ex <http://a/>) ex:p(?x)",
        "Exists ?x (?x # ex:C)",
        "select:a(X)",
        "N = #count{ X : p(X) }.",
        "#count{ X : p(X) } = 2.",
        "load.",
    ],
)
def test_rule_style_queries_are_not_taken_for_sparql(query):
    assert not is_sparql(query)


WORDS = "SELECT ?x ?y * { } ( ) [ ] . ; , :p a 1 'a' OPTIONAL UNION FILTER = + / ^ ! _:b AS BIND"


@settings(max_examples=300)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=3), st.integers(0, 20), st.integers(0, 2))
def test_what_oxigraph_reads_we_read(words, place, removed):
    tokens = [
        "?x",
        ":p",
        "?y",
        ";",
        "a",
        "[",
        ":p",
        "(",
        "1",
        ")",
        "]",
        ".",
        "OPTIONAL",
        "{",
        "?y",
        ":p",
        "/",
        ":p",
        "?z",
        "}",
        "FILTER",
        "(",
        "?x",
        "=",
        "1",
        ")",
    ]
    tokens[place : place + removed] = words
    query = f"SELECT * {{ {' '.join(tokens)} }}"
    try:
        pyoxigraph.Store().query(query, prefixes=PREFIXES)
    except (SyntaxError, RuntimeError):
        with contextlib.suppress(InputError):
            parse_query(query, "query", PREFIXES)
    else:
        assert parse_query(query, "query", PREFIXES).form == "SELECT"
