"""Reading 100,000 facts and 5,000 rules in each rule syntax, beside clingo's parser.

Each should take under ten seconds. clingo, in C++, reads the same program as ASP.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import compare, measure
from hornbeam.interchange.rules import read_rules, write_rules

ENDINGS = {"datalog": "rules", "rif": "rifps", "rif-xml": "rif", "asp": "lp"}
READ = """
import sys, pathlib
from hornbeam.interchange.rules import read_rules
path, syntax, count = sys.argv[1:]
assert len(read_rules(pathlib.Path(path).read_text(), syntax, path).rules) == int(count)
"""
PARSE = "import sys, clingo.ast; clingo.ast.parse_files([sys.argv[1]], [].append)"


def facts(count: int) -> list[str]:
    shapes = ("person(p{0}).", "knows(p{0}, p{1}).", 'record(p{0}, "name {0}", {1}).')
    return [shapes[index % 3].format(index, index * 7 % count) for index in range(count)]


def rules(count: int) -> list[str]:
    shape = (
        "q{0}(X, Z) :- c{0}(X), p{0}(X, Y), r{0}(Y, Z, N), "
        "not d{0}(Z), M = N + {0}, M > 10, X != Z."
    )
    return [shape.format(index) for index in range(count)]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for title, lines in (("facts", facts(100_000)), ("rules", rules(5_000))):
            text = "\n".join(["@prefix : <http://example.org/> .", *lines])
            document = read_rules(text, "datalog", title)
            paths = {syntax: Path(folder, f"{title}.{end}") for syntax, end in ENDINGS.items()}
            for syntax, path in paths.items():
                path.write_text(write_rules(document, syntax))
            peer = measure(sys.executable, "-c", PARSE, paths.pop("asp"))
            for syntax, path in paths.items():
                ours = measure(sys.executable, "-c", READ, path, syntax, len(lines))
                compare(f"{len(lines):,} {title}, {syntax}", ours, "clingo", peer)


if __name__ == "__main__":
    main()
