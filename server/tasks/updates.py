"""Changes to the asserted data: SPARQL Update, and the Graph Store Protocol."""

from __future__ import annotations

import secrets
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.interchange.endpoints.allowed import check_services
from hornbeam.interchange.inputs import Text, without_credentials
from hornbeam.interchange.iris import TEXT_BASE
from hornbeam.interchange.options import LoadOptions
from hornbeam.interchange.rdf.lines import scoped, split_line
from hornbeam.interchange.rdf.parsing import parse_triple_file
from hornbeam.interchange.sources.loading import load_sources
from hornbeam.interchange.sparql.update_parser import parse_update
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, SYNTAXES
from hornbeam.knowledge_base import repository_of
from hornbeam.model.errors import InconsistencyError, InputError, Notice, Position, UnsupportedError
from hornbeam.model.sources import TripleFile
from hornbeam.model.sparql import GraphOperation, Modify, SparqlQuery, TextRow
from hornbeam.model.term_text import is_rdf_triple, to_text
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.vocabulary import DEFAULT, HORNBEAM, STANDARD_PREFIXES, SWRL
from hornbeam.reasoning.sparql.dataset import ASSERTED, Dataset
from hornbeam.reasoning.sparql.forms import instantiate
from hornbeam.reasoning.sparql.plan import QueryPlan
from hornbeam.reasoning.tasks.querying import dataset_of, evaluate
from hornbeam.server.problems import NotFoundError, PreconditionError
from hornbeam.server.storage.records import Upload
from hornbeam.server.tasks.asserted import DEFAULT_GRAPH, AssertedData, moved, quad
from hornbeam.server.tasks.batching import NetChange, without_needless_where
from hornbeam.server.tasks.imports import IMPORTS, unfollowed_import
from hornbeam.server.tasks.uploads import check_decompressed_size, relative_iri_notice
from hornbeam.server.tasks.where_options import WhereOptions

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import TaskContext

_ACCEPT = ", ".join(SYNTAXES[name].media_type for name in RDF_SYNTAXES)
_SOURCE_HINT = "PUT the document as a source of the knowledge base"
_RULE_CLASSES = (to_text(SWRL.Imp), "<http://www.w3.org/2007/rif#Document>")
_VIEWS = (to_text(HORNBEAM.asserted), to_text(HORNBEAM.inferred))


