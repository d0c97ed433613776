"""Converts between the lines of a TripleFile and the model's triples."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from hornbeam.interchange.rdf.parsing import parse_triple_file
from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Triple
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.term_text import MAX_TRIPLE_TERM_DEPTH, from_text, relabel, to_text
from hornbeam.model.terms import Term, TripleTerm


def read_triples(file: TripleFile) -> Iterator[Triple]:
    """The triples of all the file's graphs, with its scope in front of blank node labels."""

    @lru_cache(maxsize=1 << 16)
    def term(text: str) -> Term:
        return from_text(scoped(text, file.scope))

    for line in _canonical_lines(file):
        subject, predicate, value, _ = split_line(line)
        yield Triple(term(subject), term(predicate), term(value))


def scoped(text: str, scope: str) -> str:
    """A term's text with the scope in front of each blank node label, also within a triple term."""
    return relabel(text, lambda node: f"_:{scope}{node[2:]}")


def split_line(line: str) -> tuple[str, str, str, str]:
    """The subject, predicate, object and graph of a canonical line. The graph may be empty."""
    subject, predicate, rest = line.rstrip("\n")[:-2].split(" ", 2)
    gap = rest.find(" ", rest.rfind(")>>" if rest.startswith("<<") else '"') + 1)
    if gap < 0:
        return subject, predicate, rest, ""
    return subject, predicate, rest[:gap], rest[gap + 1 :]


def parse_triple_term(text: str) -> TripleTerm:
    """The triple term that a caller has written in N-Triples."""
    import pyoxigraph

    syntax = pyoxigraph.RdfFormat.N_TRIPLES
    if text.partition('"')[0].count("<<(") > MAX_TRIPLE_TERM_DEPTH:
        raise InputError(
            f"triple terms are nested deeper than the limit of {MAX_TRIPLE_TERM_DEPTH}"
        )
    with suppress(SyntaxError, ValueError):
        (quad,) = pyoxigraph.parse(f"_:s <urn:p> {text} .", syntax)
        line = pyoxigraph.serialize([quad], format=syntax) or b""
        if isinstance(term := from_text(split_line(line.decode())[2]), TripleTerm):
            return term
    raise InputError(f"{text[:200]!r} is not a triple term in N-Triples")


def to_line(triple: Triple) -> str:
    return f"{to_text(triple.subject)} {to_text(triple.predicate)} {to_text(triple.object)} .\n"


def read_lines(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8", newline="\n") as lines:
        yield from lines


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as output:
        output.writelines(lines)


def _canonical_lines(file: TripleFile) -> Iterator[str]:
    if file.checked:
        yield from read_lines(file.path)
        return
    with tempfile.TemporaryDirectory() as folder:
        (parsed,) = parse_triple_file(Source(str(file.path), (file,)), Path(folder)).files
        yield from read_lines(parsed.path)
