"""`KnowledgeBase.query`."""

from __future__ import annotations

import re
from collections.abc import Sequence

from hornbeam.core import Core, Timeout
from hornbeam.interchange.rules import read_query
from hornbeam.model.errors import InputError, LimitError, Position
from hornbeam.model.spelling import to_text
from hornbeam.model.vocabulary import DEFAULT, STANDARD_PREFIXES
from hornbeam.querying.results import QueryResult
from hornbeam.reasoning.store.export import rdf_triples, write_ntriples
from hornbeam.reasoning.theory import EVERYTHING

_SPARQL = re.compile(r"(?is)(\s|#[^\n]*)*(prefix|base|select|ask|construct|describe)\b")


class Querying(Core):
    def query(
        self,
        text: str,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        answers: str | None = None,
        default_graphs: Sequence[str] = (),
        named_graphs: Sequence[str] = (),
        max_rows: int | None = None,
        timeout: Timeout = None,
        name: str = "query",
    ) -> QueryResult:
        """Answers SPARQL, `?- body.` or a RIF condition."""
        budget = self._budget(timeout)
        choices = {"profile": profile, "semantics": semantics, "answers": answers}
        with self._reasoning(budget, **choices) as reasoner:
            if not _SPARQL.match(text):
                found = reasoner.answer(read_query(text, self.prefixes, name), budget)
                rows = [[cell and to_text(cell) for cell in row] for row in found.rows]
                notices = (*self.notices, *found.notices)
                kind = "select" if found.variables else "ask"
                return QueryResult(kind, found.variables, rows, self.prefixes, notices)
            import pyoxigraph as ox

            if re.search(r"(?i)service|\\u", text):
                raise InputError("SERVICE is not supported")
            closure = reasoner.consistent_closure(EVERYTHING, budget)
            path = self._assertions.database.folder / "query.nt"
            write_ntriples(self._assertions, rdf_triples(self._assertions, closure.facts), path)
            store = ox.Store()
            store.load(path=path, format=ox.RdfFormat.N_TRIPLES, lenient=True)
            prefixes = {"": DEFAULT.base, **STANDARD_PREFIXES, **self.prefixes}
            graphs = {}
            if default_graphs or named_graphs:
                graphs["default_graph"] = [*map(ox.NamedNode, default_graphs)]
                graphs["named_graphs"] = [*map(ox.NamedNode, named_graphs)]
            try:
                result = store.query(text, prefixes=prefixes, **graphs)
            except SyntaxError as error:
                raise InputError(error.msg, Position(name)) from None
            if isinstance(result, ox.QueryBoolean):
                kind, variables, rows = "ask", [], [()] * bool(result)
            else:
                kind, variables = "graph", ["subject", "predicate", "object"]
                if isinstance(result, ox.QuerySolutions):
                    kind, variables = "select", [each.value for each in result.variables]
                rows = [[cell and str(cell) for cell in row] for row in result]
            if max_rows is not None and len(rows) > max_rows:
                raise LimitError(f"the result has more than {max_rows:,} rows")
            notices = (*self.notices, *closure.notices)
            return QueryResult(kind, variables, rows, self.prefixes, notices)
