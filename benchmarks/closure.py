"""From files to the OWL 2 RL closure, beside `reasonable` and, on the smaller inputs, owlrl.

Each input is timed in two ways, and in each both sides do the same work:

- to the closure, without a Python object for any triple. Hornbeam also writes it to a file.
- to a list of the closure's triples as rdflib terms.

Arguments name the inputs to run, of brick, lubm1 and lubm10.
"""

import gzip
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import pyoxigraph

from benchmarks.measuring import HORNBEAM, Cost, compare, measure, race, require_data

REASONABLE = """
import sys, reasonable
reasoner = reasonable.PyReasoner()
for path in sys.argv[1:]:
    reasoner.load_file(path)
reasoner.reason()
"""
# `reason` always converts its result, and starts on that once the closure is complete. With this
# in rdflib's place, the process ends at the first term, and does not even free its memory.
NO_TERMS = """
import os, sys, types
rdflib = sys.modules["rdflib"] = types.ModuleType("rdflib")
rdflib.URIRef = rdflib.BNode = rdflib.Literal = lambda *_, **__: os._exit(0)
"""
REASONABLE_CLOSURE = NO_TERMS + REASONABLE + "sys.exit('no term was made')"
HORNBEAM_TERMS = """
import sys, hornbeam
knowledge_base = hornbeam.KnowledgeBase.load(*sys.argv[1:], profile="rl")
list(knowledge_base.query("SELECT * { ?s ?p ?o }"))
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


def python(program: str, *files: Path) -> list[object]:
    return [sys.executable, "-c", program, *files]


def beside_reasonable(
    task: str, files: list[Path], peer_files: list[Path], output: Path, seconds: float
) -> Cost:
    """Prints both comparisons, and returns Hornbeam's cost for the one with rdflib terms."""
    closure, peer_closure, terms, peer_terms = race(
        [HORNBEAM, "materialize", *files, "--profile", "rl", "-o", output],
        python(REASONABLE_CLOSURE, *peer_files),
        python(HORNBEAM_TERMS, *files),
        python(REASONABLE, *peer_files),
        seconds=seconds,
    )
    compare(f"{task}, to the closure", closure, "reasonable", peer_closure)
    compare(f"{task}, to rdflib terms", terms, "reasonable", peer_terms)
    return terms


def brick(folder: Path) -> None:
    files = sorted((require_data() / "brick").glob("*.ttl"))
    own = beside_reasonable("Brick", files, files, folder / "closure.nt", 25)
    compare("Brick, to rdflib terms", own, "owlrl", measure(*python(OWLRL, *files)))


def lubm(folder: Path, count: int) -> None:
    schema, data = universities(folder, count)
    turtle = rewritten(data, ".ttl")
    # reasonable takes N-Triples under an ending of Turtle. It reads no RDF/XML, and gets Turtle.
    lines = folder / f"lines{count}.ttl"
    lines.symlink_to(data)
    forms = {
        "N-Triples": (data, lines),
        "Turtle": (turtle, turtle),
        "RDF/XML": (rewritten(data, ".rdf"), turtle),
    }
    for syntax, (file, peer_file) in forms.items():
        task, output = f"LUBM-{count}, {syntax}", folder / "closure.nt"
        own = beside_reasonable(task, [schema, file], [schema, peer_file], output, 15)
        if count == 1 and file == data:
            compare(f"{task}, to rdflib terms", own, "owlrl", measure(*python(OWLRL, schema, data)))


def main() -> None:
    inputs = {"brick": brick, "lubm1": partial(lubm, count=1), "lubm10": partial(lubm, count=10)}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or inputs:
            inputs[name](Path(folder))


if __name__ == "__main__":
    main()
