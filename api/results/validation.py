"""The result of `validate`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.term_text import to_text
from hornbeam.results.base import Result, counted
from hornbeam.results.queries import QueryResult
from hornbeam.results.tables import ResultTable

if TYPE_CHECKING:
    import rdflib

    from hornbeam.model.shapes import PropertyPath, ValidationResult


class ValidationReport(Result):
    """True if the data conforms. Its text has a line for each validation result."""

    _IS_TABULAR = True

    def __init__(
        self,
        results: Sequence[ValidationResult],
        prefixes: Mapping[str, str],
        notices: Iterable[Notice],
    ) -> None:
        super().__init__(notices)
        self._results = results
        self._prefixes = prefixes

    @property
    def conforms(self) -> bool:
        return not self._results

    @property
    def verdict(self) -> str:
        return "conforms" if self.conforms else "does not conform"

    def __bool__(self) -> bool:
        return self.conforms

    def __str__(self) -> str:
        return "\n".join([self.verdict, *self._lines()])

    def to_json(self) -> dict[str, Any]:
        """Terms are in N-Triples syntax, and paths in that of SPARQL."""
        results = [
            {
                "focus_node": to_text(each.focus_node),
                "path": each.path and _path_text(each.path, to_text),
                "value": each.value and to_text(each.value),
                "severity": to_text(each.severity),
                "shape": to_text(each.shape),
                "component": to_text(each.component),
                "messages": [message.lexical for message in each.messages],
            }
            for each in self._results
        ]
        found = {"verdict": self.verdict, "conforms": self.conforms, "results": results}
        return {**found, **self._notices_as_json()}

    def to_graph(self) -> rdflib.Graph:
        """The W3C's validation report."""
        return self._report().to_graph()

    def serialize(self, destination: Any = None, format: str | None = None) -> str:
        """The W3C's report, as `serialize("turtle")`; or writes it, as `serialize("out.ttl")`."""
        return self._report().serialize(destination, format)

    def _summary(self) -> str:
        return self.verdict if self else f"{self.verdict}, {counted(len(self._results), 'result')}"

    def _table(self) -> ResultTable:
        term = Display(self._prefixes).term
        columns = ("focus_node", "path", "value", "message", "severity", "component", "shape")
        rows = (
            (
                each.focus_node,
                each.path and _path_text(each.path, term),
                each.value,
                _message(each),
                each.severity,
                each.component,
                each.shape,
            )
            for each in self._results
        )
        return ResultTable(columns, rows, self._prefixes, len(self._results))

    def _report(self) -> QueryResult:
        from hornbeam.interchange.shacl.report import report_triples

        triples = report_triples(self._results)
        rows = [tuple(map(to_text, (t.subject, t.predicate, t.object))) for t in triples]
        columns = ("subject", "predicate", "object")
        return QueryResult("graph", columns, rows, self._prefixes, self.notices)

    def _lines(self) -> Iterator[str]:
        term = Display(self._prefixes).term
        for each in self._results:
            severity = term(each.severity).removeprefix("sh:").lower()
            place = [term(each.focus_node), _path_text(each.path, term) if each.path else ""]
            if each.value and (each.path or each.value != each.focus_node):
                place.append(term(each.value))
            yield f"{severity}: {' '.join(filter(None, place))}: {_message(each)}"


def _message(result: ValidationResult) -> str:
    """Of a message in several languages, the one without a tag or in English."""
    message = min(result.messages, key=lambda m: (bool(m.language), m.language[:2] != "en"))
    return " ".join(message.lexical.split())


def _path_text(path: PropertyPath, name: Any) -> str:
    from hornbeam.interchange.shacl.paths import path_text

    return path_text(path, name)
