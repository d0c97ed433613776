"""Reads SPARQL Update.

Only its outline is read here. Templates go to Oxigraph's TriG parser, which keeps literals as they
are written, and WHERE clauses become queries. Oxigraph's own update engine never sees the text: it
would follow LOAD and SERVICE to any host.
"""

from __future__ import annotations

import re
import secrets
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, NamedTuple, TypeAlias

import pyoxigraph

from hornbeam.interchange.rdf.parsing import MAX_TURTLE_DEPTH
from hornbeam.interchange.sources.documents import position_at
from hornbeam.model.errors import InputError, Position, UnsupportedError

DEFAULT_GRAPH = ""
NAME = "update"
# The texts of subject, predicate, object and graph, where `?name` is a variable.
Pattern: TypeAlias = tuple[str, ...]

# TriG has no variables, so they pass as IRIs that no client can have written.
_VARIABLE = f"urn:variable:{secrets.token_hex(8)}:"
_NAME_CHARACTER = r"""(?:\\.|[^\s<>"'#{}()\[\];,.?$\\])"""
_TOKEN = re.compile(
    r"(?:\s+|#[^\r\n]*)*+("
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"""|"(?:[^"\\\n]++|\\.)*+"'''
    r"""|'''(?:[^'\\]++|\\.|'(?!''))*+'''|'(?:[^'\\\n]++|\\.)*+'"""
    r"""|<[^<>"{}|^`\x00-\x20]*+>|[?$][\w\u00b7\u0300-\u036f\u203f\u2040]++"""
    rf"|[\w.-]{{0,200}}:{_NAME_CHARACTER}*+(?:\.++{_NAME_CHARACTER}++)*+"
    r"|[+-]?(?:\d+\.\d*[eE][+-]?\d+|\d*\.?\d+(?:[eE][+-]?\d+)?)"
    r"|@?[\w-]++|\^\^|.|\Z)",
    re.DOTALL,
)
_LOCATION = re.compile(r"^Parser error (?:at|between) line \d+[^:]*: ")


class Token(NamedTuple):
    text: str
    offset: int


@dataclass(frozen=True)
class Where:
    """A query whose second line is the request's first, with every token in its place."""

    query: str
    default_graphs: Sequence[str]
    named_graphs: Sequence[str]
    with_graph: str


@dataclass(frozen=True)
class Modify:
    delete: Sequence[Pattern]
    insert: Sequence[Pattern]
    where: Where | None = None


@dataclass(frozen=True)
class Manage:
    """An operation on whole graphs. The target of CLEAR may also be NAMED or ALL."""

    verb: Literal["LOAD", "CLEAR", "CREATE", "ADD", "COPY", "MOVE"]
    origin: str
    target: str
    is_silent: bool
    position: Position


Operation: TypeAlias = Modify | Manage


def read_update(text: str, prefixes: Mapping[str, str], base: str) -> list[Operation]:
    return _Reader(text, prefixes, base).operations()


