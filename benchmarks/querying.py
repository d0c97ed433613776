"""One query from files beside `materialize`, and warm queries beside an Oxigraph store."""

import io
import statistics
import tempfile
import time
from pathlib import Path

import pyoxigraph

from benchmarks.measuring import HORNBEAM, compare, median_cost, require_data
from hornbeam import KnowledgeBase

ONE_OFF = ("q01", "q09", "q14")
SELECTIVE = ("q01", "q03", "q04", "q07", "q10", "q13")
JOINS = ("q02", "q09")


def one_off(folder: Path) -> None:
    sources = (folder / "univ-bench.owl", folder / "lubm10.nt.gz")
    with tempfile.TemporaryDirectory() as scratch:
        whole = median_cost(HORNBEAM, "materialize", *sources, "-o", Path(scratch) / "all.nt")
    for name in ONE_OFF:
        query = folder / "queries" / f"{name}.rq"
        cost = median_cost(HORNBEAM, "query", *sources, "-f", query, "--format", "json")
        compare(f"LUBM-10 {name} from files", cost, "materialize", whole)


def milliseconds(answer, text: str) -> float:
    """The median of the runs after a warm-up."""
    times = []
    for _ in range(40):
        start = time.perf_counter()
        answer(text)
        times.append(time.perf_counter() - start)
    return statistics.median(times[10:]) * 1000


def warm(folder: Path) -> None:
    knowledge_base = KnowledgeBase.load(folder / "univ-bench.owl", folder / "lubm1.nt.gz")
    closure = io.BytesIO()
    knowledge_base.materialize().serialize(closure)
    store = pyoxigraph.Store()
    store.load(closure.getvalue(), pyoxigraph.RdfFormat.N_TRIPLES)
    as_json = pyoxigraph.QueryResultsFormat.JSON
    for name in (*SELECTIVE, *JOINS):
        text = (folder / "queries" / f"{name}.rq").read_text()
        assert len(knowledge_base.query(text)) == len(list(store.query(text)))
        ours = milliseconds(lambda query: knowledge_base.query(query).serialize("json"), text)
        theirs = milliseconds(lambda query: store.query(query).serialize(format=as_json), text)
        print(
            f"LUBM-1 {name} warm, as JSON: Hornbeam {ours:.2f} ms;"
            f" pyoxigraph on the closure {theirs:.2f} ms; {theirs / ours:.2f} times its speed",
            flush=True,
        )


if __name__ == "__main__":
    lubm = require_data() / "lubm"
    warm(lubm)
    one_off(lubm)
