"""The SPARQL Protocol: the W3C's cases, negotiation, and the service description."""

import pytest
import rdflib
from rdflib import RDFS, Namespace

from tests.server.serving import PREFIXES
from tests.support import DATA, local

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
HT = Namespace("http://www.w3.org/2011/http#")
CNT = Namespace("http://www.w3.org/2011/content#")
UT = Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
SD = Namespace("http://www.w3.org/ns/sparql-service-description#")
FOLDER = DATA / "sparql11" / "protocol"
RESULTS = ("application/sparql-results+json", "application/sparql-results+xml")
FORMATS = {
    "boolean": RESULTS,
    "tabular": (*RESULTS, "text/csv", "text/tab-separated-values"),
    "RDF": ("text/turtle", "application/rdf+xml", "application/n-triples"),
}
MANIFEST = rdflib.Graph().parse(FOLDER / "manifest.ttl") if FOLDER.is_dir() else rdflib.Graph()
CASES = [case for cases in MANIFEST.objects(None, MF.entries) for case in MANIFEST.items(cases)]


def test_the_manifest_is_read_whole(data):
    assert len(CASES) == 34


@pytest.mark.parametrize("case", CASES, ids=local)
def test_w3c_case(empty, case):
    value = MANIFEST.value
    for graph in MANIFEST.objects(case, UT.graphData):
        content = (FOLDER / local(value(graph, UT.graph))).read_bytes()
        empty.put("/data", content, parameters={"graph": value(graph, RDFS.label)}).expect(201)
    for request in MANIFEST.items(value(value(case, MF.action), HT.requests)):
        headers = {
            str(value(each, HT.fieldName)): str(value(each, HT.fieldValue))
            for each in MANIFEST.items(value(request, HT.headers))
        }
        if body := value(request, HT.body):
            body = str(value(body, CNT.chars)).encode(str(value(body, CNT.characterEncoding)))
        method, path = (str(value(request, each)) for each in (HT.methodName, HT.absolutePath))
        reply = empty.send(method, path, body, **headers)
        expected = value(request, HT.resp)
        statuses = [local(each) for each in MANIFEST.objects(expected, MF.expectedStatus)]
        assert f"StatusCode{reply.status // 100}xx" in statuses, reply.body
        if kind := value(expected, MF.expectedFormat):
            assert reply.headers.get_content_type() in FORMATS[str(kind)]
        if (truth := value(expected, MF.expectedBoolean)) is not None:
            assert reply.json["boolean"] is truth.toPython()


SELECT, CONSTRUCT = "SELECT ?c { ?c :speaks :Kurdish }", "CONSTRUCT WHERE { ?c :speaks :Kurdish }"


@pytest.mark.parametrize(
    ("query", "accept", "media_type"),
    [
        (SELECT, "", RESULTS[0]),
        (SELECT, "application/json", RESULTS[0]),
        (SELECT, f"*/*, {RESULTS[1]}", RESULTS[1]),
        (SELECT, f"{RESULTS[0]};q=0.5, TEXT/CSV;charset=utf-8", "text/csv"),
        (SELECT, f"{RESULTS[0]};q=0, */*", RESULTS[1]),
        (SELECT, "text/*", "text/tab-separated-values"),
        (CONSTRUCT, "*/*", "text/turtle"),
        (CONSTRUCT, f"{RESULTS[1]}, application/rdf+xml", "application/rdf+xml"),
        (CONSTRUCT, "application/n-triples,*/*;q=0.9", "application/n-triples"),
        (CONSTRUCT, "application/ld+json", "application/ld+json"),
    ],
)
def test_negotiation(server, query, accept, media_type):
    reply = server.sparql(query, Accept=accept).expect(200)
    assert reply.headers.get_content_type() == media_type
    assert "Iraq" in reply.text


def test_a_result_without_an_acceptable_form(server):
    assert "text/turtle" in server.sparql(CONSTRUCT, Accept=RESULTS[0]).problem(406)["hint"]


def test_unknown_and_repeated_parameters_are_ignored(server):
    server.sparql(SELECT, {"format": ["json", "xml"], "output": "json"}).expect(200)


def test_only_what_cannot_vary_is_answered_from_memory(pets):
    assert pets.values("SELECT (UUID() AS ?u) {}") != pets.values("SELECT (UUID() AS ?u) {}")
    query = "ASK { :tom a :Animal }"
    assert pets.sparql(query).json["boolean"] is True
    assert pets.sparql(query, {"profile": "none"}).json["boolean"] is False
    pets.delete().expect(204)
    pets.sparql(query).problem(404)


def test_service_description(server):
    graph = rdflib.Graph().parse(data=server.get("/sparql").expect(200).text, format="turtle")
    assert [*map(str, graph.objects(None, SD.endpoint))] == [f"{server.url}/sparql"]
    server.get("/kb/absent/sparql").problem(404)


def test_a_syntax_error_has_its_place(server):
    problem = server.sparql("SELECT *\n{ ?s ?p }").problem(400, "bad-input")
    assert (problem["source"], problem["line"]) == ("query", 2)
    server.get("/sparql?query=%FF").problem(400)


def test_incomplete_answers_say_so(pets):
    assert "Hornbeam-Incomplete" not in pets.sparql("ASK {}").headers
    pets.put("/sources/more.ttl", PREFIXES + "<urn:o> owl:imports <urn:é> .").expect(201)
    reply = pets.sparql("SELECT * { ?x a :Animal }", Accept="text/csv").expect(200)
    assert reply.headers["Hornbeam-Incomplete"] == "true"
    assert "<urn:\\u00e9> is unresolved" in reply.headers["Hornbeam-Notices"]
    assert pets.sparql("ASK {}").json["complete"] is False
