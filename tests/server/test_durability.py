"""Restarts, crashes and a full disk, with the real command."""

import itertools
import os
import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPException
from pathlib import Path

import pytest

from hornbeam.model.errors import InputError
from hornbeam.server.service import Service
from hornbeam.server.settings import Settings
from tests.server.serving import EXAMPLE, PETS, PREFIXES, RUNAWAY, command, service, wait_until
from tests.support import run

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


def test_version_1_of_the_stored_format_opens(tmp_path):
    """The fixture is what the first release wrote. It must never be made anew."""
    with closing(sqlite3.connect(tmp_path / "hornbeam.sqlite")) as connection:
        connection.executescript(VERSION_1.read_text())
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


def test_a_folder_that_cannot_be_used_is_refused_untouched(tmp_path):
    with (
        closing(Service(Settings(data=tmp_path))),
        pytest.raises(InputError, match="another server"),
    ):
        Service(Settings(data=tmp_path))
    path = tmp_path / "hornbeam.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    for content, cause in (
        (path.read_bytes(), "format version 99"),
        (b"x" * 999, "not a database"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            Service(Settings(data=tmp_path))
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
        done = server.job(server.post("/kb/default/jobs", {"task": "mine"})).reach()
        job = server.job(
            server.post("/kb/default/jobs", endless | {"inverse": True, "joins": True})
        )
        cut_off = job.reach("running")
        workers = wait_until(lambda: len(found := children(server.process.pid)) == 2 and found)
        assert "another server" in run("serve", "--port", 0, "--data", tmp_path, status=2).stderr
    wait_until(lambda: not any(map(is_running, workers)), 5)
    with command("--data", tmp_path) as server:
        assert server.get(done["url"]).json == done
        assert server.get(cut_off["url"]).json["error"]["code"] == "interrupted"


@pytest.mark.slow
def test_a_signal_lets_requests_end(tmp_path):
    environment = os.environ | {"HORNBEAM_TIMEOUT": "2", "TMPDIR": str(tmp_path)}
    with command(env=environment) as server, ThreadPoolExecutor() as pool:
        running = pool.submit(server.sparql, RUNAWAY)
        wait_until(lambda: "hornbeam_running_requests 1" in server.get("/metrics").text)
        server.process.send_signal(signal.SIGTERM)
        assert "2 s" in running.result().problem(422)["detail"]
        assert server.process.wait(20) == 0
        assert '"path": "/sparql", "status": 422' in server.read_log()
    assert list(tmp_path.iterdir()) == []


def await_commit(log):
    """Chance alone would seldom hit the millisecond in which a write goes to disk."""
    before, deadline = log.stat().st_mtime_ns, time.monotonic() + 30
    while log.stat().st_mtime_ns == before and time.monotonic() < deadline:
        time.sleep(0.0001)


def batch(number):
    return " ".join(f":b{number}_{n} a :Cat ." for n in range(20))


@pytest.mark.slow
def test_sigkill_loses_no_acknowledged_write_and_leaves_no_half(tmp_path):
    """Three kinds of write go on at once, each with a number that it counts up."""
    chance, acknowledged = random.Random(1), {"update": 0, "graph": 0, "source": 0}
    writers = {
        "update": lambda base, n: base.update(
            f"DELETE DATA {{ {batch(f'u{n - 1}')} }} ; INSERT DATA {{ {batch(f'u{n}')} }}"
        ),
        "graph": lambda base, n: base.put("/data?graph=urn:g", PREFIXES + batch(f"g{n}")),
        "source": lambda base, n: base.put("/sources/s.ttl", PREFIXES + batch(f"s{n}")),
    }

    def keep_writing(base, kind, is_under_way):
        with suppress(OSError, HTTPException):
            for number in itertools.count(acknowledged[kind] + 1):
                assert writers[kind](base, number).status < 300
                acknowledged[kind] = number
                is_under_way.set()

    for turn in range(101):
        with command("--data", tmp_path, "--workers", 1) as server, ThreadPoolExecutor() as pool:
            base = server / "kb/default"
            if turn == 0:
                base.put("/sources/pets.ttl", PETS).expect(201)
                for write in writers.values():
                    assert write(base, 0).status < 300
            found = base.values(ANIMALS)
            for kind, least in acknowledged.items():
                own = [name for name in found if name.startswith(f"b{kind[0]}")]
                (number,) = {int(name[2:].partition("_")[0]) for name in own}
                assert len(own) == 20 and number in (least, least + 1)
                acknowledged[kind] = number
            assert base.get("/sources/s.ttl").text == PREFIXES + batch(f"s{acknowledged['source']}")
            is_under_way = threading.Event()
            kinds = chance.sample(list(writers), 3)
            running = [pool.submit(keep_writing, base, kind, is_under_way) for kind in kinds]
            is_under_way.wait(60)
            time.sleep(chance.uniform(0, 0.2))
            if turn % 2:
                await_commit(tmp_path / "hornbeam.sqlite-wal")
            server.process.kill()
        for each in running:
            each.result()
    assert min(acknowledged.values()) > 10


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
