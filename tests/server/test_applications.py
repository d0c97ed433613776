"""Requests as applications send them: batches, parameters, caches and challenges."""

import os
import urllib.request

import pytest

from tests.server.serving import EX, PREFIXES, service
from tests.support import run

TRIG = {"Content_Type": "application/trig"}
ASSERTED = "SELECT ?s ?o FROM hornbeam:asserted { ?s :n ?o }"


def test_a_batch_has_the_effect_of_its_operations_in_order(pets):
    operations = [
        "INSERT DATA { :a :n 05, 5.0 . :b :n 1 . GRAPH :g { :c :n 2, 3 } }",
        "DELETE DATA { :a :n 5 . :c :n 2 }",
        "DELETE { :b :n 1 } WHERE { :b :n 1 }",
        "WITH :g DELETE { :c :n 3 } WHERE { :c :n 3 }",
        "INSERT DATA { :b :n 1 }",
        "INSERT { :d :n ?n } WHERE { :b :n ?n }",
        "DELETE { :d :n 1 } WHERE { :d :n 2 }",
        "DELETE WHERE { :b :n 1 }",
    ]
    pets.update(" ; ".join(operations)).expect(204)
    assert pets.values(ASSERTED) == ["a 5.0", "c 2", "d 1"]


@pytest.mark.parametrize(
    ("parameters", "copied"),
    [
        ({}, ["Animal", "Cat"]),
        ({"asserted_only": "true"}, ["Cat"]),
        ({"inferred_only": "true"}, ["Animal"]),
        ({"profile": "none"}, ["Cat"]),
        ({"using-graph-uri": ""}, ["Animal", "Cat"]),
    ],
)
def test_where_heeds_the_parameters(pets, parameters, copied):
    update = "INSERT { :x :n ?c } WHERE { :tom a ?c FILTER(?c != owl:Thing) }"
    pets.update(update, parameters=parameters).expect(204)
    assert pets.values("SELECT ?c { :x :n ?c }") == copied


def test_a_parameter_of_the_other_operation_is_refused(pets):
    pets.update("INSERT DATA { :a :n 1 }", parameters={"default-graph-uri": EX}).problem(400)
    pets.sparql("ASK {}", {"using-graph-uri": EX}).problem(400)
    update = "WITH :g INSERT { :a :n ?o } WHERE { ?s ?p ?o }"
    pets.update(update, parameters={"asserted_only": "true"}).problem(400)


def test_a_graph_takes_no_triples_of_another(pets):
    body = PREFIXES + ":g { :a :n 1 }"
    for method, target in [("PUT", "graph=urn:h"), ("POST", "graph=urn:h"), ("PUT", "default")]:
        problem = pets.send(method, f"/data?{target}", body, **TRIG).problem(400)
        assert f"<{EX}g>" in problem["detail"]
    assert pets.values(ASSERTED) == []
    pets.put(f"/data?graph={EX}g", body, **TRIG).expect(201)
    pets.post("/data?default", PREFIXES + ":k { :b :n 2 }", **TRIG).expect(204)
    assert pets.values(ASSERTED) == ["a 1", "b 2"]


def test_unchanged_answers_and_graphs_are_not_sent_again(pets):
    query = "SELECT ?c { :tom a ?c }"
    etag = pets.sparql(query).headers["ETag"]
    assert pets.sparql(query, If_None_Match=etag).expect(304).body == b""
    pets.get("/data?default", If_None_Match=etag).expect(304)
    pets.sparql("SELECT (RAND() AS ?r) {}", If_None_Match=etag).expect(200)
    of_csv = pets.sparql(query, If_None_Match=etag, Accept="text/csv").expect(200).headers["ETag"]
    pets.sparql(query, If_None_Match=of_csv, Accept="text/csv").expect(304)
    pets.update("INSERT DATA { :tom a :Pet }", If_Match=of_csv).expect(204)
    pets.update("INSERT DATA { :tom a :Stray }", If_Match=of_csv).problem(412)
    pets.update("INSERT DATA { :tom a :Stray }", If_Match='"", "x"').problem(412)
    pets.sparql(query, If_None_Match=etag).expect(200)


def test_a_client_that_waits_for_a_basic_challenge_gets_one():
    with service(read_tokens=("reader",)) as client:
        passwords = urllib.request.HTTPPasswordMgrWithDefaultRealm()
        passwords.add_password(None, client.url, "anyone", "reader")
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPBasicAuthHandler(passwords)
        with urllib.request.build_opener(*handlers).open(f"{client.url}/kb") as reply:
            assert reply.status == 200
        from_page = client.get("/kb", X_Requested_With="workbench").expect(401)
        assert from_page.headers.get_all("WWW-Authenticate") == ["Bearer"]


def test_an_empty_token_does_not_open_the_service():
    done = run("serve", "--port", "0", env=os.environ | {"HORNBEAM_READ_TOKEN": " "}, status=2)
    assert "HORNBEAM_READ_TOKEN is empty" in done.stderr


def test_unique_names_and_clashes_are_settings(pets):
    settings = {"clashes": "set-aside", "unique_names": True}
    assert pets.put("", settings).expect(200).json["settings"] == settings
    assert pets.values("SELECT ?x { ?x a :Animal }") == ["tom"]
    pets.put("", {"clashes": "ignore"}).problem(400)


def test_a_parameter_is_heeded_or_refused_or_named(pets):
    misspelt = {"asserted-only": "true"}
    pets.update("INSERT DATA { :a :n 1 }", parameters=misspelt).problem(400)
    pets.put("/sources/a.ttl", PREFIXES, parameters=misspelt).problem(400)
    pets.post("/query?profile=none", {"query": "ASK {}"}).problem(400)
    pets.post("/sparql?query=ASK{}&allow_inconsistent=true").problem(400)
    assert pets.get().json["revision"] == 1
    assert "asserted-only" in pets.sparql("ASK {}", misspelt).headers["Hornbeam-Notices"]
    assert pets.sparql("SELECT ?x { ?x a :Cat }", {"format": "csv"}).text == f"x\r\n{EX}tom\r\n"
    pets.sparql("ASK {}", {"output": "pdf"}).problem(406)


def test_inference_can_be_limited_to_the_graphs_of_from(pets):
    pets.update("INSERT DATA { GRAPH :g { :kit a :Cat } GRAPH :h { :leo a :Cat } }").expect(204)
    query, options = "SELECT ?x FROM :g { ?x a :Animal }", {"infer_from": "true"}
    assert pets.values(query) == []
    assert pets.sparql(query, options, Accept="text/csv").text == f"x\r\n{EX}kit\r\n"
    update = "INSERT { ?x :n 1 } USING :h WHERE { ?x a :Animal }"
    pets.update(update, parameters=options).expect(204)
    assert pets.values(ASSERTED) == ["leo 1"]
