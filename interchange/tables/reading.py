"""Reads a table as the relation that its file is named after, or as triples."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import count

from hornbeam.interchange.documents import DecodedDocument, LoadContext, located
from hornbeam.interchange.rdf.lines import write_lines
from hornbeam.interchange.syntaxes import uncompressed_name
from hornbeam.interchange.tables.cells import UNCLEAR_VALUE, UNCLEAR_VALUE_NOTICE, Cells
from hornbeam.interchange.tables.layout import TableLayout
from hornbeam.interchange.workspace import blocks_of_lines
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.model.sources import RelationFile, Source, TripleFile
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import DEFAULT, RDF, STANDARD_PREFIXES

_CACHED_CELLS = 1 << 17
_BARE = re.escape(f"<{DEFAULT.base}")
# The table's own name is bare too, as the property or the class of each triple.
_BARE_CELL_IN_TRIPLE = rf"^{_BARE}|^\S+ (?!<{re.escape(RDF.type.value)}>)\S+ {_BARE}"


def read_table(
    document: DecodedDocument, prefixes: Mapping[str, str], context: LoadContext
) -> Source:
    table = TableLayout(document, context)
    if not table.width:
        table.note("this table is empty", 0)
        return Source(document.name, syntax=document.syntax, notices=tuple(table.notices))
    reader = _RowReader(table, Cells(prefixes, table.decimal_mark()))
    predicate = reader.cells.names.bare(uncompressed_name(document.name).stem)
    file: TripleFile | RelationFile = TripleFile(context.new_file())
    if context.options.triples and table.width == 3:
        lines = (" ".join(terms) + " .\n" for terms in reader.triples())
    elif table.width == 1:
        ending = f" {to_text(RDF.type)} {to_text(predicate)} .\n"
        lines = (member + ending for (member,) in reader.rows(reader.subject))
    elif table.width == 2:
        link = f" {to_text(predicate)} "
        lines = (link.join(pair) + " .\n" for pair in reader.rows(reader.subject, reader.term))
    else:
        file = RelationFile(file.path, predicate, table.width)
        lines = ("\t".join(terms) + "\n" for terms in reader.rows(*[reader.term] * table.width))
    try:
        write_lines(file.path, lines)
    except InputError as error:
        raise located(error, Position(document.name, reader.line)) from None
    if context.options.triples and table.width != 3:
        table.note(f"it has {table.width} columns, so it is a relation despite --triples", 0)
    return Source(document.name, (file,), syntax=document.syntax, notices=tuple(table.notices))


class _RowReader:
    """Converts cells to terms in N-Triples form, with caches since most cells repeat."""

    def __init__(self, table: TableLayout, cells: Cells) -> None:
        self.table = table
        self.cells = cells
        self.line = 0
        self.has_unclear_value = False
        self.term = lru_cache(_CACHED_CELLS)(self._term)
        self.name = lru_cache(_CACHED_CELLS)(lambda cell: to_text(cells.name(cell)))

    def rows(self, *converters: Callable[[str], str]) -> Iterator[list[str]]:
        """An empty cell is a value that exists but is unknown: a blank node of its own."""
        unknowns = (f"_:{self.table.document.scope}u{number}" for number in count(1))
        for line, row in self.table.rows():
            self.line = line
            yield [
                convert(cell) if cell else next(unknowns)
                for convert, cell in zip(converters, row, strict=True)
            ]

    def subject(self, cell: str) -> str:
        """A subject may be a number, as in Datalog, but not a string, which may hold spaces."""
        return self.name(cell) if cell.startswith('"') else self.term(cell)

    def triples(self) -> Iterator[list[str]]:
        # Where subjects are numbered, the numbers among the objects are identifiers too.
        may_be_numbered = self.table.search(rb"(?:^|\n)\W*[0-9]")
        is_numbered = may_be_numbered and any(row[0].isdecimal() for _, row in self.table.rows())

        def value(cell: str) -> str:
            return self.name(cell) if is_numbered and cell.isdecimal() else self.term(cell)

        for terms in self.rows(self.name, self.name, value):
            if terms[1][0] == "_":
                raise self.table.document.error("this triple has no predicate", self.line)
            yield terms

    def _term(self, cell: str) -> str:
        term = self.cells.term(cell)
        if isinstance(term, IRI) and not self.has_unclear_value and UNCLEAR_VALUE.fullmatch(cell):
            self.has_unclear_value = True
            self.table.note(UNCLEAR_VALUE_NOTICE.format(cell), self.line)
        return to_text(term)


def namespace_notices(table: Source, sources: Sequence[Source]) -> list[Notice]:
    """Warns of bare names in a doubtful namespace, where no rule file or option declares `:`."""
    declared = [
        (name, iri)
        for source in sources
        for name, iri in source.prefixes.items()
        if iri != DEFAULT.base
    ]
    defaults = [iri for name, iri in declared if not name]
    others = [iri for _, iri in declared if iri not in STANDARD_PREFIXES.values()]
    if len(set(defaults)) > 1:
        message = f"the sources disagree on the prefix ':'; names here are under <{defaults[0]}>"
    elif others and not defaults and _has_bare_cells(table):
        message = (
            f"no source declares ':', so bare names here are under <{DEFAULT.base}> "
            "and do not meet those of the other sources"
        )
    else:
        return []
    return [Notice(f"{message}. Choose with --prefix : IRI", Position(table.name))]


def _has_bare_cells(table: Source) -> bool:
    (file,) = table.files
    pattern = _BARE if isinstance(file, RelationFile) else _BARE_CELL_IN_TRIPLE
    first_rows = next(iter(blocks_of_lines(file.path)), b"")
    return bool(re.search(pattern.encode(), first_rows, re.MULTILINE))
