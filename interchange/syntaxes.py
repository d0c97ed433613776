"""The one table of syntaxes: their names, file endings and media types."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import Literal

from hornbeam.interchange.compression import COMPRESSED_ENDINGS
from hornbeam.model.errors import InputError
from hornbeam.model.records import record

Family = Literal["rdf", "owl", "rules", "table", "export"]


@record
class Syntax:
    """The first ending and media type are the usual ones. An `export` is a way to write rules."""

    name: str
    title: str
    family: Family
    endings: tuple[str, ...]
    media_types: tuple[str, ...]
    has_graphs: bool = False

    @property
    def media_type(self) -> str:
        return self.media_types[0]


_TABLE = (
    Syntax("turtle", "Turtle", "rdf", (".ttl", ".turtle"), ("text/turtle", "application/x-turtle")),
    Syntax("n-triples", "N-Triples", "rdf", (".nt", ".ntriples"), ("application/n-triples",)),
    Syntax("n-quads", "N-Quads", "rdf", (".nq", ".nquads"), ("application/n-quads",), True),
    Syntax("trig", "TriG", "rdf", (".trig",), ("application/trig",), True),
    Syntax("n3", "N3", "rdf", (".n3",), ("text/n3", "text/rdf+n3")),
    Syntax(
        "rdf-xml", "RDF/XML", "rdf", (".rdf", ".owl", ".rdfs", ".xml"), ("application/rdf+xml",)
    ),
    Syntax("json-ld", "JSON-LD", "rdf", (".jsonld", ".json"), ("application/ld+json",), True),
    Syntax("owl-xml", "OWL/XML", "owl", (".owx",), ("application/owl+xml",)),
    Syntax("functional", "OWL functional syntax", "owl", (".ofn",), ("text/owl-functional",)),
    Syntax("manchester", "OWL Manchester syntax", "owl", (".omn",), ("text/owl-manchester",)),
    Syntax("datalog", "the Datalog notation", "rules", (".rules", ".dl"), ("text/x-datalog",)),
    Syntax("rif", "RIF presentation syntax", "rules", (".rifps",), ("text/x-rif",)),
    Syntax("rif-xml", "RIF XML", "rules", (".rif",), ("application/rif+xml",)),
    Syntax("csv", "CSV", "table", (".csv",), ("text/csv",)),
    Syntax("tsv", "TSV", "table", (".tsv", ".tab"), ("text/tab-separated-values",)),
    Syntax("asp", "ASP", "export", (".lp", ".asp"), ("text/x-asp",)),
    Syntax("sparql", "SPARQL", "export", (".rq", ".sparql"), ("application/sparql-query",)),
    Syntax("swrl", "SWRL", "export", (".swrl",), ("text/turtle",)),
    Syntax("rif-rdf", "RIF in RDF", "export", (), ("text/turtle",)),
)

SYNTAXES = {syntax.name: syntax for syntax in _TABLE}
RDF_SYNTAXES = tuple(syntax.name for syntax in _TABLE if syntax.family == "rdf")


def syntax_named(name: str) -> Syntax:
    """The syntax with this name or ending, however it is spelled: `ntriples`, `nt`, `RDF/XML`."""
    letters = _letters(name)
    found = next((syntax for syntax in _TABLE if _letters(syntax.name) == letters), None)
    if found := found or syntax_of_ending(f"file.{letters}"):
        return found
    raise InputError(f"there is no syntax {name!r}", hint=f"choose from {', '.join(SYNTAXES)}")


def uncompressed_name(name: str | PurePath) -> PurePath:
    """A file's name without its folder, and without an ending such as `.gz`."""
    path = PurePath(name)
    return PurePath(path.stem if path.suffix.lower() in COMPRESSED_ENDINGS else path.name)


def syntax_of_ending(name: str | PurePath) -> Syntax | None:
    ending = uncompressed_name(name).suffix.lower()
    return next((syntax for syntax in _TABLE if ending in syntax.endings), None)


def syntax_of_media_type(media_type: str | None) -> Syntax | None:
    bare = (media_type or "").partition(";")[0].strip().lower()
    return next((syntax for syntax in _TABLE if bare in syntax.media_types), None)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
