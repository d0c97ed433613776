"""Finds a graph's ontology IRIs, imports and rules by searching its bytes, without parsing it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from hornbeam.interchange.documents import LoadContext
from hornbeam.interchange.rdf.lines import read_lines, read_triples, to_line, write_lines
from hornbeam.interchange.rdf.parsing import parse_triple_file
from hornbeam.interchange.syntaxes import RULES_IN_RDF
from hornbeam.interchange.workspace import blocks_of_lines
from hornbeam.model.errors import InputError, Position
from hornbeam.model.formulas import Triple
from hornbeam.model.rules import Import
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.term_text import unescape
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL, RDF, RDFS, RIF

_OWL, _RIF = (f"<{each.base}".encode() for each in (OWL, RIF))
_HEADER = re.compile(re.escape(_OWL) + rb"(?:imports|Ontology|versionIRI)>")
_USED_WITH_PROFILE = re.compile(re.escape(_RIF) + rb"usedWithProfile>")
_RULE_NAMESPACES = [f"<{syntax.namespace}".encode() for syntax in RULES_IN_RDF]
_RULE = re.compile(
    "|".join(
        re.escape(f"<{syntax.namespace}{term}>")
        for syntax in RULES_IN_RDF
        for term in syntax.marker_terms
    ).encode()
)
_STATEMENT = re.compile(r'\s*(?:<([^>]*)>|_:[^\s<]+)\s*<([^>]*)>\s*[<"]([^>"]*)[>"]')
_RULE_VOCABULARY = (
    *(syntax.namespace for syntax in RULES_IN_RDF),
    RDF.first.value,
    RDF.rest.value,
    RDFS.Datatype.value,
)


@dataclass(slots=True)
class GraphSurvey:
    """`rule_imports` are the RIF documents that the graph names with rif:usedWithProfile."""

    ontologies: list[str] = field(default_factory=list)
    imports: list[Import] = field(default_factory=list)
    rule_imports: list[Import] = field(default_factory=list)
    has_rules: bool = False


def survey(source: Source) -> GraphSurvey:
    found, place = GraphSurvey(), Position(source.name)
    for block in (block for file in source.files for block in blocks_of_lines(file.path)):
        statements = list(_statements(_HEADER, block)) if _OWL in block else []
        if any(namespace in block for namespace in _RULE_NAMESPACES):
            found.has_rules = found.has_rules or bool(_RULE.search(block))
            statements += _statements(_USED_WITH_PROFILE, block)
        for subject, predicate, value in statements:
            if predicate == OWL.imports:
                found.imports.append(Import(value, position=place))
            elif predicate == OWL.versionIRI:
                found.ontologies.append(value)
            elif subject and predicate == RIF.usedWithProfile:
                found.rule_imports.append(Import(subject, position=place))
            elif subject and predicate == RDF.type and value == OWL.Ontology.value:
                found.ontologies.append(subject)
    found.imports = list(dict.fromkeys(found.imports))
    # Files often type what they import as an ontology, which does not make them that ontology.
    imported = {each.location for each in found.imports}
    found.ontologies = [iri for iri in found.ontologies if iri not in imported]
    return found


def _statements(pattern: re.Pattern[bytes], block: bytes) -> Iterator[tuple[str, IRI, str]]:
    for hit in pattern.finditer(block):
        start, end = block.rfind(b"\n", 0, hit.start()) + 1, block.find(b"\n", hit.end())
        if statement := _STATEMENT.match(block[start : end if end > 0 else None].decode()):
            try:
                subject, predicate, value = (unescape(part or "") for part in statement.groups())
            except (InputError, ValueError):
                continue  # the parser will report it, with its position
            yield subject, IRI(predicate), value


def separate_rules(
    source: Source, base: str, context: LoadContext, shared: Sequence[Triple] = ()
) -> Source:
    """Moves SWRL and RIF from the graph to the source's document.

    Only what can be part of a rule becomes Python objects: statements about blank nodes, and
    about subjects that are described in the vocabulary of rules, lists or datatypes. `shared` are
    declarations from other sources.
    """
    from hornbeam.interchange.rules import rules_from_triples

    (file,) = parse_triple_file(source, context.workspace).files
    assert isinstance(file, TripleFile)
    subjects = {
        line.partition(" ")[0]
        for line in read_lines(file.path)
        if any(term in line for term in _RULE_VOCABULARY)
    }

    def is_candidate(line: str) -> bool:
        return line[0] == "_" or line.partition(" ")[0] in subjects

    candidates = replace(file, path=context.new_file())
    write_lines(candidates.path, filter(is_candidate, read_lines(file.path)))
    triples = list(read_triples(candidates))
    rules, remaining = rules_from_triples([*triples, *shared], source.name, file.scope, base)
    kept, known = set(remaining), {*triples, *shared}
    taken = {
        line
        for line, triple in zip(read_lines(candidates.path), triples, strict=True)
        if triple not in kept
    }
    files = [replace(file, path=context.new_file())]
    write_lines(files[0].path, (line for line in read_lines(file.path) if line not in taken))
    if added := [triple for triple in remaining if triple not in known]:
        files.append(TripleFile(context.new_file()))
        write_lines(files[1].path, map(to_line, added))
    if source.document:
        rules = replace(rules, sentences=source.document.sentences + rules.sentences)
    rules = replace(rules, prefixes={**source.prefixes, **rules.prefixes})
    notices = source.notices + rules.notices
    return replace(source, files=tuple(files), document=rules, notices=notices)
