"""The three speed targets of the non-monotonic semantics, each as a ratio of processor times.

1. The well-founded model of a win-move game grows about linearly from 10,000 to 100,000 positions.
2. A default rule with a dl-atom over LUBM-1 takes at most 5 times as long as the plain closure.
3. A pure answer set program takes at most twice as long as clingo itself, start-up apart.
"""

import gzip
import random
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import HORNBEAM, median_cost, require_data

UNIVERSITY = "@prefix : <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#> ."
TUTORS = f"""{UNIVERSITY}
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Tutor a owl:Class ; rdfs:subClassOf :Person ; owl:disjointWith :UndergraduateStudent .
"""
DEFAULT = f"""{UNIVERSITY}
tutors(X) :- DL[Student](X), not DL[Tutor += tutors; -Tutor](X).
"""
CLINGO = """
import sys, clingo
control = clingo.Control(["--warn=none"])
control.load(sys.argv[1])
control.ground([("base", [])])
sys.exit(0 if control.solve().satisfiable else 1)
"""


def seconds(*command: object) -> float:
    return median_cost(*command, statuses=(0, 1)).cpu_seconds


def game(folder: Path, size: int) -> float:
    """Half the positions form one long line of play, and the others move at random."""
    chance, half = random.Random(1), size // 2
    moves = [(n, n + 1) for n in range(half - 1)]
    moves += [(n, chance.randrange(size)) for n in range(half, size) for _ in range(3)]
    data, rules = folder / "moves.nt", folder / "game.rules"
    data.write_text("".join(f"<urn:g:{a}> <urn:g:move> <urn:g:{b}> .\n" for a, b in moves))
    rules.write_text("@prefix : <urn:g:> . wins(X) :- move(X, Y), not wins(Y).")
    options = ("--semantics", "well-founded", "--format", "csv", "-q", "?- wins(X).")
    return seconds(HORNBEAM, "query", data, rules, *options)


def games(folder: Path) -> None:
    # The first run may have modules to compile.
    _, start, small, large = (game(folder, size) for size in (10, 10, 10_000, 100_000))
    print(
        f"win-move: {small:.2f} s for 10,000 positions and {large:.2f} s for 100,000, of which"
        f" {start:.2f} s is start-up; the rest grows {(large - start) / (small - start):.1f} times"
    )


def default_rule(folder: Path) -> None:
    lubm = require_data() / "lubm"
    data, tutors, rules = folder / "lubm1.nt", folder / "tutors.ttl", folder / "default.rules"
    data.write_bytes(gzip.decompress((lubm / "lubm1.nt.gz").read_bytes()))
    tutors.write_text(TUTORS)
    rules.write_text(DEFAULT)
    for profile in ("rl", "auto"):
        sources = (lubm / "univ-bench.owl", tutors, data, "--profile", profile)
        plain = seconds(HORNBEAM, "materialize", *sources, "-o", folder / "closure.nt")
        options = ("--semantics", "stable", "--format", "csv", "-q", "?- tutors(X).")
        default = seconds(HORNBEAM, "query", *sources, rules, *options)
        print(
            f"default rule over LUBM-1, profile {profile}: {default:.2f} s; the plain closure"
            f" {plain:.2f} s; {default / plain:.1f} times as long"
        )


def numbers(name: str, count: int) -> str:
    return " ".join(f"{name}({n})." for n in range(count))


def programs() -> dict[str, str]:
    """Text that both read. The first two spend their time on grounding, the last on search."""
    chance = random.Random(1)
    edges = " ".join(f"edge({n},{chance.randrange(2000)})." for n in range(2000) for _ in range(5))
    return {
        "queens": f"""{numbers("line", 60)}
            queen(R,C) | empty(R,C) :- line(R), line(C).
            :- line(R), N = #count{{ C : queen(R,C) }}, N != 1.
            :- queen(R,C), queen(S,C), R < S.
            :- queen(R,C), queen(S,D), R < S, R + C = S + D.
            :- queen(R,C), queen(S,D), R < S, R - C = S - D.""",
        "colouring": f"""{numbers("node", 2000)} {numbers("colour", 20)} {edges}
            has(X,C) :- node(X), colour(C), not other(X,C).
            other(X,C) :- has(X,D), colour(C), C != D.
            :- edge(X,Y), X != Y, has(X,C), has(Y,C).""",
        "pigeons": f"""{numbers("pigeon", 10)} {numbers("hole", 9)}
            sits(P,H) | away(P,H) :- pigeon(P), hole(H).
            placed(P) :- sits(P,H).
            :- pigeon(P), not placed(P).
            :- sits(P,H), sits(Q,H), P < Q.""",
    }


def answer_sets(folder: Path) -> None:
    def both(text: str) -> tuple[float, float]:
        path = folder / "program.rules"
        path.write_text(text)
        ours = seconds(HORNBEAM, "check", path, "--semantics", "stable")
        return ours, seconds(sys.executable, "-c", CLINGO, path)

    our_start, their_start = both("a | b.")
    for name, text in programs().items():
        ours, theirs = both(text)
        ours, theirs = ours - our_start, theirs - their_start
        print(f"{name}: {ours:.2f} s; clingo {theirs:.2f} s; {ours / theirs:.1f} times as long")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for part in (games, answer_sets, default_rule):
            part(Path(folder))
            sys.stdout.flush()


if __name__ == "__main__":
    main()
