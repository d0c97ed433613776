"""Changes to the asserted data: SPARQL Update, and the Graph Store Protocol."""

from __future__ import annotations

import secrets
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from hornbeam.model.sparql import (
    GraphOperation,
    GraphPattern,
    Modify,
    QuadPattern,
    SparqlQuery,
    TextRow,
    mentioned,
    walk,
)
from hornbeam.model.term_text import is_rdf_triple, to_text
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.vocabulary import DEFAULT, HORNBEAM, STANDARD_PREFIXES, SWRL
from hornbeam.reasoning.repository import Request
from hornbeam.reasoning.sparql.dataset import ASSERTED, Dataset
from hornbeam.reasoning.sparql.forms import instantiate
from hornbeam.reasoning.sparql.plan import QueryPlan
from hornbeam.reasoning.tasks.querying import dataset_of, evaluate, inferring
from hornbeam.server.problems import NotFoundError, PreconditionError
from hornbeam.server.storage.records import Upload
from hornbeam.server.tasks.asserted import DEFAULT_GRAPH, AssertedData, moved, quad
from hornbeam.server.tasks.batching import (
    NetChange,
    as_deletion,
    deletes_what_it_matches,
    identity_of,
)
from hornbeam.server.tasks.imports import IMPORTS, unfollowed_import
from hornbeam.server.tasks.uploads import check_decompressed_size, relative_iri_notice
from hornbeam.server.tasks.where_options import WhereOptions

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import TaskContext

_ACCEPT = ", ".join(SYNTAXES[name].media_type for name in RDF_SYNTAXES)
_SOURCE_HINT = "PUT the document as a source of the knowledge base"
_RULE_CLASSES = (to_text(SWRL.Imp), "<http://www.w3.org/2007/rif#Document>")
_MOST_SOLUTIONS_TRACED = 1_000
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
        self._pending = NetChange()
        # Triples that the pending operations matched, in order to insert outside named graphs.
        self._read_without_graph: list[str] = []

    def update(self, text: str, base_iri: str, options: WhereOptions) -> None:
        prefixes = {"": DEFAULT.base, **STANDARD_PREFIXES, **self.data.knowledge_base.prefixes}
        operations = parse_update(text, "update", prefixes, base_iri)
        for operation in operations:
            self.context.budget.check("updating")
            if isinstance(operation, Modify):
                self._modify(operation, options)
                continue
            self._apply_pending()
            try:
                self._manage(operation)
            except InputError as error:
                if not operation.is_silent:
                    raise
                self.notices.append(Notice(f"skipped: {error.message}", operation.position))
        self._apply_pending()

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
        if options == WhereOptions() and deletes_what_it_matches(operation):
            if deletion := as_deletion(operation.delete[0]):
                self._pending.add_deletion(deletion)
                return
            if where and not mentioned(where.select.where):
                where = None
        if where is None:
            self._pending.add(*self._quads(operation, (), [()]))
            return
        dataset = inferring(self._dataset(where, operation.with_graph, options), options.infer_from)
        plan = QueryPlan(where, dataset, self.context.limits.max_rows)
        request = repository_of(self.data.knowledge_base).request(
            self.context.budget, options.profile, options.semantics, options.answers
        )
        if self._pending.may_affect(plan, request):
            self._apply_pending()
        rows, variables = self._solutions(plan, request), where.select.variables
        self._pending.add(*self._quads(operation, variables, rows))
        if dataset.named is None and any(each.graph is None for each in operation.insert):
            patterns = (each.triple for each in plan.touches if each.graphs)
            read = [QuadPattern(t.subject, t.predicate, t.object) for t in patterns]
            found = instantiate(read, variables, rows[:_MOST_SOLUTIONS_TRACED], request.budget)
            self._read_without_graph += (quad(*terms) for terms in found)

    def _apply_pending(self) -> None:
        pending, self._pending = self._pending, NetChange()
        delete, missed = pending.delete, []
        for line in self.data.quads_about(pending.deletions) if pending.deletions else ():
            deletions = pending.deletions[split_line(line)[0]]
            if any(each.matches(line) for each in deletions):
                delete.append(line)
            elif any(each.matches(moved(line, DEFAULT_GRAPH)) for each in deletions):
                missed.append(moved(line, DEFAULT_GRAPH))
        removed = self._change(pending.insert, delete)
        missed += (line for line in delete if line not in removed and not split_line(line)[3])
        self._note_named_graphs([*missed, *self._read_without_graph])
        self._read_without_graph = []

    def _note_named_graphs(self, triples: Collection[str]) -> None:
        """Patterns match in all graphs, but templates without GRAPH write to none of the named."""
        if not triples or not self.data.graph_names():
            return
        stored = self.data.quads_about({split_line(line)[0] for line in triples})
        outside = {*map(identity_of, triples)}.difference(map(identity_of, stored))
        for line in stored:
            if identity_of(moved(line, DEFAULT_GRAPH)) in outside:
                message = (
                    f"the update matched triples of the named graph {split_line(line)[3]}, but"
                    " without GRAPH or WITH it deletes and inserts only outside named graphs"
                )
                self.notices.append(Notice(message))
                return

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
            if not any(isinstance(node, GraphPattern) for node in walk(where.select)):
                return Dataset.of([with_graph], ())
            self._apply_pending()
            names = (IRI(name[1:-1]) for name in self.data.graph_names() if name[0] == "<")
            return Dataset.of([with_graph], names)
        return Dataset.of(default, named)

    def _solutions(self, plan: QueryPlan, request: Request) -> Sequence[TextRow]:
        try:
            answers = evaluate(request, plan)
        except InconsistencyError:
            if plan.dataset != Dataset():
                raise
            # Otherwise the update that would repair the inconsistency could not run.
            asserted = QueryPlan(plan.query, Dataset(frozenset([ASSERTED])), plan.max_rows)
            answers = evaluate(request, asserted)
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

    def _change(self, insert: Collection[str], delete: Collection[str]) -> set[str]:
        for _, predicate, value, graph in map(split_line, insert):
            if value in _RULE_CLASSES:
                raise UnsupportedError("rules cannot be inserted as triples", hint=_SOURCE_HINT)
            if graph in _VIEWS:
                raise InputError(f"{graph} is a view, and cannot be written to")
            if predicate == IMPORTS:
                self.notices.append(unfollowed_import(value[1:-1]))
        self._known_graphs.update(split_line(line)[3] for line in delete)
        return self.data.change(insert=insert, delete=delete)


def _graph_name(graph: IRI | str | None) -> str:
    """A graph as `AssertedData` names it. The keywords NAMED and ALL stay as they are."""
    return to_text(graph) if isinstance(graph, IRI) else graph or DEFAULT_GRAPH
