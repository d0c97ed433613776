"""Gets every solution of a pattern from a server that may cap its results without a word."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from hashlib import blake2b

from hornbeam.interchange.endpoints.client import Client, WithheldError
from hornbeam.interchange.endpoints.results import Row, Value
from hornbeam.interchange.iris import is_iri
from hornbeam.model.errors import InputError
from hornbeam.model.records import record
from hornbeam.model.spelling import to_text
from hornbeam.model.terms import Literal
from hornbeam.model.vocabulary import XSD

_RESPELLED = (XSD.double.value, XSD.float.value, XSD.boolean.value)


@record
class Selection:
    """The distinct values of `variables` in the solutions of `pattern`."""

    pattern: str
    variables: tuple[str, ...] = ("s", "p", "o")
    prologue: str = ""
    dataset: str = ""

    @property
    def projection(self) -> str:
        return " ".join(f"?{name}" for name in self.variables)

    @property
    def is_triples(self) -> bool:
        """Ours, as against a user's query, which always has a prologue."""
        return self.variables == ("s", "p", "o") and not self.prologue

    def where(self, condition: str) -> Selection:
        return replace(self, pattern=f"{self.pattern} FILTER({condition})")


class Pager:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.page_size = client.endpoint.page_size
        self.dataset = "".join(
            f"FROM {iri_text(graph)} " for graph in listed(client.endpoint.graphs)
        )
        self.keeps_labels = False

    def rows(self, selection: Selection) -> Iterator[Row]:
        """Each row once, checked against the server's own count.

        Unsorted pages are cheap, and nearly always fit together. Only if they do not are the rows
        sorted: in a subquery as a last resort, since Virtuoso refuses to sort many outside one.
        """
        names, pattern = selection.projection, selection.pattern
        ordered = f"SELECT DISTINCT {names} WHERE {{ {pattern} }} ORDER BY {names}"
        seen: set[bytes] = set()
        expected = self.count(selection)
        if expected is None:
            yield from self._pages(selection, f"DISTINCT {names}", f"{{ {pattern} }}", seen, None)
            raise self.client.withheld("it could not count its rows, so some may not have come")
        yield from self._pages(selection, f"DISTINCT {names}", f"{{ {pattern} }}", seen, expected)
        if len(seen) < expected:
            with suppress(WithheldError):
                body = f"{{ {pattern} }} ORDER BY {names}"
                yield from self._pages(selection, f"DISTINCT {names}", body, seen, expected)
        if len(seen) < expected:
            yield from self._pages(selection, names, f"{{ {{ {ordered} }} }}", seen, expected)
        if len(seen) != expected:
            raise self.client.withheld(f"it counts {expected:,} rows, but sent {len(seen):,}")

    def count(self, selection: Selection) -> int | None:
        inner = (
            f"{{ {{ SELECT DISTINCT {selection.projection} WHERE {{ {selection.pattern} }} }} }}"
        )
        try:
            rows = self._select(
                selection, "(COUNT(*) AS ?hornbeamCount)", inner, ("hornbeamCount",)
            )
        except WithheldError:
            return None
        match rows:
            case [(Literal(lexical),)] if lexical.isdecimal():
                return int(lexical)
        return None if rows else 0

    def whole(self, selection: Selection) -> list[Row] | None:
        """All rows in one response, which is where a blank node's label holds; None if capped."""
        expected = self.count(selection)
        if expected == 0:
            return []
        try:
            rows = self.slice(selection, "")
        except WithheldError:
            return None
        return rows if len(rows) == expected else None

    def with_blank_nodes(self, selection: Selection) -> list[Row] | None:
        """All rows, with each blank node under one label; None if the server cannot give that."""
        rows = self.whole(selection)
        if rows is None and self.has_stable_labels(selection):
            return list(self.rows(selection))
        return rows

    def has_stable_labels(self, selection: Selection) -> bool:
        """Whether a blank node has the same label as the second of a result and as the first.

        It has on Virtuoso, Oxigraph and QLever. Fuseki counts from b0 in each response.
        """
        for name in selection.variables:
            if not self.keeps_labels:
                nodes = replace(selection.where(f"isBlank(?{name})"), variables=(name,))
                if len(pair := self.slice(nodes, "LIMIT 2")) == 2:
                    self.keeps_labels = self.slice(nodes, "LIMIT 1 OFFSET 1") == pair[1:]
                    break
        return self.keeps_labels

    def slice(self, selection: Selection, limit: str) -> list[Row]:
        body = f"{{ {selection.pattern} }} {limit}"
        return self._solutions(selection, f"DISTINCT {selection.projection}", body)

    def _pages(
        self,
        selection: Selection,
        projection: str,
        body: str,
        seen: set[bytes],
        expected: int | None,
    ) -> Iterator[Row]:
        offset, previous = 0, None
        while True:
            page = self._solutions(
                selection, projection, f"{body} LIMIT {self.page_size} OFFSET {offset}"
            )
            # A short page may be the cap, so only an empty one is the end. Some ignore OFFSET.
            if not page or page == previous:
                return
            offset, previous = offset + len(page), page
            for row in page:
                text = repr([term and to_text(term) for term in row])
                digest = blake2b(text.encode(errors="replace"), digest_size=12).digest()
                if digest not in seen:
                    seen.add(digest)
                    yield row
            share = min(1, len(seen) / expected) if expected else None
            self.client.budget.report(f"loading from {self.client.position}", share)
            if expected is not None and offset > 2 * expected + self.page_size:
                return

    def _solutions(self, selection: Selection, projection: str, body: str) -> list[Row]:
        """Virtuoso rounds floating-point values to six digits, unless asked for them as text."""
        names = selection.variables
        if not self.client.is_virtuoso:
            return self._select(selection, projection, body, names)
        valued = ("o",) if selection.is_triples else names
        projection += "".join(f" (STR(?{name}) AS ?{name}_hornbeam)" for name in valued)
        texts = tuple(f"{name}_hornbeam" for name in names)
        rows = self._select(selection, projection, body, names + texts)
        return [tuple(map(_unrounded, row, row[len(names) :])) for row in rows]

    def _select(
        self, selection: Selection, projection: str, body: str, variables: tuple[str, ...]
    ) -> list[Row]:
        dataset = selection.dataset or self.dataset
        query = f"{selection.prologue}SELECT {projection} {dataset}WHERE {body}"
        return self.client.select(query, variables)


def _unrounded(value: Value | None, text: Value | None) -> Value | None:
    if isinstance(value, Literal) and isinstance(text, Literal) and value.datatype in _RESPELLED:
        return Literal(text.lexical, value.datatype)
    return value


def listed(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def iri_text(iri: str) -> str:
    """An IRI as a query may hold it. Nothing else gets in."""
    iri = str(iri).removeprefix("<").removesuffix(">")
    if not is_iri(iri):
        raise InputError(f"{iri!r} is not an absolute IRI")
    return f"<{iri}>"
