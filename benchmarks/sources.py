"""Reading LUBM-1 in each syntax of RDF, from file to stored lines, beside rdflib's parsers."""

import gzip
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import compare, median_cost, require_data
from hornbeam.interchange.rdf import write_rdf
from hornbeam.interchange.syntaxes import SYNTAXES

OURS = """
import pathlib, sys, tempfile
from hornbeam.interchange.sources.loading import LoadOptions, load_sources, parse_triple_file
from hornbeam.model.budget import Budget
with tempfile.TemporaryDirectory() as folder:
    (source,) = load_sources(sys.argv[1:], LoadOptions(), pathlib.Path(folder), Budget())
    parse_triple_file(source, pathlib.Path(folder))
"""
THEIRS = "import rdflib, sys; rdflib.Graph().parse(sys.argv[1])"
PREFIXES = {"ub": "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"}


def main() -> None:
    data = require_data()
    with tempfile.TemporaryDirectory() as folder:
        triples = Path(folder, "triples")
        triples.write_bytes(gzip.decompress((data / "lubm/lubm1.nt.gz").read_bytes()))
        for name in ("n-triples", "turtle", "rdf-xml", "json-ld"):
            path = Path(folder, "lubm" + SYNTAXES[name].endings[0])
            with path.open("wb") as output:
                write_rdf(triples, output, name, PREFIXES)
            ours = median_cost(sys.executable, "-c", OURS, path)
            theirs = median_cost(sys.executable, "-c", THEIRS, path, runs=1)
            compare(f"LUBM-1 as {SYNTAXES[name].title}", ours, "rdflib, into a Graph,", theirs)


if __name__ == "__main__":
    main()
