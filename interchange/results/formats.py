"""The result formats of SPARQL 1.2. A cell is a term in N-Triples form, or None if unbound."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import field
from functools import partial
from itertools import chain, islice, repeat

from hornbeam.interchange.markup.writing import NOT_XML, escaped, literal_attribute
from hornbeam.model.display import Display
from hornbeam.model.errors import Notice, UnsupportedError
from hornbeam.model.records import record
from hornbeam.model.term_text import (
    from_text,
    is_triple_term,
    split_triple_term,
    to_text,
)
from hornbeam.model.terms import IRI, XSD_STRING, BlankNode, Literal, RdfTerm, Term, TripleTerm
from hornbeam.model.vocabulary import HORNBEAM

_NEEDS_QUOTES = re.compile('[",\r\n]')
_WIDEST_COLUMN = 60
_ROWS_AT_ONCE = 20
_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


@record
class Answers:
    """With `variables` None they answer a yes/no question, and any row means yes."""

    variables: Sequence[str] | None
    rows: Sequence[Sequence[str | None]]
    notices: Sequence[Notice] = ()
    prefixes: Mapping[str, str] = field(default_factory=dict)

    @property
    def truth(self) -> str:
        return "true" if self.rows else "false"

    @property
    def is_incomplete(self) -> bool:
        return any(notice.incomplete for notice in self.notices)

    def cells(
        self, render: Callable[[str], str], before: Iterable[str] = (), after: str = ""
    ) -> Iterator[tuple[str, ...]]:
        """The rows, with each distinct term of a column rendered once, and '' where unbound.

        A bound cell stands between its column's entry of `before`, and `after`.
        """
        columns = []
        for column, start in zip(
            zip(*self.rows, strict=True), chain(before, repeat("")), strict=False
        ):
            texts = {text: start + render(text) + after if text else "" for text in set(column)}
            columns.append(map(texts.__getitem__, column))
        return zip(*columns, strict=True) if columns else repeat((), len(self.rows))

    def term(self, text: str) -> RdfTerm:
        return rdf_term(text, self.prefixes)


def rdf_term(text: str, prefixes: Mapping[str, str]) -> RdfTerm:
    """A term that RDF lacks, such as a list, becomes a literal that shows it."""
    term = from_text(text)
    if isinstance(term, RdfTerm):
        return term
    return Literal(Display(prefixes).term(term), HORNBEAM.term.value)


def write_json(answers: Answers) -> Iterator[str]:
    # Streaming parsers of clients expect `head` first, and skip members that they do not know.
    names = [*map(_json, answers.variables or ())]
    yield '{"head":{}' if answers.variables is None else f'{{"head":{{"vars":[{",".join(names)}]}}'
    if answers.notices:
        notices = _json([str(notice) for notice in answers.notices])
        yield f',"complete":{_json(not answers.is_incomplete)},"notices":{notices}'
    if answers.variables is None:
        yield f',"boolean":{answers.truth}}}\n'
        return
    yield ',"results":{"bindings":['
    keys = [f"{name}:" for name in names]
    rows = answers.cells(partial(_json_term, answers), keys)
    objects, start = map(",".join, map(partial(filter, None), rows)), "\n{"
    while some := list(islice(objects, _ROWS_AT_ONCE)):
        yield start + "},\n{".join(some) + "}"
        start = ",\n{"
    yield "]}}\n"


def _json_term(answers: Answers, text: str) -> str:
    # No character of an IRI needs an escape.
    if text[0] == "<" != text[1]:
        return f'{{"type":"uri","value":"{text[1:-1]}"}}'
    if is_triple_term(text):
        parts = (f'"{name}":{_json_term(answers, part)}' for name, part in _parts(text))
        return f'{{"type":"triple","value":{{{",".join(parts)}}}}}'
    term = answers.term(text)
    if not isinstance(term, Literal):
        return f'{{"type":"bnode","value":{_json(text[2:])}}}'
    more = ""
    if term.language:
        more = f',"xml:lang":{_json(term.language_tag)}'
        more += term.direction and f',"its:dir":"{term.direction}"'
    elif term.datatype != XSD_STRING:
        more = f',"datatype":{_json(term.datatype)}'
    return f'{{"type":"literal","value":{_json(term.lexical)}{more}}}'


def _parts(triple_term: str) -> Iterator[tuple[str, str]]:
    return zip(("subject", "predicate", "object"), split_triple_term(triple_term), strict=True)


def write_xml(answers: Answers) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    # The schema has no room for notices, except for a link.
    for notice in answers.notices:
        text = re.sub("-(?=-)", "- ", NOT_XML.sub(" ", str(notice)))
        yield f"<!-- {'incomplete' if notice.incomplete else 'notice'}: {text} -->\n"
    yield '<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n<head>'
    yield from (f'<variable name="{_xml(name)}"/>' for name in answers.variables or ())
    if answers.is_incomplete:
        yield f'<link href="{HORNBEAM.incomplete.value}"/>'
    yield "</head>\n"
    if answers.variables is None:
        yield f"<boolean>{answers.truth}</boolean>\n</sparql>\n"
        return
    yield "<results>\n"
    tags = [f'<binding name="{_xml(name)}">' for name in answers.variables]
    for row in answers.cells(lambda text: _xml_term(text, answers), tags, "</binding>"):
        yield f"<result>{''.join(row)}</result>\n"
    yield "</results>\n</sparql>\n"


def _xml_term(text: str, answers: Answers) -> str:
    term = answers.term(text)
    if isinstance(term, TripleTerm):
        parts = (f"<{name}>{_xml_term(part, answers)}</{name}>" for name, part in _parts(text))
        return f"<triple>{''.join(parts)}</triple>"
    if isinstance(term, IRI):
        return f"<uri>{_xml(term.value)}</uri>"
    if isinstance(term, BlankNode):
        return f"<bnode>{_xml(term.label)}</bnode>"
    return f"<literal{literal_attribute(term, 'datatype')}>{_xml(term.lexical)}</literal>"


def _xml(text: str) -> str:
    if found := NOT_XML.search(text):
        message = f"an answer has the character U+{ord(found[0]):04X}, which XML cannot hold"
        raise UnsupportedError(message, hint="choose JSON or TSV")
    return escaped(text)


def write_csv(answers: Answers) -> Iterator[str]:
    if answers.variables is None:
        yield f"{answers.truth}\r\n"
        return
    yield ",".join(map(_csv, answers.variables)) + "\r\n"
    # A reader would skip an empty line, and lose the row.
    empty = '""' if answers.variables else ""
    for row in answers.cells(lambda text: _csv_term(answers.term(text))):
        yield (",".join(row) or empty) + "\r\n"


def _csv_term(term: RdfTerm) -> str:
    return _csv(term.lexical if isinstance(term, Literal) else _csv_part(term))


def _csv_part(term: Term) -> str:
    """Within a triple term, a literal is always in quotes."""
    if isinstance(term, TripleTerm):
        parts = map(_csv_part, (term.subject, term.predicate, term.object))
        return f"<<( {' '.join(parts)} )>>"
    if isinstance(term, Literal):
        return _quoted(term.lexical)
    return term.value if isinstance(term, IRI) else to_text(term)


def _csv(text: str) -> str:
    return _quoted(text) if _NEEDS_QUOTES.search(text) else text


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def write_tsv(answers: Answers) -> Iterator[str]:
    if answers.variables is None:
        yield f"{answers.truth}\n"
        return
    yield "\t".join(f"?{name}" for name in answers.variables) + "\n"
    for row in answers.cells(lambda text: to_text(answers.term(text)) if text[0] == "[" else text):
        yield "\t".join(row) + "\n"


def write_table(answers: Answers) -> Iterator[str]:
    """Aligned columns with prefixed names. A very long cell overflows, and is never cut."""
    if answers.variables is None:
        yield f"{answers.truth}\n"
        return
    show = Display(answers.prefixes).term
    rows = list(answers.cells(lambda text: show(from_text(text))))
    widths = [
        min(max(map(len, column)), _WIDEST_COLUMN)
        for column in zip(answers.variables, *rows, strict=True)
    ]
    for line in (answers.variables, ["-" * width for width in widths], *rows):
        yield "  ".join(map(str.ljust, line, widths)).rstrip() + "\n"
    yield f"({len(rows):,} {'answer' if len(rows) == 1 else 'answers'})\n"


@record
class ResultFormat:
    media_type: str
    endings: tuple[str, ...]
    write: Callable[[Answers], Iterator[str]]


RESULT_FORMATS = {
    "json": ResultFormat("application/sparql-results+json", (".json", ".srj"), write_json),
    "xml": ResultFormat("application/sparql-results+xml", (".xml", ".srx"), write_xml),
    "csv": ResultFormat("text/csv", (".csv",), write_csv),
    "tsv": ResultFormat("text/tab-separated-values", (".tsv", ".tab"), write_tsv),
    "table": ResultFormat("text/plain", (".txt",), write_table),
}
