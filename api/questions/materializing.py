"""The closure as RDF."""

from __future__ import annotations

import contextlib
import io
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from hornbeam.core import Core
from hornbeam.interchange.compression import COMPRESSED_ENDINGS, open_output
from hornbeam.interchange.inputs import Endpoint
from hornbeam.interchange.output import replacing
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, syntax_named, syntax_of_ending
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.sources import TripleFile
from hornbeam.reasoning.repository import Timeout
from hornbeam.reasoning.store.export import (
    View,
    beyond_rdf,
    left_out_of_rdf,
    rdf_triples,
    write_ntriples,
)
from hornbeam.reasoning.theory import EVERYTHING
from hornbeam.results.base import Result

if TYPE_CHECKING:
    import rdflib


class Materialization(Result):
    """Triples as they were when they were asked for. They wait in a file, not in memory."""

    def __init__(self, prefixes: Mapping[str, str], notices: Iterable[Notice]) -> None:
        super().__init__(notices)
        handle, name = tempfile.mkstemp(prefix="hornbeam-", suffix=".nt")
        os.close(handle)
        self._path = Path(name)
        self._count = 0
        self._prefixes = prefixes
        weakref.finalize(self, self._path.unlink, missing_ok=True)

    def __len__(self) -> int:
        return self._count

    def to_graph(self) -> rdflib.Graph:
        import rdflib

        from hornbeam.interchange.rdf import read_triples
        from hornbeam.interchange.rdf.rdflib_terms import to_rdflib

        graph = rdflib.Graph()
        for prefix, namespace in self._prefixes.items():
            graph.bind(prefix, namespace)
        for each in read_triples(TripleFile(self._path)):
            graph.add((to_rdflib(each.subject), to_rdflib(each.predicate), to_rdflib(each.object)))
        return graph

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
        budget = timeout if isinstance(timeout, Budget) else Budget(timeout)
        write_to_endpoint(self._path, endpoint, graph and str(graph), budget)

    def _write(self, output: BinaryIO, syntax: str) -> None:
        if syntax == "n-triples":
            with self._path.open("rb") as file:
                shutil.copyfileobj(file, output)
        else:
            from hornbeam.interchange.rdf import write_rdf

            write_rdf(self._path, output, syntax, self._prefixes)

    def _moved_to(self, draft: Path) -> bool:
        """Hands the file itself over, if it is on the same disk."""
        if not draft.is_file() or draft.stat().st_dev != self._path.stat().st_dev:
            return False
        with contextlib.suppress(OSError):
            shutil.copymode(draft, self._path)
            # ext4 would rush a file to disk that replaces another, even an empty one.
            draft.unlink()
            self._path.rename(draft)
            return True
        return False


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


class Materializing(Core):
    def materialize(
        self,
        *,
        inferred_only: bool = False,
        asserted_only: bool = False,
        profile: str | None = None,
        semantics: str | None = None,
        answers: str | None = None,
        timeout: Timeout = None,
    ) -> Materialization:
        """The asserted and the inferred triples, or one kind alone."""
        if inferred_only and asserted_only:
            raise InputError("inferred_only and asserted_only exclude each other")
        view: View = "inferred" if inferred_only else "asserted" if asserted_only else "all"
        budget = self._repository.budget(timeout)
        choices = {"profile": profile, "semantics": semantics, "answers": answers}
        with self._repository.reasoning(budget, **choices) as reasoner:
            facts, notices = self._repository.assertions.atoms, self.notices
            if view != "asserted":
                closure = reasoner.consistent_closure(EVERYTHING, budget)
                facts = closure.facts
                left_out = sum(
                    beyond_rdf(self._repository.assertions, facts, reasoner.theory.heads).values()
                )
                notices += (*closure.notices, *left_out_of_rdf(left_out))
            budget.report("writing triples")
            result = Materialization(self.prefixes, notices)
            triples = rdf_triples(self._repository.assertions, facts, view)
            result._count = write_ntriples(self._repository.assertions, triples, result._path)
            return result
