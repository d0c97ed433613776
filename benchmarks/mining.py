"""`mine`: its time beside AMIE's, and with an ontology beside that of reasoning alone.

python -m benchmarks.mining [amie] [ontologies]
"""

import sys
import tempfile
from pathlib import Path
from urllib.parse import quote

from benchmarks.measuring import HORNBEAM, median_cost, require_data

# Recorded with the data: one run of AMIE 3.0 on this kind of machine, loading included.
AMIE_CPU_SECONDS = {"umls": 13.5, "wn18rr": 30.4, "yago2-sample": 14.5}


def training_file(name, folder):
    lines = (require_data() / "kg" / name / "train.tsv").read_text().splitlines()
    rows = ([quote(each, safe="") for each in line.split("\t")] for line in lines)
    path = Path(folder) / f"{name}.nt"
    path.write_text(
        "".join(" ".join(f"<http://example.org/{n}>" for n in r) + " .\n" for r in rows)
    )
    return path


def amie():
    with tempfile.TemporaryDirectory() as folder:
        for name, theirs in AMIE_CPU_SECONDS.items():
            cost = median_cost(HORNBEAM, "mine", training_file(name, folder))
            print(f"{name}: {cost}; {cost.cpu_seconds / theirs:.2f} of AMIE's {theirs} CPU-s")
        cost = median_cost(HORNBEAM, "mine", training_file("fb15k-237", folder), runs=1)
        print(f"fb15k-237: {cost}")


def ontologies():
    data = require_data()
    graphs = {
        "Mondial Europe": [data / "ontologies/mondial-europe/sources"],
        "Soda Hall": [data / "brick/Brick.ttl", data / "brick/soda_hall.ttl"],
    }
    for name, sources in graphs.items():
        alone = median_cost(HORNBEAM, "materialize", *sources, runs=1)
        print(f"{name}, materialize: {alone}")
        for options in ([], ["--axioms"], ["--shapes"]):
            cost = median_cost(HORNBEAM, "mine", *sources, *options, runs=1)
            ratio = cost.cpu_seconds / alone.cpu_seconds
            print(f"{name}, {' '.join(['mine', *options])}: {cost}; {ratio:.1f} times that")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["amie", "ontologies"]:
        {"amie": amie, "ontologies": ontologies}[part]()
