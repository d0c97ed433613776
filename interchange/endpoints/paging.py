"""Gets every solution of a pattern from a server that may truncate results silently."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from hashlib import blake2b

from hornbeam.interchange.endpoints.client import EndpointClient, MissingDataError
from hornbeam.interchange.endpoints.results import Solution
from hornbeam.interchange.iris import is_iri
from hornbeam.model.errors import InputError
from hornbeam.model.records import record
from hornbeam.model.terms import IRI, Literal, RdfTerm
from hornbeam.model.vocabulary import XSD

BATCH = 200  # IRIs in one VALUES clause
_FLOATING_POINT = (XSD.double.value, XSD.float.value)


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
        """Whether its solutions are triples. A user's query always has a prologue."""
        return self.variables == ("s", "p", "o") and not self.prologue

    def where(self, condition: str) -> Selection:
        return replace(self, pattern=f"{self.pattern} FILTER({condition})")


class Pager:
    def __init__(self, client: EndpointClient) -> None:
        self.client = client
        self.page_size = client.endpoint.page_size
        self.dataset = "".join(
            f"FROM {iri_text(graph)} " for graph in as_list(client.endpoint.graphs)
        )
        self.keeps_labels = False
        self._asks_for_lexical_forms = False

    def solutions(self, selection: Selection) -> Iterator[Solution]:
        """Each solution once, checked against the server's own count.

        Unsorted pages are cheap, and nearly always add up. Only if they do not are the solutions
        sorted: in a subquery as a last resort, since Virtuoso refuses to sort many outside one.
        """
        names, pattern = selection.projection, selection.pattern
        ordered = f"SELECT DISTINCT {names} WHERE {{ {pattern} }} ORDER BY {names}"
        seen: set[bytes] = set()
        expected = self.count(selection)
        if expected is None:
            yield from self._pages(selection, f"DISTINCT {names}", f"{{ {pattern} }}", seen, None)
            raise self.client.missing_data("it could not count its rows, so some may not have come")
        yield from self._pages(selection, f"DISTINCT {names}", f"{{ {pattern} }}", seen, expected)
        if len(seen) < expected:
            with suppress(MissingDataError):
                body = f"{{ {pattern} }} ORDER BY {names}"
                yield from self._pages(selection, f"DISTINCT {names}", body, seen, expected)
        if len(seen) < expected:
            yield from self._pages(selection, names, f"{{ {{ {ordered} }} }}", seen, expected)
        if len(seen) != expected:
            raise self.client.missing_data(f"it counts {expected:,} rows, but sent {len(seen):,}")

    def count(self, selection: Selection) -> int | None:
        inner = (
            f"{{ {{ SELECT DISTINCT {selection.projection} WHERE {{ {selection.pattern} }} }} }}"
        )
        try:
            rows = self._select(
                selection, "(COUNT(*) AS ?hornbeamCount)", inner, ("hornbeamCount",)
            )
        except MissingDataError:
            return None
        match rows:
            case [(Literal(lexical),)] if lexical.isdecimal():
                return int(lexical)
        return None if rows else 0

    def in_one_response(self, selection: Selection) -> list[Solution] | None:
        """All solutions in one response, the scope of a blank node label; None if truncated."""
        expected = self.count(selection)
        if expected == 0:
            return []
        try:
            rows = self.slice(selection, "")
        except MissingDataError:
            return None
        return rows if len(rows) == expected else None

    def with_blank_nodes(self, selection: Selection) -> list[Solution] | None:
        """All rows, with each blank node under one label; None if the server cannot give that."""
        rows = self.in_one_response(selection)
        if rows is None and self.has_stable_labels(selection):
            return list(self.solutions(selection))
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

    def slice(self, selection: Selection, limit: str) -> list[Solution]:
        body = f"{{ {selection.pattern} }} {limit}"
        return self._request(selection, f"DISTINCT {selection.projection}", body)

    def _pages(
        self,
        selection: Selection,
        projection: str,
        body: str,
        seen: set[bytes],
        expected: int | None,
    ) -> Iterator[Solution]:
        offset, previous = 0, None
        while True:
            page = self._request(
                selection, projection, f"{body} LIMIT {self.page_size} OFFSET {offset}"
            )
            # A short page may be the cap, so only an empty one is the end. Some ignore OFFSET.
            if not page or page == previous:
                return
            offset, previous = offset + len(page), page
            for row in page:
                digest = blake2b(repr(row).encode(), digest_size=12).digest()
                if digest not in seen:
                    seen.add(digest)
                    yield row
            share = min(1, len(seen) / expected) if expected else None
            self.client.budget.report(f"loading from {self.client.position}", share)
            if expected is not None and offset > 2 * expected + self.page_size:
                return

    def _request(self, selection: Selection, projection: str, body: str) -> list[Solution]:
        """Once a value comes that the server may have rounded, STR() is asked for as well."""
        names = selection.variables
        if not self._asks_for_lexical_forms:
            rows = self._select(selection, projection, body, names)
            if not any(_may_be_altered(term) for row in rows for term in row):
                return rows
            self._asks_for_lexical_forms = True
        valued = ("o",) if selection.is_triples else names
        projection += "".join(f" (STR(?{name}) AS ?{name}_hornbeam)" for name in valued)
        texts = tuple(f"{name}_hornbeam" for name in names)
        rows = self._select(selection, projection, body, names + texts)
        return [tuple(map(_with_lexical_form, row, row[len(names) :])) for row in rows]

    def _select(
        self, selection: Selection, projection: str, body: str, variables: tuple[str, ...]
    ) -> list[Solution]:
        dataset = selection.dataset or self.dataset
        query = f"{selection.prologue}SELECT {projection} {dataset}WHERE {body}"
        return self.client.select(query, variables)


def _may_be_altered(term: RdfTerm | None) -> bool:
    """Virtuoso's results have six digits of a floating-point number, and 0 or 1 for a boolean."""
    if not isinstance(term, Literal):
        return False
    is_digit = term.datatype == XSD.boolean.value and term.lexical.isdigit()
    return is_digit or term.datatype in _FLOATING_POINT


def _with_lexical_form(term: RdfTerm | None, text: RdfTerm | None) -> RdfTerm | None:
    if isinstance(term, Literal) and isinstance(text, Literal) and _may_be_altered(term):
        return Literal(text.lexical, term.datatype)
    return term


def values(variable: str, iris: Sequence[IRI]) -> str:
    return f"VALUES ?{variable} {{ {' '.join(iri_text(iri.value) for iri in iris)} }}"


def batches(iris: Sequence[IRI]) -> Iterator[Sequence[IRI]]:
    return (iris[start : start + BATCH] for start in range(0, len(iris), BATCH))


def as_list(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def iri_text(iri: str) -> str:
    """The IRI in angle brackets. It is checked, so that nothing can be injected into a query."""
    iri = str(iri).removeprefix("<").removesuffix(">")
    if not is_iri(iri):
        raise InputError(f"{iri!r} is not an absolute IRI")
    return f"<{iri}>"
