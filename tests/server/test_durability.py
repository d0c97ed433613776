"""Restarts, crashes and a full disk, with the real command."""

import gzip
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import pyoxigraph
import pytest

from hornbeam.model.errors import InputError
from hornbeam.server.service import Service
from hornbeam.server.settings import ServerSettings
from hornbeam.server.storage import database
from tests.server.serving import EXAMPLE, PETS, PREFIXES, RUNAWAY, command, service, wait_until
from tests.support import COMMAND, local, run

ANIMALS = "SELECT ?x { ?x a :Animal }"
VERSION_1 = Path(__file__).with_name("stored_version_1.sql")
linux = pytest.mark.skipif(sys.platform != "linux", reason="it looks at processes through /proc")


def is_running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def children(pid):
    found = subprocess.run(["ps", "-o", "pid=", "--ppid", str(pid)], capture_output=True)
    return [*map(int, found.stdout.split())]


def restore_dump(dump, folder):
    """The dumps are what the first release wrote. They must never be made anew."""
    with closing(sqlite3.connect(folder / "hornbeam.sqlite")) as connection:
        connection.executescript(dump.read_text())


def test_version_1_of_the_stored_format_opens(tmp_path):
    restore_dump(VERSION_1, tmp_path)
    with service(data=tmp_path) as server:
        base = server / "kb/pets"
        assert base.get("/sources/pets.ttl").text.endswith(":tom a :Cat .")
        assert base.values("SELECT ?x { ?x a :Pet }") == ["kit"]
        assert base.values("SELECT ?n { :ann :owns [ :name ?n ] }") == ["Rex"]
        assert base.values("SELECT ?n { GRAPH :g { :kit :age ?n } }") == ["02"]
        cut_off, done = base.get("/jobs").json["jobs"]
        assert (cut_off["state"], cut_off["error"]["code"]) == ("failed", "interrupted")
        assert "Pet" in server.get(f"{done['url']}/rules?format=datalog").expect(200).text
        base.update("INSERT DATA { :leo a :Cat }").expect(204)


def test_edits_of_version_1_keep_their_meaning(tmp_path):
    """The first release deleted every literal of equal value: with 5 also 05, 5.0 and an xsd:int.

    first.ttl had those for :a, and 5.0 for :b, :c and :e. The list is what that release answered.
    """
    expected = ["a 6 integer", "b 5e0 double", "c 5.00 decimal", "d 7 integer", "e 5 integer"]
    expected += ["f 005 integer", "h 05 integer"]

    def asserted():
        body = base.get("/data?default", Accept="application/n-triples").expect(200).body
        return sorted(
            f"{local(s.value)} {o.value} {local(o.datatype.value)}"
            for s, _, o, _ in pyoxigraph.parse(body, pyoxigraph.RdfFormat.N_TRIPLES)
        )

    restore_dump(VERSION_1.with_name("stored_version_1_literals.sql"), tmp_path)
    with service(data=tmp_path) as server:
        base = server / "kb/default"
        assert (asserted(), base.get().json["revision"]) == (expected, 6)
        for profile in ("rl", "rdfs"):  # each reloads the sources, and prunes the edits
            base.put("", {"profile": profile}).expect(200)
            assert asserted() == expected


def test_a_migration_that_fails_leaves_version_1(tmp_path, monkeypatch):
    restore_dump(VERSION_1, tmp_path)
    monkeypatch.setattr(database, "_MIGRATIONS", (*database._MIGRATIONS, "DROP TABLE absent;"))
    with pytest.raises(InputError, match="absent"):
        Service(ServerSettings(data=tmp_path))
    monkeypatch.undo()
    with closing(sqlite3.connect(tmp_path / "hornbeam.sqlite")) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (1,)
        Service(ServerSettings(data=tmp_path)).close()
        assert connection.execute("PRAGMA user_version").fetchone() == (2,)


