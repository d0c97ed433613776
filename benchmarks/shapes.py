"""Shapes that are hard for rule engines, at two sizes, beside clingo and `reasonable`.

Each tool is a whole process that reads the facts from a file. Hornbeam and clingo write their
results; `reasonable`, which takes only OWL, hands its own to Python. The faster peer is shown.
Name shapes as arguments to run only those.
"""

import contextlib
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.closure import REASONABLE_CLOSURE
from benchmarks.measuring import HORNBEAM, compare, measure, race

CLINGO = (sys.executable, "-m", "clingo", "--text")
BASE = "http://example.org/"
NAMES = {
    "type": "http://www.w3.org/1999/02/22-rdf-syntax-ns#type",
    "subClassOf": "http://www.w3.org/2000/01/rdf-schema#subClassOf",
    "sameAs": "http://www.w3.org/2002/07/owl#sameAs",
    "transitive": "http://www.w3.org/2002/07/owl#TransitiveProperty",
}
Triples = Iterator[tuple[str, str, str]]


@dataclass(frozen=True)
class Shape:
    """`rules` are Hornbeam's, if the ontology does not say it all; `program` is clingo's."""

    triples: Callable[[int], Triples]
    sizes: tuple[int, int]
    program: str
    rules: str = ""


def hierarchy(classes: int) -> Triples:
    for number in range(1, classes):
        yield f"c{number}", "subClassOf", f"c{(number - 1) // 4}"
        yield f"x{number}", "type", f"c{number}"


def chain(length: int) -> Triples:
    yield "n0", "type", "reached"
    yield from ((f"n{number}", "next", f"n{number + 1}") for number in range(length))


def transitive_chain(pairs: int) -> Triples:
    yield "next", "type", "transitive"
    yield from chain(round((2 * pairs) ** 0.5))


def cliques(count: int, size: int) -> Triples:
    for clique in (f"c{number}m" for number in range(count)):
        yield f"{clique}0", "likes", "tea"
        yield from ((f"{clique}{n}", "sameAs", f"{clique}{n + 1}") for n in range(size - 1))


def random_graph(edges: int) -> Triples:
    nodes, draw = edges // 20, random.Random(1).randrange
    yield from ((f"n{draw(nodes)}", "edge", f"n{draw(nodes)}") for _ in range(edges))


TRIANGLE = "triangle(X, Z) :- edge(X, Y), edge(Y, Z), edge(Z, X)."
EQUALITY = """link(X, Y) :- sameAs(X, Y). link(Y, X) :- sameAs(X, Y).
same(X, Y) :- link(X, Y). same(X, Z) :- same(X, Y), link(Y, Z).
likes(Y, V) :- likes(X, V), link(X, Y)."""
# clingo gets the linear form of each closure, which is the best for it.
SHAPES = {
    "hierarchy": Shape(
        hierarchy,
        (10_000, 100_000),
        """above(C, D) :- subClassOf(C, D). above(C, E) :- above(C, D), subClassOf(D, E).
        type(X, D) :- type(X, C), subClassOf(C, D).""",
    ),
    "recursion": Shape(
        chain,
        (10_000, 100_000),
        "reached(X) :- type(X, reached). reached(Y) :- reached(X), next(X, Y).",
        "reached(Y) :- reached(X), next(X, Y).",
    ),
    "transitivity": Shape(
        transitive_chain,
        (400_000, 4_000_000),
        "path(X, Y) :- next(X, Y). path(X, Z) :- path(X, Y), next(Y, Z).",
    ),
    "cliques-of-1000": Shape(lambda count: cliques(count, 1_000), (1, 10), EQUALITY),
    "two-cliques": Shape(lambda size: cliques(2, size), (100, 1_000), EQUALITY),
    "triangles": Shape(random_graph, (50_000, 500_000), TRIANGLE, TRIANGLE),
}


def run(name: str, shape: Shape, size: int, folder: Path) -> None:
    triples = list(shape.triples(size))
    data, rules, program = folder / "data.nt", folder / "shape.rules", folder / "shape.lp"
    lines = (" ".join(f"<{NAMES.get(each, BASE + each)}>" for each in row) for row in triples)
    data.write_text("".join(f"{line} .\n" for line in lines))
    rules.write_text(f"@prefix : <{BASE}> .\n{shape.rules}")
    program.write_text("".join(f"{p}({s},{o}).\n" for s, p, o in triples) + shape.program)
    ours, clingo = race(
        [HORNBEAM, "materialize", data, rules, "--profile", "rl", "-o", folder / "out.nt"],
        [*CLINGO, program],
    )
    peers = {"clingo": clingo}
    if not shape.rules:
        turtle = data.rename(folder / "data.ttl")
        limit = f"{peers['clingo'].seconds:.2f}"
        # It only matters if it is faster than clingo, and on some shapes it takes very long.
        with contextlib.suppress(RuntimeError):
            peers["reasonable"] = measure(
                "timeout", limit, sys.executable, "-c", REASONABLE_CLOSURE, turtle
            )
    peer = min(peers, key=lambda each: peers[each].seconds)
    compare(f"{name}, {size:,}", ours, peer, peers[peer])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        empty = Path(folder, "empty.rules")
        empty.write_text("a.")
        ours, clingo = race([HORNBEAM, "materialize", empty, "--profile", "rl"], [*CLINGO, empty])
        compare("start-up", ours, "clingo", clingo)
        for name in sys.argv[1:] or SHAPES:
            for size in SHAPES[name].sizes:
                run(name, SHAPES[name], size, Path(folder))


if __name__ == "__main__":
    main()
