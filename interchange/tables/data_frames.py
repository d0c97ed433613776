"""Converts from and to the DataFrames of pandas, which is optional."""

from __future__ import annotations

import datetime
import decimal
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy
import rdflib

from hornbeam.interchange.documents import LoadContext
from hornbeam.interchange.rdf.lines import write_lines
from hornbeam.interchange.rdf.rdflib_terms import from_rdflib, to_rdflib
from hornbeam.interchange.tables.cells import UNCLEAR_VALUE, UNCLEAR_VALUE_NOTICE, Cells
from hornbeam.model.errors import InputError, Notice, Position, UnsupportedError
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, BlankNode, Literal, Term
from hornbeam.model.vocabulary import RDFS, XSD

try:
    import pandas
except ImportError:
    raise UnsupportedError("a DataFrame needs pandas", hint="pip install pandas") from None

NAME = "DataFrame"
_TRIPLE_COLUMNS = [
    ["subject", "predicate", "object"],
    ["subject", "property", "object"],
    ["head", "relation", "tail"],
    ["s", "p", "o"],
]
_IDENTIFIER = re.compile(r"(?:.*[\W_])?(?i:id|key)|.*[a-z]I[dD]")
_TEXT_PROPERTIES = (RDFS.label, RDFS.comment)
_EXACT_VALUES = (int, decimal.Decimal, datetime.date, datetime.time, datetime.timedelta)
_LARGEST_EXACT_FLOAT = 2**53


