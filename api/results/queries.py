"""What a query returns."""

from __future__ import annotations

import functools
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from hornbeam.interchange.output import writing
from hornbeam.interchange.results.formats import RESULT_FORMATS, Answers, rdf_term
from hornbeam.interchange.syntaxes import (
    RDF_SYNTAXES,
    SYNTAXES,
    syntax_named,
    syntax_of_ending,
    uncompressed_name,
)
from hornbeam.model.errors import InputError, Notice, UnsupportedError
from hornbeam.model.formulas import Triple
from hornbeam.model.term_text import from_text
from hornbeam.results.base import Result, counted
from hornbeam.results.tables import ResultTable, Row, row_class

if TYPE_CHECKING:
    import rdflib

    from hornbeam.reasoning.tasks.querying import Kind

_LINES_AT_ONCE = 1000
_MEDIA_TYPES = {name: each.media_type for name, each in RESULT_FORMATS.items()}
_GRAPH_MEDIA_TYPES = {name: SYNTAXES[name].media_type for name in RDF_SYNTAXES}


class QueryResult(Result):
    """The rows of an answer, and true if it has any.

    `kind` is "select", "ask" (one empty row for yes) or "graph" (a row for each triple).
    """

    _IS_TABULAR = True

    def __init__(
        self,
        kind: Kind,
        variables: Sequence[str],
        rows: Sequence[Sequence[str | None]],
        prefixes: Mapping[str, str],
        notices: Iterable[Notice],
    ) -> None:
        super().__init__(notices)
        self.kind = kind
        self.variables = tuple(variables)
        self._rows = rows
        self._prefixes = prefixes

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Row]:
        from hornbeam.interchange.rdf.rdflib_terms import to_rdflib

        convert = functools.cache(lambda text: text and to_rdflib(rdf_term(text, self._prefixes)))
        new_row = row_class(self.variables)
        return (new_row(map(convert, row)) for row in self._rows)

    def __getitem__(self, key: Any) -> Any:
        """A row by its place, a part of the result by a slice, or a column by its variable."""
        if isinstance(key, slice):
            return self._with(self._rows[key])
        if isinstance(key, str):
            return super().__getitem__(key)
        return next(iter(self._with([self._rows[key]])))

    def __str__(self) -> str:
        return b"".join(self._chunks(_format(self.kind, None, None))).decode().removesuffix("\n")

    @property
    def formats(self) -> Mapping[str, str]:
        """The media type of each format that can hold this result, the most usual first."""
        return dict(_GRAPH_MEDIA_TYPES if self.kind == "graph" else _MEDIA_TYPES)

    def to_graph(self) -> rdflib.Graph:
        """The triples of a CONSTRUCT or DESCRIBE query."""
        from hornbeam.interchange.rdf.rdflib_terms import graph_of

        if self.kind != "graph":
            raise UnsupportedError("only a CONSTRUCT or DESCRIBE query yields a graph")
        return graph_of(self, self._prefixes)

    def serialize(
        self,
        destination: str | os.PathLike[str] | BinaryIO | None = None,
        format: str | None = None,
    ) -> str:
        """The text in a format, as `serialize("json")`; or writes it, as `serialize("out.csv")`.

        Without a format or a known ending, answers are a table and triples are Turtle.
        """
        if format is None and isinstance(destination, str) and _is_format(destination):
            destination, format = None, destination
        path = Path(destination) if isinstance(destination, str | os.PathLike) else None
        chunks = self._chunks(_format(self.kind, path, format))
        if destination is None:
            return b"".join(chunks).decode()
        if not isinstance(destination, str | os.PathLike):
            for chunk in chunks:
                destination.write(chunk)
            return ""
        with writing(destination) as file:
            file.writelines(chunks)
        return ""

    def _with(self, rows: Sequence[Sequence[str | None]]) -> QueryResult:
        return QueryResult(self.kind, self.variables, rows, self._prefixes, self.notices)

    def _summary(self) -> str:
        if self.kind == "ask":
            return "true" if self else "false"
        return counted(len(self), "triple" if self.kind == "graph" else "answer")

    def _table(self) -> ResultTable:
        term = functools.cache(lambda text: text and rdf_term(text, self._prefixes))
        rows = ([*map(term, row)] for row in self._rows)
        return ResultTable(self.variables, rows, self._prefixes, len(self))

    def _chunks(self, name: str) -> Iterator[bytes]:
        if name in RESULT_FORMATS:
            variables = None if self.kind == "ask" else self.variables
            answers = Answers(variables, self._rows, self.notices, self._prefixes)
            lines = RESULT_FORMATS[name].write(answers)
            while batch := list(itertools.islice(lines, _LINES_AT_ONCE)):
                yield "".join(batch).encode()
            return
        from hornbeam.interchange.rdf import serialize_triples

        if SYNTAXES[name].has_hash_comments:
            reasons = (" ".join(str(each).split()) for each in self.notices if each.incomplete)
            yield from (f"# incomplete: {reason}\n".encode() for reason in reasons)
        term = functools.cache(from_text)
        triples = (Triple(*map(term, row)) for row in self._rows)
        yield serialize_triples(triples, name, self._prefixes)


def _is_format(name: str) -> bool:
    return name.lower() in (*RESULT_FORMATS, *RDF_SYNTAXES, "ttl", "nt")


def _format(kind: Kind, path: Path | None, name: str | None) -> str:
    """The name of the format that a user asked for, outright or by the ending of a file."""
    if kind != "graph" and name in RESULT_FORMATS:
        return name
    ending = uncompressed_name(path or "").suffix.lower()
    by_ending = next((key for key, f in RESULT_FORMATS.items() if ending in f.endings), None)
    syntax = syntax_of_ending(path or "")
    rdf_by_ending = syntax.name if syntax and syntax.family == "rdf" else None
    if kind == "graph":
        chosen = (name or rdf_by_ending or by_ending or "turtle").lower()
        # For triples, json and xml mean JSON-LD and RDF/XML.
        if chosen in RESULT_FORMATS.keys() - {"json", "xml"}:
            return chosen
        chosen = syntax_named(chosen).name
        if chosen in RDF_SYNTAXES:
            return chosen
        raise UnsupportedError(
            f"triples cannot be written as {chosen}", hint=f"choose from {', '.join(RDF_SYNTAXES)}"
        )
    chosen = (name or by_ending or rdf_by_ending or "table").lower()
    if chosen not in RESULT_FORMATS:
        raise InputError(
            f"answers cannot be written as {chosen}",
            hint=f"choose from {', '.join(RESULT_FORMATS)}; RDF needs a CONSTRUCT query",
        )
    return chosen
