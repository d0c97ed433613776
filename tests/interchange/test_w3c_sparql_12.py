"""The tests of the SPARQL 1.2 draft, from their manifests."""

from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pyoxigraph
import pytest
import rdflib
from pyoxigraph import QueryResultsFormat, RdfFormat

from hornbeam import InputError, KnowledgeBase, Text
from hornbeam.interchange.sparql.parser import parse_query
from hornbeam.interchange.sparql.update_parser import parse_update
from tests.interchange.loaded import canonical
from tests.server.serving import service
from tests.support import DATA, local

FOLDER = DATA / "sparql-w3c" / "sparql12"
MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QT = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
UT = rdflib.Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
OUTSIDE_GRAPHS = pyoxigraph.NamedNode("urn:test:default")

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def manifests():
    if not FOLDER.is_dir():
        pytest.skip("the W3C's tests are not at hand")
    graph = rdflib.Graph()
    for file in sorted(FOLDER.glob("*/manifest.ttl")):
        graph.parse(file)
    return graph


def entries(graph, *kinds):
    """The name, the action and the result of each test of these kinds."""
    listed = {entry for head in graph.objects(None, MF.entries) for entry in graph.items(head)}
    for entry in sorted(listed):
        if local(graph.value(entry, rdflib.RDF.type)) in kinds:
            yield local(entry), graph.value(entry, MF.action), graph.value(entry, MF.result)


def path(iri):
    return Path(url2pathname(urlparse(iri).path))


def text(iri):
    return path(iri).read_text(encoding="utf-8")


def comparable(result):
    """Solutions become triples, so that they too compare up to the labels of blank nodes."""
    if isinstance(result, pyoxigraph.QueryBoolean):
        return bool(result)
    names = [variable.value for variable in result.variables]
    quads = []
    for row in result:
        node = pyoxigraph.BlankNode()
        cells = {"": OUTSIDE_GRAPHS} | {name: row[name] for name in names if row[name] is not None}
        quads += (
            pyoxigraph.Quad(node, pyoxigraph.NamedNode(f"urn:test:{name}"), term)
            for name, term in cells.items()
        )
    return canonical(quads)


def test_syntax(manifests):
    kinds = [
        f"{sign}{form}SyntaxTest" for sign in ("Positive", "Negative") for form in ("", "Update")
    ]
    verdicts = {}
    for kind in kinds:
        for _, action, _ in entries(manifests, kind):
            parse = parse_update if "Update" in kind else parse_query
            try:
                parse(text(action), "test", {}, str(action))
            except InputError:
                verdicts[action] = kind.startswith("Negative")
            else:
                verdicts[action] = kind.startswith("Positive")
    assert len(verdicts) >= 200
    assert [local(action) for action, is_right in verdicts.items() if not is_right] == []


def test_queries(manifests):
    cases = list(entries(manifests, "QueryEvaluationTest"))
    assert len(cases) >= 60
    for name, action, wanted in cases:
        # Our default graph is the union of all graphs, so the tests' own gets a name.
        quads = [
            pyoxigraph.Quad(*quad.triple, OUTSIDE_GRAPHS)
            if quad.graph_name == pyoxigraph.DefaultGraph()
            else quad
            for data in manifests.objects(action, QT.data)
            for quad in pyoxigraph.parse(path=path(data), base_iri=str(data))
        ]
        source = Text(pyoxigraph.serialize(quads, format=RdfFormat.N_QUADS), "data.nq")
        named = {quad.graph_name.value for quad in quads} - {OUTSIDE_GRAPHS.value}
        with KnowledgeBase.load(source, profile="none") as base:
            query = text(manifests.value(action, QT.query))
            result = base.query(query, default_graphs=[OUTSIDE_GRAPHS.value], named_graphs=named)
        if result.kind == "graph":
            found = pyoxigraph.parse(result.serialize("n-triples"), RdfFormat.N_TRIPLES)
            assert canonical(found) == canonical(pyoxigraph.parse(path=path(wanted))), name
        else:
            found = pyoxigraph.parse_query_results(
                result.serialize("json"), QueryResultsFormat.JSON
            )
            expected = pyoxigraph.parse_query_results(path=path(wanted))
            assert comparable(found) == comparable(expected), name


def test_updates(manifests):
    cases = list(entries(manifests, "UpdateEvaluationTest"))
    assert cases
    with service() as client:
        for name, action, wanted in cases:
            data = manifests.value(action, UT.data)
            base = client.create(name, {"profile": "none"})
            if text(data).strip():
                base.put(f"/sources/{path(data).name}", text(data)).expect(201)
            base.update(text(manifests.value(action, UT.request))).expect(204)
            found = list(pyoxigraph.parse(base.get("/data?default").text, RdfFormat.TURTLE))
            named = base.sparql("SELECT ?s ?p ?o ?g { GRAPH ?g { ?s ?p ?o } }").body
            rows = pyoxigraph.parse_query_results(named, QueryResultsFormat.JSON)
            found += (pyoxigraph.Quad(*row) for row in rows)
            expected = pyoxigraph.parse(path=path(manifests.value(wanted, UT.data)))
            assert canonical(found) == canonical(expected), name
