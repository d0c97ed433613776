"""The service on LUBM-1 beside `oxigraph serve`, which is given the closure and infers nothing.

python -m benchmarks.service [PART...]    # latency, readers, batches, memory, mixed
"""

import http.client
import itertools
import json
import os
import random
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode

from benchmarks.measuring import HORNBEAM, require_data
from hornbeam.server.maintenance import IDLE_SECONDS

OXIGRAPH = shutil.which("oxigraph") or str(Path(sys.executable).with_name("oxigraph"))
PARTS = ("latency", "readers", "batches", "memory", "mixed")
READERS, WRITES_A_SECOND, READING_SECONDS = 4, 10, 4
OPERATIONS = 1_000
CLIENTS, MIXED_SECONDS = 32, 12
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


@dataclass(frozen=True)
class Server:
    name: str
    pid: int
    port: int
    query_path: str = "/sparql"
    update_path: str = "/sparql"

    def client(self) -> Client:
        return Client(self.port, self.query_path)

    def update(self, client: Client, text: str) -> float:
        start = time.perf_counter()
        client.send("POST", self.update_path, f"{UB} {text}", "application/sparql-update")
        return time.perf_counter() - start

    @property
    def cpu_seconds(self) -> float:
        """With those of its workers, the ended ones too."""
        return sum(int(n) for each in self._states() for n in each[11:15]) / os.sysconf(
            "SC_CLK_TCK"
        )

    @property
    def megabytes(self) -> float:
        return sum(int(each[21]) for each in self._states()) * os.sysconf("SC_PAGE_SIZE") / 1e6

    def _states(self) -> Iterator[list[str]]:
        """The fields of /proc/PID/stat after the name, for the process and its children."""
        for path in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                fields = path.read_text().rpartition(")")[2].split()
                if str(self.pid) in (path.parent.name, fields[1]):
                    yield fields


@contextmanager
def listening(*command: object) -> Iterator[tuple[int, int]]:
    """The process and its port."""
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
        yield process.pid, port
    finally:
        process.terminate()
        process.wait()


def selective(number: int) -> str:
    """The comment makes each query one that no cache of results has seen."""
    course = f"<http://www.Department{number % 15}.University0.edu/GraduateCourse{number % 41}>"
    return f"{UB} SELECT ?x {{ ?x a ub:Student ; ub:takesCourse {course} }} # {number}"


NEW_QUERIES = map(selective, itertools.count())
_PERSONS = itertools.count()
# A lecturer changes none of the answers to LUBM's queries. A student changes those of three.
LECTURER = 'a ub:Lecturer ; ub:name "New"'
STUDENT = (
    "a ub:GraduateStudent ; ub:takesCourse <http://www.Department0.University0.edu/GraduateCourse0>"
)


def latency(ours: Server, theirs: Server) -> None:
    clients = ours.client(), theirs.client()
    for title, queries in (
        ("a new query each time", NEW_QUERIES),
        ("one query again, from the cache", itertools.repeat(selective(0))),
    ):
        pairs = [[each.ask(query) for each in clients] for query in itertools.islice(queries, 800)]
        assert all(mine[1] == other[1] for mine, other in pairs), "the answers differ"
        mine, other = (1000 * statistics.median(p[n][0] for p in pairs) for n in (0, 1))
        print(
            f"selective, {title}: Hornbeam {mine:.2f} ms; oxigraph serve {other:.2f} ms;"
            f" {mine / other:.1f} times its latency"
        )


def replace_person(description: str) -> str:
    """One person comes, and the last one goes."""
    number = next(_PERSONS)
    old, new = (f"<urn:new{n}> {description}" for n in (number - 1, number))
    return f"DELETE DATA {{ {old} }} ; INSERT DATA {{ {new} }}"


def under_load(server: Server, queries: Iterator[str], written: str) -> tuple[int, int, float]:
    """The numbers of queries and writes that were answered, and the server's CPU-seconds."""
    before, start = server.cpu_seconds, time.monotonic()
    end = start + READING_SECONDS

    def read() -> int:
        client, count = server.client(), 0
        while time.monotonic() < end:
            client.send("GET", f"{client.path}?{urlencode({'query': next(queries)})}")
            count += 1
        return count

    with ThreadPoolExecutor(READERS) as pool:
        running = [pool.submit(read) for _ in range(READERS)]
        client, writes = server.client(), 0
        while written and time.monotonic() < end:
            server.update(client, replace_person(written))
            writes += 1
            time.sleep(max(0, start + writes / WRITES_A_SECOND - time.monotonic()))
    return sum(each.result() for each in running), writes, server.cpu_seconds - before


