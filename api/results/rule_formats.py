"""Learned rules as text: the rule syntaxes, JSON and tables."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from hornbeam.interchange.inputs import Text
from hornbeam.interchange.output import writing
from hornbeam.interchange.syntaxes import (
    RULE_TARGETS,
    SYNTAXES,
    TARGETS,
    syntax_named,
    syntax_of_ending,
    uncompressed_name,
)
from hornbeam.learners.annotations import axiom_lines
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Position
from hornbeam.model.formulas import Atom, Builtin, Equal, Formula, Naf, Triple
from hornbeam.model.rules import Document
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, BlankNode, Literal, Term, Variable
from hornbeam.model.vocabulary import HORNBEAM, RDF
from hornbeam.results.tables import cell_text

if TYPE_CHECKING:
    from hornbeam.model.owl.axioms import Axiom

Destination = str | os.PathLike[str]

_REPORTS = {"table": ".txt", "json": ".json", "svg": ".svg"}


class Exportable(Protocol):
    @property
    def document(self) -> Document | Text: ...

    def to_json(self) -> dict[str, Any]: ...


def output_format(destination: Destination | None, format: str | None, default: str) -> str:
    """The name of a report or of a syntax: the given one, or else that of the file's ending."""
    if format and format.lower() in _REPORTS:
        return format.lower()
    if not format and destination is None:
        return default
    place = None if format or destination is None else Position(os.fspath(destination))
    ending = uncompressed_name(Path(destination or "")).suffix.lower()
    if not format and (report := [name for name, own in _REPORTS.items() if own == ending]):
        return report[0]
    syntax = syntax_named(format) if format else syntax_of_ending(Path(destination or ""))
    if syntax is None or syntax.name not in TARGETS:
        problem = f"rules cannot be written as {syntax.title}" if syntax else "unknown file ending"
        endings = [each for name in RULE_TARGETS for each in SYNTAXES[name].endings[:1]]
        hint = f"use {', '.join(endings)}, .ttl, .json or .txt, or name a format"
        raise InputError(problem, place, hint)
    return syntax.name


def write_text(text: str, destination: Destination) -> None:
    with writing(destination) as file:
        file.write(text.encode())


def term_json(term: Term, display: Display) -> str:
    """An IRI in full, a variable with its `?`, and a literal as N-Triples has it."""
    if isinstance(term, IRI):
        return term.value
    if isinstance(term, Variable):
        return f"?{term.name}"
    return to_text(term) if isinstance(term, Literal | BlankNode) else display.term(term)


def atom_json(atom: Formula, display: Display) -> list[object]:
    """`[predicate, argument, ...]`; `["not", atom]`; or `["formula", text]` for anything else."""
    match atom:
        case Triple(subject, predicate, value):
            terms = (value, subject) if predicate == RDF.type else (predicate, subject, value)
            return [term_json(term, display) for term in terms]
        case Atom(predicate, arguments):
            return [term_json(term, display) for term in (predicate, *arguments)]
        case Builtin(name, arguments):
            return [name, *(term_json(term, display) for term in arguments)]
        case Equal(left, right):
            return ["=", term_json(left, display), term_json(right, display)]
        case Naf(inner):
            return ["not", atom_json(inner, display)]
    return ["formula", display.formula(atom)]


def plain(value: object) -> object:
    """A setting or a statistic as JSON has it."""
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return value.value if isinstance(value, IRI) else value


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Lines in which every column but the last is set flush right."""
    cells = [
        [each.replace("_", " ") for each in headings],
        *([*map(cell_text, row)] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    indent = "\n" + " " * sum(width + 2 for width in widths[:-1])
    return [
        "  ".join([*map(str.rjust, row[:-1], widths), row[-1].replace("\n", indent)])
        for row in cells
    ]


def ontology_text(
    axioms: Iterable[tuple[Axiom, Mapping[str, object]]], format: str, prefixes: Mapping[str, str]
) -> str:
    """An ontology in a syntax of OWL or RDF. Each axiom is annotated with its scores."""
    from hornbeam.interchange.rdf.writing import serialize_lines

    prefixes = {"hornbeam": HORNBEAM.base, **prefixes}
    return serialize_lines(axiom_lines(axioms), format, prefixes).decode()


def serialized(result: Exportable, path: Destination | None, format: str) -> str:
    """A result as JSON, a table or rules. It is also written to the path, if there is one."""
    if format == "json":
        text = json.dumps(result.to_json(), ensure_ascii=False) + "\n"
    elif format == "table":
        text = f"{result}\n"
    elif format == "svg":
        raise InputError("only patterns and rules can be drawn as SVG")
    else:
        from hornbeam.interchange.rules import serialize_rules

        document = result.document
        assert isinstance(document, Document)
        text = serialize_rules(document, format)
    if path is not None:
        write_text(text, path)
    return text
