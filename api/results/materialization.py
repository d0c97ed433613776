"""The result of `materialize`."""

from __future__ import annotations

import contextlib
import io
import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from hornbeam.interchange.compression import COMPRESSED_ENDINGS, open_output
from hornbeam.interchange.inputs import Endpoint
from hornbeam.interchange.output import replacing
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, syntax_named, syntax_of_ending
from hornbeam.model.budget import Budget, Timeout
from hornbeam.model.errors import InputError, Notice, Position, resource_errors
from hornbeam.model.sources import TripleFile
from hornbeam.model.terms import Term
from hornbeam.results.base import Result, counted
from hornbeam.results.tables import ResultTable, Row

if TYPE_CHECKING:
    import rdflib


# Results up to this size stay in memory, where no cleaning of temporary folders can reach them.
_LARGEST_IN_MEMORY = 8_000_000


class Materialization(Result):
    """Triples as they were when they were asked for. Many wait in a file, not in memory."""

    _IS_TABULAR = True

    def __init__(
        self, write: Callable[[Path], tuple[int, Iterable[Notice]]], prefixes: Mapping[str, str]
    ) -> None:
        """`write` fills a file with N-Triples, and gives their number and the notices."""
        with resource_errors():
            handle, name = tempfile.mkstemp(prefix="hornbeam-", suffix=".nt")
        os.close(handle)
        path = Path(name)
        remove = weakref.finalize(self, _remove, path, os.getpid())
        self._count, notices = write(path)
        super().__init__(notices)
        self._prefixes = prefixes
        self._triples: Path | bytes = path
        if path.stat().st_size <= _LARGEST_IN_MEMORY:
            self._triples = path.read_bytes()
            remove()

    def __getstate__(self) -> dict[str, Any]:
        with self._open() as file:
            return {**vars(self), "_triples": file.read()}

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Row]:
        return iter(self._table())

    def to_graph(self) -> rdflib.Graph:
        from hornbeam.interchange.rdf.rdflib_terms import graph_of, to_rdflib

        return graph_of((map(to_rdflib, terms) for terms in self._terms()), self._prefixes)

    def _terms(self) -> Iterator[tuple[Term, Term, Term]]:
        from hornbeam.interchange.rdf import read_triples

        with self._as_file() as path:
            for each in read_triples(TripleFile(path)):
                yield each.subject, each.predicate, each.object

    def _summary(self) -> str:
        return counted(len(self), "triple")

    def _table(self) -> ResultTable:
        return ResultTable(
            ("subject", "predicate", "object"), self._terms(), self._prefixes, len(self)
        )

    def serialize(
        self,
        destination: str | os.PathLike[str] | BinaryIO | None = None,
        format: str | None = None,
    ) -> str:
        """The text in a syntax, as `serialize("turtle")`; or writes it, as `serialize("out.ttl")`.

        Without a format or a known ending, the syntax is N-Triples.
        """
        if format is None and isinstance(destination, str) and destination.lower() in RDF_SYNTAXES:
            destination, format = None, destination
        text = io.BytesIO()
        self._serialize(text if destination is None else destination, format, is_last_use=False)
        return text.getvalue().decode()

    def _serialize(
        self, destination: str | os.PathLike[str] | BinaryIO, format: str | None, is_last_use: bool
    ) -> None:
        if not isinstance(destination, str | os.PathLike):
            return self._write(destination, rdf_syntax(None, format))
        syntax = rdf_syntax(destination, format)
        with replacing(destination) as draft:
            is_plain = syntax == "n-triples" and not _is_compressed(destination)
            if not (is_last_use and is_plain and self._moved_to(draft)):
                with open_output(draft, destination) as output:
                    self._write(output, syntax)
        return None

    def upload(
        self, endpoint: Endpoint | str, graph: str | None = None, *, timeout: Timeout = None
    ) -> None:
        """Adds the triples to a graph of a SPARQL endpoint, or else to its default graph."""
        from hornbeam.interchange.endpoints.upload import write_to_endpoint

        endpoint = Endpoint(endpoint) if isinstance(endpoint, str) else endpoint
        with self._as_file() as path:
            write_to_endpoint(path, endpoint, graph and str(graph), Budget.of(timeout))

    def _write(self, output: BinaryIO, syntax: str) -> None:
        if syntax == "n-triples":
            with self._open() as file:
                shutil.copyfileobj(file, output)
        else:
            from hornbeam.interchange.rdf import write_rdf

            with self._as_file() as path:
                write_rdf(path, output, syntax, self._prefixes)

    def _open(self) -> BinaryIO:
        if isinstance(self._triples, bytes):
            return io.BytesIO(self._triples)
        with self._as_file() as path:
            return path.open("rb")

    @contextlib.contextmanager
    def _as_file(self) -> Iterator[Path]:
        if isinstance(self._triples, bytes):
            with resource_errors(), tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "triples.nt")
                path.write_bytes(self._triples)
                yield path
        elif self._triples.exists():
            yield self._triples
        else:
            message = "the temporary file of these triples has been removed"
            raise InputError(message, Position(str(self._triples)), "call `materialize` again")

    def _moved_to(self, draft: Path) -> bool:
        """Hands the file itself over, if it is on the same disk."""
        path = self._triples
        if isinstance(path, bytes) or not draft.is_file():
            return False
        with contextlib.suppress(OSError):
            if draft.stat().st_dev != path.stat().st_dev:
                return False
            shutil.copymode(draft, path)
            # ext4 would rush a file to disk that replaces another, even an empty one.
            draft.unlink()
            path.rename(draft)
            return True
        return False


def _remove(path: Path, owner: int) -> None:
    """A forked process leaves the file to the one that made it."""
    if os.getpid() == owner:
        path.unlink(missing_ok=True)


def serialize_last(triples: Materialization, destination: str | BinaryIO, syntax: str) -> None:
    """Writes triples that are not needed again, which can save copying their file."""
    triples._serialize(destination, syntax, is_last_use=True)


def rdf_syntax(destination: str | os.PathLike[str] | None, format: str | None) -> str:
    syntax = syntax_named(format) if format else syntax_of_ending(Path(destination or ""))
    if syntax and syntax.name not in RDF_SYNTAXES:
        raise InputError(
            f"triples cannot be written as {syntax.title}",
            hint=f"choose one of {', '.join(RDF_SYNTAXES)}",
        )
    return syntax.name if syntax else "n-triples"


def _is_compressed(destination: str | os.PathLike[str]) -> bool:
    return Path(destination).suffix.lower() in COMPRESSED_ENDINGS
