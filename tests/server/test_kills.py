"""SIGKILL during writes. HORNBEAM_TEST_KILLS sets the number of kills, which is 20 by default."""

import itertools
import multiprocessing
import os
import random
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from http.client import HTTPException

import pytest

from tests.server.serving import PETS, PREFIXES, Client, wait_until

KILLS = int(os.environ.get("HORNBEAM_TEST_KILLS", "20"))


@contextmanager
def killed_at_the_end(data, log):
    from tests.server import forked_service

    forking = multiprocessing.get_context("forkserver")
    forking.set_forkserver_preload(["pytest", forked_service.__name__])
    log.write_text("")
    process = forking.Process(target=forked_service.run, args=(data, log))
    process.start()

    def address():
        assert process.is_alive(), log.read_text()
        return re.search(r"listening on (\S+)\n", log.read_text())

    try:
        yield Client(wait_until(address)[1]) / "kb/default"
    finally:
        process.kill()
        process.join()
        process.close()
    assert "Traceback" not in log.read_text()


def await_commit(wal):
    """Chance alone would seldom hit the millisecond in which a write goes to disk."""
    before, deadline = wal.stat().st_mtime_ns, time.monotonic() + 30
    while wal.stat().st_mtime_ns == before and time.monotonic() < deadline:
        time.sleep(0.0002)


def batch(name):
    return " ".join(f":b{name}_{n} a :Cat ." for n in range(20))


WRITERS = {
    "update": lambda base, n: base.update(
        f"DELETE DATA {{ {batch(f'u{n - 1}')} }} ; INSERT DATA {{ {batch(f'u{n}')} }}"
    ),
    "graph": lambda base, n: base.put("/data?graph=urn:g", PREFIXES + batch(f"g{n}")),
    "source": lambda base, n: base.put("/sources/s.ttl", PREFIXES + batch(f"s{n}")),
}


@pytest.mark.slow
def test_sigkill_loses_no_acknowledged_write_and_leaves_no_half(tmp_path):
    """Three kinds of write go on at once. Each replaces its batch by the one numbered next."""
    data, log = tmp_path / "data", tmp_path / "log"
    chance, acknowledged = random.Random(1), dict.fromkeys(WRITERS, 0)

    def keep_writing(base, kind, has_written):
        with suppress(OSError, HTTPException):
            for number in itertools.count(acknowledged[kind] + 1):
                assert WRITERS[kind](base, number).status < 300
                acknowledged[kind] = number
                has_written.set()

    def verify(base):
        found = base.values("SELECT ?x { ?x a :Animal }")
        for kind, least in acknowledged.items():
            own = [name for name in found if name.startswith(f"b{kind[0]}")]
            (number,) = {int(name[2:].partition("_")[0]) for name in own}
            assert len(own) == 20 and number in (least, least + 1)
            acknowledged[kind] = number
        assert base.get("/sources/s.ttl").text == PREFIXES + batch(f"s{acknowledged['source']}")

    with killed_at_the_end(data, log) as base:
        base.put("/sources/pets.ttl", PETS).expect(201)
        for write in WRITERS.values():
            assert write(base, 0).status < 300
    for turn in range(KILLS):
        with ThreadPoolExecutor() as pool, killed_at_the_end(data, log) as base:
            verify(base)
            has_written = threading.Event()
            kinds = chance.sample(list(WRITERS), 3)
            running = [pool.submit(keep_writing, base, kind, has_written) for kind in kinds]
            has_written.wait(60)
            if turn % 2:
                await_commit(data / "hornbeam.sqlite-wal")
            else:
                time.sleep(chance.uniform(0, 0.05))
        for each in running:
            each.result()
    with killed_at_the_end(data, log) as base:
        verify(base)
    assert sum(acknowledged.values()) >= KILLS and min(acknowledged.values()) >= KILLS // 10
