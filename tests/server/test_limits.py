"""A request that passes a limit ends with a problem document, and the others go on."""

import gzip
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import quote, urlsplit

import pytest

from hornbeam.server.settings import ServerLimits
from tests.server.serving import PETS, RUNAWAY, service, wait_until

GREEK = "SELECT ?c { ?c :speaks :Greek }"
BOMB = gzip.compress(b"#" * 5_000_000)


def test_a_runaway_query_ends_while_others_are_answered(server):
    with ThreadPoolExecutor() as pool:
        runaway = pool.submit(server.sparql, RUNAWAY, {"timeout": 0.5})
        while not runaway.done():
            assert server.values(GREEK) == ["Cyprus", "Greece"]
    assert "time limit of 0.5 s" in runaway.result().problem(422, "limit")["detail"]


def test_work_that_was_cut_off_leaves_no_trace(empty):
    for seconds in (1e-9, 0.002):
        empty.post(
            "/query", {"query": "ASK { ?s ?p ?o }", "asserted_only": True, "timeout": seconds}
        )
        empty.post("/check", {"timeout": seconds})
        assert empty.post("/check", {"static": True}).expect(200).json["verdict"] == "valid"


def test_a_runaway_rule_is_not_stored(pets):
    pets.put("/sources/n.rules?timeout=0.3", "n(0). n(X + 1) :- n(X). :- n(X), X < 0.").problem(422)
    assert pets.get().json["revision"] == 1


@pytest.mark.parametrize(
    ("body", "headers"),
    [(b"#" * 200_001, {}), (BOMB, {}), (BOMB, {"Content_Encoding": "gzip"})],
    ids=["plain", "compressed file", "compressed in transit"],
)
def test_upload_size(empty, body, headers):
    assert "200,000" in empty.put("/sources/a.ttl", body, **headers).problem(413)["detail"]
    empty.put("/data?default", body, **headers).problem(413, "too-large")


def test_a_body_that_is_far_too_large_is_not_awaited(empty):
    empty.put("/sources/a.ttl", Content_Length=10**10).problem(413, "too-large")


def test_a_compressed_body(empty):
    packed = gzip.compress(PETS.encode())
    empty.put("/sources/a.ttl", packed[:-9], Content_Encoding="gzip").problem(400)
    empty.put("/sources/a.ttl", packed, Content_Encoding="gzip").expect(201)
    assert empty.get("/sources/a.ttl").text == PETS


def test_result_size(server):
    pairs = "SELECT * { ?a ?b ?c . ?d ?e ?f }"
    assert "5,000 rows" in server.sparql(pairs).problem(422)["detail"]
    assert "400,000 bytes" in server.sparql(f"{pairs} LIMIT 4000").problem(422)["detail"]


@pytest.mark.slow
def test_memory():
    doubling = " ".join(f"BIND(CONCAT(?s{n}, ?s{n}) AS ?s{n + 1})" for n in range(19))
    numbers = " ".join(map(str, range(2000)))
    # A gigabyte in all, in strings that each stay below the limit on a value's length.
    where = f"""BIND('x' AS ?s0) {doubling} VALUES ?n {{ {numbers} }}
        BIND(CONCAT(?s19, STR(?n)) AS ?long)"""
    with service(limits=ServerLimits(memory_limit=400_000_000)) as server:
        reply = server.sparql(f"SELECT ?long {{ {where} }}")
        assert "memory" in reply.problem(422, "limit")["detail"]
        update = f"INSERT DATA {{ :a :p 1 }} ; INSERT {{ :a :p ?long }} WHERE {{ {where} }}"
        assert "memory" in server.update(update).problem(422, "limit")["detail"]
        assert server.values("SELECT ?o { :a :p ?o }") == []


@pytest.mark.slow
def test_a_full_queue_and_a_client_that_leaves():
    with (
        service(limits=ServerLimits(workers=1, queue_length=1)) as server,
        ThreadPoolExecutor() as pool,
    ):
        address, workers = urlsplit(server.url), server.service.pool
        with socket.create_connection((address.hostname, address.port)) as leaving:
            leaving.sendall(f"GET /sparql?query={quote(RUNAWAY)} HTTP/1.1\r\n\r\n".encode())
            wait_until(lambda: workers.busy)
            queued = pool.submit(server.sparql, "ASK {}")
            wait_until(lambda: workers.waiting)
            refused = server.sparql("ASK {}")
            assert refused.problem(503, "busy") and refused.headers["Retry-After"]
            server.get("/health").expect(200)
        assert queued.result(30).json["boolean"]
        assert server.service.kills == {"cancelled": 1}


@pytest.mark.slow
def test_abandoned_queries_do_not_hold_the_workers():
    with service(limits=ServerLimits(workers=1)) as server:
        address, workers = urlsplit(server.url), server.service.pool
        with ExitStack() as connections:
            for _ in range(12):
                leaving = socket.create_connection((address.hostname, address.port))
                connections.enter_context(leaving)
                leaving.sendall(f"GET /sparql?query={quote(RUNAWAY)} HTTP/1.1\r\n\r\n".encode())
            wait_until(lambda: workers.waiting == 11)
        assert server.sparql("ASK {}").expect(200).json["boolean"]
        assert server.service.kills == {"cancelled": 1}