def test_a_folder_that_cannot_be_used_is_refused_untouched(tmp_path):
    with (
        closing(Service(ServerSettings(data=tmp_path))),
        pytest.raises(InputError, match="another server"),
    ):
        Service(ServerSettings(data=tmp_path))
    path = tmp_path / "hornbeam.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    for content, cause in (
        (path.read_bytes(), "format version 99"),
        (b"x" * 999, "not a database"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            Service(ServerSettings(data=tmp_path))
        assert path.read_bytes() == content


@pytest.mark.slow
def test_a_restart_opens_the_snapshot_or_does_without_it(tmp_path):
    with service(data=tmp_path) as server:
        server.create("a", pets_ttl=PETS).update("INSERT DATA { :kit a :Cat }").expect(204)
    (snapshot,) = (tmp_path / "snapshots").iterdir()
    saved = snapshot.stat().st_mtime_ns
    with service(data=tmp_path) as server:
        assert (server / "kb/a").values(ANIMALS) == ["kit", "tom"]
    # Loading from the sources would have left a snapshot of the later revision.
    assert [path.stat().st_mtime_ns for path in snapshot.parent.iterdir()] == [saved]
    snapshot.write_bytes(snapshot.read_bytes()[:20_000])
    with service(data=tmp_path) as server:
        assert (server / "kb/a").values(ANIMALS) == ["kit", "tom"]
    assert any(path != snapshot for path in snapshot.parent.iterdir())


@pytest.mark.slow
def test_the_operators_sources_across_restarts(tmp_path, write):
    data, folder = tmp_path / "data", tmp_path / "given"
    write("pets.ttl", PETS)
    write("given/a.ttl", PREFIXES + "<urn:o> owl:imports <../pets.ttl> .")
    write("given/b.ttl", PREFIXES + ":kit a :Cat .")
    write("given/c.ttl", PREFIXES + ":max a :Cat .")
    with service(folder, data=data) as server:
        assert server.values(ANIMALS) == ["kit", "max", "tom"]
        server.put("/kb/default/sources/b.ttl", PREFIXES + ":leo a :Cat .").expect(200)
    with service(folder, data=data) as server:
        assert server.values(ANIMALS) == ["leo", "max", "tom"]
        assert server.get("/kb/default").json["revision"] == 2
    write("pets.ttl", PETS.replace(":tom", ":tim"))
    with service(data=data) as server:
        assert server.values(ANIMALS) == ["leo", "max", "tim"]
    write("given/b.ttl", PREFIXES + ":kat a :Cat .")
    (folder / "c.ttl").unlink()
    with service(folder, data=data) as server:
        assert server.values(ANIMALS) == ["kat", "tim"]


@pytest.mark.slow
def test_bad_sources_stop_the_command(write):
    assert "a.ttl:2" in run("serve", "--port", 0, write("a.ttl", "\n<a> <b> ."), status=2).stderr


@pytest.mark.slow
@linux
def test_a_crash_ends_the_workers_and_fails_the_job(tmp_path):
    endless = {"task": "discover", "reference": ":Country", "min_support": 0.001, "max_depth": 20}
    with command(EXAMPLE, "--data", tmp_path) as server:
        done = server.job(server.post("/kb/default/jobs", {"task": "mine"})).await_state()
        job = server.job(
            server.post("/kb/default/jobs", endless | {"inverse": True, "joins": True})
        )
        cut_off = job.await_state("running")
        workers = wait_until(lambda: len(found := children(server.process.pid)) == 2 and found)
        assert "another server" in run("serve", "--port", 0, "--data", tmp_path, status=2).stderr
    wait_until(lambda: not any(map(is_running, workers)), 5)
    with command("--data", tmp_path) as server:
        assert server.get(done["url"]).json == done
        assert server.get(cut_off["url"]).json["error"]["code"] == "interrupted"


@pytest.mark.slow
@linux
def test_sigterm_to_every_process_lets_requests_end(tmp_path):
    environment = os.environ | {"HORNBEAM_TIMEOUT": "2", "TMPDIR": str(tmp_path)}
    with command(env=environment) as server, ThreadPoolExecutor() as pool:
        running = pool.submit(server.sparql, RUNAWAY)
        wait_until(lambda: "hornbeam_running_requests 1" in server.get("/metrics").text)
        for pid in (*children(server.process.pid), server.process.pid):
            os.kill(pid, signal.SIGTERM)
        assert "2 s" in running.result().problem(422)["detail"]
        assert server.process.wait(20) == 0
        assert '"path": "/sparql", "status": 422' in server.read_log()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@linux
def test_sigterm_during_the_start(tmp_path, write):
    endless = write("n.rules", "n(0). n(X + 1) :- n(X). :- n(X), X < 0.")
    (temporary := tmp_path / "tmp").mkdir()
    words = [COMMAND, "serve", "--port", "0", endless]
    with subprocess.Popen(words, env=os.environ | {"TMPDIR": str(temporary)}) as process:
        try:
            (worker,) = wait_until(lambda: children(process.pid))
        finally:
            process.terminate()
    assert (process.returncode, list(temporary.iterdir())) == (0, [])
    wait_until(lambda: not is_running(worker), 5)


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--data", "data"]], ids=["no data folder", "data folder"])
def test_a_cleaned_temporary_folder_loses_nothing(tmp_path, options):
    (temporary := tmp_path / "tmp").mkdir()
    with command(*options, env=os.environ | {"TMPDIR": str(temporary)}, cwd=tmp_path) as server:
        base = server.create("a", pets_ttl=PETS)
        shutil.rmtree(temporary)
        base.put("/sources/kit.ttl", f"{PREFIXES}:kit a :Cat . # {'x' * 900_000}").expect(201)
        for path in temporary.rglob("*"):
            if path.is_file():
                path.unlink()
        base.update("INSERT DATA { :leo a :Cat }").expect(204)
        assert base.values(ANIMALS) == ["kit", "leo", "tom"]


@pytest.mark.slow
@linux
def test_a_full_temporary_folder(tmp_path):
    """A limit on the size of files stands in for a full disk, in the service and its workers."""
    long_names = f"@prefix n: <urn:{'x' * 2000}> ." + "".join(
        f"n:{number} a n:{number} ." for number in range(2000)
    )
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))
    with command("--data", tmp_path, preexec_fn=limit) as server:
        base = server.create("a", pets_ttl=PETS)
        # Too large to be received; too large once decompressed; too large once parsed.
        for body in (b"#" * 5_000_000, gzip.compress(b"#" * 5_000_000), long_names):
            base.put("/sources/large.ttl", body).problem(507, "storage")
            base.put("/data?default", body).problem(507, "storage")
        assert (base.values(ANIMALS), base.get().json["revision"]) == (["tom"], 1)
        large = base.sparql(f"SELECT * {{ ?a ?b ?c . ?d ?e ?f BIND('{'x' * 200_000}' AS ?x) }}")
        assert len(large.expect(200).body) > 3_000_000


