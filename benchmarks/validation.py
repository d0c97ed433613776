"""SHACL validation of LUBM against twenty shapes, beside pySHACL and pyshifty.

None of them reasons here.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.closure import universities
from benchmarks.measuring import HORNBEAM, compare, measure

PREFIXES = """@prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix ub: <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#> .
"""
CLASSES = ("UndergraduateStudent", "GraduateStudent", "FullProfessor", "Lecturer")
CONSTRAINTS = (
    "sh:path ub:name ; sh:minCount 1 ; sh:maxCount 1 ; sh:datatype xsd:string",
    'sh:path ub:emailAddress ; sh:pattern "^[A-Za-z0-9]+@.+edu$"',
    "sh:path [ sh:alternativePath (ub:memberOf ub:worksFor) ] ; sh:class ub:Department",
    "sh:path ub:advisor ; sh:node [ sh:property [ sh:path ub:teacherOf ; sh:minCount 1 ] ]",
    "sh:path ub:teacherOf ; sh:maxCount 3 ; sh:or ([ sh:class ub:Course ] [ sh:nodeKind sh:IRI ])",
)
# Each writes its report, and fails unless it has found that the data does not conform.
PEERS = {
    "pySHACL": "import pyshacl, sys; "
    "sys.exit(pyshacl.validate(sys.argv[1], shacl_graph=sys.argv[2])[0])",
    "pyshifty": "import pathlib, shifty, sys; "
    "sys.exit(shifty.validate(*map(pathlib.Path, sys.argv[1:]), infer=False)[0])",
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        shapes = Path(folder, "shapes.ttl")
        lines = (
            f"[] a sh:NodeShape ; sh:targetClass ub:{name} ; sh:property [ {constraint} ] .\n"
            for name in CLASSES
            for constraint in CONSTRAINTS
        )
        shapes.write_text(PREFIXES + "".join(lines))
        for count in map(int, sys.argv[1:] or (1, 10)):
            _, data = universities(Path(folder), count)
            options = ("--shapes", shapes, "--profile", "none", "--format", "turtle")
            ours = measure(HORNBEAM, "validate", data, *options, statuses=(1,))
            for name, script in PEERS.items():
                theirs = measure(sys.executable, "-c", script, data, shapes)
                compare(f"LUBM-{count}", ours, name, theirs)


if __name__ == "__main__":
    main()
