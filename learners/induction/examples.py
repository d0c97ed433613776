"""Reading examples as rows of the index, with a notice on each one that cannot be used."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from hornbeam.interchange.examples import Example, read_examples
from hornbeam.interchange.tables.cells import Cells
from hornbeam.learners.index import Index
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.terms import IRI, Term

# Each usable example by its row in the index.
ExamplesByRow = dict[tuple[int, ...], Example]

_MOST_NAMED = 20
_SHAPES = {1: "individuals", 2: "pairs", 3: "triples"}


def examples_of(
    given: object, name: str, prefixes: Mapping[str, str], encoding: str | None
) -> list[Example] | None:
    """A string or a path names a file. Anything else holds the examples themselves."""
    if given is None:
        return None
    if isinstance(given, str | os.PathLike) and not _is_rdflib(given):
        examples = read_examples(given, prefixes, encoding)
        if not examples:
            raise InputError(f"{os.fspath(given)} holds no example")
        return examples
    if not isinstance(given, Iterable) or isinstance(given, str | bytes):
        raise InputError(f"{name} is a file or a list of examples, not {given!r}")
    cells = Cells(prefixes, ".")
    examples = [_example(each, cells) for each in given]
    if not examples and name == "pos":
        raise InputError("pos holds no example", hint="leave it out to learn from the known facts")
    return examples or None


def _example(item: object, cells: Cells) -> Example:
    parts = list(item) if isinstance(item, Iterable) and not isinstance(item, str) else [item]
    if not parts:
        raise InputError(f"an example has a name or a value for each argument, unlike {item!r}")
    names = tuple(_term(part, cells) for part in parts)
    return Example(" ".join(map(str, parts)), (names,))


def _term(part: object, cells: Cells) -> Term:
    if _is_rdflib(part):
        from hornbeam.interchange.rdf.rdflib_terms import from_rdflib

        return from_rdflib(part)  # type: ignore[arg-type]
    if not isinstance(part, str | int | float) or not str(part).strip():
        raise InputError(f"an example is made of names and values, not of {part!r}")
    return cells.term(str(part).strip())


def _is_rdflib(value: object) -> bool:
    return type(value).__module__ == "rdflib.term"


@dataclass(frozen=True)
class ExampleChecker:
    index: Index
    notify: Callable[[Notice], None]

    def present(self, examples: Sequence[Example], label: str) -> ExamplesByRow:
        """The examples that the data mentions. The others are named, and left out."""
        if len(examples) > 1 and self._is_header(examples[0]):
            self.leave_out(examples[:1], "a header")
            examples = examples[1:]
        terms = list({term: 0 for each in examples for read in each.readings for term in read})
        numbers = dict(zip(terms, self.index.terms.encode(terms).tolist(), strict=True))
        found: ExamplesByRow = {}
        absent = []
        for example in examples:
            rows = (tuple(numbers[term] for term in reading) for reading in example.readings)
            row = next((row for row in rows if min(row) >= 0), None)
            if row is None:
                absent.append(example)
            else:
                found.setdefault(row, example)
        if not found:
            message = f"the data mentions none of the {label} examples: {_listed(absent)}"
            raise InputError(message, absent[0].position, self._hint())
        self.leave_out(absent, f"{label} and absent from the data")
        return found

    def leave_out(self, examples: Sequence[Example], reason: str) -> None:
        if examples:
            self.notify(Notice(f"left out as {reason}: {_listed(examples)}"))

    def mention(self, examples: Sequence[Example], remark: str) -> None:
        if examples:
            self.notify(Notice(f"{remark}: {_listed(examples)}"))

    def _is_header(self, example: Example) -> bool:
        """Whether a line of a file holds only bare names of classes and properties."""
        is_bare = example.position is not None and ":" not in example.text
        return is_bare and any(map(self.index.names.issuperset, example.readings))

    def _hint(self) -> str:
        """Shows how the data writes a name, since the namespace is what is usually wrong."""
        tables = [
            *self.index.classes.values(),
            *(r.rows[:, 0] for r in self.index.relations.values()),
        ]
        names = self.index.terms.decode(max(tables, key=len)[:100]) if tables else []
        name = min((each.value for each in names if isinstance(each, IRI)), default=None)
        hint = "an example has an IRI or a prefixed name for each argument, and no other column"
        return f"{hint}; the data has, for one, <{name}>" if name else hint


def common_arity(*groups: ExamplesByRow) -> int | None:
    """The number of arguments of the examples; None if there are none."""
    firsts = {len(row): each for group in groups for row, each in reversed(group.items())}
    if len(firsts) > 1:
        shapes = " and ".join(map(shape_of, sorted(firsts)))
        message = f"the examples mix {shapes}: {_listed(list(firsts.values()))}"
        raise InputError(message, hint="put one example on each line, with all its arguments")
    return next(iter(firsts), None)


def shape_of(arity: int) -> str:
    return _SHAPES.get(arity, f"tuples of {arity}")


def _listed(examples: Sequence[Example]) -> str:
    named = [
        f"{each.text[:200]} ({each.position})" if each.position else each.text[:200]
        for each in examples[:_MOST_NAMED]
    ]
    more = len(examples) - _MOST_NAMED
    return ", ".join(named) + (f" and {more:,} more" if more > 0 else "")
