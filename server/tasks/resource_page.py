"""A resource for people: its page in HTML, and the picture of its neighbourhood."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from hornbeam.interchange.svg import Box, layered_svg
from hornbeam.model.display import Display
from hornbeam.model.errors import InconsistencyError, Notice
from hornbeam.model.term_text import from_text, is_iri_text, to_text
from hornbeam.model.terms import XSD_STRING, Literal
from hornbeam.model.vocabulary import OWL, RDF, is_reserved
from hornbeam.server.payload import Payload
from hornbeam.server.tasks.reads import OutputFormat
from hornbeam.server.tasks.resources import Origin, ResourceReader

if TYPE_CHECKING:
    from jinja2 import Template

    from hornbeam.server.tasks.context import TaskContext

_TEMPLATE = Path(__file__).parents[1] / "workbench" / "resource.jinja"
_TYPE, _FIRST, _REST, _NIL = map(to_text, (RDF.type, RDF.first, RDF.rest, RDF.nil))
_TOP_AND_BOTTOM = to_text(OWL.Thing), to_text(OWL.Nothing)
# For each property and origin.
_MOST_VALUES = 50
_LONG_LIST = 15
# Beyond this many incoming triples, each property gets a query with a limit.
_FEW_INCOMING = 2_000
# On each side of the picture.
_MOST_DRAWN_PROPERTIES, _MOST_DRAWN_VALUES = 10, 15
_LONGEST_DRAWN_TEXT = 28
_MOST_NESTED = 300
_INCONSISTENT = Notice(
    "the knowledge base is inconsistent, so nothing is inferred", incomplete=True
)


@dataclass
class _Values:
    """Those of one property in one direction. `more` counts the ones that are not `shown`."""

    shown: list[tuple[str, Origin]] = field(default_factory=list)
    more: int = 0


class ResourcePage:
    """What the template reads. Terms are in N-Triples syntax."""

    def __init__(
        self, reader: ResourceReader, resource: str, origins: Sequence[Origin], language: str
    ) -> None:
        self.resource = resource
        self.outgoing: dict[str, _Values] = defaultdict(_Values)
        self.incoming: dict[str, _Values] = defaultdict(_Values)
        self.is_property = False
        self._reader = reader
        self._language = language
        self._display = Display(reader.prefixes)
        self._blank_nodes: dict[str, list[tuple[str, str]]] = defaultdict(list)
        self._nested = 0
        for origin in origins:
            self._read_outgoing(origin)
            self._read_incoming(origin)
            self.is_property |= bool(reader.rows(f"ASK {{ ?s {resource} ?o }}", origin))

    def name(self, term: str) -> str:
        return self._display.term(from_text(term))

    def label(self, term: str) -> str:
        """The standard vocabulary is better known by its names."""
        is_labelled = term in self._labels and not is_reserved(from_text(term))
        return self._labels[term] if is_labelled else self.name(term)

    def link(self, term: str) -> str:
        return f"?{urlencode({'iri': term[1:-1]})}" if is_iri_text(term) else ""

    def literal(self, term: str) -> tuple[str, str] | None:
        """The lexical form, and the language or datatype."""
        if not isinstance(value := from_text(term), Literal):
            return None
        if value.language:
            return value.lexical, f"@{value.language_tag}"
        is_plain = value.datatype == XSD_STRING or self.name(term) == value.lexical
        return value.lexical, "" if is_plain else self._display.iri(value.datatype)

    def nested(self, node: str) -> list[tuple[str, str]]:
        """A blank node's properties and values, until the page has enough of them."""
        self._nested += node in self._blank_nodes
        return self._blank_nodes.get(node, []) if self._nested <= _MOST_NESTED else []

    def members(self, node: str) -> list[str]:
        """Those of a well-formed RDF collection."""
        found: dict[str, str] = {}
        while node != _NIL:
            pairs = [pair for pair in self._blank_nodes.get(node, ()) if pair[0] != _TYPE]
            if node in found or sorted(predicate for predicate, _ in pairs) != [_FIRST, _REST]:
                return []
            found[node], node = dict(pairs)[_FIRST], dict(pairs)[_REST]
        self._nested += 1
        return list(found.values()) if self._nested <= _MOST_NESTED else []

    def in_order(self, properties: Mapping[str, _Values]) -> list[tuple[str, _Values]]:
        """The types, then texts and numbers, then links. Long lists come last."""

        def rank(predicate: str) -> tuple[bool, bool, bool, str]:
            shown = properties[predicate].shown
            is_link = not any(value.startswith('"') for value, _ in shown)
            is_long = len(shown) > _LONG_LIST
            return predicate != _TYPE, is_long, is_link, self.label(predicate).lower()

        return [(predicate, properties[predicate]) for predicate in sorted(properties, key=rank)]

    def picture(self) -> str:
        """What points to the resource stands on its left, and what it points to on its right."""
        boxes: dict[object, Box] = {self.resource: self._box(self.resource, highlighted=True)}
        edges: list[tuple[object, object]] = []
        for is_incoming, properties in ((True, self.incoming), (False, self.outgoing)):
            for near, far, box in self._branches(properties, is_incoming):
                boxes[far] = box
                edges.append((far, near) if is_incoming else (near, far))
        return layered_svg(boxes, edges, f"The neighbourhood of {self.label(self.resource)}")

    def _branches(
        self, properties: Mapping[str, _Values], side: bool
    ) -> Iterator[tuple[object, object, Box]]:
        """Each box with its key, after the key of its neighbour towards the middle."""
        linking = [
            (predicate, values, named)
            for predicate, values in self.in_order(properties)
            if (named := [each for each in values.shown if is_iri_text(each[0])])
        ]
        for predicate, values, named in linking[:_MOST_DRAWN_PROPERTIES]:
            drawn = named[: max(1, _MOST_DRAWN_VALUES // len(linking))]
            branch = side, predicate
            count = len(values.shown) + values.more
            note = f"{len(drawn)} of {count:,}" if count > len(drawn) else ""
            yield self.resource, branch, self._box(predicate, note)
            for value, origin in drawn:
                note = origin if origin == "inferred" else ""
                yield branch, (*branch, value), self._box(value, note)
        if (rest := len(linking) - _MOST_DRAWN_PROPERTIES) > 0:
            yield self.resource, side, Box("", f"and {rest:,} more")

    def _box(self, term: str, note: str = "", highlighted: bool = False) -> Box:
        text = self.label(term)
        if len(text) > _LONGEST_DRAWN_TEXT:
            kept = _LONGEST_DRAWN_TEXT - 1
            text = f"{text[:kept]}…" if term in self._labels else f"…{text[-kept:]}"
        return Box(text, note, self.name(term), self.link(term), highlighted)

    @cached_property
    def _labels(self) -> dict[str, str]:
        nodes = [self.resource, *self.outgoing, *self.incoming]
        for values in (*self.outgoing.values(), *self.incoming.values()):
            nodes += [value for value, _ in values.shown]
        nodes += [term for pairs in self._blank_nodes.values() for pair in pairs for term in pair]
        return self._reader.labels(nodes, self._language)

    def _read_outgoing(self, origin: Origin) -> None:
        found, described = defaultdict(list), set(self._blank_nodes)
        for subject, predicate, value in self._reader.rows(f"DESCRIBE {self.resource}", origin):
            if subject == self.resource:
                found[predicate].append(value)
            elif subject not in described:  # so that one blank node never mixes the origins
                self._blank_nodes[subject].append((predicate, value))
        for predicate, values in found.items():
            self._add(self.outgoing, predicate, values, origin)

    def _read_incoming(self, origin: Origin) -> None:
        rows, pattern = self._reader.rows, f"{{ ?s ?p {self.resource} }}"
        found = defaultdict(list)
        for predicate, subject in rows(f"SELECT ?p ?s {pattern} LIMIT {_FEW_INCOMING}", origin):
            found[predicate].append(subject)
        if sum(map(len, found.values())) < _FEW_INCOMING:
            for predicate, subjects in found.items():
                self._add(self.incoming, predicate, subjects, origin)
            return
        for predicate, count in rows(f"SELECT ?p (COUNT(*) AS ?n) {pattern} GROUP BY ?p", origin):
            query = f"SELECT ?s {{ ?s {predicate} {self.resource} }} LIMIT {_MOST_VALUES}"
            subjects = [subject for (subject,) in rows(query, origin)]
            self._add(self.incoming, predicate, subjects, origin)
            if more := int(count.split('"')[1]) - len(subjects):
                self.incoming[predicate].more += more

    def _add(
        self, properties: dict[str, _Values], predicate: str, values: list[str], origin: Origin
    ) -> None:
        if origin == "inferred":
            values = [v for v in values if not self._is_trivial(predicate, v)]
        if values:
            properties[predicate].shown += [(value, origin) for value in values[:_MOST_VALUES]]
            properties[predicate].more += len(values[_MOST_VALUES:])

    def _is_trivial(self, predicate: str, value: str) -> bool:
        """OWL infers these of nearly everything, or of its own unnamed class expressions."""
        is_empty = value in (self.resource, *_TOP_AND_BOTTOM) or value.startswith("_")
        return is_empty and is_reserved(from_text(predicate))


def render(
    context: TaskContext,
    name: str,
    iri: str,
    origins: Sequence[Origin],
    chosen: OutputFormat,
    language: str,
    root: str,
) -> Payload:
    """`root` is the way from the page to the workbench, as a relative URL."""
    reader = ResourceReader(context, name)
    try:
        resource = reader.resource(iri, origins)
        page = ResourcePage(reader, resource, origins, language)
    except InconsistencyError:
        reader.notices.append(_INCONSISTENT)
        page = ResourcePage(reader, reader.resource(iri, ["asserted"]), ["asserted"], language)
    text = page.picture()
    if chosen.name == "html":
        notices = dict.fromkeys(map(str, reader.notices))
        text = _template().render(page=page, picture=text, kb=name, root=root, notices=notices)
    body = text.encode(errors="replace")
    return Payload(body, chosen.media_type, reader.notices, f"{reader.etag};{language}")


@cache
def _template() -> Template:
    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(_TEMPLATE.read_text(encoding="utf-8"))