def readers(servers: Sequence[Server], lubm: Sequence[str]) -> None:
    for title, queries, writers in (
        ("selective queries, new each time", NEW_QUERIES, {"students": STUDENT}),
        (
            "LUBM's 14 queries in turn",
            itertools.cycle(lubm),
            {"lecturers": LECTURER, "students": STUDENT},
        ),
    ):
        print(f"{READERS} readers, {title}:")
        for server in servers:
            client = server.client()
            server.update(client, replace_person(LECTURER))
            for query in itertools.islice(queries, 2 * len(lubm)):
                client.ask(query)
            alone, _, cpu = under_load(server, queries, "")
            rate = f"{alone / READING_SECONDS:.0f} a second"
            print(f"  {server.name} alone: {rate}, {1000 * cpu / alone:.2f} CPU-ms a query")
            for name, written in writers.items():
                beside, writes, cpu_beside = under_load(server, queries, written)
                print(
                    f"    beside {writes / READING_SECONDS:.1f} writes of {name} a second:"
                    f" {beside / READING_SECONDS:.0f} a second, {beside / alone:.0%};"
                    f" {1000 * (cpu_beside - beside * cpu / alone) / writes:.0f} CPU-ms a write"
                )


def batches(servers: Sequence[Server]) -> None:
    def phone(number: int, value: object) -> str:
        return f"<urn:person{number}> ub:telephone {value}"

    def joined(operation: Callable[[int], str], separator: str = " ; ") -> str:
        return separator.join(map(operation, range(OPERATIONS)))

    def triples(value: object) -> str:
        return joined(lambda n: phone(n, value), " . ")

    requests = {
        "one INSERT DATA": f"INSERT DATA {{ {triples(1)} }}",
        "one DELETE DATA": f"DELETE DATA {{ {triples(1)} }}",
        "an INSERT DATA for each": joined(lambda n: f"INSERT DATA {{ {phone(n, 1)} }}"),
        "one DELETE DATA and one INSERT DATA": (
            f"DELETE DATA {{ {triples(1)} }} ; INSERT DATA {{ {triples(2)} }}"
        ),
        "a DELETE WHERE and an INSERT DATA for each": joined(
            lambda n: f"DELETE WHERE {{ {phone(n, '?old')} }} ; INSERT DATA {{ {phone(n, 3)} }}"
        ),
        "a DELETE INSERT WHERE for each": joined(
            lambda n: (
                f"DELETE {{ {phone(n, '?old')} }} INSERT {{ {phone(n, 4)} }}"
                f" WHERE {{ {phone(n, '?old')} }}"
            )
        ),
        "a DELETE DATA for each": joined(lambda n: f"DELETE DATA {{ {phone(n, 4)} }}"),
    }
    print(f"{OPERATIONS:,} triples in one request:")
    for title, request in requests.items():
        costs = []
        for server in servers:
            before, seconds = server.cpu_seconds, server.update(server.client(), request)
            costs.append(f"{server.name} {seconds:.2f} s ({server.cpu_seconds - before:.2f} CPU-s)")
        print(f"  {title}: {'; '.join(costs)}")


def memory(servers: Sequence[Server], when: str) -> None:
    print(f"memory {when}: {'; '.join(f'{s.name} {s.megabytes:.0f} MB' for s in servers)}")


def hand_over(client: Client, number: int) -> float:
    old, new = (f"<urn:n{n}> a ub:Lecturer ; <urn:holds> <urn:post>" for n in (number - 1, number))
    update = f"{UB} DELETE DATA {{ {old} }} ; INSERT DATA {{ {new} }}"
    start = time.perf_counter()
    client.send("POST", "/sparql", update, "application/sparql-update")
    return time.perf_counter() - start


def mixed_load(server: Server, expected: dict[str, object]) -> bool:
    port, seconds = server.port, MIXED_SECONDS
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
            memory.append(f"{server.megabytes:.0f}")
    errors = [each.exception() for each in running if each.exception()]
    print(
        f"{CLIENTS} clients for {seconds:g} s: {len(reads):,} queries"
        f" (median {1000 * statistics.median(reads):.0f} ms), {len(writes) - 1} writes"
        f" (median {1000 * statistics.median(writes):.0f} ms), {counts['jobs']} mining job(s);"
        f" {len(errors)} errors, {counts['wrong']} wrong answers"
    )
    print(f"memory at each sixth of that time: {', '.join(memory)} MB", *errors[:3], sep="\n")
    return not errors and not counts["wrong"]


def main(parts: Sequence[str]) -> None:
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
            listening(HORNBEAM, "serve", "--port", "PORT", "--data", data, *sources) as hornbeam,
            listening(OXIGRAPH, "serve", "-l", store, "-b", "127.0.0.1:PORT") as oxigraph,
        ):
            ours, peer = servers = (
                Server("Hornbeam", *hornbeam),
                Server("oxigraph serve", *oxigraph, "/query", "/update"),
            )
            queries = [path.read_text() for path in sorted((lubm / "queries").glob("*.rq"))]
            if "memory" in parts:
                memory(servers, "after the start")
            for query in queries:
                assert ours.client().ask(query)[1] == peer.client().ask(query)[1], query
            if "latency" in parts:
                latency(ours, peer)
            if "readers" in parts:
                readers(servers, queries)
            if "batches" in parts:
                batches(servers)
            if "memory" in parts:
                memory(servers, "after that work")
                time.sleep(IDLE_SECONDS + 5)
                memory(servers, f"{IDLE_SECONDS + 5:g} s later")
            if "mixed" in parts:
                expected = {query: ours.client().ask(query)[1] for query in queries}
                sys.exit(0 if mixed_load(ours, expected) else 1)


if __name__ == "__main__":
    main(sys.argv[1:] or PARTS)
