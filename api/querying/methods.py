"""`KnowledgeBase.query`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from hornbeam.core import Core
from hornbeam.model.errors import InputError, Position, UnsupportedError
from hornbeam.model.terms import IRI
from hornbeam.reasoning.repository import Timeout

if TYPE_CHECKING:
    from hornbeam.querying.answering import Indexes
    from hornbeam.reasoning.sparql.dataset import Dataset
    from hornbeam.reasoning.theory import Reasoner
    from hornbeam.results.queries import QueryResult


class Querying(Core):
    def query(
        self,
        text: str,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        answers: str | None = None,
        asserted_only: bool = False,
        inferred_only: bool = False,
        default_graphs: Iterable[object] = (),
        named_graphs: Iterable[object] = (),
        base: str | None = None,
        max_rows: int | None = None,
        sparql_only: bool = False,
        name: str = "query",
        timeout: Timeout = None,
    ) -> QueryResult:
        """Answers SPARQL, `?- body.` or a RIF condition. The prefixes of the sources apply.

        `default_graphs` and `named_graphs` take the place of FROM and FROM NAMED. More rows than
        `max_rows` raise LimitError. Messages call the query by its `name`.
        """
        from hornbeam.querying import answering

        if not isinstance(text, str):
            raise InputError(f"a query is a string, not {type(text).__name__}")
        if not text.strip():
            raise InputError("the query is empty", Position(name))
        if max_rows is not None and (type(max_rows) is not int or max_rows < 0):
            raise InputError(f"max_rows is a whole number, not {max_rows!r}")
        budget = self._repository.budget(timeout)
        choices = {"profile": profile, "semantics": semantics, "answers": answers}
        dataset = self._dataset(asserted_only, inferred_only, default_graphs, named_graphs)
        if sparql_only or answering.is_sparql(text):
            plan = answering.plan_of(text, name, self.prefixes, base, dataset, max_rows)
            with self._repository.reasoning(budget, **choices) as reasoner:
                indexes = self._current_indexes(reasoner)
                finish = answering.start_sparql(plan, reasoner, indexes, self.notices, budget)
            return finish()
        if dataset:
            raise UnsupportedError(
                "a rule-style query sees all asserted and inferred facts",
                Position(name),
                "to choose among graphs, write it in SPARQL",
            )
        from hornbeam.interchange.rules import read_query

        query = read_query(text, self.prefixes, name)
        with self._repository.reasoning(budget, **choices) as reasoner:
            indexes = self._current_indexes(reasoner)
            return answering.answer_rules(query, reasoner, indexes, self.notices, max_rows, budget)

    def _dataset(
        self,
        asserted_only: bool,
        inferred_only: bool,
        default_graphs: Iterable[object],
        named_graphs: Iterable[object],
    ) -> Dataset | None:
        """The dataset that the options ask for, if they do."""
        from hornbeam.reasoning.sparql.dataset import ASSERTED, INFERRED, Dataset

        default, named = (
            [*map(self._repository.iri, [graphs] if isinstance(graphs, str | IRI) else graphs)]
            for graphs in (default_graphs, named_graphs)
        )
        if asserted_only + inferred_only + bool(default or named) > 1:
            raise InputError(
                "asserted_only, inferred_only and a choice of graphs exclude each other"
            )
        if asserted_only or inferred_only:
            return Dataset(frozenset([ASSERTED if asserted_only else INFERRED]))
        return Dataset.of(default, named) if default or named else None

    @cached_property
    def _indexes(self) -> Indexes:
        from hornbeam.querying.answering import Indexes

        return Indexes()

    def _current_indexes(self, reasoner: Reasoner) -> Indexes:
        self._indexes.refresh(self._repository.revision, reasoner.theory)
        return self._indexes
