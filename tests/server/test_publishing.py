"""Public reading, a read-only service, whole datasets, and uploads from forms."""

import gzip

import pyoxigraph
import pytest
from urllib3 import encode_multipart_formdata

from hornbeam import InputError
from hornbeam.server.settings import ServerSettings
from tests.server.serving import EX, PETS, PREFIXES, service

INSERT = "INSERT DATA { :a :p 1 }"
TOKEN = {"Authorization": "Bearer writer"}
DATASET = (
    PREFIXES
    + """:a :n 05, "x\\ny"@en-GB ; :p _:shared . :g { :a :n 5.50 . _:shared :p :a }
    _:graph { :a :p <<( :a :p "b c" )>> }"""
)


def canonical(content, media_type):
    syntax = pyoxigraph.RdfFormat.from_media_type(media_type)
    dataset = pyoxigraph.Dataset(pyoxigraph.parse(content, syntax))
    dataset.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def form(*files, **fields):
    body, media_type = encode_multipart_formdata([*fields.items(), *(("f", f) for f in files)])
    return {"body": body, "Content_Type": media_type}


def test_anyone_reads_and_only_a_token_writes():
    with service(public_read=True, write_tokens=("writer",)) as client:
        client.update(INSERT).problem(401)
        client.post("/kb/default/jobs", {"task": "mine"}).problem(401)
        client.update(INSERT, **TOKEN).expect(204)
        assert client.values("SELECT ?o { :a :p ?o }") == ["1"]
        client.post("/kb/default/check").expect(200)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{"public_read": True}, {"read_only": True, "write_tokens": ("writer",)}]
)
def test_nobody_writes(settings):
    with service(**settings) as client:
        client.headers |= TOKEN
        writes = [client.update(INSERT), client.put("/kb/new"), client.delete("/kb/default")]
        writes += [client.put("/kb/default/sources/a.ttl", PETS), client.post("/kb/default/jobs")]
        assert {each.problem(403)["detail"] for each in writes} == {"the service is read-only"}
        assert client.post("/sparql?query=ASK{}").expect(200).json["boolean"]
        assert "SPARQL11Update" not in client.get("/sparql").expect(200).text


def test_only_public_read_opens_a_network_without_a_token():
    assert not ServerSettings(host="192.0.2.1", public_read=True).takes_writes
    with pytest.raises(InputError, match="needs a bearer token"):
        ServerSettings(host="192.0.2.1", read_only=True)


def test_a_dump_has_the_dataset_that_was_loaded(pets):
    pets.put("/data", DATASET, Content_Type="text/turtle").problem(400)
    pets.put("/data?grpah=urn:g", DATASET, Content_Type="application/trig").problem(400)
    pets.put("/data", DATASET, Content_Type="application/trig").expect(204)
    expected = canonical(DATASET, "application/trig")
    for media_type in ("application/trig", "application/n-quads"):
        dump = pets.get("/data", Accept=media_type).expect(200)
        assert canonical(dump.body, media_type) == expected
        pets.put("/data", dump.body, Content_Type=media_type).expect(204)
    dump = pets.get("/data")
    assert canonical(dump.body, "application/n-quads") == expected
    pets.get("/data", If_None_Match=dump.headers["ETag"]).expect(304)
    pets.get("/data", Accept="text/turtle").problem(406)
    pets.post("/data", "<urn:a> <urn:p> <urn:b> <urn:g> .", Content_Type="application/n-quads")
    assert len(pets.get("/data").text.splitlines()) == len(expected) + 1


def test_a_form_with_several_sources_is_one_write(empty):
    rules = ("dir/pets.rules", "pet(X) :- Animal(X).")
    data = ("pets.ttl.gz", gzip.compress(PETS.encode()))
    empty.post("/sources", **form(data, ("bad.ttl", ":a :b"))).problem(400)
    assert "allow" in empty.post("/sources", **form(data, allow="1")).problem(400)["detail"]
    empty.post("/sources", **form(data, data)).problem(400)
    empty.post("/sources", **form(("update", PETS))).problem(400)
    cut = form(data)
    empty.post("/sources", **cut | {"body": cut["body"][:-50]}).problem(400)
    described = empty.post("/sources", **form(rules, data)).expect(200).json
    assert [each["name"] for each in described["sources"]] == ["pets.rules", "pets.ttl.gz"]
    assert described["revision"] == 1 and empty.values("SELECT ?x { ?x a :pet }") == ["tom"]
    empty.put("/sources/more.ttl", **form(("a.ttl", PETS))).expect(201)
    assert empty.get("/sources/more.ttl").text == PETS


def test_a_form_adds_its_files_to_a_graph(empty):
    files = [("a.ttl", PREFIXES + "_:b :n 1 ."), ("b.nt", f'_:b <{EX}n> "2" .\n')]
    empty.post("/data?graph=urn:g", **form(*files)).expect(201)
    assert empty.values("SELECT (COUNT(DISTINCT ?b) AS ?n) { GRAPH <urn:g> { ?b ?p ?o } }") == ["2"]


def test_relative_iris_get_a_notice(pets):
    (notice,) = pets.put("/sources/a.ttl", "<kit> a <urn:Cat> .").expect(201).json["notices"]
    assert notice.startswith("a.ttl: ") and "<http://hornbeam.invalid/kit>" in notice
    assert pets.put("/sources/b.ttl", "@base <urn:x/> . <b> a <c> .").json["notices"] == []
    assert "relative IRIs" in pets.post("/data?default", "<a> a <b> .").headers["Hornbeam-Notices"]
