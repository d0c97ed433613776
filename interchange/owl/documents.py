"""Writes triples as an ontology document, in the Manchester or the functional syntax."""

from __future__ import annotations

from collections.abc import Mapping
from typing import BinaryIO

from hornbeam.interchange.owl.functional_writer import functional_document
from hornbeam.interchange.owl.graph_nodes import ontology_nodes
from hornbeam.interchange.owl.manchester.writer import manchester_document
from hornbeam.interchange.rdf.lines import split_line
from hornbeam.interchange.rdf.writing import used_prefixes
from hornbeam.interchange.syntaxes import Syntax
from hornbeam.model.display import Display
from hornbeam.model.formulas import Triple
from hornbeam.model.term_text import from_text
from hornbeam.model.vocabulary import SWRL, SWRLB


def write_owl(
    file: BinaryIO, output: BinaryIO, syntax: Syntax, prefixes: Mapping[str, str]
) -> None:
    used = used_prefixes(file, {"swrlb": SWRLB.base, **prefixes})
    used = {name: iri for name, iri in sorted(used.items()) if iri != SWRL.base}
    file.seek(0)
    triples = (Triple(*map(from_text, split_line(line.decode())[:3])) for line in file)
    write = manchester_document if syntax.name == "manchester" else functional_document
    output.write(write(ontology_nodes(triples, Display(used)), used).encode())
