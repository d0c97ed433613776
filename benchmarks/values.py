"""Rules with arithmetic, strings, dates and comparisons, beside clingo, at two sizes.

Both are timed from files to a count, which must agree. clingo has no built-ins for strings and
dates, so it calls Python for the first and gets the second as numbers of days.
Give a scale as an argument, such as 0.1, for smaller sizes, and then any workloads by name.
"""

import math
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from benchmarks.measuring import HORNBEAM, measure

XSD = "http://www.w3.org/2001/XMLSchema#"
CLINGO = """
import sys, clingo
class Context:
    def label(self, name):
        return [clingo.String(name.string.upper() + "!")] if "7" in name.string else []
control = clingo.Control(["--warn=none"])
control.load(sys.argv[1])
control.ground([("base", [])], context=Context())
control.solve(on_model=lambda model: open(sys.argv[2], "w").write(str(model)))
"""
Fact = tuple[str, str, object]


@dataclass(frozen=True)
class Workload:
    """`counted` is an aggregate's inside. `asp` has the rules for clingo, if they differ."""

    facts: list[Fact]
    rules: str
    counted: str
    asp: str = ""
    options: tuple[str, ...] = ()


def arithmetic(size: int) -> Workload:
    facts: list[Fact] = [(f"o{i}", "price", i + 1) for i in range(size // 2)]
    facts += [(f"o{i}", "quantity", i % 9 + 1) for i in range(size // 2)]
    rules = "total(O, P * Q + 7) :- price(O, P), quantity(O, Q), P * Q > 50."
    return Workload(facts, rules, "O : total(O, _)")


def strings(size: int) -> Workload:
    rules = 'label(P, func:concat(func:upper-case(N), "!")) :- name(P, N), pred:contains(N, "7").'
    facts: list[Fact] = [(f"p{i}", "name", f"person {i}") for i in range(size)]
    return Workload(facts, rules, "P : label(P, _)", "label(P, @label(N)) :- name(P, N).")


def dates(size: int) -> Workload:
    days = [date(1990, 1, 1) + timedelta(i) for i in range(12_000)]
    facts: list[Fact] = [(f"t{i}", "start", days[i % 9_973]) for i in range(size // 2)]
    facts += [(f"t{i}", "end", days[i % 9_973 + i % 400]) for i in range(size // 2)]
    rules = "lasts(T, B - A) :- start(T, A), end(T, B), B - A > {}."
    month = '"P30D"^^xsd:dayTimeDuration'
    return Workload(facts, rules.format(month), "T : lasts(T, _)", rules.format(30))


def comparison(size: int) -> Workload:
    facts: list[Fact] = [(f"e{i}", "score", i * 7_919 % 100_003) for i in range(size)]
    return Workload(facts, "beaten(A) :- score(A, X), score(B, Y), X < Y.", "A : beaten(A)")


def thresholds(size: int) -> Workload:
    facts: list[Fact] = []
    for i in range(2_000):
        facts += [(f"p{i}", "age", 20 + i % 60), (f"p{i}", "income", i), (f"p{i}", "area", i % 50)]
    rule = "offer(X, k{0}) :- area(X, {1}), age(X, A), A > {2}, income(X, I), I < {3}."
    rules = "\n".join(rule.format(i, i % 50, i % 37, 1_000 + i) for i in range(size))
    return Workload(facts, rules, "X, K : offer(X, K)")


def counting(size: int) -> Workload:
    rules = f"step(0). step(N + 1) :- step(N), N < {size}."
    return Workload([], rules, "N : step(N)", options=("--max-terms", str(2 * size)))


def sums(size: int) -> Workload:
    facts: list[Fact] = [(f"o{i}", "price", i * 7_919 % 100_003) for i in range(size // 2)]
    facts += [(f"o{i}", "shop", f"s{i % (size // 100)}") for i in range(size // 2)]
    rules = "takes(S, T) :- shop(_, S), T = #sum{ P, O : shop(O, S), price(O, P) }, T > 2500000."
    return Workload(facts, rules, "S : takes(S, _)")


def tree(size: int) -> Workload:
    """clingo grounds every sum of a subset, unless it gets one rule for each level."""
    boxes = (size - 1) // 3
    facts: list[Fact] = [(f"b{i}", "mass", i % 7) for i in range(boxes, size)]
    rules = " ".join(f"holds(b{(i - 1) // 3}, b{i})." for i in range(1, size))
    rule = "{1}(P, T) :- holds(P, _), T = #sum{{ W, C : holds(P, C), {0}(C, W) }}."
    levels = range(round(math.log(size, 3)) + 1)
    asp = "".join(f"m{n}(P, W) :- mass(P, W). {rule.format(f'm{n}', f'm{n + 1}')}" for n in levels)
    counted = "P : weight(P, W), W > 30"
    asp += f" weight(P, W) :- m{len(levels)}(P, W)."
    own = f"weight(P, W) :- mass(P, W). {rule.format('weight', 'weight')}"
    return Workload(facts, f"{rules} {own}", counted, f"{rules} {asp}", ("--semantics", "stable"))


WORKLOADS: list[tuple[Callable[[int], Workload], int]] = [
    (arithmetic, 1_000_000),
    (strings, 1_000_000),
    (dates, 1_000_000),
    (comparison, 5_000),
    (thresholds, 5_000),
    (counting, 1_000_000),
    (sums, 1_000_000),
    (tree, 30_000),
]


def as_triple(subject: str, predicate: str, value: object) -> str:
    datatype = {int: f"^^<{XSD}integer>", date: f"^^<{XSD}date>"}.get(type(value), "")
    return (
        f'<http://example.org/{subject}> <http://example.org/{predicate}> "{value}"{datatype} .\n'
    )


def as_atom(subject: str, predicate: str, value: object) -> str:
    if isinstance(value, date):
        value = value.toordinal()
    written = f'"{value}"' if isinstance(value, str) else value
    return f"{predicate}({subject}, {written}).\n"


def run(title: str, workload: Workload, folder: Path) -> None:
    data, rules, program, ours, theirs = (folder / n for n in ("a.nt", "a.rules", "a.lp", "b", "c"))
    data.write_text("".join(as_triple(*fact) for fact in workload.facts))
    rules.write_text(f"@prefix : <http://example.org/> .\n{workload.rules}")
    count = f"Total = #count{{ {workload.counted} }}"
    atoms = "".join(as_atom(*fact) for fact in workload.facts)
    program.write_text(f"{atoms}{workload.asp or workload.rules}\n#show. #show Total : {count}.")
    query = ("-q", f"?- {count}.", "--format=csv", "-o", ours, *workload.options)
    own = measure(HORNBEAM, "query", data, rules, *query)
    peer = measure(sys.executable, "-c", CLINGO, program, theirs)
    assert ours.read_text().split()[-1] == theirs.read_text(), title
    ratio = peer.cpu_seconds / own.cpu_seconds
    print(f"{title}: Hornbeam {own}; clingo {peer}; {ratio:.2f} times its speed in CPU", flush=True)


def main() -> None:
    scale = float(sys.argv[1]) if len(sys.argv) > 1 else 1
    with tempfile.TemporaryDirectory() as folder:
        for make, largest in WORKLOADS:
            if sys.argv[2:] and make.__name__ not in sys.argv[2:]:
                continue
            for size in (int(largest * scale) // 10, int(largest * scale)):
                run(f"{make.__name__}, {size:,}", make(size), Path(folder))


if __name__ == "__main__":
    main()
