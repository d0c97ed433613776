"""Numbers the terms of whole files in SQL. Only unusual literals pass through Python."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from hornbeam.model.errors import InputError
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import Term
from hornbeam.reasoning.store.database import Database
from hornbeam.reasoning.store.dictionary import Dictionary, by_value
from hornbeam.reasoning.store.files import CANONICAL_TERM
from hornbeam.reasoning.store.fragments import text_literal

# Tells how a term is written, or nothing if that is its canonical form.
WrittenForm = Callable[[Term], str]

_FEW_TERMS = 20_000
_LARGEST_KEPT = 512_000_000
_LITERALS_AT_ONCE = 200_000
_PLAIN_INTEGER = r'"(0|-?[1-9][0-9]*)"\^\^<http://www.w3.org/2001/XMLSchema#integer>'
_MAY_NOT_BE_CANONICAL = (
    "CASE WHEN ascii(text) = 34 AND NOT ends_with(text, '\"')"
    f" THEN NOT regexp_full_match(text, '.*\"@[a-z0-9-]+|{_PLAIN_INTEGER}') ELSE false END"
)
# The cells of each line of a parameter.
CELLS = "(SELECT string_split(unnest(string_split(?, chr(10))), chr(9)) AS cells)"


class NotCanonicalError(InputError):
    """An unchecked TripleFile has to go through a parser. Nothing of it was stored."""


def read_once(database: Database, texts: str, size: int) -> AbstractContextManager[str]:
    """A table of a query's rows if memory allows, or else the query, to be run twice."""
    limit = database.memory_limit
    if size <= (_LARGEST_KEPT if limit is None else min(_LARGEST_KEPT, limit // 8)):
        return database.temporary(texts)
    return nullcontext(f"({texts})")


@contextmanager
def encoding(
    terms: Dictionary, rows: str, names: list[str], written_form: WrittenForm, check: bool = False
) -> Iterator[str]:
    """Adds the terms of some rows to the dictionary, and yields `(text, id, written)`.

    With `check`, a text that is not a canonical term raises NotCanonicalError.
    """
    database = terms.database
    cells = f"SELECT unnest([{', '.join(names)}]) AS text FROM {rows}"
    if rows.isidentifier():
        cells = " UNION ALL ".join(f"SELECT {name} AS text FROM {rows}" for name in names)
    distinct = f"SELECT DISTINCT text FROM ({cells}) WHERE text IS NOT NULL"
    with database.temporary(distinct) as found:
        odd = f"NOT regexp_full_match(text, {text_literal(CANONICAL_TERM)})"
        tests = f"bool_or({odd if check else 'false'}), bool_or({_MAY_NOT_BE_CANONICAL})"
        ((is_odd, has_values),) = database.rows(f"SELECT {tests} FROM {found}")
        if is_odd:
            raise NotCanonicalError("a line is not in canonical N-Triples")
        plain = "SELECT text, id, NULL AS written FROM terms"
        if terms.size > _FEW_TERMS:
            # A small addition should not pay for hashing all that came before.
            plain += f" SEMI JOIN {found} USING (text)"
        if not has_values:
            terms.add_texts(f"FROM {found}")
            yield f"({plain})"
            return
        with _values(database, found, written_form) as values:
            kept = f"SELECT text FROM {found} ANTI JOIN {values} USING (text)"
            if database.value(f"SELECT count(*) FROM {values}"):
                kept += f" UNION SELECT value FROM {values}"
            terms.add_texts(kept)
            yield (
                f"({plain} UNION ALL SELECT variant.text, id, written"
                f" FROM terms JOIN {values} variant ON terms.text = value)"
            )


@contextmanager
def _values(database: Database, found: str, written_form: WrittenForm) -> Iterator[str]:
    """A table `(text, value, written)` of the literals that are not in canonical form."""
    empty = "SELECT '' AS text, '' AS value, '' AS written WHERE false"
    numbered = "row_number() OVER () - 1 AS number"
    candidates = f"SELECT text, {numbered} FROM {found} WHERE {_MAY_NOT_BE_CANONICAL}"
    with database.temporary(empty) as values, database.temporary(candidates) as table:
        total = database.value(f"SELECT count(*) FROM {table}")
        for start in range(0, total, _LITERALS_AT_ONCE):
            part = f"number >= {start} AND number < {start + _LITERALS_AT_ONCE}"
            lines = []
            for (text,) in database.rows(f"SELECT text FROM {table} WHERE {part}"):
                term = from_text(text)
                written = written_form(term)
                if written or to_text(term) != text:
                    lines.append(f"{text}\t{to_text(by_value(term))}\t{written}")
            if lines:
                database.execute(
                    f"INSERT INTO {values} SELECT cells[1], cells[2], nullif(cells[3], '')"
                    f" FROM {CELLS}",
                    "\n".join(lines),
                )
        yield values
