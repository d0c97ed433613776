"""From files to the OWL 2 RL closure, beside `reasonable` and, on the smaller inputs, owlrl.

Hornbeam also writes the closure to a file; the peers only hand theirs to Python.
"""

import gzip
import shutil
import sys
import tempfile
from pathlib import Path

import pyoxigraph

from benchmarks.measuring import HORNBEAM, compare, measure, race, require_data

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

        def ours(*files: Path) -> list[object]:
            return [HORNBEAM, "materialize", *files, "--profile", "rl", "-o", folder / "closure.nt"]

        brick = sorted((require_data() / "brick").glob("*.ttl"))
        own, peer = race(ours(*brick), [sys.executable, "-c", REASONABLE, *brick], seconds=25)
        compare("Brick", own, "reasonable", peer)
        compare("Brick", own, "owlrl", measure(sys.executable, "-c", OWLRL, *brick))
        for count in (1, 10):
            schema, data = universities(folder, count)
            forms = {"N-Triples": data, "Turtle": rewritten(data, ".ttl")}
            forms["RDF/XML"] = rewritten(data, ".rdf")
            # reasonable reads no RDF/XML, so its time on Turtle stands beside all three.
            peer, *costs = race(
                [sys.executable, "-c", REASONABLE, schema, forms["Turtle"]],
                *(ours(schema, file) for file in forms.values()),
                seconds=15 * count,
            )
            for syntax, own in zip(forms, costs, strict=True):
                compare(f"LUBM-{count}, {syntax}", own, "reasonable", peer)
            if count == 1:
                slowest = measure(sys.executable, "-c", OWLRL, schema, data)
                compare("LUBM-1", costs[0], "owlrl", slowest)


if __name__ == "__main__":
    main()
