"""Streams RDF through Oxigraph's parser and serializer into a TripleFile."""

from __future__ import annotations

import io
import mmap
import re
from collections import Counter
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import IO, cast

from hornbeam.interchange.documents import DecodedDocument, LoadContext, position_at
from hornbeam.interchange.iris import TEXT_BASE
from hornbeam.interchange.options import LoadOptions
from hornbeam.interchange.syntaxes import SYNTAXES
from hornbeam.interchange.workspace import BLOCK_SIZE, blocks_of_lines
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.term_text import MAX_TRIPLE_TERM_DEPTH

MAX_TURTLE_DEPTH = 5_000
# Further blank nodes keep the parser's labels, which may be random: numbering takes memory.
MAX_NUMBERED_NODES = 2_000_000

# Strings, IRIs and comments: the places where brackets mean nothing.
OPAQUE_TOKEN = (
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"""|"(?:[^"\\\n]++|\\.)*+"'
    r"|'''(?:[^'\\]++|\\.|'(?!''))*+'''|'(?:[^'\\\n]++|\\.)*+'"
    r"|<[^<>\s]*+>|#.*+|\\."
)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[](){}"))
_STEPS = dict.fromkeys(b"[({", 1) | dict.fromkeys(b"])}", -1)
_WRITTEN_TAG = re.compile(rb"""(?:"@language"\s*:\s*"|["']@|lang=["'])([A-Za-z][A-Za-z0-9-]*)""")
_PARSED_TAG = re.compile(rb'"@[a-z0-9-]+(?=(?: <[^ ]*>| _:[^ ]*)? \.$)', re.MULTILINE)
# In a canonical line, a blank node stands at the start, or before the graph or the final dot.
_LABEL = re.compile(rb'_:(?:(?<![^\n]_:)\S+|(?<= _:)[^\s"]+(?= (?:[^\s"]+ )?\.\n))')
# A triple term's blank nodes may stand anywhere outside the line's one literal.
_LABEL_OR_STRING = re.compile(rb'(?<!\S)_:\S+|".*"')
_MANY_ENDS = b" )>>" * (MAX_TRIPLE_TERM_DEPTH + 1)
_DEEP_TRIPLE_TERM = re.compile(
    rb"^\S+ \S+(?: <<\( \S+ \S+){%d}" % (MAX_TRIPLE_TERM_DEPTH + 1), re.MULTILINE
)
_LOCATION = re.compile(r"^Parser error (?:at|between) line \d+[^:]*: ")


def read_ntriples(document: DecodedDocument, context: LoadContext) -> Source:
    """Passes the file on unparsed, since the store splits canonical lines faster than a parser."""
    path = document.path.absolute()
    # DuckDB takes only UTF-8 names, and reads a backslash in a pattern as a separator.
    if not str(path).isprintable() or "\\" in path.as_posix():
        return read_rdf(document, context)
    file = TripleFile(path, document.scope, checked=False)
    return Source(document.name, (file,), syntax=document.syntax)


def parse_triple_file(source: Source, workspace: Path) -> Source:
    """The source with each unchecked N-Triples file parsed."""
    context = LoadContext(LoadOptions(), workspace, Budget())
    files = list(source.files)
    for index, file in enumerate(files):
        if isinstance(file, TripleFile) and not file.checked:
            document = DecodedDocument(source.name, file.path, "n-triples", TEXT_BASE, file.scope)
            files[index] = read_rdf(document, context).files[0]
    return replace(source, files=tuple(files))


def read_rdf(document: DecodedDocument, context: LoadContext) -> Source:
    """Reads Turtle, TriG, N-Triples or N-Quads."""
    check_brackets(document)
    try:
        return parse_to_file(document, context)
    except SyntaxError as error:
        raise syntax_error(document, error) from None


def parse_to_file(
    document: DecodedDocument, context: LoadContext, stream: io.RawIOBase | None = None
) -> Source:
    """Parses the document, or `stream` in its place. Oxigraph's SyntaxError is let through."""
    import pyoxigraph

    syntax = SYNTAXES[document.syntax]
    output = context.new_file()
    with stream or _ProgressFile(document, context) as file:
        quads = pyoxigraph.parse(
            cast(IO[bytes], file),
            pyoxigraph.RdfFormat.from_media_type(syntax.media_type),
            base_iri=document.base,
        )
        pyoxigraph.serialize(quads, output, pyoxigraph.RdfFormat.N_QUADS)
    output = _postprocess(output, document, context)
    triples = TripleFile(output, document.scope, syntax.has_graphs)
    notices = tuple(
        Notice(
            f"the prefix {name}: has no scheme such as http://, so it is read as <{iri}>",
            Position(document.name),
        )
        for name, iri in quads.prefixes.items()
        if iri.startswith(f"{document.base.rpartition('/')[0]}/www.")
    )
    return Source(document.name, (triples,), None, syntax.name, quads.prefixes, notices)


