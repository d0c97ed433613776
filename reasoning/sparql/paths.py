"""Matches a property path, starting from whichever of its ends is known."""

from __future__ import annotations

from collections.abc import Collection

from hornbeam.model.sparql import Path, PathPattern
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import Literal, Term, Variable
from hornbeam.reasoning.sparql import lookups
from hornbeam.reasoning.sparql.analysis import is_nullable
from hornbeam.reasoning.sparql.dataset import EVERY_TRIPLE, Graphs
from hornbeam.reasoning.sparql.solutions.columns import Candidates, column_of
from hornbeam.reasoning.sparql.solutions.relations import SolutionTable, selection
from hornbeam.reasoning.sparql.solutions.rows import SolutionRows
from hornbeam.reasoning.sparql.solutions.workspace import Multiset, Workspace
from hornbeam.reasoning.sparql.tables.paths import PathCompiler
from hornbeam.reasoning.store.fragments import among, integer_rows


def match_path(
    space: Workspace,
    pattern: PathPattern,
    graphs: Graphs,
    left: Multiset,
    candidates: Candidates,
    nodes: Collection[Term],
) -> Multiset:
    """The solutions, or at least those that can join with `left` and the `candidates`.

    `nodes` are the variables that a neighbouring pattern binds to nodes of the graph.
    """

    def rank(end: Term) -> tuple[int, int]:
        if not isinstance(end, Variable):
            return 0, 0
        if (texts := _resources(end, candidates)) is not None:
            return 1, len(texts)
        return 2 if column_of(end) in left.certain else 3, 0

    start, path, end = pattern.subject, pattern.path, pattern.object
    if rank(end) < rank(start):
        start, path, end = end, _inverse(path), start
    texts = _resources(start, candidates) if isinstance(start, Variable) else _forms(space, start)
    # A path of length zero connects a constant with itself, but otherwise only nodes of the graph.
    loops: Collection[str] | None = None
    if not is_nullable(path):
        loops = ()
    elif not isinstance(start, Variable):
        loops = [to_text(start)]
    elif start in nodes or end in nodes:
        loops = texts
    if texts is not None and loops is not None and graphs == EVERY_TRIPLE and space.few:
        pairs = lookups.follow_path(space, path, texts)
        if pairs is not None:
            pairs += [(text, text) for text in sorted(loops)]
            return _listed(space, [*dict.fromkeys(pairs)], start, end)
    starts = None
    if texts is not None:
        starts = _cells(space, texts)
    elif isinstance(start, Variable) and column_of(start) in left.certain:
        starts = f"SELECT {column_of(start)} FROM ({space.as_table(left).sql})"
    compiler = PathCompiler(space, graphs)
    sql = compiler.pairs(path, starts)
    if is_nullable(path):
        if loops is not None:
            own = _cells(space, loops)
        elif starts and (start in nodes or end in nodes):
            own = starts
        else:
            own = f"FROM ({compiler.nodes()}) node(s)" + (
                f" WHERE s IN ({starts})" if starts else ""
            )
        sql = f"({sql}) UNION SELECT s, s FROM ({own}) node(s)"
    return space.as_rows_if_few(_table(space, sql, start, end, is_set=path.operator != "!"))


def _inverse(path: Path) -> Path:
    if path.operator != "!":
        return Path(path.operator, (Path("^", path.parts),))
    members = (
        part.parts[0] if isinstance(part, Path) else Path("^", (part,)) for part in path.parts
    )
    return Path("!", tuple(members))


def _resources(variable: Variable, candidates: Candidates) -> Collection[str] | None:
    """Its candidates, unless one is a literal, which stands for all its lexical forms."""
    texts = candidates.get(column_of(variable))
    return None if texts is None or any(text[0] == '"' for text in texts) else texts


def _forms(space: Workspace, term: Term) -> list[str]:
    """A literal at an end matches by value."""
    return space.triples.lexical_variants(term) if isinstance(term, Literal) else [to_text(term)]


def _cells(space: Workspace, texts: Collection[str]) -> str:
    return integer_rows([(cell,) for cell in sorted(space.cells(texts).values())], ["s"])


def _listed(space: Workspace, pairs: list[tuple[str, str]], start: Term, end: Term) -> Multiset:
    if not isinstance(end, Variable):
        forms = _forms(space, end)
        pairs = [pair for pair in pairs if pair[1] in forms]
    elif start == end:
        pairs = [pair for pair in pairs if pair[0] == pair[1]]
    ends = {column_of(t): name for t, name in ((start, "s"), (end, "o")) if isinstance(t, Variable)}
    found = SolutionRows(("s", "o"), [*pairs]).projected(ends)
    return SolutionRows(found.columns, [*dict.fromkeys(found.rows)])


def _table(space: Workspace, sql: str, start: Term, end: Term, *, is_set: bool) -> SolutionTable:
    condition = "s = o" if start == end and isinstance(end, Variable) else "true"
    if not isinstance(end, Variable):
        condition = among("o", sorted(space.cells(_forms(space, end)).values()))
    ends = {column_of(t): name for t, name in ((start, "s"), (end, "o")) if isinstance(t, Variable)}
    cells = selection(f"{name} AS {column}" for column, name in ends.items())
    sql = f"{cells} FROM ({sql}) WHERE {condition}"
    if is_set and any(isinstance(term, Literal) for term in (start, end)):
        sql = f"SELECT DISTINCT * FROM ({sql})"
    return SolutionTable(sql, tuple(ends), frozenset(ends), 0)
