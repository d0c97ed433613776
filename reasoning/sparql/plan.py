"""A parsed query with the results of its static analysis, which no knowledge base affects."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from hornbeam.model import sparql as tree
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import Select, SparqlQuery
from hornbeam.model.terms import IRI
from hornbeam.reasoning.sparql import analysis, class_expressions
from hornbeam.reasoning.sparql.analysis import ANY_TRIPLE, TripleAccess
from hornbeam.reasoning.sparql.dataset import EVERY_TRIPLE, INFERRED, Dataset
from hornbeam.reasoning.theory import Demand


class QueryPlan:
    def __init__(self, query: SparqlQuery, dataset: Dataset, max_rows: int | None) -> None:
        self.query, self.dataset = query, dataset
        self.max_rows = None if query.form == "ASK" else max_rows
        select = query.select
        # One row more than is allowed shows that there are too many.
        most = 1 if query.form == "ASK" else None if max_rows is None else max_rows + 1
        if most is not None and (select.limit is None or select.limit > most):
            select = replace(select, limit=most)
        self.select = select
        touches = analysis.accesses(select, dataset)
        # Queries that differ only in their individuals share this one.
        self.general_demand = Demand(
            tuple(map(analysis.without_individuals, self._demanded(touches)))
        )
        self.predicates = [touch.predicate for touch in touches]
        self.names = [name for touch in touches if (name := touch.concept or touch.predicate)]
        is_entailed = dataset.default == EVERY_TRIPLE
        nodes = list(tree.walk(select))
        patterns = [node for node in nodes if is_entailed and isinstance(node, tree.BasicPattern)]
        self.has_class_expressions = any(map(class_expressions.has_class_expressions, patterns))
        self.asks_for_domains = any(map(class_expressions.asks_for_domains, patterns))
        self.is_monotone = analysis.is_monotone(nodes)
        self.graphs = [node for node in nodes if isinstance(node, tree.GraphPattern)]
        constants = (graph.name for graph in self.graphs if isinstance(graph.name, IRI))
        named = [*(dataset.premises or dataset.default), *(dataset.named or ()), *constants]
        self.source_graphs = [name for name in named if name not in EVERY_TRIPLE]
        # The order of a subquery is kept too, as people expect.
        self.is_ordered = any(isinstance(n, Select) and n.order for n in nodes)
        self.functions = {
            (node.function, len(node.arguments))
            for node in nodes
            if isinstance(node, tree.Call) and isinstance(node.function, IRI)
        }
        self.has_services = any(isinstance(node, tree.ServicePattern) for node in nodes)

    @cached_property
    def touches(self) -> list[TripleAccess]:
        return analysis.accesses(self.select, self.dataset)

    @cached_property
    def demand(self) -> Demand:
        return Demand(self._demanded(self.touches))

    def _demanded(self, touches: list[TripleAccess]) -> tuple[Triple, ...]:
        if self.query.form == "DESCRIBE":
            touches = [*touches, TripleAccess(self.dataset.default, ANY_TRIPLE)]
        return tuple(dict.fromkeys(t.triple for t in touches if t.graphs and INFERRED in t.graphs))
