"""From files to the OWL 2 RL closure, beside `reasonable` and, on the smaller inputs, owlrl.

Hornbeam also writes the closure to a file; the peers only hand theirs to Python.
"""

import gzip
import shutil
import sys
import tempfile
from pathlib import Path

import pyoxigraph

from benchmarks.measuring import HORNBEAM, compare, measure, median_cost, require_data

REASONABLE = """
import sys, reasonable
reasoner = reasonable.PyReasoner()
for path in sys.argv[1:]:
    reasoner.load_file(path)
reasoner.reason()
"""
OWLRL = """
import sys, owlrl, rdflib
graph = rdflib.Graph()
for path in sys.argv[1:]:
    graph.parse(path)
owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
"""


def universities(folder: Path, count: int) -> tuple[Path, Path]:
    """The LUBM ontology as Turtle, and that many universities as N-Triples."""
    source = require_data() / "lubm"
    schema, data = folder / "schema.ttl", folder / f"lubm{count}.nt"
    triples = pyoxigraph.parse(path=source / "univ-bench.owl", format=pyoxigraph.RdfFormat.RDF_XML)
    pyoxigraph.serialize(triples, schema)
    with gzip.open(source / f"lubm{count}.nt.gz") as packed, data.open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    return schema, data


def rewritten(data: Path, ending: str) -> Path:
    target = data.with_suffix(ending)
    prefixes = {"ub": "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#"}
    pyoxigraph.serialize(pyoxigraph.parse(path=data), target, prefixes=prefixes)
    return target


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def ours(*files: Path):
            output = folder / "closure.nt"
            return median_cost(HORNBEAM, "materialize", *files, "--profile", "rl", "-o", output)

        brick = sorted((require_data() / "brick").glob("*.ttl"))
        own = ours(*brick)
        compare("Brick", own, "reasonable", median_cost(sys.executable, "-c", REASONABLE, *brick))
        compare("Brick", own, "owlrl", measure(sys.executable, "-c", OWLRL, *brick))
        for count in (1, 10):
            schema, data = universities(folder, count)
            turtle = rewritten(data, ".ttl")
            # reasonable reads no RDF/XML, so its time on Turtle stands beside all three.
            peer = measure(sys.executable, "-c", REASONABLE, schema, turtle)
            own = ours(schema, data)
            compare(f"LUBM-{count}, N-Triples", own, "reasonable", peer)
            if count == 1:
                compare("LUBM-1", own, "owlrl", measure(sys.executable, "-c", OWLRL, schema, data))
            compare(f"LUBM-{count}, Turtle", ours(schema, turtle), "reasonable", peer)
            compare(
                f"LUBM-{count}, RDF/XML", ours(schema, rewritten(data, ".rdf")), "reasonable", peer
            )


if __name__ == "__main__":
    main()
