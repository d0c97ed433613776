"""What an explanation costs on LUBM-10, beside the reasoning that it explains."""

import tempfile
import time
from pathlib import Path

from benchmarks.closure import universities
from hornbeam import KnowledgeBase

PREFIXES = {
    "ub": "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#",
    "d": "http://www.Department0.University0.edu/",
}
FACTS = [
    "d:GraduateStudent3 a ub:Person",
    "d:FullProfessor7 a ub:Chair",
    "d:GraduateStudent0 a ub:Employee",
    "d:ResearchGroup1 ub:subOrganizationOf <http://www.University0.edu>",
    "d:GraduateStudent3 a ub:Chair",
]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sources = universities(Path(folder), 10)
        start = time.perf_counter()
        knowledge_base = KnowledgeBase.load(*sources, prefixes=PREFIXES)
        knowledge_base.check()
        whole = time.perf_counter() - start
        for fact in FACTS:
            start = time.perf_counter()
            explanation = knowledge_base.explain(fact)
            seconds = time.perf_counter() - start
            print(
                f"{fact}: {explanation.verdict}, {len(explanation.steps)} steps in {seconds:.2f} s;"
                f" loading and reasoning {whole:.2f} s; 1/{whole / seconds:.0f} of it"
            )


if __name__ == "__main__":
    main()