class GraphEditor:
    """Applies one request's changes. `notices` and `outcome` go into the response."""

    def __init__(self, context: TaskContext, data: AssertedData) -> None:
        self.context = context
        self.data = data
        self.notices: list[Notice] = []
        self.outcome: dict[str, Any] = {}
        # Graphs that this request created or deleted from. They exist for it even if empty.
        self._known_graphs: set[str] = set()

    def update(self, text: str, base_iri: str, options: WhereOptions) -> None:
        prefixes = {"": DEFAULT.base, **STANDARD_PREFIXES, **self.data.knowledge_base.prefixes}
        operations = parse_update(text, "update", prefixes, base_iri)
        if options == WhereOptions():
            operations = [
                without_needless_where(o) if isinstance(o, Modify) else o for o in operations
            ]
        pending = NetChange()
        for operation in operations:
            self.context.budget.check("updating")
            if isinstance(operation, Modify) and operation.where is None:
                pending.add(*self._quads(operation, (), [()]))
                continue
            self._change(pending.insert, pending.delete)
            pending = NetChange()
            if isinstance(operation, Modify):
                self._modify(operation, options)
                continue
            try:
                self._manage(operation)
            except InputError as error:
                if not operation.is_silent:
                    raise
                self.notices.append(Notice(f"skipped: {error.message}", operation.position))
        self._change(pending.insert, pending.delete)

    def store_graph(
        self, graph: str | None, uploads: Sequence[Upload], replaces: bool, must_exist: bool | None
    ) -> None:
        """With `graph` None, the documents are for the whole dataset."""
        exists = self.data.has_graph(graph)
        if must_exist not in (None, exists):
            raise PreconditionError(f"the graph {'exists already' if exists else 'does not exist'}")
        target = graph or DEFAULT_GRAPH
        may_name_graphs = graph is None or not (graph or replaces)
        quads: list[str] = []
        for upload in uploads:
            check_decompressed_size(self.context, upload, None)
            document = Text(
                upload.read(), upload.name, upload.media_type, base=target[1:-1] or None
            )
            found = self._read(document, target, may_name_graphs=may_name_graphs)
            terms = (t for line in found if TEXT_BASE in line for t in split_line(line))
            if name := next((term for term in terms if term.startswith(f"<{TEXT_BASE}")), None):
                self.notices.append(relative_iri_notice(upload.name, name))
            quads += found
        self.outcome["created"] = not exists and bool(quads)
        present = set(self.data.quads(graph)) if replaces else set()
        self._change(quads, present.difference(quads))

    def delete_graph(self, graph: str) -> None:
        if not self.data.has_graph(graph):
            raise NotFoundError(f"there is no graph {graph}")
        self._change((), self.data.quads(graph))

    def _modify(self, operation: Modify, options: WhereOptions) -> None:
        where = operation.where
        assert where is not None
        rows = self._solutions(where, self._dataset(where, operation.with_graph, options), options)
        self._change(*self._quads(operation, where.select.variables, rows))

    def _quads(
        self, operation: Modify, variables: Sequence[Variable], rows: Sequence[TextRow]
    ) -> tuple[list[str], list[str]]:
        """Those to insert, and those to delete."""
        insert, delete = (
            [quad(*terms) for terms in instantiate(template, variables, rows, self.context.budget)]
            for template in (operation.insert, operation.delete)
        )
        return insert, delete

    def _dataset(
        self, where: SparqlQuery, with_graph: IRI | None, options: WhereOptions
    ) -> Dataset:
        default, named = where.default_graphs, where.named_graphs
        request = repository_of(self.data.knowledge_base).request(self.context.budget)
        graphs = map(IRI, options.default_graphs), map(IRI, options.named_graphs)
        if chosen := dataset_of(request, options.asserted_only, options.inferred_only, *graphs):
            if default or named or with_graph:
                raise InputError(
                    "USING and WITH exclude using-graph-uri, asserted_only and inferred_only"
                )
            return chosen
        if with_graph and not (default or named):
            names = (IRI(name[1:-1]) for name in self.data.graph_names() if name[0] == "<")
            return Dataset.of([with_graph], names)
        return Dataset.of(default, named)

    def _solutions(
        self, where: SparqlQuery, dataset: Dataset, options: WhereOptions
    ) -> Sequence[TextRow]:
        repository = repository_of(self.data.knowledge_base)
        check_services(where, repository.options)
        request = repository.request(
            self.context.budget, options.profile, options.semantics, options.answers
        )
        max_rows = self.context.limits.max_rows
        try:
            answers = evaluate(request, QueryPlan(where, dataset, max_rows))
        except InconsistencyError:
            if dataset != Dataset():
                raise
            # Otherwise the update that would repair the inconsistency could not run.
            answers = evaluate(request, QueryPlan(where, Dataset(frozenset([ASSERTED])), max_rows))
            message = "WHERE saw only asserted triples, as the knowledge base was inconsistent"
            self.notices.append(Notice(message))
        self.notices += answers.notices
        return answers.rows

    def _manage(self, operation: GraphOperation) -> None:
        data, verb = self.data, operation.verb
        source, target = _graph_name(operation.source), _graph_name(operation.target)
        if verb in ("CLEAR", "DROP"):
            self._clear(target, is_drop=verb == "DROP")
            return
        if verb == "LOAD":
            document = self._fetch(source[1:-1])
            self._change(self._read(document, target, may_name_graphs=not target), ())
        elif verb == "CREATE":
            if data.has_graph(target):
                raise InputError(f"the graph {target} exists already", operation.position)
        elif source not in self._known_graphs and not data.has_graph(source):
            raise InputError(f"there is no graph {source}", operation.position)
        elif source != target:
            quads = data.quads(source)
            replaced = [] if verb == "ADD" else data.quads(target)
            self._change([moved(line, target) for line in quads], replaced)
            if verb == "MOVE":
                self._clear(source, is_drop=True)
        self._known_graphs.add(target)

    def _clear(self, target: str, is_drop: bool) -> None:
        graphs = {target}
        if target in ("NAMED", "ALL"):
            graphs = {*self.data.graph_names(), *self._known_graphs} - {DEFAULT_GRAPH}
        if target == "ALL":
            graphs.add(DEFAULT_GRAPH)
        self._change((), [line for graph in graphs for line in self.data.quads(graph)])
        if is_drop:
            self._known_graphs -= graphs

    def _fetch(self, url: str) -> Text:
        from hornbeam.interchange.web import fetch

        reply = fetch(url, _ACCEPT, self.context.client_access, self.context.budget)
        media_type = reply.headers.get("Content-Type")
        return Text(reply.body, without_credentials(reply.url), media_type, base=reply.url)

    def _read(self, document: Text, graph: str, *, may_name_graphs: bool) -> list[str]:
        """The document's quads with fresh blank nodes, and with `graph` as its default graph."""
        imports, access = self.context.setup.allow_list.imports, self.context.client_access
        options = LoadOptions(imports, follow_imports=False, access=access)
        with tempfile.TemporaryDirectory() as folder:
            source, *_ = load_sources([document], options, Path(folder), self.context.budget)
            if source.document and source.document.sentences:
                raise UnsupportedError(
                    "a graph cannot hold rules", Position(source.name), _SOURCE_HINT
                )
            if source.syntax not in SYNTAXES or SYNTAXES[source.syntax].family == "table":
                raise UnsupportedError("a table is no graph", Position(source.name), _SOURCE_HINT)
            self.notices += source.notices
            files = parse_triple_file(source, Path(folder)).files
            texts = [file.path.read_bytes() for file in files if isinstance(file, TripleFile)]
        quads = (split_line(line.decode()) for text in texts for line in text.splitlines())
        scope = f"u{secrets.token_hex(8)}_"
        relabelled = ([scoped(term, scope) for term in terms] for terms in quads)
        lines = (quad(s, p, o, g or graph) for s, p, o, g in relabelled if is_rdf_triple(s, p, o))
        found = list(dict.fromkeys(lines))
        graphs = () if may_name_graphs else (split_line(line)[3] for line in found)
        if other := next((each for each in graphs if each != graph), None):
            name = other if other[0] == "<" else "a graph without an IRI"
            hint = f"send a dataset without ?graph and ?default, or {_SOURCE_HINT}"
            message = f"the document has triples in {name}, which is not the graph to be written"
            raise InputError(message, Position(source.name), hint)
        return found

    def _change(self, insert: Collection[str], delete: Collection[str]) -> None:
        for _, predicate, value, graph in map(split_line, insert):
            if value in _RULE_CLASSES:
                raise UnsupportedError("rules cannot be inserted as triples", hint=_SOURCE_HINT)
            if graph in _VIEWS:
                raise InputError(f"{graph} is a view, and cannot be written to")
            if predicate == IMPORTS:
                self.notices.append(unfollowed_import(value[1:-1]))
        self.data.change(insert=insert, delete=delete)
        self._known_graphs.update(split_line(line)[3] for line in delete)


def _graph_name(graph: IRI | str | None) -> str:
    """A graph as `AssertedData` names it. The keywords NAMED and ALL stay as they are."""
    return to_text(graph) if isinstance(graph, IRI) else graph or DEFAULT_GRAPH