def to_data_frame(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> pandas.DataFrame:
    """Each column gets the type that all its values have, and else holds Python objects."""
    value = lru_cache(None, typed=True)(_python_value)
    values = [[*map(value, row)] for row in rows]
    series = {place: _series([row[place] for row in values]) for place in range(len(columns))}
    return pandas.DataFrame(series, index=range(len(values))).set_axis([*columns], axis="columns")


def _python_value(cell: object) -> object:
    """A literal that Python has no type for stays rdflib's, which is a string too."""
    if not isinstance(cell, Term):
        return cell
    if isinstance(cell, IRI | BlankNode):
        return cell.value if isinstance(cell, IRI) else to_text(cell)
    literal = to_rdflib(cell)
    assert isinstance(literal, rdflib.Literal)
    value = None if literal.ill_typed else literal.value
    return value if isinstance(value, (str, float, *_EXACT_VALUES)) else literal


def _series(values: list[Any]) -> pandas.Series[Any]:
    known = [value for value in values if value is not None]
    kinds = set(map(type, known))
    with suppress(OverflowError, ValueError, TypeError):
        if kinds in ({bool}, {int}, {str}):
            dtype = {bool: "boolean", int: "Int64", str: "string"}[kinds.pop()]
            return pandas.Series(values, dtype=dtype)
        is_exact = all(abs(each) <= _LARGEST_EXACT_FLOAT for each in known if type(each) is int)
        if kinds and kinds <= {int, float, decimal.Decimal} and is_exact:
            return pandas.Series(values, dtype="float64")
        if kinds == {datetime.timedelta}:
            return pandas.Series(pandas.to_timedelta(values))
        if kinds and kinds <= {datetime.date, datetime.datetime}:
            zoned = {getattr(each, "tzinfo", None) is not None for each in known}
            if len(zoned) == 1:
                return pandas.Series(pandas.to_datetime(values, utc=zoned.pop()))
    return pandas.Series(values, dtype=object)


def read_data_frame(
    frame: pandas.DataFrame, prefixes: Mapping[str, str], context: LoadContext
) -> Source:
    """A row is a triple if the columns are named so, and else describes one individual."""
    reader = _FrameReader(Cells(prefixes, "."), context)
    names = [str(name).strip().lower() for name in frame.columns]
    statements = reader.triples(frame) if names in _TRIPLE_COLUMNS else reader.descriptions(frame)
    file = TripleFile(context.new_file())
    write_lines(file.path, (" ".join(terms) + " .\n" for terms in statements))
    if not file.path.stat().st_size:
        reader.notices.append(Notice("it holds no facts", Position(NAME)))
    return Source(NAME, (file,), notices=tuple(reader.notices))


class _FrameReader:
    """Gives triples as the N-Triples texts of their terms."""

    def __init__(self, cells: Cells, context: LoadContext) -> None:
        self.cells = cells
        self.budget = context.budget
        self.notices: list[Notice] = []
        self.text_term = lru_cache(1 << 17)(self._text_term)

    def triples(self, frame: pandas.DataFrame) -> Iterator[tuple[str, str, str]]:
        subjects, predicates, objects = (column for _, column in frame.items())
        # Where subjects are numbered, the numbers among the objects are identifiers too.
        is_numbered = subjects.dtype.kind in "iu" and objects.dtype.kind in "iu"
        values = ([name] for name in self._names(objects)) if is_numbered else self._values(objects)
        rows = zip(self._names(subjects), self._names(predicates), values, strict=True)
        return ((subject, link, term) for subject, link, terms in rows for term in terms)

    def descriptions(self, frame: pandas.DataFrame) -> Iterator[tuple[str, str, str]]:
        if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
            raise _error("it has a MultiIndex", "join its levels into one name")
        if frame.index.name is not None or frame.index.dtype.kind not in "iu":
            key = frame.index.to_series(name=frame.index.name or "index")
        elif frame.columns.empty:
            return
        else:
            key, frame = frame.iloc[:, 0], frame.iloc[:, 1:]
            if key.dtype.kind != "O" and not _IDENTIFIER.fullmatch(str(key.name)):
                raise _error(
                    f"the first column, {key.name!r}, does not seem to name the rows",
                    'choose one with set_index(...), or number them with rename_axis("row")',
                )
        subjects = list(self._names(key))
        for name, column in frame.items():
            link = self.cells.name(str(name).strip())
            values = self._values(column, is_text=link in _TEXT_PROPERTIES)
            for subject, terms in zip(subjects, values, strict=True):
                yield from ((subject, to_text(link), term) for term in terms)

    def _names(self, column: pandas.Series[Any]) -> Iterator[str]:
        for row, cell in column.items():
            if isinstance(cell, rdflib.URIRef | rdflib.BNode):
                yield to_text(from_rdflib(cell))
            elif isinstance(cell, str | int) and (name := str(cell).strip()):
                yield to_text(self.cells.name(name))
            else:
                raise _error(f"row {row!r} has {cell!r} in {column.name!r}, where a name is needed")

    def _values(self, column: pandas.Series[Any], is_text: bool = False) -> Iterator[list[str]]:
        """A cell may hold several values, or none."""
        self.budget.check(f"reading a {NAME}")
        if column.dtype.kind == "M" and column.dt.tz is None:
            times = column.dropna()
            column = column.dt.date if (times == times.dt.normalize()).all() else column
        for row, cell in zip(column.index, column.array, strict=True):
            values = cell if isinstance(cell, list | tuple | set | numpy.ndarray) else [cell]
            try:
                terms = [self._term(value, is_text) for value in values]
            except InputError as error:
                raise _error(f"row {row!r} of {column.name!r}: {error.message}") from None
            yield [term for term in terms if term]

    def _term(self, value: object, is_text: bool) -> str | None:
        if isinstance(value, rdflib.term.Node):
            return to_text(from_rdflib(value))
        if isinstance(value, str):
            text = value.strip()
            return text and (to_text(Literal(str(value))) if is_text else self.text_term(text))
        if pandas.api.types.is_scalar(value) and pandas.isna(value):
            return None
        return to_text(_literal(value))

    def _text_term(self, text: str) -> str:
        term = self.cells.term(text)
        if isinstance(term, IRI) and not self.notices and UNCLEAR_VALUE.fullmatch(text):
            self.notices.append(Notice(UNCLEAR_VALUE_NOTICE.format(text), Position(NAME)))
        return to_text(term)


def _literal(value: object) -> Term:
    if isinstance(value, float | numpy.floating):
        # A float32 is as many digits as it prints, not those of the nearest double.
        lexical = str(value).replace("inf", "INF")
        return Literal(lexical, XSD.double.value)
    if isinstance(value, numpy.integer | numpy.bool_):
        value = value.item()
    if isinstance(value, pandas.Timedelta):
        value = value.to_pytimedelta()
    if isinstance(value, _EXACT_VALUES):
        return from_rdflib(rdflib.Literal(value))
    raise InputError(f"a {type(value).__name__} is no RDF term")


def _error(message: str, hint: str = "") -> InputError:
    return InputError(message, Position(NAME), hint)
