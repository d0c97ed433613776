"""One bound question, top-down, beside clingo, which grounds every instance of the rules."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import HORNBEAM, compare, median_cost

SIZE = 1_500
# A walk from one node of a long chain. Bottom-up, every node has its walks.
RULES = """
walk(X, X, 0) :- link(X, _).
walk(X, Z, N + 1) :- walk(X, Y, N), link(Y, Z).
"""
GROUND_AND_SOLVE = """
import sys, clingo
control = clingo.Control()
control.load(sys.argv[1])
control.ground([("base", [])])
control.solve()
"""


def main() -> None:
    links = "".join(f"link(n{number}, n{number + 1}).\n" for number in range(SIZE))
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "walks.rules")
        program.write_text(links + RULES)
        ours = median_cost(HORNBEAM, "query", program, "-q", f"?- walk(n0, n{SIZE}, N).")
        theirs = median_cost(sys.executable, "-c", GROUND_AND_SOLVE, program)
    compare(f"one distance on a chain of {SIZE:,}", ours, "clingo", theirs)


if __name__ == "__main__":
    main()
