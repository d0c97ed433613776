"""How soon a change of 100 triples to LUBM-10 shows through the service, beside a full load.

Each time runs from sending the write to having the answer of a query that depends on it.

python -m benchmarks.service_updates [PROFILE]
"""

import json
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.closure import universities
from benchmarks.measuring import HORNBEAM
from benchmarks.service import UB, Client, listening

BASE = "/kb/lubm"
COURSE = "<http://www.Department0.University0.edu/Course0>"
QUERY = f"{UB} SELECT ?x {{ ?x a ub:Student ; ub:takesCourse {COURSE} }}"
TAKES = "<http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#takesCourse>"
_DIGITS = " ".join(f"VALUES ?v{n} {{ 0 1 2 3 4 5 6 7 8 9 }}" for n in range(5))
SLOW = f"SELECT (SUM(RAND()) AS ?n) {{ {_DIGITS} VALUES ?w {{ 1 2 }} }}"
# All rounds together pass the number of edits after which a snapshot is due.
ROUNDS = 8


def changes(data: Path) -> Iterator[str]:
    """Random triples of the data, each time with one that the query's answer needs."""
    lines = data.read_text().splitlines()
    needed = [line for line in lines if f"{TAKES} {COURSE}" in line]
    others = random.Random(1).sample([line for line in lines if COURSE not in line], 198 * ROUNDS)
    for number in range(2 * ROUNDS):
        yield "\n".join([needed[number % len(needed)], *others[number :: 2 * ROUNDS]])


def await_rest(client: Client) -> None:
    """The second worker catches up when no request is running."""
    quiet = 0
    while quiet < 5:
        time.sleep(0.1)
        quiet = quiet + 1 if b"running_requests 0" in client.send("GET", "/metrics") else 0


def measure(port: int, schema: Path, data: Path, profile: str) -> None:
    client, text = Client(port, f"{BASE}/sparql"), data.read_text()
    batches = iter(list(changes(data)))
    client.send("PUT", BASE, json.dumps({"profile": profile}), "application/json")
    client.send("PUT", f"{BASE}/sources/schema.ttl", schema.read_text(), "text/turtle")
    start = time.perf_counter()
    client.send("PUT", f"{BASE}/sources/data.nt", text, "application/n-triples")
    students = len(client.ask(QUERY)[1])
    load = time.perf_counter() - start
    print(f"{profile}: a full load {load:.2f} s")
    times: dict[str, list[float]] = {}

    def timed(title: str, write: Callable[[], object], expected: int, is_busy: bool) -> None:
        """If it `is_busy`, a slow query takes the worker that wrote, and another must answer."""
        with ThreadPoolExecutor(1) as pool:
            start = time.perf_counter()
            write()
            if is_busy:
                slow = pool.submit(Client(port, client.path).ask, SLOW)
                time.sleep(0.01)
            rows = client.ask(QUERY)[1]
            times.setdefault(title, []).append(time.perf_counter() - start)
            assert len(rows) == expected, f"{title}: the change does not show"
            assert not (is_busy and slow.done()), "the slow query was not slow enough"

    def update(verb: str, triples: str) -> Callable[[], object]:
        request = f"{verb} DATA {{ {triples} }}"
        return lambda: client.send("POST", client.path, request, "application/sparql-update")

    def graph(method: str, triples: str | None = None) -> Callable[[], object]:
        path = f"{BASE}/data?graph=urn:changes"
        return lambda: client.send(method, path, triples, "application/n-triples")

    for number in range(ROUNDS):
        triples = next(batches)
        first = "DELETE DATA" if number else "the first update after the load"
        timed(first, update("DELETE", triples), students - 1, False)
        timed("Graph Store POST", graph("POST", triples), students, False)
        timed("Graph Store DELETE", graph("DELETE"), students - 1, False)
        timed("INSERT DATA", update("INSERT", triples), students, False)
    for _ in range(ROUNDS // 2):
        triples = next(batches)
        for verb, expected in (("DELETE", students - 1), ("INSERT", students)):
            await_rest(client)
            timed(f"{verb} DATA, asked of another worker", update(verb, triples), expected, True)
    for title, seconds in times.items():
        median = statistics.median(seconds)
        print(
            f"{title}: median {median:.3f} s, 1/{load / median:.0f} of it;"
            f" slowest {max(seconds):.3f} s, 1/{load / max(seconds):.0f}"
        )


def main(profile: str = "auto") -> None:
    with tempfile.TemporaryDirectory() as folder:
        schema, data = universities(Path(folder), 10)
        command = HORNBEAM, "serve", "--port", "PORT", "--data", Path(folder, "data")
        with listening(*command) as (_, port):
            measure(port, schema, data, profile)


if __name__ == "__main__":
    main(*sys.argv[1:])
