"""The service on LUBM-1: its latency beside `oxigraph serve`, and a minute under mixed load.

python -m benchmarks.service [SECONDS]
"""

import http.client
import itertools
import json
import random
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

from benchmarks.measuring import HORNBEAM, require_data

OXIGRAPH = str(Path(sys.executable).with_name("oxigraph"))
CLIENTS = 32
UB = "PREFIX ub: <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#> "
# The writer hands one post from lecturer to lecturer, which none of LUBM's queries sees.
HOLDER = f"{UB} SELECT ?x {{ ?x <urn:holds> <urn:post> ; a ub:Employee }}"


class Client:
    def __init__(self, port: int, path: str = "/sparql") -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=300)
        self.path = path

    def send(self, method: str, path: str, body: str | None = None, media_type: str = "") -> bytes:
        headers = {"Accept": "application/sparql-results+json, */*;q=0.1"}
        headers |= {"Content-Type": media_type} if media_type else {}
        self.connection.request(method, path, body and body.encode(), headers)
        reply = self.connection.getresponse()
        content = reply.read()
        if reply.status >= 300:
            raise RuntimeError(f"status {reply.status}: {content[:200]!r}")
        return content

    def ask(self, query: str) -> tuple[float, list[list[tuple[str, str]]]]:
        """The seconds that it took, and the rows."""
        start = time.perf_counter()
        content = self.send("GET", f"{self.path}?{urlencode({'query': query})}")
        seconds = time.perf_counter() - start
        rows = json.loads(content)["results"]["bindings"]
        return seconds, sorted(sorted((k, v["value"]) for k, v in row.items()) for row in rows)

    def megabytes(self) -> float:
        """Of the service and the workers for requests."""
        metrics = self.send("GET", "/metrics").decode()
        names = "process_resident_memory_bytes|hornbeam_worker_memory_bytes"
        return sum(map(float, re.findall(rf"^(?:{names}) (\S+)", metrics, re.MULTILINE))) / 1e6


@contextmanager
def listening(*command: object) -> Iterator[int]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    words = [str(word).replace("PORT", str(port)) for word in command]
    process = subprocess.Popen(words, stderr=subprocess.DEVNULL)
    try:
        while process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.02)
        yield port
    finally:
        process.terminate()
        process.wait()


def selective(department: int, course: int) -> str:
    name = f"<http://www.Department{department}.University0.edu/GraduateCourse{course}>"
    return f"{UB} SELECT ?x {{ ?x a ub:Student ; ub:takesCourse {name} }}"


def latency(ours: Client, theirs: Client) -> None:
    varied = [selective(d, c) for d in range(15) for c in range(40)]
    for title, queries in (
        ("a new query each time", varied),
        ("one query again, from the cache", varied[:1] * 600),
    ):
        pairs = [(ours.ask(query), theirs.ask(query)) for query in queries]
        assert all(mine[1] == other[1] for mine, other in pairs), "the answers differ"
        mine, other = (1000 * statistics.median(p[n][0] for p in pairs) for n in (0, 1))
        print(
            f"selective, {title}: Hornbeam {mine:.2f} ms; oxigraph serve {other:.2f} ms;"
            f" {mine / other:.1f} times its latency"
        )


def hand_over(client: Client, number: int) -> float:
    old, new = (f"<urn:n{n}> a ub:Lecturer ; <urn:holds> <urn:post>" for n in (number - 1, number))
    update = f"{UB} DELETE DATA {{ {old} }} ; INSERT DATA {{ {new} }}"
    start = time.perf_counter()
    client.send("POST", "/sparql", update, "application/sparql-update")
    return time.perf_counter() - start


def mixed_load(port: int, expected: dict[str, object], seconds: float) -> bool:
    counts: Counter[str] = Counter()
    reads: list[float] = []
    writes = [hand_over(Client(port), 0)]
    end = time.monotonic() + seconds

    def read(seed: int) -> None:
        client, chance = Client(port), random.Random(seed)
        while time.monotonic() < end:
            query, least = chance.choice([*expected, HOLDER]), len(writes) - 1
            taken, rows = client.ask(query)
            reads.append(taken)
            if query == HOLDER:
                is_right = len(rows) == 1 and int(rows[0][0][1].removeprefix("urn:n")) >= least
            else:
                is_right = rows == expected[query]
            counts.update(["right" if is_right else "wrong"])

    def write() -> None:
        client = Client(port)
        for number in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(1)):
            writes.append(hand_over(client, number))

    def mine() -> None:
        client = Client(port)
        while time.monotonic() < end:
            request = json.dumps({"task": "mine", "timeout": seconds})
            job = json.loads(client.send("POST", "/kb/default/jobs", request, "application/json"))
            while job["state"] in ("queued", "running"):
                time.sleep(0.5)
                job = json.loads(client.send("GET", job["url"]))
            assert job["state"] == "done", job
            counts.update(["jobs"])

    with ThreadPoolExecutor(CLIENTS + 2) as pool:
        running = [pool.submit(write), pool.submit(mine)]
        running += [pool.submit(read, seed) for seed in range(CLIENTS)]
        memory = []
        for _ in range(6):
            time.sleep(seconds / 6)
            memory.append(f"{Client(port).megabytes():.0f}")
    errors = [each.exception() for each in running if each.exception()]
    print(
        f"{CLIENTS} clients for {seconds:g} s: {len(reads):,} queries"
        f" (median {1000 * statistics.median(reads):.0f} ms), {len(writes) - 1} writes"
        f" (median {1000 * statistics.median(writes):.0f} ms), {counts['jobs']} mining job(s);"
        f" {len(errors)} errors, {counts['wrong']} wrong answers"
    )
    print(f"memory at each sixth of that time: {', '.join(memory)} MB", *errors[:3], sep="\n")
    return not errors and not counts["wrong"]


def main(seconds: float = 60) -> None:
    lubm = require_data() / "lubm"
    sources = [lubm / "univ-bench.owl", lubm / "lubm1.nt.gz"]
    with tempfile.TemporaryDirectory() as folder:
        closure, store, data = (Path(folder, name) for name in ("closure.nt", "store", "data"))
        for command in (
            [HORNBEAM, "materialize", *sources, "-o", closure],
            [OXIGRAPH, "load", "-l", store, "-f", closure],
            [OXIGRAPH, "optimize", "-l", store],
        ):
            subprocess.run(command, check=True, capture_output=True)
        with (
            listening(HORNBEAM, "serve", "--port", "PORT", "--data", data, *sources) as port,
            listening(OXIGRAPH, "serve", "-l", store, "-b", "127.0.0.1:PORT") as peer_port,
        ):
            peer = Client(peer_port, "/query")
            queries = [path.read_text() for path in sorted((lubm / "queries").glob("*.rq"))]
            expected = {query: peer.ask(query)[1] for query in queries}
            latency(Client(port), peer)
            sys.exit(0 if mixed_load(port, expected, seconds) else 1)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
