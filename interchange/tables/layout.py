"""Works out how a table is laid out: its delimiter, title, header, width and decimal mark."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from hornbeam.interchange.documents import DecodedDocument, LoadContext
from hornbeam.interchange.tables.cells import DOTTED_CODE, NUMBERS, is_value
from hornbeam.interchange.workspace import blocks_of_lines, contains
from hornbeam.model.errors import InputError, Notice, Position

Row = tuple[int, list[str]]  # the line on which it starts, and its cells

MAX_CELL_SIZE = 10_000_000
_SAMPLE = 1_000
_DELIMITERS = "\t;,|"  # A comma is often part of a cell, so the first two win a tie.
_BLANKS = " \t\n\r\u00a0\u2009\u200b\u202f\u3000\ufeff\x1a\0"
_PADDING = re.compile(r'(?<=[^",;\t| ]") +(?=[,;\t|]|$)')
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum):?")
_COLUMN_NAMES = re.compile(
    r"(?i)(?:.*[ _-])?(?:[sopxy]|id|iri|uri|name|label|code|key|value|type|class|subject|predicate"
    r"|property|relation|object|head|tail|source|target|from|to|parent|child|person|country|city"
    r"|entity|individual|item|date|year|column|col|arg)[ _]?\d*"
)


class TableLayout:
    """The rows of data in a file. Every choice that the file leaves open is in `notices`."""

    def __init__(self, document: DecodedDocument, context: LoadContext) -> None:
        self.document = document
        self.options = context.options
        self.budget = context.budget
        self.notices: list[Notice] = []
        self.quoted = contains(document.path, b'"')
        self.start = 1
        self.header: list[str] | None = None
        self.delimiter = self._find_delimiter()
        sample = self._sample()
        self.margin = min((_count_empty(cells) for _, cells in sample), default=0)
        sample = [(line, cells[self.margin :]) for line, cells in sample]
        self.width = 0
        if sample:
            self._find_start(sample)

    def rows(self) -> Iterator[Row]:
        """Each row of data with exactly `width` cells."""
        for line, cells in self._read(self.delimiter):
            row = cells[self.margin : self.margin + self.width]
            if line < self.start or row == self.header:
                continue
            if any(cells[: self.margin]) or any(cells[self.margin + self.width :]):
                raise self.document.error(
                    f"this row has {_width(cells)} cells, but the table has {self.width} columns",
                    line,
                    hint=f"put a cell that holds {self.delimiter!r} in double quotes, "
                    "or name the right delimiter with --delimiter",
                )
            if len(row) < self.width:
                self.note(
                    "rows that are too short, like this one, are filled with empty cells", line
                )
                row += [""] * (self.width - len(row))
            yield line, row

    def search(self, pattern: bytes) -> bool:
        """Searches the file's bytes, which is much faster than a pass over its rows."""
        return any(re.search(pattern, block) for block in blocks_of_lines(self.document.path))

    def note(self, message: str, line: int) -> None:
        if all(notice.message != message for notice in self.notices):
            self.notices.append(Notice(message, Position(self.document.name, line)))

    def decimal_mark(self) -> str:
        """The decimal mark, from the numbers that are unambiguous. 1,234 is not one of them."""
        if self.options.decimal:
            if self.options.decimal not in NUMBERS:
                raise InputError("the decimal mark is '.' or ','")
            return self.options.decimal
        may_hold_commas = self.quoted or self.delimiter != ","
        if self.delimiter != ";" and not (may_hold_commas and self.search(rb",[0-9]")):
            return "."
        seen: dict[str, tuple[int, str]] = {}
        for line, cells in self.rows():
            for cell in cells:
                if ("," in cell or "." in cell) and not DOTTED_CODE.fullmatch(cell):
                    marks = "".join(mark for mark in NUMBERS if NUMBERS[mark].fullmatch(cell))
                    # Where commas do not need quotes, the dot in 1.234 may separate thousands.
                    if marks == ".," and "." in cell and self.delimiter != ";":
                        marks = "probably ."
                    seen.setdefault(marks, (line, cell))
        if "." in seen and "," in seen:
            (_, other), (line, cell) = sorted([seen["."], seen[","]])
            problem = f"{cell} and {other} have different decimal marks"
        elif "," in seen and "probably ." not in seen:
            return ","
        elif "." in seen or not seen.keys() & {",", ".,"}:
            return "."
        else:
            line, cell = seen.get(".,") or seen["probably ."]
            problem = f"{cell} is ambiguous: its mark may be decimal, or may separate thousands"
        raise self.document.error(problem, line, hint="settle it with --decimal . or --decimal ,")

    def _read(self, delimiter: str) -> Iterator[Row]:
        csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL_SIZE))
        with self.document.path.open(encoding="utf-8", newline="") as file:
            reader = csv.reader(
                map(_unpadded, file) if self.quoted else file,
                delimiter=delimiter,
                quoting=csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE,
                skipinitialspace=True,
                strict=True,
            )
            line = 1
            try:
                for count, row in enumerate(reader):
                    if count % 10_000 == 0:
                        self.budget.check(f"reading {self.document.name}")
                    cells = [cell.strip(_BLANKS) for cell in row]
                    if any(cells) and not (len(cells) == 1 and cells[0].startswith("```")):
                        yield line, cells
                    line = reader.line_num + 1
            except csv.Error as error:
                hint = 'close each quotation, and write a quotation mark inside one as ""'
                raise self.document.error(f"malformed row: {error}", line, hint=hint) from None

    def _find_delimiter(self) -> str:
        with self.document.path.open(encoding="utf-8") as file:
            stated = re.fullmatch(r'"?sep=(.)"?[,;]*\n', file.readline(20))
        self.start += bool(stated)
        given = self.options.delimiter or (stated and stated[1])
        if given:
            given = "\t" if given in ("\\t", "tab") else given
            if len(given) != 1 or given in '"\r\n':
                raise InputError(
                    f"{given!r} cannot be a delimiter", hint="give one character, or tab"
                )
            return given
        usual = "\t" if self.document.syntax == "tsv" else ","
        shares = {delimiter: self._regularity(delimiter) for delimiter in _DELIMITERS}
        if usual == "\t" and shares[usual] > 0.5:
            return usual
        best = max(shares, key=shares.__getitem__)
        return best if shares[best] > 0.5 else usual

    def _regularity(self, delimiter: str) -> float:
        """The share of rows that this delimiter splits into the same number of cells."""
        widths: Counter[int] = Counter()
        try:
            for _, cells in islice(self._read(delimiter), _SAMPLE):
                widths[len(cells)] += 1
        except InputError:
            if delimiter == "\t" and self.document.syntax == "tsv":
                return 1
            widths[1] += 1
        split = [count for width, count in widths.items() if width > 1]
        return max(split, default=0) / max(1, widths.total())

    def _sample(self) -> list[Row]:
        if self.delimiter == "\t" and self.quoted:
            # Spreadsheets quote cells in TSV, and other programs do not.
            try:
                for _ in self._read("\t"):
                    pass
            except InputError:
                self.quoted = False
        return [row for row in islice(self._read(self.delimiter), _SAMPLE) if row[0] >= self.start]

    def _find_start(self, sample: list[Row]) -> None:
        titles = 0
        if any(_width(cells) > 1 for _, cells in sample):
            titles = next(
                (n for n, (_, cells) in enumerate(sample[:10]) if _count_filled(cells) > 1), 0
            )
        if self._groups_columns(sample[titles:]):
            titles += 1
        # A full-width row with one cell filled is a title only above a header; else it is data.
        is_short = all(len(cells) < len(sample[titles][1]) for _, cells in sample[:titles])
        if titles and (is_short or self._has_header(sample[titles:])):
            self.note(f"{sample[0][1][0][:40]!r} is read as a title, not as data", sample[0][0])
            sample = sample[titles:]
        line, first = sample[0]
        has_header = self._has_header(sample)
        if has_header is None:
            has_header = len(sample) > 1 or any(map(_is_column_name, first))
            if has_header:
                self.note(
                    f"it is ambiguous whether the row {', '.join(first)[:60]!r} is data: it is "
                    "read as the names of the columns. Settle it with --header or --no-header",
                    line,
                )
        self.start = line + has_header
        widest = max(_width(cells) for _, cells in sample)
        self.width = max(_width(first), min(len(first), widest))
        self.header = first[: self.width] if has_header and self.width > 1 else None
        self._note_odd_rows(sample[has_header:])

    def _groups_columns(self, sample: list[Row]) -> bool:
        """Whether the first row has merged cells above the real header."""
        first = sample[0][1]
        if len(sample) < 3 or self.options.header is False or any(map(is_value, first)):
            return False
        second = sample[1][1]
        is_full = _count_filled(second) == _width(second) > _count_filled(first)
        return is_full and not any(map(is_value, second)) and self._has_header(sample[1:]) is True

    def _note_odd_rows(self, rows: list[Row]) -> None:
        """Totals, units and error marks are kept like any row, but the user should know."""
        if rows and _TOTAL.fullmatch(rows[-1][1][0]):
            self.note("this row looks like a total, but is read as data", rows[-1][0])
        for index in range(0 if self.options.triples else self.width):
            cells = [(line, row[index]) for line, row in rows if row[index:] and row[index]]
            words = [(line, cell) for line, cell in cells if not is_value(cell)]
            if words and len(words) * 2 <= len(cells):
                line, cell = words[0]
                self.note(f"{cell[:40]!r} is read as a name, among numbers or dates", line)

    def _has_header(self, sample: list[Row]) -> bool | None:
        if self.options.header is not None:
            return self.options.header
        first = sample[0][1][: _width(sample[0][1])]
        rest = [cells for _, cells in sample[1:] if cells[: len(first)] != first]
        columns = [{row[n] for row in rest if n < len(row)} - {""} for n in range(len(first))]
        known = [*map(_is_column_name, first)]
        if self.options.triples and len(first) == 3:
            return all(known) and first[1] not in columns[1]
        if any(map(is_value, first)) or not all(first[1:]):
            return None if known[0] and first[0] not in columns[0] and len(first[0]) > 1 else False
        if any(cell in column for cell, column in zip(first, columns, strict=True)):
            return False
        if any(sum(map(is_value, column)) * 2 > len(column) for column in columns):
            return True
        if any(cell in column for cell in first for column in columns):
            return False
        return True if all(known) and min(map(len, first)) > 1 else None


def _is_column_name(cell: str) -> bool:
    return bool(_COLUMN_NAMES.fullmatch(cell))


def _unpadded(line: str) -> str:
    """The csv module allows spaces before a quoted cell, but not after it."""
    return _PADDING.sub("", line) if '" ' in line else line


def _count_empty(cells: list[str]) -> int:
    return next(index for index, cell in enumerate(cells) if cell)


def _width(cells: list[str]) -> int:
    return len(cells) - _count_empty(cells[::-1])


def _count_filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")
