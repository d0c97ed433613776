"""Property paths as SQL with the columns `s` and `o`. Repetition is a recursive query."""

from __future__ import annotations

from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import Path
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Variable
from hornbeam.reasoning.sparql.analysis import is_nullable
from hornbeam.reasoning.sparql.dataset import Graphs
from hornbeam.reasoning.sparql.solutions.columns import column_of
from hornbeam.reasoning.sparql.solutions.workspace import Workspace
from hornbeam.reasoning.sparql.tables.patterns import basic_pattern
from hornbeam.reasoning.store.fragments import among

_S, _P, _O = map(Variable, "spo")
_MOST_BRANCHES = 16


class PathCompiler:
    def __init__(self, space: Workspace, graphs: Graphs) -> None:
        self._space = space
        self._graphs = graphs

    def pairs(self, path: Path | IRI, starts: str | None = None) -> str:
        """What the path connects by one triple or more, from the cells of `starts` if given."""
        if isinstance(path, Path) and path.operator in "*+":
            edges = self._space.temporary(self.pairs(path.parts[0]))
            step = f"SELECT reached.s, edge.o FROM {edges} edge JOIN reached ON reached.o = edge.s"
            first = _starting(f"FROM {edges}", starts)
            sql = f"WITH RECURSIVE reached(s, o) AS ({first} UNION {step}) FROM reached"
            return f"FROM {self._space.temporary(sql)}"
        return _starting(self._edges(path), starts)

    def nodes(self) -> str:
        """The subjects and objects of the graph, with repeats."""
        return f"SELECT unnest([s, o]) FROM ({self._triples(_P)})"

    def _edges(self, path: Path | IRI) -> str:
        if isinstance(path, IRI):
            return self._triples(path)
        first, *others = path.parts
        match path.operator:
            case "^":
                return _reversed(self.pairs(first))
            case "?":
                return f"SELECT DISTINCT s, o FROM ({self.pairs(first)})"
            case "|":
                return self._union([self.pairs(part) for part in path.parts])
            case "!":
                forward = [part for part in path.parts if isinstance(part, IRI)]
                backward = [part.parts[0] for part in path.parts if isinstance(part, Path)]
                ways = [self._except(forward)] if forward else []
                return self._union(ways + ([_reversed(self._except(backward))] if backward else []))
        sql, may_be_empty = self.pairs(first), is_nullable(first)
        for part in others:
            edges = self.pairs(part)
            ways = [f"SELECT l.s, r.o FROM ({sql}) l JOIN ({edges}) r ON l.o = r.s"]
            ways += [sql] * is_nullable(part) + [edges] * may_be_empty
            # A sequence only gets here inside a repetition, which has no duplicates.
            table = self._space.temporary(f"SELECT DISTINCT s, o FROM ({self._union(ways)})")
            sql, may_be_empty = f"FROM {table}", may_be_empty and is_nullable(part)
        return sql

    def _union(self, ways: list[str]) -> str:
        while len(ways) > _MOST_BRANCHES:
            table = self._space.temporary(self._union(ways[:_MOST_BRANCHES]))
            ways = [*ways[_MOST_BRANCHES:], f"FROM {table}"]
        return " UNION ALL ".join(f"({way})" for way in ways)

    def _except(self, excluded: list[IRI] | list[Path | IRI]) -> str:
        cells = self._space.triples.values_of([to_text(p) for p in excluded if isinstance(p, IRI)])
        return self._triples(_P, f"NOT {among(column_of(_P), sorted(cells))}")

    def _triples(self, predicate: IRI | Variable, condition: str = "true") -> str:
        found = basic_pattern(self._space, [Triple(_S, predicate, _O)], self._graphs, {})
        table = self._space.as_table(found)
        ends = f"{table.cell(column_of(_S))} AS s, {table.cell(column_of(_O))} AS o"
        return f"SELECT {ends} FROM ({table.sql}) WHERE {condition}"


def _starting(pairs: str, starts: str | None) -> str:
    return f"SELECT s, o FROM ({pairs})" + (f" WHERE s IN ({starts})" if starts else "")


def _reversed(pairs: str) -> str:
    return f"SELECT pair.o AS s, pair.s AS o FROM ({pairs}) pair"
