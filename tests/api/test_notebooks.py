"""Results and knowledge bases as a notebook shows them, and DataFrames in both directions."""

import datetime
import io
import sys
import threading
from decimal import Decimal

import lxml.html
import pandas as pd
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import HornbeamError, InputError, KnowledgeBase, Text
from hornbeam.knowledge_base import repository_of
from tests.support import ROOT

EX = "http://example.org/"
DATA = f"""
@prefix : <{EX}> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix sh: <http://www.w3.org/ns/shacl#> .
:Pump rdfs:subClassOf :Machine .
:a a :Pump ; :hours 12 ; :flow 1.5 ; :new true ; :built "1999-12-31"^^xsd:date ;
    :note "<script>alert(1)</script>" .
:b a :Pump ; :flow 2 ; :note "plain"@en .
:Shape sh:targetClass :Pump ; sh:property [ sh:path :hours ; sh:minCount 1 ; sh:message "none" ] .
"""
OPTIONALS = " ".join(f"OPTIONAL {{ ?x :{p} ?{p} }}" for p in ("hours", "flow", "new", "built"))


@pytest.fixture(scope="module")
def kb():
    return KnowledgeBase.load(Text(DATA, "pumps.ttl"), profile="rl")


def load(*sources):
    return KnowledgeBase.load(*sources, prefixes={"": EX}, profile="none")


def facts(frame):
    text = load(frame).materialize().serialize("n-triples")
    short = text.replace(EX, "").replace("http://www.w3.org/2001/XMLSchema#", "")
    return sorted(line.removesuffix(" .") for line in short.splitlines())


def test_columns_are_named_and_typed(kb):
    frame = kb.query(f"SELECT * {{ ?x a :Pump {OPTIONALS} }} ORDER BY ?x").to_pandas()
    expected = {
        "x": pd.array([EX + "a", EX + "b"], "string"),
        "hours": pd.array([12, None], "Int64"),
        "flow": [1.5, 2.0],
        "new": pd.array([True, None], "boolean"),
        "built": pd.to_datetime([datetime.date(1999, 12, 31), None]),
    }
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected), check_like=True)
    assert frame.attrs == {"complete": True, "notices": [*map(str, kb.notices)]}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("1 99999999999999999999", [1, 99999999999999999999]),
        ("0.5 9007199254740993", [Decimal("0.5"), 9007199254740993]),
        ("true 1", [True, 1]),
        ('1 "x"^^xsd:integer', [1, "x"]),
        ('"2020-01-01T00:00:00Z"^^xsd:dateTime "2020-01-01"^^xsd:date', None),
        ('"-0044-03-15"^^xsd:date', ["-0044-03-15"]),
    ],
)
def test_values_that_no_one_type_holds_stay_objects(kb, values, expected):
    column = kb.query(f"SELECT ?v {{ VALUES ?v {{ {values} }} }}").to_pandas()["v"]
    assert column.dtype == object
    assert expected is None or set(map(str, column)) == set(map(str, expected))


def test_results_can_be_indexed(kb):
    rows = kb.query("SELECT ?x ?flow { ?x :flow ?flow } ORDER BY ?x")
    assert rows[0].x == rdflib.URIRef(EX + "a") and rows[-1] == list(rows)[1]
    assert list(rows[1:]) == list(rows)[1:]
    assert rows["flow"] == [row.flow for row in rows]
    with pytest.raises(IndexError):
        rows[2]
    with pytest.raises(KeyError, match="x, flow"):
        rows["y"]
    triples = kb.materialize()
    assert set(triples) == set(triples.to_graph())
    assert triples[-1] == list(triples)[-1] and triples[3:0:-2] == list(triples)[3:0:-2]
    assert kb.validate()[0].focus_node == rdflib.URIRef(EX + "b")
    assert (rdflib.URIRef(EX + "Pump"), rdflib.URIRef(EX + "Machine")) in kb.classify()[:]


@pytest.mark.parametrize(
    ("ask", "heading", "shown"),
    [
        (lambda kb: kb.query("SELECT ?n { :a :note ?n }"), "QueryResult: 1 answer", "<script>"),
        (lambda kb: kb.query("ASK { :a a :Machine }"), "QueryResult: true", "true"),
        (lambda kb: kb.materialize(asserted_only=True), "Materialization: 15 triples", "5 more"),
        (lambda kb: kb.check(), "CheckResult: consistent", "consistent"),
        (lambda kb: kb.validate(), "ValidationReport: does not conform, 1 result", ":hours"),
        (lambda kb: kb.entails("?- Machine(a)."), "EntailmentResult: entailed", "entailed"),
        (lambda kb: kb.explain("Machine(a)"), "Explanation: follows", ":Pump(:a)"),
        (lambda kb: kb.classify(), "Hierarchy: 2 classes", "    :Pump"),
        (lambda kb: kb.models(show=[":Machine"]), "ModelsResult: 1 model", ":Machine(:b)"),
        (lambda kb: kb.compare("?- Machine(a)."), "Comparison: 1 answer", "well-founded"),
    ],
)
def test_every_result_shows_itself(kb, ask, heading, shown):
    result = ask(kb)
    page = lxml.html.fromstring(result._repr_html_())
    assert repr(result).startswith(f"<{heading}>") and shown in repr(result)
    assert heading in page.text_content() and shown in page.text_content()
    assert not page.xpath("//script")
    assert isinstance(result.to_pandas(), pd.DataFrame)


