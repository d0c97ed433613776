"""A result as rows and named columns, and the start of it as a notebook shows it."""

from __future__ import annotations

import functools
import operator
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, ClassVar, NamedTuple

from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.terms import Term

_ROWS_SHOWN = 10
_LINES_SHOWN = 40
_WIDEST_CELL = 200


class Row(tuple[Any, ...]):
    """rdflib terms, or None where unbound: `row[0]`, `row["name"]` or `row.name`."""

    __slots__ = ()
    _places: ClassVar[Mapping[str, int]] = {}

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(self._places[str(key)] if isinstance(key, str) else key)

    def __getattribute__(self, name: str) -> Any:
        # Variables come first, since `count` and `index` are also methods of a tuple.
        if name in type(self)._places:
            return self[name]
        return super().__getattribute__(name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _row, (tuple(self._places), tuple(self))

    def asdict(self) -> dict[str, Any]:
        """The bound variables and their terms."""
        return {n: term for n, term in zip(self._places, self, strict=True) if term is not None}


@functools.lru_cache(maxsize=256)
def row_class(variables: tuple[str, ...]) -> type[Row]:
    places = {name: place for place, name in enumerate(variables)}
    return type("Row", (Row,), {"__slots__": (), "_places": places})


def _row(variables: tuple[str, ...], terms: Iterable[Any]) -> Row:
    return row_class(variables)(terms)


class ResultTable:
    """A cell is a term, a Python number, text or truth value, or None.

    With a `size`, the rows may be an iterator, so that a preview reads only the first few.
    """

    def __init__(
        self,
        columns: Sequence[str],
        rows: Iterable[Sequence[object]],
        prefixes: Mapping[str, str] | None = None,
        size: int | None = None,
    ) -> None:
        self.columns = tuple(columns)
        if size is None:
            rows = list(rows)
            size = len(rows)
        self.rows = rows
        self.size = size
        self.prefixes = prefixes

    def __iter__(self) -> Iterator[Row]:
        return map(self._public, self.rows)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if str(key) not in self.columns:
                raise KeyError(f"no column {key!r} among {', '.join(self.columns)}")
            place = self.columns.index(str(key))
            return [_public(row[place]) for row in self.rows]
        if isinstance(key, slice):
            places = range(self.size)[key]
            rows = list(islice(self.rows, max(places, default=-1) + 1))
            return [self._public(rows[place]) for place in places]
        if not -self.size <= (place := operator.index(key)) < self.size:
            raise IndexError(f"no row {place} among {self.size:,}")
        return self._public(next(islice(self.rows, place % self.size, None)))

    def _public(self, row: Sequence[object]) -> Row:
        return _row(self.columns, map(_public, row))


def _public(cell: object) -> object:
    from hornbeam.interchange.rdf.rdflib_terms import to_rdflib

    return to_rdflib(cell) if isinstance(cell, Term) else cell


def cell_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.3f}" if isinstance(value, float) else "" if value is None else str(value)


class Preview(NamedTuple):
    """The first rows of a table or the first lines of a text, with all the notices."""

    title: str
    summary: str
    content: ResultTable | str
    notices: Collection[Notice]

    def text(self) -> str:
        rows, rest = self._shown()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([f"<{self._heading()}>", *lines, *rest])

    def html(self) -> str:
        from html import escape

        def line(tag: str, cells: Sequence[str]) -> str:
            start = f'<{tag} style="text-align: left">'
            return f"<tr>{''.join(f'{start}{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        rows, rest = self._shown()
        body = ""
        if rows and isinstance(self.content, str):
            body = "<pre>{}</pre>".format(escape("\n".join(text for (text,) in rows)))
        elif rows:
            cells = "".join(line("td", row) for row in rows[1:])
            body = f"<table><thead>{line('th', rows[0])}</thead><tbody>{cells}</tbody></table>"
        below = "".join(f"<p><small>{escape(text)}</small></p>" for text in rest)
        # The classes keep Jupyter from reading the text between two $ signs as a formula.
        start = '<div class="tex2jax_ignore mathjax_ignore">'
        return f"{start}<p><b>{escape(self._heading())}</b></p>{body}{below}</div>"

    def _heading(self) -> str:
        return f"{self.title}: {self.summary}" if self.summary else self.title

    def _shown(self) -> tuple[list[Sequence[str]], list[str]]:
        """The cells, headings first, and the lines that follow them."""
        rows: list[Sequence[str]]
        if isinstance(self.content, str):
            lines = [line for line in self.content.splitlines() if line != self.summary]
            rows = [[line] for line in lines[:_LINES_SHOWN]]
            hidden = len(lines) - len(rows)
        else:
            display = Display(self.content.prefixes)
            first = islice(self.content.rows, _ROWS_SHOWN)
            rows = [[_short(cell, display) for cell in row] for row in first]
            hidden = self.content.size - len(rows)
            rows = [self.content.columns, *rows] if rows and self.content.columns else []
        notices = [f"{'incomplete' if n.incomplete else 'notice'}: {n}" for n in self.notices]
        return rows, [f"… and {hidden:,} more", *notices] if hidden else notices


def _short(cell: object, display: Display) -> str:
    text = " ".join((display.term(cell) if isinstance(cell, Term) else cell_text(cell)).split("\n"))
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 1] + "…"
