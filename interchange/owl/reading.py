"""Reads an ontology in OWL/XML or the functional syntax as the RDF graph that means the same."""

from __future__ import annotations

from hornbeam.interchange.documents import DecodedDocument, LoadContext
from hornbeam.interchange.owl.functional import read_functional
from hornbeam.interchange.owl.owlxml import read_owlxml
from hornbeam.interchange.owl.parse_tree import DocumentNames
from hornbeam.interchange.owl.to_rdf import TripleWriter
from hornbeam.model.errors import Position, UnsupportedError
from hornbeam.model.sources import Source, TripleFile


def read_owl(document: DecodedDocument, context: LoadContext) -> Source:
    if document.syntax == "manchester":
        raise UnsupportedError(
            "OWL's Manchester syntax is not read",
            Position(document.name),
            "save it from Protégé as Turtle, RDF/XML, OWL/XML or functional syntax, "
            "or run: robot convert --input FILE.omn --output FILE.ofn",
        )
    read = read_owlxml if document.syntax == "owl-xml" else read_functional
    names, file = DocumentNames(), TripleFile(context.new_file(), document.scope)
    with file.path.open("w", encoding="utf-8", newline="\n") as output:
        writer = TripleWriter(document, output.write)
        for node in read(document, names):
            context.budget.check(f"reading {document.name}")
            writer.add(node)
    notices = (*writer.notices(), *names.repairs.notices(Position(document.name)))
    return Source(document.name, (file,), None, document.syntax, names.declared, notices)
