"""Knowledge bases and their sources."""

import gzip
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.server.serving import PETS, PREFIXES

ANIMALS = "SELECT ?x { ?x a :Animal }"


def test_create_describe_list_and_remove(server):
    base = server.create("life", {"profile": "none"}, pets_ttl=PETS)
    assert base.values(ANIMALS) == []
    assert base.put().expect(200).json["settings"] == {"profile": "none"}
    described = base.put("", {"profile": "rdfs"}).expect(200).json
    assert [source["name"] for source in described["sources"]] == ["pets.ttl"]
    assert base.values(ANIMALS) == ["tom"]
    assert described in server.get("/kb").json["knowledge_bases"]
    base.delete().expect(204)
    base.sparql(ANIMALS).problem(404)
    assert server.create("life").values("SELECT * { ?s ?p ?o }") == []


@pytest.mark.parametrize(
    "body", [{"profile": "all"}, {"imports": {}}, {"prefixes": {"": "a b"}}, "{"]
)
def test_bad_settings(server, body):
    server.put("/kb/never", body).problem(400)
    server.get("/kb/never").problem(404)


@pytest.mark.parametrize(
    "content",
    [PETS.replace(" . ", " .\r\n").encode("utf-16"), gzip.compress(PETS.encode())],
    ids=["utf-16", "gzip"],
)
def test_a_source_comes_back_byte_for_byte(empty, content):
    location = empty.put("/sources/m%C3%BC%20x", content).expect(201).headers["Location"]
    assert location.endswith("/sources/m%C3%BC%20x")
    assert empty.get("/sources/m%C3%BC%20x").body == content
    assert empty.values(ANIMALS) == ["tom"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("pets.ttl", PREFIXES + ":a :b .", "Turtle"),
        ("a.rules", "p(a).\nq(X) :- not p(X).", "X"),
        ("a.rules", "r(a).\np(X) :- r(X), not p(X).", "stable"),
    ],
)
def test_a_bad_source_changes_nothing(pets, name, content, cause):
    before = pets.get().json
    problem = pets.put(f"/sources/{name}", content).problem(400)
    assert (problem["source"], problem["line"]) == (name, 2)
    assert cause in problem["detail"] + problem.get("hint", "")
    assert pets.get().json == before
    assert pets.values(ANIMALS) == ["tom"]


def test_rules_use_the_other_sources_and_go_with_their_own(pets):
    pets.put("/sources/r", "Pet(X) :- Animal(X).", Content_Type="text/x-datalog").expect(201)
    assert pets.values("SELECT * { ?x a :Pet }") == ["tom"]
    pets.delete("/sources/r").expect(204)
    assert pets.values("SELECT * { ?x a :Pet }") == []
    pets.delete("/sources/r").problem(404)


def test_an_inconsistent_write_is_refused_unless_asked_for(pets):
    dog = PREFIXES + ":tom a :Dog ."
    assert pets.put("/sources/dog.ttl", dog).problem(409, "inconsistent")["clashes"]
    pets.update("INSERT DATA { :tom a :Dog }").problem(409, "inconsistent")
    assert pets.values(ANIMALS) == ["tom"]
    stored = pets.put("/sources/dog.ttl?allow_inconsistent=true", dog).expect(201)
    assert stored.json["consistent"] is False
    pets.sparql(ANIMALS).problem(409)
    assert pets.post("/check").expect(200).json["verdict"] == "inconsistent"
    pets.update("DELETE WHERE { ?x a :Dog }").expect(204)
    assert pets.values(ANIMALS) == ["tom"]


def test_etags_guard_against_lost_updates(pets):
    path = "/sources/pets.ttl"
    of_source, of_base = pets.get(path).headers["ETag"], pets.get().headers["ETag"]
    assert pets.sparql(ANIMALS).headers["ETag"] == of_base
    pets.get(path, If_None_Match=of_source).expect(304)
    pets.put(path, PETS, If_None_Match="*").problem(412)
    pets.put("/sources/new.ttl", PETS, If_Match="*").problem(412)
    with ThreadPoolExecutor() as pool:
        texts = [f"{PETS} :cat{n} a :Cat ." for n in range(3)]
        replies = pool.map(lambda text: pets.put(path, text, If_Match=of_source), texts)
    assert sorted(reply.status for reply in replies) == [200, 412, 412]
    pets.update("CLEAR ALL", If_Match=of_base).problem(412)
    pets.delete("/data?default", If_Match=of_base).problem(412)
    pets.delete(If_Match=of_base).problem(412)
    pets.update("CLEAR ALL", If_Match=pets.get().headers["ETag"]).expect(204)


def test_a_browser_does_not_run_a_source(empty):
    empty.put("/sources/x.nt", '<urn:a> <urn:b> "<script>" .', Content_Type="text/html").expect(201)
    assert "sandbox" in empty.get("/sources/x.nt").headers["Content-Security-Policy"]


@pytest.mark.slow
def test_a_long_load_is_a_job(pets):
    job = pets.job(pets.put("/sources/b.ttl", PREFIXES + ":kit a :Cat .", Prefer="respond-async"))
    assert job.await_state()["result"]["revision"] == 2
    assert pets.values(ANIMALS) == ["kit", "tom"]
    job.get("/rules").problem(409)
