"""Changes to the asserted data: SPARQL Update, and the Graph Store Protocol."""

from __future__ import annotations

import secrets
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.interchange.inputs import Text, without_credentials
from hornbeam.interchange.options import LoadOptions
from hornbeam.interchange.rdf.lines import split_line
from hornbeam.interchange.sources.loading import load_sources, parse_triple_file
from hornbeam.interchange.sparql.updates import NAME, Manage, Modify, Pattern, Where, read_update
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, SYNTAXES
from hornbeam.model.errors import InconsistencyError, InputError, Notice, Position, UnsupportedError
from hornbeam.model.sources import TripleFile
from hornbeam.model.spelling import to_text
from hornbeam.model.vocabulary import DEFAULT, HORNBEAM, OWL, STANDARD_PREFIXES, SWRL
from hornbeam.server.problems import NotFoundError, PreconditionError
from hornbeam.server.tasks.asserted import DEFAULT_GRAPH, AssertedData, is_rdf, moved, quad
from hornbeam.server.tasks.building import untrusted_options

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import Context

_ACCEPT = ", ".join(SYNTAXES[name].media_type for name in RDF_SYNTAXES)
_AS_SOURCE = "PUT the document as a source of the knowledge base"
_RULE_CLASSES = (to_text(SWRL.Imp), "<http://www.w3.org/2007/rif#Document>")
_IMPORTS = to_text(OWL.imports)
_VIEWS = (to_text(HORNBEAM.asserted), to_text(HORNBEAM.inferred))