def syntax_error(document: DecodedDocument, error: SyntaxError) -> InputError:
    cause = _LOCATION.sub("", error.msg)
    hint = ""
    if missing := re.search(r"prefix (\S*): has not been declared", cause):
        hint = f"declare it first, as in @prefix {missing[1]}: <http://example.org/> ."
    message = f"malformed {SYNTAXES[document.syntax].title}: {cause}"
    return document.error(message, error.lineno or 0, error.offset or 0, hint)


def check_brackets(document: DecodedDocument) -> None:
    """Refuses deep nesting. A quick count decides whether to tokenise."""
    depth = 0
    for block in blocks_of_lines(document.path):
        brackets = block.translate(None, _NOT_BRACKETS)
        depths = list(accumulate(map(_STEPS.__getitem__, brackets), initial=depth))
        depth = depths[-1]
        if max(depths) > MAX_TURTLE_DEPTH:
            break
    else:
        return
    if position := _too_deep_at(document, rb"([\[({])|([\])}])", MAX_TURTLE_DEPTH):
        message = f"brackets are nested deeper than the limit of {MAX_TURTLE_DEPTH:,}"
        raise InputError(message, position)


def _too_deep_at(document: DecodedDocument, brackets: bytes, limit: int) -> Position | None:
    """The pattern `brackets` has a group for those that open, and one for those that close."""
    depth = 0
    with (
        document.path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text,
    ):
        for token in re.finditer(brackets + b"|" + OPAQUE_TOKEN.encode(), text):
            depth += bool(token[1]) - bool(token[2])
            if depth > limit:
                before = text[: token.start()].decode()
                return position_at(document.name, before, len(before))
    return None


def _deep_triple_terms(document: DecodedDocument) -> InputError:
    position = _too_deep_at(document, rb"(<<\()|(\)>>)", MAX_TRIPLE_TERM_DEPTH)
    message = f"triple terms are nested deeper than the limit of {MAX_TRIPLE_TERM_DEPTH}"
    return InputError(message, position or Position(document.name))


def _postprocess(parsed: Path, document: DecodedDocument, context: LoadContext) -> Path:
    """Limits the depth of triple terms, numbers blank nodes, and restores the case of tags."""
    has_labels = has_tags = False
    for block in blocks_of_lines(parsed):
        if _MANY_ENDS in block and _DEEP_TRIPLE_TERM.search(block):
            raise _deep_triple_terms(document)
        has_labels = has_labels or b"_:" in block
        has_tags = has_tags or b'"@' in block
    tags = _written_tags(document) if has_tags else {}
    if not has_labels and not tags:
        return parsed
    labels: dict[bytes, bytes] = {}

    def relabel(found: re.Match[bytes]) -> bytes:
        label = found[0]
        if label.startswith(b'"'):
            return label
        if label not in labels and len(labels) < MAX_NUMBERED_NODES:
            labels[label] = b"_:b%d" % (len(labels) + 1)
        return labels.get(label) or b"_:x" + label[2:]

    numbered = context.new_file()
    with numbered.open("wb") as output:
        for block in blocks_of_lines(parsed):
            if tags:
                block = _PARSED_TAG.sub(lambda found: tags.get(found[0], found[0]), block)
            pattern = _LABEL_OR_STRING if b" )>> " in block else _LABEL
            output.write(pattern.sub(relabel, block))
    parsed.unlink()
    return numbered


def _written_tags(document: DecodedDocument) -> dict[bytes, bytes]:
    """Maps Oxigraph's lower-case language tags to the document's form, where it has only one."""
    written = {
        tag for block in blocks_of_lines(document.path) for tag in _WRITTEN_TAG.findall(block)
    }
    variants = Counter(tag.lower() for tag in written)
    return {
        b'"@' + t.lower(): b'"@' + t
        for t in written
        if not t.islower() and variants[t.lower()] == 1
    }


class _ProgressFile(io.RawIOBase):
    """The parser's input, which reports progress and checks the time limit as it is read."""

    def __init__(self, document: DecodedDocument, context: LoadContext) -> None:
        self.file = document.path.open("rb")
        self.size = document.path.stat().st_size
        self.activity = f"reading {document.name}"
        self.budget = context.budget
        self.unreported = 0

    def read(self, size: int = -1, /) -> bytes:
        self.unreported += size
        if self.unreported > BLOCK_SIZE:
            self.unreported = 0
            self.budget.check(self.activity)
            self.budget.report(self.activity, self.file.tell() / max(1, self.size))
        return self.file.read(size)

    def close(self) -> None:
        self.file.close()
        super().close()
