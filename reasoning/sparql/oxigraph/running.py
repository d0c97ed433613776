"""Runs a SELECT in Oxigraph."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Any

import pyoxigraph as oxigraph

from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Notice, UnsupportedError
from hornbeam.model.sparql import Call, Select, SparqlQuery, TextRow, walk
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI
from hornbeam.reasoning.sparql.analysis import is_small_and_selective
from hornbeam.reasoning.sparql.dataset import Graphs
from hornbeam.reasoning.sparql.oxigraph.functions import REGULAR_EXPRESSIONS, ExtensionFunctions
from hornbeam.reasoning.sparql.oxigraph.mirror import Mirror
from hornbeam.reasoning.sparql.oxigraph.terms import to_node, unmask
from hornbeam.reasoning.sparql.oxigraph.writer import QueryWriter

_ACTIVITY = "answering the query"
_ROWS_BETWEEN_CHECKS = 1024
_UNKNOWN_FUNCTION = re.compile(r"custom (?:aggregate )?function <([^>]*)>")


class OxigraphRun:
    """A SELECT that is ready to run, and needs nothing but the mirror."""

    def __init__(
        self,
        select: Select,
        query: SparqlQuery,
        mirror: Mirror,
        default: Graphs,
        named: Iterable[IRI],
        budget: Budget,
    ) -> None:
        self._query = query
        self._store = mirror.store
        self._functions = ExtensionFunctions()
        # Only a run that needs no guards can be repeated, and shared between threads.
        self.is_repeatable = is_small_and_selective(select) and not _uses_regex(select)
        is_guarded = budget.seconds is not None and not self.is_repeatable
        writer = QueryWriter(self._functions, has_masks=mirror.has_masks, is_guarded=is_guarded)
        self._text = writer.select(select)
        self._has_masks = mirror.has_masks or writer.made_masks
        if self._has_masks and not mirror.has_masks:
            writer = QueryWriter(self._functions, has_masks=True, is_guarded=is_guarded)
            self._text = writer.select(select)
        self._options: dict[str, Any] = {"base_iri": query.base}
        self._options["named_graphs"] = [to_node(to_text(name)) for name in named]
        name = mirror.name_of(default)
        self._options["default_graph"] = to_node(to_text(name)) if name else oxigraph.DefaultGraph()
        self._options["custom_functions"] = self._functions.scalars()
        self._options["custom_aggregate_functions"] = self._functions.aggregates()

    @property
    def notices(self) -> tuple[Notice, ...]:
        return tuple(self._functions.notices)

    def rows(self, budget: Budget) -> list[TextRow]:
        """Oxigraph cannot be interrupted, so it runs in a thread that is abandoned on a timeout."""
        abandoned = threading.Event()
        outcome: Future[list[TextRow]] = Future()

        def work() -> None:
            try:
                outcome.set_result(self._evaluate(abandoned.is_set))
            except BaseException as error:
                # The traceback holds objects that only this thread may drop.
                outcome.set_exception(self._translated(error).with_traceback(None))

        threading.Thread(target=work, daemon=True).start()
        try:
            remaining = budget.remaining
            return outcome.result(remaining and min(remaining, threading.TIMEOUT_MAX))
        except TimeoutError:
            raise budget.exceeded(_ACTIVITY) from None
        finally:
            abandoned.set()
            self._functions.is_abandoned = True

    def _evaluate(self, is_abandoned: Callable[[], bool]) -> list[TextRow]:
        solutions: Any = self._store.query(self._text, **self._options)
        rows: list[TextRow] = []
        for solution in solutions:
            texts = [None if term is None else str(term) for term in solution]
            rows.append(tuple([t and unmask(t) for t in texts] if self._has_masks else texts))
            if not len(rows) % _ROWS_BETWEEN_CHECKS and is_abandoned():
                break
        if self._functions.exceeded:
            raise self._functions.exceeded
        return rows

    def _translated(self, error: BaseException) -> BaseException:
        if found := _UNKNOWN_FUNCTION.search(str(error)):
            hint = "SPARQL's own functions and the casts of XML Schema are known"
            return UnsupportedError(
                f"there is no function <{found[1]}>", self._query.places.get(IRI(found[1])), hint
            )
        if not isinstance(error, SyntaxError | RuntimeError | ValueError):
            return error
        reason = re.sub(r"^error at \d+:\d+: (expected (one of )?)?", "", str(error))
        return InputError(f"the query cannot be evaluated: {reason[:300]}")


def _uses_regex(select: Select) -> bool:
    calls = (node for node in walk(select) if isinstance(node, Call))
    return any(call.function in REGULAR_EXPRESSIONS for call in calls)
