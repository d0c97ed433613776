"""The registry of syntaxes. Every list of syntaxes in the commands and the service comes from it.

To add a syntax, write a module with its reader or writer, and add an entry to `_REGISTRY`.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import PurePath
from typing import Any, Literal

from hornbeam.interchange import signatures
from hornbeam.interchange.compression import COMPRESSED_ENDINGS
from hornbeam.model.errors import InputError, UnsupportedError
from hornbeam.model.records import record
from hornbeam.model.vocabulary import RIF, SWRL

Family = Literal["rdf", "owl", "table", "rules", "rules-in-rdf"]


@record
class Syntax:
    """A syntax. Its first ending and first media type are the usual ones.

    `reader` and `writer` are `module:function` under `hornbeam.interchange`, imported on first
    use. The family decides what they take and return:

    | Family       | Reader                                  | Writer                        |
    |--------------|-----------------------------------------|-------------------------------|
    | rdf, owl     | (document, context) -> Source           | (N-Quads, output, syntax, prefixes) |
    | table        | (document, prefixes, context) -> Source |                               |
    | rules        | (text, name, names) -> Document         | (Document) -> str             |
    | rules-in-rdf | (graph, scope) -> Document              | (Document) -> list[Triple]    |
    """

    name: str
    title: str
    family: Family
    endings: tuple[str, ...]
    media_types: tuple[str, ...]
    reader: str = ""
    writer: str = ""

    # Detection, by regular expressions that match the text after its leading comments.
    # `certain_start` overrides the ending; `likely_start` serves where the ending says nothing.
    certain_start: str = ""
    likely_start: str = ""
    # Matches the local name of an XML document's root, followed by a space and its attributes.
    xml_root: str = ""
    # For rules in RDF: a graph that uses one of these terms of the namespace holds such rules.
    namespace: str = ""
    marker_terms: tuple[str, ...] = ()
    # Finds (prefix, namespace) in a rule file, so that files read before it can use its prefixes.
    prefix_declaration: str = ""

    # False where a file in a folder is more likely a query or a program for another tool.
    is_read_in_folders: bool = True

    has_graphs: bool = False
    has_hash_comments: bool = False
    # What a rule syntax can express, which decides what `convert` gives to its writer.
    is_rif: bool = False
    has_imports: bool = True
    has_facts: bool = True
    has_constraints: bool = False
    has_bare_names: bool = False

    @property
    def media_type(self) -> str:
        return self.media_types[0]

    @property
    def is_graph(self) -> bool:
        """Whether a document in this syntax is read as RDF triples."""
        return self.family in ("rdf", "owl")

    @property
    def holds_rules(self) -> bool:
        return self.family in ("rules", "rules-in-rdf")

    def load_reader(self) -> Callable[..., Any]:
        return self._load(self.reader, "read")

    def load_writer(self) -> Callable[..., Any]:
        return self._load(self.writer, "written")

    def _load(self, reference: str, verb: str) -> Callable[..., Any]:
        if not reference:
            raise UnsupportedError(f"{self.title} cannot be {verb}")
        module, _, name = reference.partition(":")
        function: Callable[..., Any] = getattr(import_module(f"{__package__}.{module}"), name)
        return function


# Detection tries later entries first, so a syntax that extends another comes after it.
_REGISTRY = (
    Syntax(
        "turtle",
        "Turtle",
        "rdf",
        (".ttl", ".turtle"),
        ("text/turtle", "application/x-turtle"),
        reader="rdf.parsing:read_rdf",
        writer="rdf.writing:write_with_oxigraph",
        likely_start=signatures.TURTLE,
        has_hash_comments=True,
    ),
    Syntax(
        "trig",
        "TriG",
        "rdf",
        (".trig",),
        ("application/trig",),
        reader="rdf.parsing:read_rdf",
        writer="rdf.writing:write_with_oxigraph",
        likely_start=signatures.TRIG,
        has_graphs=True,
        has_hash_comments=True,
    ),
    Syntax(
        "n3",
        "N3",
        "rdf",
        (".n3",),
        ("text/n3", "text/rdf+n3"),
        reader="rules.languages.n3.reader:read_n3",
        writer="rdf.writing:write_with_oxigraph",
        likely_start=signatures.N3,
        has_hash_comments=True,
    ),
    Syntax(
        "n-triples",
        "N-Triples",
        "rdf",
        (".nt", ".ntriples"),
        ("application/n-triples",),
        reader="rdf.parsing:read_ntriples",
        writer="rdf.writing:copy_lines",
        has_hash_comments=True,
    ),
    Syntax(
        "n-quads",
        "N-Quads",
        "rdf",
        (".nq", ".nquads"),
        ("application/n-quads",),
        reader="rdf.parsing:read_rdf",
        writer="rdf.writing:copy_lines",
        likely_start=signatures.N_QUADS,
        has_graphs=True,
        has_hash_comments=True,
    ),
    Syntax(
        "rdf-xml",
        "RDF/XML",
        "rdf",
        (".rdf", ".owl", ".rdfs", ".xml"),
        ("application/rdf+xml",),
        reader="rdf.rdfxml.reader:read_rdfxml",
        writer="rdf.rdfxml.writer:write_rdfxml",
        xml_root=r"RDF |.*22-rdf-syntax-ns#",
    ),
    Syntax(
        "json-ld",
        "JSON-LD",
        "rdf",
        (".jsonld", ".json"),
        ("application/ld+json",),
        reader="rdf.jsonld:read_jsonld",
        writer="rdf.writing:write_jsonld",
        certain_start=r'(?:\[\s*)?\{\s*"',
        has_graphs=True,
    ),
    Syntax(
        "owl-xml",
        "OWL/XML",
        "owl",
        (".owx",),
        ("application/owl+xml",),
        reader="owl.reading:read_owl",
        xml_root=r"Ontology (?!.*:about\s*=)",
    ),
    Syntax(
        "functional",
        "OWL functional syntax",
        "owl",
        (".ofn",),
        ("text/owl-functional",),
        reader="owl.reading:read_owl",
        writer="owl.documents:write_owl",
        certain_start=signatures.OWL_FUNCTIONAL,
    ),
    Syntax(
        "manchester",
        "OWL Manchester syntax",
        "owl",
        (".omn",),
        ("text/owl-manchester",),
        reader="owl.reading:read_owl",
        writer="owl.documents:write_owl",
        certain_start=signatures.MANCHESTER,
    ),
    Syntax(
        "obo",
        "OBO",
        "owl",
        (".obo",),
        ("text/obo",),
        reader="owl.reading:read_owl",
        certain_start=signatures.OBO,
    ),
    Syntax(
        "datalog",
        "the Datalog notation",
        "rules",
        (".rules", ".dl"),
        ("text/x-datalog",),
        reader="rules.datalog.reader:read_document",
        writer="rules.datalog.writer:write_document",
        likely_start=signatures.DATALOG,
        prefix_declaration=signatures.DATALOG_PREFIX,
        has_constraints=True,
        has_bare_names=True,
    ),
    Syntax(
        "rif",
        "RIF presentation syntax",
        "rules",
        (".rifps",),
        ("text/x-rif",),
        reader="rules.rif.presentation.reader:read_document",
        writer="rules.rif.presentation.writer:write_document",
        certain_start=signatures.RIF_DOCUMENT,
        likely_start=signatures.RIF_FRAGMENT,
        prefix_declaration=signatures.RIF_PREFIX,
        is_rif=True,
    ),
    Syntax(
        "rif-xml",
        "RIF XML",
        "rules",
        (".rif",),
        ("application/rif+xml",),
        reader="rules.rif.xml_reader:read_document",
        writer="rules.rif.xml_writer:write_document",
        xml_root=signatures.RIF_XML_ROOT,
        is_rif=True,
    ),
    Syntax("csv", "CSV", "table", (".csv",), ("text/csv",), reader="tables.reading:read_table"),
    Syntax(
        "tsv",
        "TSV",
        "table",
        (".tsv", ".tab"),
        ("text/tab-separated-values",),
        reader="tables.reading:read_table",
    ),
    Syntax(
        "asp",
        "ASP",
        "rules",
        (".lp", ".asp"),
        ("text/x-asp",),
        reader="rules.languages.asp.reader:read_document",
        writer="rules.export.asp:write_document",
        has_imports=False,
        has_constraints=True,
        has_bare_names=True,
        is_read_in_folders=False,
    ),
    Syntax(
        "sparql",
        "SPARQL",
        "rules",
        (".rq", ".ru", ".sparql"),
        ("application/sparql-query",),
        reader="rules.languages.sparql:read_document",
        writer="rules.export.sparql:write_document",
        has_imports=False,
        has_facts=False,
        likely_start=signatures.SPARQL_RULES,
        prefix_declaration=signatures.SPARQL_PREFIX,
        is_read_in_folders=False,
    ),
    Syntax(
        "srl",
        "SPARQL 1.2 RL",
        "rules",
        (".srl",),
        ("application/sparql-rl", "application/shape-rules"),
        reader="rules.languages.srl:read_document",
        writer="rules.export.srl:write_document",
        likely_start=signatures.SRL,
        prefix_declaration=signatures.SPARQL_PREFIX,
        has_imports=False,
    ),
    Syntax(
        "rdfox",
        "RDFox Datalog",
        "rules",
        (".dlog",),
        ("application/x.datalog",),
        reader="rules.languages.rdfox:read_document",
        likely_start=signatures.RDFOX,
        prefix_declaration=signatures.SPARQL_PREFIX,
        has_imports=False,
    ),
    Syntax(
        "jena",
        "Jena rules",
        "rules",
        (".jena",),
        ("text/x-jena-rules",),
        reader="rules.languages.jena.reader:read_document",
        writer="rules.export.jena:write_document",
        certain_start=signatures.JENA,
        prefix_declaration=signatures.SPARQL_PREFIX,
        has_imports=False,
    ),
    Syntax(
        "swrl-text",
        "SWRL text",
        "rules",
        (".swrltxt",),  # also .swrl, which is written as SWRL in RDF
        ("text/x-swrl",),
        reader="rules.languages.swrl_text:read_document",
        writer="rules.export.swrl_text:write_document",
        likely_start=signatures.SWRL_TEXT,
        prefix_declaration=signatures.SPARQL_PREFIX,
        has_imports=False,
        has_constraints=True,
        has_bare_names=True,
    ),
    Syntax(
        "n3-rules",
        "N3",
        "rules",
        (),
        ("text/n3",),
        writer="rules.export.n3:write_document",
        has_imports=False,
        has_constraints=True,
    ),
    Syntax(
        "shacl",
        "SHACL rules",
        "rules",
        (),
        ("text/turtle",),
        writer="rules.export.shacl:write_document",
        has_imports=False,
    ),
    Syntax(
        "rif-rdf",
        "RIF in RDF",
        "rules-in-rdf",
        (),
        ("text/turtle",),
        reader="rules.rif.rdf.reader:read_rules",
        writer="rules.rif.rdf.writer:write_triples",
        namespace=RIF.base,
        marker_terms=("Document", "payload"),
        is_rif=True,
    ),
    Syntax(
        "swrl",
        "SWRL",
        "rules-in-rdf",
        (".swrl",),
        ("text/turtle",),
        reader="rules.swrl.reader:read_rules",
        writer="rules.swrl.writer:write_triples",
        namespace=SWRL.base,
        marker_terms=("Imp", "body", "head"),
        has_constraints=True,
    ),
)

SYNTAXES = {syntax.name: syntax for syntax in _REGISTRY}
RDF_SYNTAXES = tuple(each.name for each in _REGISTRY if each.family == "rdf")
# Those in which a source can be given. Rules in RDF come inside one of these.
SOURCE_SYNTAXES = tuple(
    each.name for each in _REGISTRY if each.reader and each.family != "rules-in-rdf"
)
RULE_FILE_SYNTAXES = tuple(
    each.name for each in _REGISTRY if each.reader and each.family == "rules"
)
RULES_IN_RDF = tuple(each for each in _REGISTRY if each.family == "rules-in-rdf")
# Those in which rules can be written, and all that `convert` can write.
RULE_TARGETS = tuple(each.name for each in _REGISTRY if each.writer and each.holds_rules)
TARGETS = tuple(each.name for each in _REGISTRY if each.writer)


def syntax_named(name: str) -> Syntax:
    """The syntax with this name or ending, in any case and punctuation: `ntriples`, `RDF/XML`."""
    letters = _letters(name)
    found = next((syntax for syntax in _REGISTRY if _letters(syntax.name) == letters), None)
    if found := found or syntax_of_ending(f"file.{letters}"):
        return found
    raise InputError(f"there is no syntax {name!r}", hint=f"choose from {', '.join(SYNTAXES)}")


def uncompressed_name(name: str | PurePath) -> PurePath:
    """A file's name without its folder, and without an ending such as `.gz`."""
    path = PurePath(name)
    return PurePath(path.stem if path.suffix.lower() in COMPRESSED_ENDINGS else path.name)


def syntax_of_ending(name: str | PurePath) -> Syntax | None:
    ending = uncompressed_name(name).suffix.lower()
    return next((syntax for syntax in _REGISTRY if ending in syntax.endings), None)


def syntax_of_media_type(media_type: str | None) -> Syntax | None:
    bare = (media_type or "").partition(";")[0].strip().lower()
    return next((syntax for syntax in _REGISTRY if bare in syntax.media_types), None)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
