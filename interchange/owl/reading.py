"""Reads an ontology in a syntax of OWL as the RDF graph that means the same."""

from __future__ import annotations

from collections.abc import Iterable

from hornbeam.interchange.documents import DecodedDocument, LoadContext
from hornbeam.interchange.owl.functional import read_functional
from hornbeam.interchange.owl.owlxml import read_owlxml
from hornbeam.interchange.owl.parse_tree import DocumentNames, ParseNode
from hornbeam.interchange.owl.to_rdf import TripleWriter
from hornbeam.model.errors import Position
from hornbeam.model.sources import Source, TripleFile


def read_owl(document: DecodedDocument, context: LoadContext) -> Source:
    names = DocumentNames()
    file = TripleFile(context.new_file(), document.scope)
    with file.path.open("w", encoding="utf-8", newline="\n") as output:
        writer = TripleWriter(document, output.write)
        for node in _nodes(document, names):
            context.budget.check(f"reading {document.name}")
            writer.add(node)
    notices = (*writer.notices(), *names.notices, *names.repairs.notices(Position(document.name)))
    return Source(document.name, (file,), None, document.syntax, names.declared, notices)


def _nodes(document: DecodedDocument, names: DocumentNames) -> Iterable[ParseNode]:
    if document.syntax == "manchester":
        from hornbeam.interchange.owl.manchester.reader import read_manchester

        return read_manchester(document, names)
    if document.syntax == "obo":
        from hornbeam.interchange.owl.obo.mapping import read_obo

        return read_obo(document, names)
    read = read_owlxml if document.syntax == "owl-xml" else read_functional
    return read(document, names)
