"""How soon a change of 100 triples to LUBM-10 shows in a query, beside loading it all again."""

import random
import statistics
import tempfile
import time
from pathlib import Path

import rdflib

from benchmarks.closure import universities
from hornbeam import KnowledgeBase

QUERY = """PREFIX ub: <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#>
SELECT ?x { ?x a ub:Student ; ub:takesCourse <http://www.Department0.University0.edu/Course0> }"""
ROUNDS = 11


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        schema, data = universities(Path(folder), 10)
        lines = random.Random(1).sample(data.read_text().splitlines(), 100 * ROUNDS)
        changes = [
            list(rdflib.Graph().parse(data="\n".join(lines[start::ROUNDS]), format="nt"))
            for start in range(ROUNDS)
        ]
        for profile in ("rl", "auto"):
            loads = []
            for _ in range(3):
                start = time.perf_counter()
                knowledge_base = KnowledgeBase.load(schema, data, profile=profile)
                knowledge_base.query(QUERY)
                loads.append(time.perf_counter() - start)
            load = statistics.median(loads)
            for kind in ("delete", "insert"):
                seconds = []
                for triples in changes:
                    start = time.perf_counter()
                    knowledge_base.update(**{kind: triples})
                    knowledge_base.query(QUERY)
                    seconds.append(time.perf_counter() - start)
                median = statistics.median(seconds)
                print(
                    f"{profile}, {kind} 100 triples: median {median:.3f} s, the first"
                    f" {seconds[0]:.3f} s, the slowest {max(seconds):.3f} s;"
                    f" a full load {load:.2f} s; 1/{load / median:.0f} of it"
                )


if __name__ == "__main__":
    main()
