"""Other people's clients, and another Hornbeam, against the service."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import rdflib
from rdflib import RDF, Literal, Namespace
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

from hornbeam import Endpoint, KnowledgeBase
from tests.server.serving import EX, EXAMPLE, command, service
from tests.support import ROOT, local

E = Namespace(EX)
SPEAKERS = (
    "PREFIX : <http://example.org/countries#> "
    "SELECT DISTINCT ?c { ?c a :MiddleEastCountry ; :speaks [ a :IndoEuropeanLanguage ] }"
)


@pytest.mark.parametrize("name", [rdflib.graph.DATASET_DEFAULT_GRAPH_ID, E.g], ids=local)
def test_rdflibs_update_store(pets, name):
    store = SPARQLUpdateStore(f"{pets.url}/sparql", f"{pets.url}/sparql")
    graph, said = rdflib.Graph(store, name), Literal('a "b" {c}\n\\', lang="en")
    graph.add((E.kit, RDF.type, E.Cat))
    graph.add((E.kit, E.says, said))
    assert list(graph.objects(E.kit, E.says)) == [said]
    assert pets.values("SELECT ?x { ?x a :Animal }") == ["kit", "tom"]
    insert = f"INSERT {{ ?x <{E.age}> 3 }} WHERE {{ ?x <{E.says}> ?y }}"
    store.update(insert, queryGraph=name if name == E.g else None)
    assert graph.value(E.kit, E.age) == Literal(3)
    graph.remove((E.kit, None, None))
    assert (E.kit, None, None) not in graph
    assert pets.values("SELECT ?x { ?x a :Animal }") == ["tom"]


def test_the_library_loads_from_the_service(server):
    loaded = KnowledgeBase.load(Endpoint(f"{server.url}/sparql", page_size=200))
    assert sorted(local(row.c) for row in loaded.query(SPEAKERS)) == server.values(SPEAKERS) != []


@pytest.mark.slow
def test_another_service_loads_from_this_one_and_keeps_no_credentials(tmp_path):
    token = "a-token-for-the-first"
    with service(EXAMPLE, read_tokens=(token,)) as first:
        first.headers["Authorization"] = f"Bearer {token}"
        expected, url = first.values(SPEAKERS), f"{first.url}/sparql"
        with command("--data", tmp_path, "--allow-host", first.url.partition("//")[2]) as second:
            base = second.create("copy")
            replies = [
                base.put("/sources/a", {"endpoint": url, "token": f"{token}?"}).expect(400),
                base.put("/sources/a", {"endpoint": url, "tokn": token}).expect(400),
                base.put("/sources/a", {"endpoint": url, "token": token}).expect(201),
            ]
            with_password = {"endpoint": url.replace("//", f"//me:{token}@")}
            job = base.job(base.put("/sources/a", with_password, Prefer="respond-async"))
            assert job.await_state()["state"] == "done"
            replies += [job.get(), base.get(), base.get("/sources/a")]
            assert token not in "".join(reply.text for reply in replies) + second.read_log()
    assert not any(token.encode() in f.read_bytes() for f in tmp_path.rglob("*") if f.is_file())
    with service(data=tmp_path) as second:
        assert (second / "kb/copy").values(SPEAKERS) == expected != []


@pytest.mark.slow
def test_comunica(server, pets):
    program = shutil.which("comunica-sparql", path=ROOT / "build/comunica/node_modules/.bin")
    if not (program := program or shutil.which("comunica-sparql")):
        pytest.skip("run: npm install --prefix build/comunica @comunica/query-sparql@4")

    def comunica(*arguments):
        done = subprocess.run([program, *arguments], capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout

    rows = json.loads(comunica(f"{server.url}/sparql", SPEAKERS))
    assert sorted(local(row["c"]) for row in rows) == server.values(SPEAKERS) != []
    comunica(f"{pets.url}/sparql", f"INSERT DATA {{ <{EX}kit> a <{EX}Cat> }}")
    both = (f"{server.url}/sparql", f"{pets.url}/sparql")
    assert f"{EX}kit" in comunica(*both, f"CONSTRUCT WHERE {{ ?x a <{EX}Animal> }}")


@pytest.mark.slow
def test_schemathesis_finds_no_fault(tmp_path):
    pytest.importorskip("schemathesis", reason="run: uv sync --group slow")
    # No schema can say that a string is a well-formed query or document, so 400 is a fair reply.
    # And 412 is a refusal too, which its own list lacks.
    (tmp_path / "schemathesis.toml").write_text(
        'hooks = "hooks.py"\nrequest-timeout = 90\n'
        '[checks.positive_data_acceptance]\nexpected-statuses = ["2xx", "304", "4xx"]\n'
        '[checks.negative_data_rejection]\nexpected-statuses = ["4xx"]\n'
    )
    (tmp_path / "hooks.py").write_text(
        "import schemathesis\n"
        "schemathesis.serializer.alias(\n"
        "    ['application/sparql-query', 'application/sparql-update'], 'text/plain'\n"
        ")\n"
    )
    limits = ("--job-workers", 1, "--queue-length", 2)
    with command(EXAMPLE, "--write-token", "writer", *limits) as server:
        arguments = [
            "run",
            f"{server.url}/openapi.json",
            "--header",
            "Authorization: Bearer writer",
        ]
        arguments += ["--checks", "all", "--max-response-time", "90"]
        arguments += ["--seed", "1", "--max-examples", "10", "--no-color"]
        program = Path(sys.executable).with_name("schemathesis")
        done = subprocess.run([program, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + "".join(
            line for line in server.read_log().splitlines(True) if not line.startswith("{")
        )
