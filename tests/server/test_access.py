"""Who may ask, and what a client can make the service reach. Every host here is a mock of ours."""

import base64
import json

import pytest

from hornbeam.model.errors import InputError
from hornbeam.server.settings import ServerSettings
from tests.server.serving import EX, PETS, PREFIXES, Client, mock, service

TURTLE = {"Content-Type": "text/turtle"}
SECRET = f"<{EX}secret> a <{EX}Secret> ."
ORIGIN = "https://app.example"


@pytest.fixture(scope="module")
def guarded():
    tokens = {"read_tokens": ("reader",), "write_tokens": ("writer",)}
    with service(**tokens, cors_origins=(ORIGIN,), server_names=("kb.example",)) as client:
        yield client


@pytest.fixture
def unlisted():
    with mock({"/a": (200, TURTLE, SECRET)}) as web:
        yield web
        assert web.requests == []


def test_another_address_needs_a_good_token():
    with pytest.raises(InputError, match="needs a bearer token"):
        ServerSettings(host="0.0.0.0")
    with pytest.raises(InputError, match="16 characters"):
        ServerSettings(host="0.0.0.0", write_tokens=("short",))


def test_roles(guarded):
    reader, writer = (
        Client(guarded.url, Authorization=f"Bearer {t}") for t in ("reader", "writer")
    )
    assert guarded.sparql("ASK {}").expect(401).headers["WWW-Authenticate"] == "Bearer"
    guarded.sparql("ASK {}", Authorization="Bearer é").problem(401)
    reader.sparql("ASK {}").expect(200)
    reader.update("CLEAR ALL").problem(403)
    reader.post("/sparql?update=CLEAR+ALL").problem(403)
    reader.post("/kb/default/query", {"query": "CLEAR ALL"}).problem(400)
    writer.update("CLEAR ALL").expect(204)
    guarded.get("/kb", Authorization=f"Basic {base64.b64encode(b'any:reader').decode()}").expect(
        200
    )


def test_every_operation_is_guarded(guarded):
    for path, operations in guarded.get("/openapi.json").json["paths"].items():
        for method in map(str.upper, operations):
            target = path.format(kb="default", name="a", job="a", file="a")
            is_open = path in ("/", "/health", "/openapi.json", "/workbench/{file}")
            assert (guarded.send(method, target).status != 401) == is_open, (method, path)
            if method in ("PUT", "DELETE") or (
                method == "POST" and path.endswith(("jobs", "data"))
            ):
                guarded.send(method, target, Authorization="Bearer reader").problem(403)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:1", 200),
        ("[::1]", 200),
        ("KB.example:443", 200),
        ("other.example", 403),
        ("localhost.other.example", 403),
        ("other.example@localhost", 403),
    ],
)
def test_the_host_header(guarded, host, status):
    guarded.get("/health", Host=host).expect(status)


def test_cors(guarded, server):
    allow = "Access-Control-Allow-Origin"
    preflight = guarded.send("OPTIONS", "/sparql", Origin=ORIGIN).expect(200).headers
    assert preflight[allow] == ORIGIN and "POST" in preflight["Access-Control-Allow-Methods"]
    assert guarded.sparql("ASK {}", Origin=ORIGIN).expect(401).headers[allow] == ORIGIN
    assert allow not in guarded.get("/health", Origin="https://other.example").headers
    assert allow not in server.get("/health", Origin=ORIGIN).headers


def test_another_sites_page_cannot_write(server, pets):
    pets.update("CLEAR ALL", Origin=ORIGIN).problem(403)
    pets.update("CLEAR ALL", Origin="null").problem(403)
    pets.update("CLEAR ALL", Origin=server.url).expect(204)


@pytest.mark.parametrize("kind", ["host", "redirect", "file"])
def test_nothing_unlisted_is_reached(server, empty, allowed, unlisted, write, kind):
    allowed.pages["/moved"] = (302, {"Location": f"{unlisted.url}/a"}, "")
    path = write("secret.ttl", SECRET)
    url = {"host": f"{unlisted.url}/a", "redirect": f"{allowed.url}/moved", "file": path.as_uri()}[
        kind
    ]
    empty.put("", {"fetch_imports": True}).expect(200)
    documents = {
        "a.ttl": f"{PREFIXES}<urn:o> owl:imports <{url}> .",
        "a.rifps": f"Document(Import(<{url}> <http://www.w3.org/ns/entailment/Simple>))",
    }
    for name, content in documents.items():
        assert empty.put(f"/sources/{name}", content).expect(201).json["complete"] is False
        request = {"sources": [{"name": name, "content": content}], "fetch_imports": True}
        assert "Secret" not in server.post("/convert", request | {"to": "asp"}).text
    context = json.dumps({"@context": url, "@id": "urn:a"})
    empty.put("/sources/a.jsonld", context).problem(400)
    empty.put("/data?default", context, Content_Type="application/ld+json").problem(400)
    empty.put("/sources/remote", {"endpoint": url, "retries": 0}).problem(400)
    empty.update(f"LOAD <{url}>").problem(400)
    empty.update(f"LOAD SILENT <{url}>").expect(204)
    empty.update(f"INSERT {{ ?s ?p ?o }} WHERE {{ SERVICE <{url}> {{ ?s ?p ?o }} }}").problem(400)
    empty.update(f"INSERT {{ ?s ?p ?o }} USING <{url}> WHERE {{ ?s ?p ?o }}").expect(204)
    empty.sparql(f"ASK {{ SERVICE SILENT <{url}> {{ ?s ?p ?o }} }}").problem(400)
    assert empty.values(f"SELECT * FROM <{url}> {{ ?s ?p ?o }}") == []
    assert empty.values(f"SELECT * {{ ?s a <{EX}Secret> }}") == []


@pytest.mark.slow
def test_a_text_is_never_taken_for_the_name_of_a_file(pets, write):
    path = str(write("a.rules", "Animal(X) :- Cat(X)."))
    pets.post("/entails", {"goal": path}).problem(400)
    assert (
        pets.job(pets.post("/jobs", {"task": "score", "rules": path})).await_state()["state"]
        == "failed"
    )


def test_a_listed_host_is_reached(empty, allowed):
    allowed.pages["/pets"] = (200, TURTLE, PETS)
    allowed.pages["/data/kit"] = (200, TURTLE, PREFIXES + "<#kit> a :Cat .")
    empty.put("", {"fetch_imports": True}).expect(200)
    empty.put("/sources/a.ttl", f"{PREFIXES}<urn:o> owl:imports <{allowed.url}/pets> .").expect(201)
    empty.update(f"LOAD <{allowed.url}/data/kit>").expect(204)
    assert empty.values("SELECT ?x { ?x a :Animal }") == ["kit", "tom"]
