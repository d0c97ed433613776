"""Reads the examples for a learner: an individual or a pair on each line."""

from __future__ import annotations

import csv
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from hornbeam.interchange.decoding import read_text
from hornbeam.interchange.tables.cells import Cells
from hornbeam.model.errors import InputError, Position
from hornbeam.model.terms import Term

_COMMENT = re.compile(r"(?:^[#%]|\s#\s).*|^sep=.$")
# What an empty cell, or the end of a statement, leaves at the ends of a line.
_PADDING = re.compile(r"^[\s,;|]+|(?:[\s,;|]|(?<=[\s>])\.)+$")
_WORD = re.compile(r'"(?:[^"\\]|\\.)*"\S*|\'[^\']*\'|\S+')
_SEPARATORS = "\t;,|"
_LONGEST_LINE = 10_000


class Example(NamedTuple):
    """`readings` are the ways to split the line, as an IRI may hold a comma. The data decides."""

    text: str
    readings: tuple[tuple[Term, ...], ...]
    position: Position | None = None


def read_examples(
    path: str | os.PathLike[str], prefixes: Mapping[str, str], encoding: str | None = None
) -> list[Example]:
    cells, examples = Cells(prefixes, "."), []
    for number, raw in enumerate(read_text(path, encoding).split("\n"), 1):
        position = Position(os.fspath(path), number)
        if len(raw) > _LONGEST_LINE:
            message = f"the line is longer than {_LONGEST_LINE:,} characters"
            raise InputError(message, position, "put one example on each line")
        if line := _PADDING.sub("", _COMMENT.sub("", raw.replace("\ufeff", "").strip())):
            forms = dict.fromkeys([line, unicodedata.normalize("NFC", line)])
            splits = (split for form in forms for split in _splits(form))
            readings = (tuple(map(cells.term, each)) for each in splits if all(each))
            examples.append(Example(line, tuple(dict.fromkeys(readings)), position))
    return examples


def _splits(line: str) -> Iterator[list[str]]:
    splits = [[line]]
    for separator in filter(line.__contains__, _SEPARATORS):
        row = next(
            csv.reader([line.replace("\r", " ")], delimiter=separator, skipinitialspace=True)
        )
        splits.append([cell.strip() for cell in row if cell.strip()])
    splits.append(_WORD.findall(line))
    for split in splits:
        yield [_unquoted(cell) for cell in split]
        yield split


def _unquoted(cell: str) -> str:
    is_quoted = len(cell) > 1 and cell[0] + cell[-1] in ('""', "''", "“”")
    return cell[1:-1].strip() if is_quoted else cell
