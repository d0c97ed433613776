"""What a knowledge base says about its resources, with the asserted apart from the inferred."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias, cast

from hornbeam.interchange.arguments import iri_argument
from hornbeam.interchange.iris import is_iri
from hornbeam.interchange.syntaxes import SYNTAXES
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.term_text import is_iri_text, to_text
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import HORNBEAM, STANDARD_PREFIXES
from hornbeam.server.payload import Payload
from hornbeam.server.problems import NotFoundError
from hornbeam.server.tasks.reads import JSON, OutputFormat

if TYPE_CHECKING:
    from hornbeam.reasoning.tasks.querying import QueryAnswers
    from hornbeam.server.tasks.context import TaskContext

Origin: TypeAlias = Literal["asserted", "inferred"]
ORIGINS: tuple[Origin, ...] = ("asserted", "inferred")

_PREFIXES = " ".join(f"PREFIX {n}: <{STANDARD_PREFIXES[n]}>" for n in ("rdf", "rdfs", "owl"))
_NAME_PATTERNS = {
    "class": [
        "?s rdf:type | rdfs:subClassOf | rdfs:domain ?name",
        "?s rdfs:range ?name FILTER (!STRSTARTS(STR(?name), 'http://www.w3.org/'))",
        "?name rdfs:subClassOf | owl:equivalentClass | owl:disjointWith ?o",
        "VALUES ?type { owl:Class rdfs:Class } ?name a ?type",
    ],
    "property": [
        "?s ?name ?o",
        "?s rdfs:subPropertyOf | owl:inverseOf ?name",
        "?name rdfs:subPropertyOf | owl:inverseOf | rdfs:domain | rdfs:range ?o",
        "VALUES ?type { rdf:Property owl:ObjectProperty owl:DatatypeProperty } ?name a ?type",
    ],
}
_MOST_NAMES = 20_000


class ResourceReader:
    """Asks one revision of a knowledge base. Terms are in N-Triples syntax."""

    def __init__(self, context: TaskContext, name: str) -> None:
        from hornbeam.knowledge_base import repository_of

        loaded = context.open(name)
        self.etag = loaded.stored.etag
        self.prefixes = loaded.knowledge_base.prefixes
        self.notices: list[Notice] = []
        self.request = repository_of(loaded.knowledge_base).request(context.budget)
        self._max_rows = context.limits.max_rows

    def rows(self, query: str, origin: Origin) -> Sequence[tuple[str, ...]]:
        return cast("Sequence[tuple[str, ...]]", self._answer(query, [origin]).rows)

    def resource(self, name: str, origins: Iterable[Origin]) -> str:
        """The term for an IRI or a prefixed name, which some triple must have.

        It also notes why triples of these origins may be missing.
        """
        iri = iri_argument(name, self.prefixes, any_scheme=True).value
        if not is_iri(iri):
            raise InputError(f"{name!r} is not an IRI")
        both: set[Origin] = {"asserted", *origins}
        described = self._answer(f"DESCRIBE <{iri}>", both)
        others = (f"ASK {{ ?s ?p <{iri}> }}", f"ASK {{ ?s <{iri}> ?o }}")
        if not described.rows and not any(self._answer(each, both).rows for each in others):
            raise NotFoundError(f"no triple mentions <{iri}>")
        self.notices += [each for each in described.notices if each.incomplete]
        return f"<{iri}>"

    def _answer(self, query: str, origins: Iterable[Origin]) -> QueryAnswers:
        from hornbeam.reasoning.sparql.dataset import Dataset
        from hornbeam.reasoning.tasks.querying import QueryOptions, answer

        dataset = Dataset(frozenset(HORNBEAM[each] for each in origins))
        options = QueryOptions(dataset, max_rows=self._max_rows, sparql_only=True)
        return answer(self.request, query, options)

    def labels(self, nodes: Iterable[str], language: str) -> dict[str, str]:
        from hornbeam.learners.labels import best_labels

        repository = self.request.repository
        iris = [IRI(each[1:-1]) for each in set(nodes) if is_iri_text(each)]
        with repository.reading(self.request.budget):
            found = best_labels(repository.assertions, iris, language)
        return {to_text(iri): label for iri, label in found.items()}


def describe(
    context: TaskContext, name: str, iri: str, origins: Sequence[Origin], chosen: OutputFormat
) -> Payload:
    """The concise bounded description. TriG and N-Quads have a graph for each origin."""
    from hornbeam.interchange.rdf.writing import serialize_lines

    reader = ResourceReader(context, name)
    resource = reader.resource(iri, origins)
    # A client that asks for JSON-LD expects the triples in the default graph.
    names_graphs = SYNTAXES[chosen.name].has_graphs and chosen.name != "json-ld"
    lines = []
    for origin in origins:
        end = f" <{HORNBEAM[origin].value}> .\n" if names_graphs else " .\n"
        lines += [" ".join(row) + end for row in reader.rows(f"DESCRIBE {resource}", origin)]
    body = serialize_lines(lines, chosen.name, reader.prefixes)
    return Payload(body, chosen.media_type, reader.notices, reader.etag)


def labels(context: TaskContext, name: str, iris: Collection[str], language: str) -> Payload:
    found = ResourceReader(context, name).labels((f"<{i}>" for i in iris if is_iri(i)), language)
    return Payload(json.dumps({node[1:-1]: text for node, text in found.items()}).encode(), JSON)


def vocabulary(context: TaskContext, name: str, language: str) -> Payload:
    """The names that the sources and their rules use. Nothing is inferred to find them."""
    reader = ResourceReader(context, name)
    kinds: dict[str, str] = {}
    for kind, patterns in _NAME_PATTERNS.items():
        union = " UNION ".join(f"{{ SELECT DISTINCT ?name {{ {each} }} }}" for each in patterns)
        query = f"SELECT DISTINCT ?name {{ {union} FILTER isIRI(?name) }} LIMIT {_MOST_NAMES}"
        kinds |= {node: kind for (node,) in reader.rows(f"{_PREFIXES} {query}", "asserted")}
    with reader.request.reasoning() as reasoner:
        arities = reader.request.repository.vocabulary(reasoner.theory).arities
    for iri, counts in arities.items():
        kinds.setdefault(to_text(iri), {1: "class", 2: "property"}.get(min(counts), "relation"))
    found = reader.labels(kinds, language)
    names = [{"iri": n[1:-1], "kind": k, "label": found.get(n, "")} for n, k in kinds.items()]
    return Payload(json.dumps(names).encode(), JSON)