class _Reader:
    def __init__(self, text: str, prefixes: Mapping[str, str], base: str) -> None:
        self.text = text
        self.tokens = [Token(found[1], found.start(1)) for found in _TOKEN.finditer(text)]
        self.place = 0
        self.prefixes = dict(prefixes)
        self.base = base
        self.data_labels: set[str] = set()

    def operations(self) -> list[Operation]:
        found: list[Operation] = []
        while True:
            self._prologue()
            if not self._next.text:
                return found
            found.append(self._operation())
            if self._next.text:
                self._expect(";")

    def _prologue(self) -> None:
        while keyword := self._accept("PREFIX", "BASE"):
            name = self._take() if keyword == "PREFIX" else None
            if name and not re.fullmatch(r"([^\W\d_]([\w.-]*[\w-])?)?:", name.text):
                raise self._error("a prefix such as ex: is expected", name)
            if not self._next.text.startswith("<"):
                raise self._error("an IRI in angle brackets is expected")
            if name:
                self.prefixes[name.text[:-1]] = self._iri()[1:-1]
            else:
                self.base = self._iri()[1:-1]

    def _operation(self) -> Operation:
        start = self._next
        verbs = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "COPY")
        verb = self._expect(*verbs, "MOVE")
        if verb in ("INSERT", "DELETE", "WITH"):
            return self._modification(verb)
        is_silent, position = bool(self._accept("SILENT")), self._position(start)
        if verb == "LOAD":
            origin = self._iri()
            target = self._graph("GRAPH") if self._accept("INTO") else DEFAULT_GRAPH
            return Manage("LOAD", origin, target, is_silent, position)
        if verb in ("CLEAR", "DROP"):
            target = self._graph("GRAPH", "DEFAULT", "NAMED", "ALL")
            return Manage("CLEAR", "", target, is_silent, position)
        if verb == "CREATE":
            return Manage("CREATE", "", self._graph("GRAPH"), is_silent, position)
        origin = self._graph_or_default()
        self._expect("TO")
        transfer: Literal["ADD", "COPY", "MOVE"] = verb  # type: ignore[assignment]
        return Manage(transfer, origin, self._graph_or_default(), is_silent, position)

    def _modification(self, verb: str) -> Modify:
        if verb != "WITH" and self._accept("DATA"):
            data = self._data(verb)
            return Modify((), data) if verb == "INSERT" else Modify(data, ())
        if verb == "DELETE" and self._accept("WHERE"):
            block = self._block()
            where = Where(self._query(block), (), (), DEFAULT_GRAPH)
            return Modify(self._template(block, "DELETE"), (), where)
        graph = DEFAULT_GRAPH
        if verb == "WITH":
            graph, verb = self._iri(), self._expect("DELETE", "INSERT")
        delete = self._template(self._block(), verb, graph) if verb == "DELETE" else []
        has_insert = verb == "INSERT" or self._accept("INSERT")
        insert = self._template(self._block(), "INSERT", graph) if has_insert else []
        default_graphs: list[str] = []
        named_graphs: list[str] = []
        while self._accept("USING"):
            (named_graphs if self._accept("NAMED") else default_graphs).append(self._iri()[1:-1])
        self._expect("WHERE")
        where = Where(self._query(self._block()), default_graphs, named_graphs, graph)
        return Modify(delete, insert, where)

    def _data(self, verb: str) -> list[Pattern]:
        block = self._block()
        if variable := next((token for token in block if token.text[0] in "?$"), None):
            raise self._error(f"{verb} DATA takes no variables", variable)
        if again := next((token for token in block if token.text in self.data_labels), None):
            raise self._error("two operations cannot share a blank node label", again)
        self.data_labels |= {token.text for token in block if token.text.startswith("_:")}
        return self._template(block, verb)

    def _template(self, block: list[Token], verb: str, graph: str = DEFAULT_GRAPH) -> list[Pattern]:
        patterns = [(*each[:3], each[3] or graph) for each in self._parsed(self._as_trig(block))]
        if verb == "DELETE" and any(text[:1] == "_" for each in patterns for text in each):
            hint = "match the node with a variable: DELETE { ... } WHERE { ... }"
            raise self._error("DELETE takes no blank nodes", block[0], hint)
        return patterns

    def _as_trig(self, block: list[Token]) -> list[Token]:
        """TriG wants each run of triples in braces of its own, and no dot after a brace."""
        tokens: list[Token] = []
        for previous, token in zip([block[0], *block], block, strict=False):
            if token.text == "." and previous.text == "}":
                continue
            if token.text.upper() == "GRAPH":
                tokens.append(token._replace(text="}"))
            tokens.append(token)
            if token.text == "}" and token is not block[-1]:
                tokens.append(token._replace(text="{"))
        return tokens

    def _parsed(self, tokens: Sequence[Token]) -> list[Pattern]:
        """Each token gets a line, by which an error finds its way back."""
        lines = [_trig_text(token.text) for token in tokens]
        text = "\n".join([self._declarations(tokens), *lines])
        try:
            quads = list(pyoxigraph.parse(text, pyoxigraph.RdfFormat.TRIG))
        except SyntaxError as error:
            starts = list(accumulate((line.count("\n") + 1 for line in lines), initial=2))
            place = min(max(bisect_right(starts, error.lineno or 0) - 1, 0), len(tokens) - 1)
            raise self._error(_LOCATION.sub("", error.msg), tokens[place]) from None
        for each in quads:
            has_direction = isinstance(each.object, pyoxigraph.Literal) and each.object.direction
            if has_direction or isinstance(each.object, pyoxigraph.Triple):
                raise UnsupportedError("RDF 1.2 terms are not supported", self._position(tokens[0]))
        return [tuple(map(_term_text, each)) for each in quads]

    def _query(self, block: list[Token]) -> str:
        start = self._position(block[0])
        padding = "\n" * start.line + " " * (start.column - 1)
        clause = self.text[block[0].offset : block[-1].offset + 1]
        return f"{self._declarations(block)} SELECT * WHERE{padding}{clause}"

    def _declarations(self, tokens: Sequence[Token]) -> str:
        text = " ".join(token.text for token in tokens if token.text[:1] not in "<\"'")
        used = (f"PREFIX {k}: <{iri}>" for k, iri in self.prefixes.items() if f"{k}:" in text)
        return " ".join([f"BASE <{self.base}>", *used])

    def _block(self) -> list[Token]:
        start, depth, nesting = self.place, 1, 0
        self._expect("{")
        while depth:
            if not (text := self._take().text):
                raise self._error("this { is never closed", self.tokens[start])
            depth += (text == "{") - (text == "}")
            nesting += (text in ("[", "(")) - (text in ("]", ")"))
            if depth + nesting > MAX_TURTLE_DEPTH:
                raise self._error(f"brackets nest deeper than the limit of {MAX_TURTLE_DEPTH:,}")
        return self.tokens[start : self.place]

    def _graph(self, *keywords: str) -> str:
        keyword = self._expect(*keywords)
        if keyword == "GRAPH":
            return self._iri()
        return DEFAULT_GRAPH if keyword == "DEFAULT" else keyword

    def _graph_or_default(self) -> str:
        return DEFAULT_GRAPH if self._accept("DEFAULT", "GRAPH") == "DEFAULT" else self._iri()

    def _iri(self) -> str:
        token = self._take()
        if not re.match(r"<.|(?!_)[\w.-]*:", token.text):
            raise self._error("an IRI is expected", token)
        return self._parsed([token, token, token, token._replace(text=".")])[0][0]

    @property
    def _next(self) -> Token:
        return self.tokens[min(self.place, len(self.tokens) - 1)]

    def _take(self) -> Token:
        token = self._next
        self.place += 1
        return token

    def _accept(self, *keywords: str) -> str:
        return self._take().text.upper() if self._next.text.upper() in keywords else ""

    def _expect(self, *keywords: str) -> str:
        if keyword := self._accept(*keywords):
            return keyword
        found = repr(self._next.text[:40]) if self._next.text else "the end"
        raise self._error(f"{' or '.join(keywords)} is expected, not {found}")

    def _position(self, token: Token) -> Position:
        return position_at(NAME, self.text, token.offset)

    def _error(self, cause: str, token: Token | None = None, hint: str = "") -> InputError:
        position = self._position(token or self._next)
        return InputError(f"malformed SPARQL Update: {cause}", position, hint)


def _trig_text(text: str) -> str:
    if text[0] in "?$" and len(text) > 1:
        return f"<{_VARIABLE}{text[1:]}>"
    return text.lower() if text.lower() in ("true", "false") else text


def _term_text(term: object) -> str:
    if isinstance(term, pyoxigraph.DefaultGraph):
        return DEFAULT_GRAPH
    if isinstance(term, pyoxigraph.NamedNode) and term.value.startswith(_VARIABLE):
        return "?" + term.value.removeprefix(_VARIABLE)
    return str(term)