class Editor:
    """One request's changes. `outcome` is what the client is told about them."""

    def __init__(self, context: Context, data: AssertedData) -> None:
        self.context = context
        self.data = data
        self.notices: list[Notice] = []
        self.outcome: dict[str, Any] = {}

    def update(
        self, text: str, base: str, default_graphs: Sequence[str], named_graphs: Sequence[str]
    ) -> None:
        prefixes = {"": DEFAULT.base, **STANDARD_PREFIXES, **self.data.knowledge_base.prefixes}
        for operation in read_update(text, prefixes, base):
            self.context.budget.check("updating")
            if isinstance(operation, Modify):
                self._modify(operation, default_graphs, named_graphs)
                continue
            try:
                self._manage(operation)
            except InputError as error:
                if not operation.is_silent:
                    raise
                self.notices.append(Notice(f"skipped: {error.message}", operation.position))

    def store_graph(
        self, graph: str, document: Text, replaces: bool, must_exist: bool | None
    ) -> None:
        exists = self.data.has_graph(graph)
        if must_exist not in (None, exists):
            raise PreconditionError(f"the graph {'exists already' if exists else 'does not exist'}")
        quads = self._read(document, graph)
        self.outcome["created"] = not exists and bool(quads)
        present = set(self.data.quads(graph)) if replaces else set()
        self._change(quads, present.difference(quads))

    def delete_graph(self, graph: str) -> None:
        if not self.data.has_graph(graph):
            raise NotFoundError(f"there is no graph {graph}")
        self._change((), self.data.quads(graph))

    def _modify(
        self, operation: Modify, default_graphs: Sequence[str], named_graphs: Sequence[str]
    ) -> None:
        solutions: Sequence[Mapping[str, str]] = [{}]
        if where := operation.where:
            if default_graphs or named_graphs:
                if where.default_graphs or where.named_graphs or where.with_graph:
                    raise InputError("USING and WITH exclude the protocol's using-graph-uri")
                where = replace(where, default_graphs=default_graphs, named_graphs=named_graphs)
            solutions = self._solutions(where)
        self._change(
            _instances(operation.insert, solutions), _instances(operation.delete, solutions)
        )

    def _solutions(self, where: Where) -> list[dict[str, str]]:
        default_graphs, named_graphs = where.default_graphs, where.named_graphs
        if where.with_graph and not (default_graphs or named_graphs):
            default_graphs = [where.with_graph[1:-1]]
            named_graphs = [name[1:-1] for name in self.data.graph_names() if name[0] == "<"]
        options: dict[str, Any] = {
            "default_graphs": default_graphs,
            "named_graphs": named_graphs,
            "max_rows": self.context.limits.max_rows,
            "timeout": self.context.budget,
            "name": NAME,
        }
        query = self.data.knowledge_base.query
        try:
            try:
                result = query(where.query, **options)
            except InconsistencyError:
                # Otherwise the very update that would mend it could not run.
                result = query(where.query, asserted_only=True, **options)
                message = "WHERE saw only asserted triples, as the knowledge base was inconsistent"
                self.notices.append(Notice(message))
        except InputError as error:
            error.position = _in_request(error.position)
            raise
        self.notices += [replace(n, position=_in_request(n.position)) for n in result.notices]
        # TSV has each term as it was written, in the spelling of N-Triples.
        names, *rows = (line.split("\t") for line in result.serialize("tsv").split("\n")[:-1])
        return [{name: text for name, text in zip(names, row, strict=True) if text} for row in rows]

    def _manage(self, operation: Manage) -> None:
        data, origin, target = self.data, operation.origin, operation.target
        if operation.verb == "LOAD":
            self._change(self._read(self._fetch(origin[1:-1]), target), ())
        elif operation.verb == "CREATE":
            if data.has_graph(target):
                raise InputError(f"the graph {target} exists already", operation.position)
        elif operation.verb == "CLEAR":
            graphs = data.graph_names() if target in ("NAMED", "ALL") else [target]
            graphs += [DEFAULT_GRAPH] if target == "ALL" else []
            self._change((), [line for graph in graphs for line in data.quads(graph)])
        elif not data.has_graph(origin):
            raise InputError(f"there is no graph {origin}", operation.position)
        elif origin != target:
            quads = data.quads(origin)
            delete = [] if operation.verb == "ADD" else data.quads(target)
            delete += quads if operation.verb == "MOVE" else []
            self._change([moved(line, target) for line in quads], delete)

    def _fetch(self, url: str) -> Text:
        from hornbeam.interchange.web import fetch

        reply = fetch(url, _ACCEPT, untrusted_options(self.context)["access"], self.context.budget)
        media_type = reply.headers.get("Content-Type")
        return Text(reply.body, without_credentials(reply.url), media_type, base=reply.url)

    def _read(self, document: Text, graph: str) -> list[str]:
        """The document's quads, those of its default graph in `graph`."""
        options = LoadOptions(follow_imports=False, **untrusted_options(self.context))
        with tempfile.TemporaryDirectory() as folder:
            source, *_ = load_sources([document], options, Path(folder), self.context.budget)
            if source.document and source.document.sentences:
                raise UnsupportedError(
                    "a graph cannot hold rules", Position(source.name), _AS_SOURCE
                )
            if source.syntax not in SYNTAXES or SYNTAXES[source.syntax].family == "table":
                raise UnsupportedError("a table is no graph", Position(source.name), _AS_SOURCE)
            self.notices += source.notices
            files = parse_triple_file(source, Path(folder)).files
            texts = [file.path.read_bytes() for file in files if isinstance(file, TripleFile)]
        patterns = (split_line(line.decode()) for text in texts for line in text.splitlines())
        return _instances([(*each[:3], each[3] or graph) for each in patterns], [{}])

    def _change(self, insert: Sequence[str], delete: Iterable[str]) -> None:
        for _, predicate, value, graph in map(split_line, insert):
            if value in _RULE_CLASSES:
                raise UnsupportedError("rules cannot be inserted as triples", hint=_AS_SOURCE)
            if graph in _VIEWS:
                raise InputError(f"{graph} is a view, and cannot be written to")
            if predicate == _IMPORTS:
                message = f"the owl:imports of {value} is stored but not followed: {_AS_SOURCE}"
                self.notices.append(Notice(message, incomplete=True))
        self.data.change(insert=insert, delete=list(delete))


def _instances(patterns: Sequence[Pattern], solutions: Iterable[Mapping[str, str]]) -> list[str]:
    return list(dict.fromkeys(line for each in solutions for line in _instance(patterns, each)))


def _instance(patterns: Sequence[Pattern], solution: Mapping[str, str]) -> Iterator[str]:
    """With new blank nodes. A triple with an unbound variable, or that is not RDF, is left out."""
    scope = f"_:u{secrets.token_hex(8)}_"

    def term(text: str) -> str | None:
        if text.startswith("?"):
            return solution.get(text)
        return scope + text[2:] if text.startswith("_") else text

    for pattern in patterns:
        subject, predicate, value, graph = map(term, pattern)
        if not (subject and predicate and value) or graph is None:
            continue
        if is_rdf(subject, predicate, value) and graph[:1] in ("", "<", "_"):
            yield quad(subject, predicate, value, graph)


def _in_request(position: Position | None) -> Position | None:
    if position is None or position.source != NAME:
        return position
    return replace(position, line=max(position.line - 1, 0))
