"""Which source asserts a fact, and which names no source has."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from hornbeam.model.terms import IRI
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.dictionary import IRI_KIND
from hornbeam.reasoning.store.fragments import integer_rows
from hornbeam.reasoning.store.rows import TRIPLES, Fact, Shape, columns, to_row

_MOST_SUGGESTIONS = 5
_LEAST_SIMILARITY = 0.8


def sources_of(facts: Iterable[Fact], assertions: Assertions) -> dict[Fact, str]:
    """The first source of each fact that has one."""
    rows: dict[Shape, dict[Row, Fact]] = defaultdict(dict)
    for fact in facts:
        shape, terms = to_row(fact)
        rows[shape][tuple(assertions.terms.encode_all(terms))] = fact
    found = {}
    for shape in rows.keys() & {TRIPLES, *assertions.atoms.shapes}:
        names = ", ".join(columns(shape))
        sql = (
            f"SELECT {names}, min({'source' if shape == TRIPLES else 'round'})"
            f" FROM {assertions.table(shape)}"
            f" SEMI JOIN ({integer_rows(rows[shape], columns(shape))}) USING ({names}) GROUP BY ALL"
        )
        for *row, number in assertions.database.rows(sql):
            if name := _source(shape, number, assertions):
                found[rows[shape][tuple(row)]] = name
    return found


def _source(shape: Shape, number: int, assertions: Assertions) -> str | None:
    if shape == TRIPLES:
        return assertions.source_names[number]
    filled = (name for last, name in sorted(assertions.atom_sources.items()) if last >= number)
    return next(filled, None)


def unknown_individuals(names: Sequence[IRI], assertions: Assertions) -> dict[IRI, IRI | None]:
    """The names that no asserted fact has, each with a similar one that some fact has."""
    database, terms = assertions.database, assertions.terms
    tables = [(assertions.table(s), columns(s)[1:]) for s in (TRIPLES, *assertions.atoms.shapes)]
    used = " UNION ALL ".join(f"SELECT {c} AS id FROM {t}" for t, each in tables for c in each)
    found: dict[IRI, IRI | None] = {}
    for name, cell in dict(zip(names, terms.encode_all(names), strict=True)).items():
        if len(found) < _MOST_SUGGESTIONS and not database.rows(
            f"FROM ({used}) WHERE id = {cell} LIMIT 1"
        ):
            local = "lower(regexp_extract({}, '[^#/:]*$'))"
            similarity = f"jaro_similarity({local.format('text[2:-2]')}, {local.format('$1')})"
            rows = database.rows(
                f"SELECT text FROM {terms.table} WHERE id & 3 = {IRI_KIND} AND id IN ({used})"
                f" AND {similarity} >= {_LEAST_SIMILARITY}"
                f" ORDER BY {similarity} DESC, text LIMIT 1",
                name.value,
            )
            found[name] = IRI(rows[0][0][1:-1]) if rows else None
    return found
