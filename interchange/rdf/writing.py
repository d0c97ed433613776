"""Writes triples in any syntax of RDF."""

from __future__ import annotations

import io
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from hornbeam.interchange.iris import is_iri
from hornbeam.interchange.rdf.lines import to_line
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, Syntax, syntax_named
from hornbeam.interchange.workspace import BLOCK_SIZE
from hornbeam.model.errors import InputError, UnsupportedError
from hornbeam.model.formulas import Triple
from hornbeam.model.vocabulary import STANDARD_PREFIXES

# Outside a literal, these stand before any graph name and the final dot.
_TRIPLE_TERM = re.compile(rb' \)>>(?: [^\s"]+)? \.\n')
_DIRECTION = re.compile(rb'"@[A-Za-z0-9-]+--(?:ltr|rtl)(?: [^\s"]+)? \.\n')
_PREFIX_NAME = re.compile(r"([A-Za-z]([\w.-]*[\w-])?)?")


def write_rdf(ntriples: Path, output: BinaryIO, syntax: str, prefixes: Mapping[str, str]) -> None:
    """Streams a file of canonical N-Triples. Only the prefixes that it uses are declared."""
    with ntriples.open("rb") as file:
        _write(file, output, syntax, prefixes)


def serialize_triples(triples: Iterable[Triple], syntax: str, prefixes: Mapping[str, str]) -> bytes:
    return serialize_lines(map(to_line, triples), syntax, prefixes)


def serialize_lines(lines: Iterable[str], syntax: str, prefixes: Mapping[str, str]) -> bytes:
    """Writes the distinct lines of canonical N-Quads, grouped by subject."""
    by_subject: dict[str, dict[str, None]] = {}
    for line in lines:
        by_subject.setdefault(line[: line.index(" ")], {})[line] = None
    text = "".join(line for group in by_subject.values() for line in group)
    output = io.BytesIO()
    _write(io.BytesIO(text.encode()), output, syntax, prefixes)
    return output.getvalue()


def _write(file: BinaryIO, output: BinaryIO, name: str, prefixes: Mapping[str, str]) -> None:
    syntax = syntax_named(name)
    if not (syntax.is_graph and syntax.writer):
        raise InputError(
            f"triples cannot be written in {syntax.title}",
            hint=f"choose from {', '.join(RDF_SYNTAXES)}",
        )
    syntax.load_writer()(file, output, syntax, prefixes)


def copy_lines(file: BinaryIO, output: BinaryIO, *_: object) -> None:
    shutil.copyfileobj(file, output)


def write_jsonld(
    file: BinaryIO, output: BinaryIO, syntax: Syntax, prefixes: Mapping[str, str]
) -> None:
    """JSON-LD has no empty prefix, and no triple terms."""
    _refuse(file, _TRIPLE_TERM, "JSON-LD cannot hold a triple term")
    write_with_oxigraph(file, output, syntax, {name: iri for name, iri in prefixes.items() if name})


def write_with_oxigraph(
    file: BinaryIO, output: BinaryIO, syntax: Syntax, prefixes: Mapping[str, str]
) -> None:
    import pyoxigraph

    if syntax.name == "n3":
        _refuse(file, _TRIPLE_TERM, "N3 cannot hold a triple term")
        _refuse(file, _DIRECTION, "N3 cannot hold a base direction")
    used = used_prefixes(file, prefixes)
    file.seek(0)
    target = pyoxigraph.RdfFormat.from_media_type(syntax.media_type)
    quads = pyoxigraph.parse(file, pyoxigraph.RdfFormat.N_QUADS, lenient=True)
    try:
        pyoxigraph.serialize(quads, output, target, prefixes=used)
    except (SyntaxError, ValueError) as error:
        raise UnsupportedError(f"this cannot be written in {syntax.title}: {error}") from None


def _refuse(file: BinaryIO, construct: re.Pattern[bytes], message: str) -> None:
    if any(map(construct.search, _blocks(file))):
        raise UnsupportedError(message, hint="choose Turtle, N-Triples or RDF/XML")


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    file.seek(0)
    while block := file.read(BLOCK_SIZE):
        yield block + file.readline()


def used_prefixes(file: BinaryIO, prefixes: Mapping[str, str]) -> dict[str, str]:
    unseen: dict[str, str] = {}
    for name, iri in (*prefixes.items(), *STANDARD_PREFIXES.items()):
        if _PREFIX_NAME.fullmatch(name) and is_iri(iri) and name not in unseen.values():
            unseen.setdefault(iri, name)
    used = {}
    for block in _blocks(file):
        for iri in [iri for iri in unseen if f"<{iri}".encode() in block]:
            used[unseen.pop(iri)] = iri
    return used
