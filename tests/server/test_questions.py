"""The JSON routes and the jobs give what the library gives."""

import pytest

from hornbeam import KnowledgeBase, Text
from tests.server.serving import EXAMPLE
from tests.support import local

DISCOVER = {"reference": ":MiddleEastCountry", "min_support": [0.3, 0.2], "max_depth": 3}


@pytest.fixture(scope="module")
def library():
    paths = (EXAMPLE / "countries.rules", EXAMPLE / "countries.ttl")
    return KnowledgeBase.load(*(Text(path.read_bytes(), path.name) for path in paths))


@pytest.fixture
def default(server):
    return server / "kb/default"


@pytest.mark.parametrize(
    ("route", "argument", "options"),
    [
        ("check", {}, {}),
        ("check", {}, {"static": True}),
        ("entails", {"goal": "?- speaks('Iran', 'Kurdish')."}, {}),
        ("entails", {"goal": "?- speaks('Iran', 'Greek')."}, {"profile": "rl"}),
        ("explain", {"query": "speaks('Iran', 'Kurdish')"}, {}),
        pytest.param("compare", {"query": "?- speaks('Iran', L)."}, {}, marks=pytest.mark.slow),
        ("models", {}, {"show": [":speaks"], "limit": 1}),
        ("classify", {}, {}),
    ],
)
def test_a_route_is_its_method(default, library, route, argument, options):
    reply = default.post(f"/{route}", argument | options).expect(200)
    assert reply.json == getattr(library, route)(*argument.values(), **options).to_json()


def test_a_rule_style_query(default):
    rows = default.post("/query", {"query": "?- speaks('Turkey', L)."}).json["results"]["bindings"]
    found = sorted(local(row["L"]["value"]) for row in rows)
    assert found == default.values("SELECT ?l { :Turkey :speaks ?l }") != []
    default.sparql("?- speaks('Turkey', L).").problem(400)


def test_convert(server):
    sources = [{"content": "p(X) :- q(X).", "name": "a.rules"}]
    assert "Forall" in server.post("/convert", {"sources": sources, "to": "rif"}).json["text"]
    server.post("/convert", {"sources": sources, "to": "turtle"}).problem(400, "unsupported")


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("query", {}, "query"),
        ("query", {"query": "ASK {}", "timeout": "1"}, "timeout"),
        ("check", {"statik": True}, "statik"),
        ("jobs", {"task": "learn", "target": "C", "pos": "examples.txt"}, "pos"),
        ("jobs", {"task": "dream"}, "discover"),
        ("jobs", {"task": "discover", **DISCOVER, "min_support": [2]}, "min_support"),
    ],
)
def test_a_bad_member_is_named(default, route, body, cause):
    assert cause in default.post(f"/{route}", body).problem(400)["detail"]


def test_a_job_finds_what_the_library_finds(default, library):
    job = default.job(default.post("/jobs", {"task": "discover", **DISCOVER}))
    patterns, ended = library.discover(**DISCOVER), job.await_state()
    assert ended["result"]["patterns"] == patterns.to_json()["patterns"]
    assert job.get("/rules").text == patterns.serialize(format="rif-xml")
    assert job.get("/rules", Accept="text/x-datalog").text.count(":-") == len(patterns)
    assert job.get("/rules?format=datalog&rule=1&rule=2").text.count(":-") == 2
    job.get("/rules?rule=999").problem(400)
    job.get("/rules", Accept="image/png").problem(406)
    assert job.delete().expect(200).json["state"] == "done"
    assert default.get("/jobs").json["jobs"][0]["id"] == ended["id"]


@pytest.mark.slow
def test_learned_rules_can_be_accepted(empty):
    facts = " ".join(f"parent(p{n}, c{n}). knows(c{n}, p{n})." for n in range(6))
    empty.put("/sources/family.rules", facts).expect(201)
    pos, neg = ([f"{letter}{n}" for n in range(6)] for letter in "pc")
    job = empty.job(
        empty.post("/jobs", {"task": "learn", "target": "Parent", "pos": pos, "neg": neg})
    )
    assert job.await_state()["result"]["f1"] == 1
    empty.put("/sources/learned.rif", job.get("/rules").body).expect(201)
    assert empty.values("SELECT ?x { ?x a :Parent }") == pos


@pytest.mark.slow
def test_a_failed_job_has_its_problem(default):
    ended = default.job(
        default.post("/jobs", {"task": "discover", "reference": "no:C"})
    ).await_state()
    assert (ended["state"], ended["error"]["status"]) == ("failed", 400)
    assert "no:C" in ended["error"]["detail"]


@pytest.mark.slow
def test_cancelling(default):
    endless = {"task": "discover", "reference": ":Country", "min_support": 0.001, "max_depth": 20}
    endless |= {"inverse": True, "joins": True}
    running, queued = (default.job(default.post("/jobs", endless)) for _ in range(2))
    assert running.await_state("running")["started"]
    assert queued.get().json["state"] == "queued"
    queued.get("/rules").problem(409)
    assert "started" not in queued.delete().json
    assert default.values("SELECT ?c { ?c :speaks :Greek }") == ["Cyprus", "Greece"]
    assert running.delete().json["state"] == queued.get().json["state"] == "cancelled"


def test_the_description_covers_every_route(server):
    paths = server.get("/openapi.json").json["paths"]
    assert {"/sparql", "/kb/{kb}/sources/{name}", "/kb/{kb}/jobs/{job}/rules"} <= paths.keys()
    assert set(server.send("PATCH", "/kb/x").expect(405).headers["Allow"].split(", ")) == {
        *map(str.upper, paths["/kb/{kb}"]),
        "HEAD",
        "OPTIONS",
    }
    server.get("/nowhere").problem(404)
    server.get("/workbench/..").problem(404)


def test_metrics(server):
    server.get("/health").expect(200)
    text = server.get("/metrics").text
    assert 'hornbeam_request_seconds_count{method="GET",route="/health",status="200"}' in text
    assert "hornbeam_worker_memory_bytes" in text
