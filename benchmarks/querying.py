"""A mix of warm queries beside pyoxigraph on LUBM-1 and LUBM-10, and one query from files."""

import re
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pyoxigraph

from benchmarks.measuring import HORNBEAM, compare, median_cost, require_data
from hornbeam import KnowledgeBase

ONE_OFF = ("q01", "q09", "q14")
DEPARTMENT = "http://www.Department3.University0.edu"
PERSON = f"<{DEPARTMENT}/AssociateProfessor2>"
MIX = {
    "one resource": f"SELECT * {{ {PERSON} ?property ?value }}",
    "star with OPTIONAL": f"SELECT * {{ ?x ub:worksFor <{DEPARTMENT}> ; ub:emailAddress ?mail"
    " OPTIONAL { ?x ub:headOf ?unit } }",
    "two hops with FILTER": f"SELECT ?name {{ {PERSON} ub:teacherOf ?c . ?s ub:takesCourse ?c ;"
    ' ub:name ?name FILTER(STRSTARTS(?name, "Grad")) } ORDER BY ?name',
    "path from a resource": f"SELECT ?unit {{ {PERSON} ub:worksFor/ub:subOrganizationOf* ?unit }}",
    "first rows of a FILTER": "SELECT * { ?x ub:name ?name FILTER(STRLEN(?name) > 9) } LIMIT 20",
    "whole path": "SELECT (COUNT(*) AS ?n) { ?part ub:subOrganizationOf+ ?whole }",
    "MINUS": "SELECT (COUNT(*) AS ?n) { ?x a ub:Person MINUS { ?x ub:advisor [] } }",
    "correlated EXISTS": "SELECT (COUNT(*) AS ?n) { ?s ub:advisor ?t FILTER EXISTS"
    " { ?s ub:takesCourse ?c . ?other ub:teacherOf ?c FILTER(?other != ?t) } }",
    "REGEX": 'SELECT ?x { ?x ub:emailAddress ?mail FILTER REGEX(?mail, "^Lecturer[12]@.*ent7") }',
    "top ten by text": "SELECT * { ?x ub:emailAddress ?mail } ORDER BY DESC(?mail) LIMIT 10",
    "top ten groups": "SELECT ?c (COUNT(*) AS ?n) { ?s ub:takesCourse ?c } GROUP BY ?c"
    " ORDER BY DESC(?n) ?c LIMIT 10",
    "sum of an expression": "SELECT ?d (SUM(STRLEN(?name)) AS ?n) { ?x ub:memberOf ?d ;"
    " ub:name ?name } GROUP BY ?d",
    "subquery with HAVING": "SELECT ?name ?n { ?t ub:name ?name { SELECT ?t (COUNT(*) AS ?n)"
    " { ?s ub:advisor ?t } GROUP BY ?t HAVING (COUNT(*) > 12) } }",
    "triangle": "SELECT * { ?s ub:advisor ?t ; ub:takesCourse ?c . ?t ub:teacherOf ?c }",
}


def one_off(folder: Path) -> None:
    sources = (folder / "univ-bench.owl", folder / "lubm10.nt.gz")
    with tempfile.TemporaryDirectory() as scratch:
        whole = median_cost(HORNBEAM, "materialize", *sources, "-o", Path(scratch) / "all.nt")
    for name in ONE_OFF:
        query = folder / "queries" / f"{name}.rq"
        cost = median_cost(HORNBEAM, "query", *sources, "-f", query, "--format", "json")
        compare(f"LUBM-10 {name} from files", cost, "materialize", whole)


def warm_run(answer: Callable[[str], str], text: str) -> tuple[list[list[str]], float]:
    """The rows, and the median CPU milliseconds of the later half of up to 100 runs."""
    times: list[float] = []
    while len(times) < 2 or (len(times) < 100 and sum(times) < 0.3):
        start = time.process_time()
        csv = answer(text)
        times.append(time.process_time() - start)
    rows = sorted(sorted(line.split(",")) for line in re.sub(r"_:\w+", "_:", csv).splitlines())
    return rows, statistics.median(times[len(times) // 2 :]) * 1000


def mix(folder: Path, size: int) -> None:
    """Both answer from the same closure, and write CSV."""
    sources = (folder / "univ-bench.owl", folder / f"lubm{size}.nt.gz")
    knowledge_base, store = KnowledgeBase.load(*sources, profile="rl"), pyoxigraph.Store()
    with tempfile.TemporaryDirectory() as scratch:
        knowledge_base.materialize().serialize(closure := Path(scratch) / "closure.nt")
        store.load(path=closure, format=pyoxigraph.RdfFormat.N_TRIPLES, lenient=True)
    (prologue,) = re.findall(r"PREFIX ub: *<.*?>", (folder / "queries" / "q01.rq").read_text())

    def hornbeam(text: str) -> str:
        return knowledge_base.query(text).serialize("csv")

    def oxigraph(text: str) -> str:
        return store.query(text).serialize(format=pyoxigraph.QueryResultsFormat.CSV).decode()

    for _ in range(2):  # the second look-up builds the index
        hornbeam(MIX["one resource"])
    ratios = []
    for name, query in MIX.items():
        if name == "correlated EXISTS" and size > 1:
            continue  # pyoxigraph needs minutes for it
        rows, ours = warm_run(hornbeam, f"{prologue} {query}")
        expected, theirs = warm_run(oxigraph, f"{prologue} {query}")
        is_any_page = "LIMIT" in query and "ORDER BY" not in query
        assert len(rows) == len(expected) if is_any_page else rows == expected, name
        ratios.append(theirs / ours)
        print(
            f"LUBM-{size} {name}: Hornbeam {ours:.2f} CPU-ms; pyoxigraph {theirs:.2f};"
            f" {ratios[-1]:.2f} times its speed",
            flush=True,
        )
    print(f"LUBM-{size} geometric mean: {statistics.geometric_mean(ratios):.2f} times its speed")


if __name__ == "__main__":
    lubm = require_data() / "lubm"
    for universities in map(int, sys.argv[1:] or (1, 10)):
        mix(lubm, universities)
    if not sys.argv[1:]:
        one_off(lubm)
