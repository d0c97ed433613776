"""SPARQL Update and the Graph Store Protocol, beside Oxigraph's engine."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from itertools import count, repeat

import pyoxigraph
import pytest

from hornbeam.server import maintenance
from hornbeam.server.storage import knowledge_bases
from tests.server.serving import EX, PETS, PREFIXES, RUNAWAY, service, wait_until

ANIMALS = "SELECT ?x { ?x a :Animal }"
START = PREFIXES + ':a :p :b, "x"@en, 1 . :b :q [ :p :a ] . :g { :a :p :b, :c } :h { :c :q 2 }'
# Patterns outside GRAPH see the union of all graphs here, so these use :q or name their graphs.
UPDATES = [
    "insert data { :n :p 'a;}#', '''x\ny''' ; a :C . GRAPH :g { :n :p TRUE. } ."
    " :m :p (1 [ :q -0.5 ]) };",
    "DELETE DATA { :a :p :b . GRAPH :h { :c :q 2 } GRAPH :absent { :a :p 1 } }",
    "DELETE WHERE { GRAPH ?g { :a ?p ?o } } ; INSERT { :a :r 1 } WHERE {} ;"
    " INSERT { GRAPH ?g { :a :r 2 } :a :r ?o } WHERE { VALUES (?g ?o) { (UNDEF 'a\\tb\\n') } }",
    "DELETE { ?n :p ?o } INSERT { ?o :r ?n, [ :s ?unbound ] } WHERE { :b :q ?n . ?n :p ?o }",
    "WITH :g DELETE { ?s :p $o } INSERT { $o :p ?s } WHERE { ?s :p ?o GRAPH :h { ?o :q 2 } }",
    "INSERT { GRAPH ?o { ?s :r ?o . ?o :r ?s } } USING :h USING :g WHERE { ?s ?p ?o }",
    "INSERT { ?s :r ?n } WHERE { GRAPH :h { ?s :q ?o } FILTER(?o<3) BIND(?o + 1 AS ?n) } # }",
    "BASE <http://example.org/x/> PREFIX y.z: <y#> INSERT DATA { <../a> y.z:a.b y.z:c\\;d.}",
    "COPY DEFAULT TO :g ; MOVE GRAPH :h TO DEFAULT ; ADD :g TO :k ; ADD SILENT :absent TO :k",
    "CREATE GRAPH :k ; COPY :k TO :g ; CLEAR GRAPH :h ; MOVE :h TO DEFAULT",
    "INSERT DATA { GRAPH <ark:/1> { :a :q 3 } } ;"
    " WITH <ark:/1> DELETE { ?s :q ?o } INSERT { ?s :r ?o } WHERE { ?s :q ?o }",
    "CLEAR DEFAULT ; INSERT DATA { :a :p :b } ; DROP GRAPH :g ; CREATE SILENT GRAPH :h",
    "DROP NAMED",
    "",
]


def slow(case):
    return pytest.param(case, marks=pytest.mark.slow)


def canonical(quads):
    dataset = pyoxigraph.Dataset(quads)
    dataset.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def asserted(base):
    names = base.sparql("SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }").json["results"]["bindings"]
    for name in [None, *(row["g"]["value"] for row in names)]:
        reply = base.get("/data", parameters={"graph": name} if name else {"default": ""})
        graph = pyoxigraph.NamedNode(name) if name else None
        for each in pyoxigraph.parse(reply.expect(200).body, pyoxigraph.RdfFormat.TURTLE):
            yield pyoxigraph.Quad(*each.triple, graph)


@pytest.mark.parametrize("update", [*UPDATES[:4], *(slow(each) for each in UPDATES[4:])])
def test_an_update_does_what_oxigraph_does(empty, update):
    store = pyoxigraph.Store()
    store.load(START, pyoxigraph.RdfFormat.TRIG)
    store.update(f"PREFIX : <{EX}> {update.replace('TRUE', 'true')}")
    empty.put("/sources/start.trig", START).expect(201)
    empty.update(update).expect(204)
    found = canonical(asserted(empty))
    assert found == canonical(store)
    empty.put("", {"profile": "rl"}).expect(200)
    assert canonical(asserted(empty)) == found, "it differs when it is loaded from what is stored"


def test_a_request_is_atomic(pets):
    problem = pets.update("INSERT DATA { :kit a :Cat } ;\nINSERT {} WHERE { ?x }").problem(400)
    assert (problem["source"], problem["line"]) == ("update", 2)
    assert pets.values(ANIMALS) == ["tom"]
    assert pets.get().json["revision"] == 1


def test_literals_keep_their_lexical_form_and_are_deleted_by_value(empty):
    empty.update("INSERT DATA { <urn:a> <urn:p> 01.50 }").expect(204)
    assert empty.values("SELECT ?o { ?s ?p ?o }") == ["01.50"]
    empty.update("DELETE DATA { <urn:a> <urn:p> 1.5 }").expect(204)
    empty.put("", {"profile": "rl"}).expect(200)
    assert empty.values("SELECT ?o { ?s ?p ?o }") == []


def test_a_dropped_graph_cannot_be_copied(empty):
    problem = empty.update("CREATE GRAPH <urn:g> ; DROP ALL ; ADD <urn:g> TO DEFAULT").problem(400)
    assert "no graph <urn:g>" in problem["detail"]


def test_an_update_that_runs_out_of_time_changes_nothing(pets):
    slow_pattern = RUNAWAY.replace("SELECT", "INSERT { :a :p ?n } WHERE { SELECT") + "}"
    update = f"DELETE DATA {{ :tom a :Cat }} ; {slow_pattern}"
    pets.update(update, parameters={"timeout": 0.5}).problem(422, "limit")
    assert (pets.values(ANIMALS), pets.get().json["revision"]) == (["tom"], 1)


def test_answers_are_incomplete_while_an_import_is_asserted_and_missing(empty):
    def notices():
        reply = empty.sparql(ANIMALS).expect(200)
        found = json.loads(reply.headers.get("Hornbeam-Notices", "[]"))
        found = sorted(each.split("<urn:")[1][0] for each in found if "owl:imports" in each)
        assert bool(found) == ("Hornbeam-Incomplete" in reply.headers)
        assert bool(found) != empty.get().json["complete"]
        return found

    source = PETS + " <urn:o> a owl:Ontology ; owl:imports <urn:a> ."
    empty.put("/sources/pets.ttl", source).expect(201)
    for update, expected in (
        ("INSERT DATA { :x owl:imports <urn:a>, <urn:b>, <urn:o> }", ["a", "b"]),
        ("DELETE DATA { :x owl:imports <urn:a>, <urn:b> }", ["a"]),
        ("DELETE WHERE { ?x owl:imports ?y }", []),
        ("INSERT DATA { :x owl:imports <urn:a> }", ["a"]),
    ):
        empty.update(update).expect(204)
        assert notices() == expected
        assert empty.put("/sources/other.ttl", PREFIXES).status < 300
        assert notices() == expected, "it differs when it is loaded from what is stored"


def test_a_deletion_holds_until_a_later_source_asserts_the_triple(pets):
    pets.update("DELETE DATA { :tom a :Cat } ; INSERT DATA { :kit a :Cat }").expect(204)
    pets.put("/sources/other.ttl", PREFIXES + ":rex a :Dog .").expect(201)
    assert pets.values(ANIMALS) == ["kit"]
    pets.put("/sources/other.ttl", PREFIXES + ":tom a :Cat .").expect(200)
    assert pets.values(ANIMALS) == ["kit", "tom"]
    pets.delete("/sources/other.ttl").expect(204)
    assert pets.values(ANIMALS) == ["kit"]
    pets.put("/sources/pets.ttl", PETS).expect(200)
    assert pets.values(ANIMALS) == ["kit", "tom"]


@pytest.mark.slow
def test_a_large_knowledge_base_is_checked_too():
    bulk = "".join(f"<urn:a{n % 300}> <urn:p> <urn:b{n // 300}> .\n" for n in range(60_000))
    with service() as server:
        base = server.create("large", pets_ttl=PETS, bulk_nt=bulk)
        base.update("INSERT DATA { :tom a :Dog }").problem(409)
        base.update("INSERT DATA { :kit a :Cat }").expect(204)
        assert base.get().json["summary"] == ["60,006 triples after reasoning"]


def test_a_snapshot_is_renewed_after_the_answer(server, pets, monkeypatch):
    def stored():
        with server.service.database.reading() as connection:
            return knowledge_bases.get(connection, pets.url.rpartition("/")[2])

    monkeypatch.setattr(maintenance, "EDITS_BETWEEN_SNAPSHOTS", 2)
    pets.update("DELETE DATA { :tom a :Cat } ; INSERT DATA { :kit a :Cat }").expect(204)
    wait_until(lambda: stored().checkpoint == 2)
    assert (stored().oldest_replayable, server.service.snapshots.latest(stored())) == (1, 2)
    for worker in server.service.pool.workers:
        if stored().name in worker.revisions:
            worker.stop()
    assert pets.values(ANIMALS) == ["kit"]


@pytest.mark.slow
def test_requests_go_to_workers_that_hold_the_newest_state(monkeypatch):
    def revisions():
        return sorted(worker.revisions.get("pets", 0) for worker in server.service.pool.workers)

    with service() as server:
        base = server.create("pets")
        job = server.job(base.put("/sources/pets.ttl", PETS, Prefer="respond-async"))
        assert job.await_state()["state"] == "done"
        wait_until(lambda: revisions() == [0, 1])
        server.values("SELECT ?s { ?s ?p ?o }")
        base.update("INSERT DATA { :kit a :Cat }").expect(204)
        assert revisions() == [0, 2]
        monkeypatch.setattr(maintenance, "LARGE_SNAPSHOT", 0)
        base.update("INSERT DATA { :leo a :Cat }").expect(204)
        wait_until(lambda: revisions() == [3, 3])
        assert base.values(ANIMALS) == ["kit", "leo", "tom"]


def test_the_graph_store_protocol(pets):
    path = f"/data?graph={EX}g"
    pets.get(path).problem(404)
    pets.put(path, PREFIXES + "<kit> a :Cat .", Content_Type="text/turtle").expect(201)
    pets.put(path, PETS, If_None_Match="*").problem(412)
    pets.post(path, PREFIXES + ":leo a :Cat .").expect(204)
    assert pets.values(ANIMALS) == ["kit", "leo", "tom"]
    pets.put(path, PREFIXES + ":max a :Cat .").expect(204)
    assert pets.get(path, Accept="application/n-triples").text.count("\n") == 1
    pets.put(path, "p(X) :- q(X).").problem(400, "unsupported")
    pets.put(path, "a,b", Content_Type="text/csv").problem(415)
    pets.delete(path).expect(204)
    pets.delete(path).problem(404)
    pets.delete("/data").problem(400)
    assert pets.values(ANIMALS) == ["tom"]


@pytest.mark.slow
def test_readers_see_each_write_whole_and_at_once(pets):
    """Each write moves one token, so a reader must see exactly one, and none that is stale.

    Some writes take several changes of the store, and some fail after their first.
    """
    pets.update("INSERT DATA { :t0 a :Cat }").expect(204)
    acknowledged, last = [0], 30
    counting = "{ SELECT (COUNT(*) AS ?n) { ?a a ?b . ?c a ?d } }"
    costly = f"SELECT ?x {{ ?x a :Animal {counting} }}"

    def read(queries):
        while (least := acknowledged[0]) < last:
            token, _ = pets.values(next(queries))
            assert least <= int(token[1:]) <= acknowledged[0] + 1

    streams = [repeat(ANIMALS), repeat(costly), (f"{ANIMALS} # {n}" for n in count())]
    with ThreadPoolExecutor() as pool:
        readers = [pool.submit(read, each) for each in streams]
        try:
            for n in range(1, last + 1):
                delete = f"DELETE DATA {{ :t{n - 1} a :Cat }} ; {'CLEAR GRAPH :g ;' * (n % 2)}"
                if n % 10 == 0:
                    pets.update(f"{delete} INSERT DATA {{ :t999 a :Cat, :Dog }}").problem(409)
                pets.update(f"{delete} INSERT DATA {{ :t{n} a :Cat }}").expect(204)
                acknowledged[0] = n
                assert pets.values(ANIMALS) == [f"t{n}", "tom"]
        finally:
            acknowledged[0] = last
    for reader in readers:
        reader.result()


@pytest.mark.slow
def test_random_writes_agree_with_sets(pets):
    """Bulky updates pass the point where snapshots are renewed and old edits are forgotten."""
    chance = random.Random(0)
    sources, inserted = {"pets": {"tom"}}, set()
    for _ in range(40):
        names = {f"c{n}" for n in chance.sample(range(1500), chance.choice([2, 1100]))}
        triples = " ".join(f":{name} a :Cat ." for name in names)
        action, source = chance.random(), chance.choice("ab")
        if action < 0.4:
            pets.update(f"INSERT DATA {{ {triples} }}").expect(204)
            inserted |= names
        elif action < 0.8:
            pets.update(f"DELETE DATA {{ {triples} }}").expect(204)
            for each in (inserted, *sources.values()):
                each -= names
        elif action < 0.9 and sources.pop(source, None) is not None:
            pets.delete(f"/sources/{source}.ttl").expect(204)
        else:
            assert pets.put(f"/sources/{source}.ttl", PREFIXES + triples).status < 300
            sources[source] = names
        with ThreadPoolExecutor() as pool:
            for found in pool.map(pets.values, [ANIMALS] * chance.choice([1, 1, 3])):
                assert found == sorted(inserted.union(*sources.values()))