def test_an_incomplete_result_says_so_in_every_form():
    source = Text("<urn:o> <http://www.w3.org/2002/07/owl#imports> <urn:missing> .", "o.ttl")
    result = KnowledgeBase.load(source).query("SELECT * { ?s <urn:p> ?o }")
    assert repr(result).startswith("<QueryResult: 0 answers, incomplete>\nincomplete: o.ttl")
    assert "urn:missing" in result._repr_html_()
    assert result[:1].to_pandas().attrs["complete"] is False


def test_a_knowledge_base_shows_itself_even_when_busy_or_closed():
    kb = KnowledgeBase.load(Text("p(a). q(X) :- p(X).", "a<b>.rules"))
    assert repr(kb).splitlines() == [
        "<KnowledgeBase: 1 asserted fact, 1 rule; profile auto, semantics stratified>",
        "source      syntax   rules",
        "a<b>.rules  datalog  1",
    ]
    assert "a&lt;b&gt;.rules" in kb._repr_html_()
    seen = []
    with repository_of(kb).lock:
        thread = threading.Thread(target=lambda: seen.append(repr(kb)))
        thread.start()
        thread.join()
    kb.close()
    assert "busy" in seen[0] and "closed" in repr(kb)


def test_a_row_describes_an_individual():
    frame = pd.read_csv(
        io.StringIO("id,rdf:type,rdfs:label,hours,built,document\n1,Pump,A 1,,2020-01-31,d 1\n"),
        parse_dates=["built"],
    )
    assert facts(frame.assign(parts=[["x", "y"]], flow=pd.array([0.1], "float32"), new=True)) == [
        '<1> <built> "2020-01-31"^^<date>',
        "<1> <document> <d%201>",
        '<1> <flow> "0.1"^^<double>',
        "<1> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <Pump>",
        '<1> <http://www.w3.org/2000/01/rdf-schema#label> "A 1"',
        '<1> <new> "true"^^<boolean>',
        "<1> <parts> <x>",
        "<1> <parts> <y>",
    ]


def test_the_index_names_the_rows_if_it_can():
    assert facts(pd.DataFrame({"n": [5]}, index=["a"])) == ['<a> <n> "5"^^<integer>']
    assert facts(pd.DataFrame({"n": [5]}).rename_axis("row")) == ['<0> <n> "5"^^<integer>']


def test_a_row_is_a_triple_if_the_columns_say_so():
    assert facts(pd.DataFrame({"Head": [1], "Relation": ["r"], "Tail": [2]})) == ["<1> <r> <2>"]
    graph = load(Text(f"@prefix : <{EX}> . :a :p :b, 5, true .", "a.ttl")).materialize()
    assert set(load(graph.to_pandas()).materialize()) == set(graph)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame({"age": [30], "n": [1]}), "the first column, 'age', does not seem to name"),
        (pd.DataFrame({"id": ["a", None], "n": [1, 2]}), "row 1 has .* in 'id', where a name"),
        (pd.DataFrame({"id": ["a"], "n": [{}]}), "row 0 of 'n': a dict is no RDF term"),
        (pd.DataFrame({"a": [1], "b": [2], "c": [3]}).set_index(["a", "b"]), "MultiIndex"),
    ],
)
def test_a_frame_that_cannot_be_read_is_refused(frame, message):
    with pytest.raises(InputError, match=message):
        load(frame)


def test_ambiguous_cells_get_a_notice():
    (notice,) = load(pd.DataFrame({"id": ["a"], "built": ["01/02/2024"]})).notices
    assert "'01/02/2024' are ambiguous" in notice.message


def test_without_pandas_the_error_says_what_to_install(kb, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    monkeypatch.delitem(sys.modules, "hornbeam.interchange.tables.data_frames", raising=False)
    with pytest.raises(HornbeamError, match="pip install pandas"):
        kb.check().to_pandas()


COLUMNS = st.one_of(
    st.lists(each, min_size=1, max_size=4)
    for each in (
        st.integers(-(2**63), 2**63 - 1),
        st.floats(allow_nan=False),
        st.booleans(),
        st.datetimes(datetime.datetime(1700, 1, 1), datetime.datetime(2200, 1, 1)),
        st.text(st.characters(codec="utf-8")).map(rdflib.Literal),
    )
)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(COLUMNS)
def test_values_come_back_as_they_went_in(values):
    frame = pd.DataFrame({"id": [f"r{n}" for n in range(len(values))]})
    is_text = isinstance(values[0], str)
    kb = load(frame.assign(v=pd.Series(values, dtype=object if is_text else None)))
    column = kb.query("SELECT ?v { ?x :v ?v } ORDER BY ?x").to_pandas()["v"]
    assert list(column) == ([*map(str, values)] if is_text else values)


@pytest.mark.slow
def test_the_shipped_notebook_shows_what_a_kernel_gives():
    import nbclient
    import nbformat

    path = ROOT / "docs/notebook/pumps.ipynb"
    shipped, again = (nbformat.read(path, as_version=4) for _ in range(2))
    nbclient.NotebookClient(
        again, resources={"metadata": {"path": path.parent}}, coalesce_streams=True
    ).execute()
    for old, new in zip(shipped.cells, again.cells, strict=True):
        assert new.get("outputs") == old.get("outputs"), old.source