def fill(base):
    """Writes until there is no room. Returns the animals that were acknowledged."""
    stored = ["tom"]
    for number in range(200):
        content = f"{PREFIXES}:c{number} a :Cat . # {os.urandom(100_000).hex()}"
        if (reply := base.put(f"/sources/{number}.ttl", content)).status != 201:
            reply.problem(507, "storage")
            assert base.values(ANIMALS) == sorted(stored)
            base.get(f"/sources/{number}.ttl").problem(404)
            return sorted(stored)
        stored.append(f"c{number}")
    pytest.fail("the disk never filled up")


@pytest.mark.slow
@linux
def test_a_write_that_the_system_refuses_loses_nothing(tmp_path):
    with command("--data", tmp_path) as server:
        base, unlimited = server.create("a", pets_ttl=PETS), resource.RLIM_INFINITY
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1_000_000, unlimited))
        stored = fill(base)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        base.update("INSERT DATA { :zoe a :Cat }").expect(204)
    with command("--data", tmp_path) as server:
        assert (server / "kb/a").values(ANIMALS) == [*stored, "zoe"]


@pytest.mark.slow
@linux
def test_a_full_disk_loses_nothing(tmp_path):
    """The disk is a small tmpfs that only the service's own mount namespace has."""
    disk = tmp_path / "disk"
    disk.mkdir()
    script = 'mount -t tmpfs -o size=4m tmpfs "$0" && exec "$@"'
    wrapper = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, disk]
    if not shutil.which("unshare") or subprocess.run([*wrapper, "true"]).returncode:
        pytest.skip("this system allows no private mount")
    with command("--data", disk, wrapper=wrapper) as server:
        stored = fill(server.create("a", pets_ttl=PETS))
        shutil.copytree(f"/proc/{server.process.pid}/root{disk}", tmp_path / "copy")
    with command("--data", tmp_path / "copy") as server:
        assert (server / "kb/a").values(ANIMALS) == stored
