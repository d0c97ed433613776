"""The imports that need no document, and what SWRL rules take from the other sources."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from hornbeam.interchange.documents import LoadContext
from hornbeam.interchange.linked import import_key
from hornbeam.interchange.rdf.lines import read_lines, read_triples, write_lines
from hornbeam.interchange.rdf.parsing import parse_triple_file
from hornbeam.interchange.workspace import blocks_of_lines
from hornbeam.model.formulas import Triple
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.terms import IRI, BlankNode, Term
from hornbeam.model.vocabulary import OWL, RDF, RDFS, SWRL, SWRLB, XSD

_SWRL_LIBRARIES = "swrl.stanford.edu/ontologies/built-ins"
# Without their scheme. Protégé's libraries only declare built-ins and annotation properties.
_BUILT_IN = {
    *(import_key(each.base).removeprefix("http://") for each in (RDF, RDFS, OWL, XSD, SWRL, SWRLB)),
    *(f"www.daml.org/rules/proposal/{name}.owl" for name in ("swrl", "swrlb")),
    "swrl.stanford.edu/ontologies/3.3/swrla.owl",
    "sqwrl.stanford.edu/ontologies/built-ins/3.4/sqwrl.owl",
    *(f"{_SWRL_LIBRARIES}/3.3/{name}.owl" for name in ("swrlx", "abox", "tbox", "query")),
    f"{_SWRL_LIBRARIES}/3.4/swrlm.owl",
}
_VARIABLE, _DEFINITION = f"<{SWRL.Variable.value}>", f"<{OWL.equivalentClass.value}>"
_DATA_RANGE_MARKS = [f"<{each.value}>" for each in (RDFS.Datatype, OWL.onDatatype, OWL.DataRange)]


def is_built_in(iri: str) -> bool:
    """Whether an import names a vocabulary whose meaning the reasoners have already."""
    return import_key(iri).partition("://")[2] in _BUILT_IN


def swrl_declarations(graph: Source, context: LoadContext) -> list[Triple]:
    """The declarations of variables and the definitions of datatypes in a graph."""
    return list(_declarations(graph, context))


def _declarations(graph: Source, context: LoadContext) -> Iterator[Triple]:
    marks = {
        mark
        for file in graph.files
        for block in blocks_of_lines(file.path)
        for mark in (_VARIABLE, *_DATA_RANGE_MARKS)
        if mark.encode() in block
    }
    if not marks:
        return
    has_ranges = bool(marks - {_VARIABLE})
    (file,) = parse_triple_file(graph, context.workspace).files
    assert isinstance(file, TripleFile)

    def is_wanted(line: str) -> bool:
        return _VARIABLE in line or (has_ranges and (line[0] == "_" or _DEFINITION in line))

    wanted = replace(file, path=context.new_file())
    write_lines(wanted.path, filter(is_wanted, read_lines(file.path)))
    about: dict[Term, list[Triple]] = {}
    for triple in read_triples(wanted):
        about.setdefault(triple.subject, []).append(triple)
    pending: list[Term] = [subject for subject in about if isinstance(subject, IRI)]
    while pending:
        for triple in about.pop(pending.pop(), ()):
            yield triple
            pending += [triple.object] if isinstance(triple.object, BlankNode) else []
