"""Translates sources into another syntax, without reasoning."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from hornbeam.interchange import rules
from hornbeam.interchange.options import LoadOptions
from hornbeam.interchange.rdf import read_triples
from hornbeam.interchange.rdf.lines import read_lines, scoped, split_line, to_line
from hornbeam.interchange.rdf.writing import serialize_lines
from hornbeam.interchange.rules.atoms import is_builtin_predicate
from hornbeam.interchange.rules.merging import with_local_names_apart
from hornbeam.interchange.rules.writing import as_triples
from hornbeam.interchange.sources.loading import load_sources, parse_triple_file
from hornbeam.interchange.sources.shapes import separate_shacl_rules
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, TARGETS, Syntax, syntax_named
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice, Position, UnsupportedError
from hornbeam.model.formulas import TRUE, Builtin, Triple, datalog_atom
from hornbeam.model.rules import Document, Rule
from hornbeam.model.sources import RelationFile, Source, TripleFile
from hornbeam.model.term_text import from_text
from hornbeam.model.terms import IRI, BuiltinCall
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import DEFAULT, OWL, RDFS, SWRL

_AXIOM_PREDICATES = {
    *(RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range, OWL.equivalentClass),
    *(OWL.equivalentProperty, OWL.inverseOf, OWL.propertyChainAxiom, OWL.hasKey, OWL.onProperty),
    *(OWL.disjointWith, OWL.propertyDisjointWith, OWL.disjointUnionOf, OWL.complementOf),
    *(OWL.intersectionOf, OWL.unionOf, OWL.oneOf, OWL.assertionProperty),
}
_AXIOM_CLASSES = {
    OWL.AllDisjointClasses,
    OWL.AllDisjointProperties,
    *(OWL[f"{trait}Property"] for trait in ("Transitive", "Symmetric", "Asymmetric", "Reflexive")),
    *(OWL[f"{trait}Property"] for trait in ("Irreflexive", "Functional", "InverseFunctional")),
}
_ADD_ONLY_NUMBERS = ("n3-rules", "jena", "swrl-text")


class Conversion(str):
    """The converted text, with its `media_type` and the `notices` on what it leaves out."""

    media_type: str
    notices: tuple[Notice, ...]


def convert(
    *sources: object,
    to: str,
    rdf_syntax: str = "turtle",
    ontology_rules: bool = False,
    timeout: float | Budget | None = None,
    **options: Any,
) -> Conversion:
    """Merges whatever `KnowledgeBase.load` takes into one text.

    `to` names a syntax of rules or of RDF, such as rif, datalog or turtle, or is manchester
    or functional; `rdf_syntax` is
    that of swrl and rif-rdf. `ontology_rules` turns the Horn part of an ontology into rules.
    What the target cannot express raises an InputError that names it.
    """
    target = _target(to, TARGETS)
    if not sources:
        raise InputError("no source was given", hint="name files or folders, or an --endpoint")
    budget = Budget.of(timeout)
    # What is imported must be included if the target has no imports of its own.
    settings = LoadOptions(**{"follow_imports": not target.has_imports, **options})
    with tempfile.TemporaryDirectory() as folder:
        # From one RDF syntax to another, rules that are written as triples stay those triples.
        finds_rules = target.holds_rules or ontology_rules
        loaded = _load(sources, settings, Path(folder), budget, finds_rules)
        if target.name == "n3" and "n3-rules" in TARGETS and any(map(_has_rules, loaded)):
            target = syntax_named("n3-rules")
        has_graphs = [source.name for source in loaded if _has_graphs(source)]
        if ontology_rules:
            from hornbeam.conversion.ontology_rules import with_ontology_as_rules

            loaded = with_ontology_as_rules(loaded, target, Path(folder))
        notices = [notice for source in loaded for notice in source.notices]
        prefixes = {k: v for e in reversed(loaded) for k, v in e.prefixes.items()}
        prefixes |= settings.prefixes
        if target.family != "rules":
            syntax = target if target.is_graph else _target(rdf_syntax, RDF_SYNTAXES)
            lines = _graph_lines(loaded, target, syntax)
            text = serialize_lines(lines, syntax.name, {"swrl": SWRL.base, **prefixes}).decode()
        else:
            syntax = target
            text = _rule_text(loaded, target, prefixes, notices)
    if ontology_rules or not syntax.has_graphs:
        notices += (Notice("its named graphs are merged", Position(e)) for e in has_graphs)
    if "" not in prefixes and not target.has_bare_names and DEFAULT.base in text:
        message = f"no source declares ':', so bare names are written under <{DEFAULT.base}>"
        notices.append(Notice(f"{message}; choose their namespace with --prefix : IRI"))
    result = Conversion(text)
    result.media_type, result.notices = syntax.media_type, tuple(dict.fromkeys(notices))
    return result


def _target(name: str, choices: Sequence[str]) -> Syntax:
    try:
        syntax = syntax_named(name)
    except InputError:
        syntax = None
    if syntax is None or syntax.name not in choices:
        raise InputError(f"cannot convert to {name!r}", hint=f"choose from {', '.join(choices)}")
    return syntax


def _load(
    inputs: Sequence[object],
    options: LoadOptions,
    workspace: Path,
    budget: Budget,
    finds_rules: bool,
) -> list[Source]:
    learned = [getattr(each, "document", None) for each in inputs]
    others = [each for each, found in zip(inputs, learned, strict=True) if found is None]
    sources = load_sources(others, options, workspace, budget, finds_rules)
    sources = [parse_triple_file(source, workspace) for source in sources]
    if finds_rules and options.shacl_rules:
        sources = separate_shacl_rules(sources, workspace, _check_builtins)
    sources += [Source("rules", (), d, prefixes=d.prefixes) for d in learned if d is not None]
    if options.follow_imports:
        sources = [*map(_without_resolved_imports, sources)]
    for rule in (rule for source in sources if source.document for rule in source.document.rules):
        _check_builtins(rule)
    budget.check("converting")
    return sources


def _has_rules(source: Source) -> bool:
    return bool(source.document and any(rule.body != TRUE for rule in source.document.rules))


def _without_resolved_imports(source: Source) -> Source:
    if source.document is None:
        return source
    unresolved = {notice.position for notice in source.notices if notice.incomplete}
    imports = tuple(each for each in source.document.imports if each.position in unresolved)
    return replace(source, document=replace(source.document, imports=imports))


def _check_builtins(rule: Rule) -> None:
    """Built-ins of other namespaces pass, since the tool that reads the result may know them."""
    from hornbeam.reasoning.builtins import check_builtin

    for node in walk(rule.head, rule.body) if rule.body != TRUE else ():
        if isinstance(node, Builtin | BuiltinCall):
            iri = node.predicate if isinstance(node, Builtin) else node.function
            if is_builtin_predicate(IRI(iri)):
                check_builtin(node, rule.position)


def _document(sources: Sequence[Source], *, with_triples: bool) -> Document:
    """The rules of all sources, after their tables and perhaps their triples as facts."""
    written = [source.document for source in sources if source.document]
    document = rules.merge_documents(written)
    if len(written) > 1:
        document = with_local_names_apart(document)
    facts: list[Rule] = []
    for source in sources:
        position = Position(source.name)
        for file in source.files:
            if isinstance(file, RelationFile):
                facts += _rows(file, position)
            elif with_triples:
                facts += (Rule(triple, position=position) for triple in read_triples(file))
    return replace(document, sentences=(*document.sentences, *dict.fromkeys(facts)))


def _rows(file: RelationFile, position: Position) -> Iterator[Rule]:
    for line in read_lines(file.path):
        arguments = tuple(map(from_text, line.removesuffix("\n").split("\t")))
        yield Rule(datalog_atom(file.predicate, arguments), position=position)


def _rule_text(
    sources: Sequence[Source], target: Syntax, prefixes: dict[str, str], notices: list[Notice]
) -> str:
    document = _document(sources, with_triples=target.has_facts)
    # The `:` of a rule file is that of its bare names, so it comes before an ontology's.
    own = rules.merge_documents([e.document for e in sources if e.document and not e.files])
    document = replace(document, prefixes={**prefixes, **own.prefixes})
    if not target.has_imports:
        notices += _unused_triples(sources, target, Display(document.prefixes))
    if target.is_rif:
        document = rules.with_rif_builtins(document)
    if target.name in _ADD_ONLY_NUMBERS:
        notices += _sums_of_unknown_values(document, target)
    return rules.write_rules(document, target.name)


def _sums_of_unknown_values(document: Document, target: Syntax) -> list[Notice]:
    from hornbeam.interchange.rules.export.portable import is_sum

    found = (rule for rule in document.rules if any(map(is_sum, walk(rule.head, rule.body))))
    message = f"in {target.title}, this rule's `+` or `-` takes numbers, and no dates or durations"
    return [Notice(message, rule.position) for rule in islice(found, 1)]


def _unused_triples(
    sources: Sequence[Source], target: Syntax, display: Display
) -> Iterator[Notice]:
    for source in sources:
        files = [each for each in source.files if isinstance(each, TripleFile)]
        place = Position(source.name)
        if not target.has_facts and any(each.path.stat().st_size for each in files):
            yield Notice("its triples are no part of the query: load them into the store", place)
        triples = (triple for file in files for triple in read_triples(file))
        if axiom := next(filter(_is_axiom, triples), None):
            message = f"axioms such as {display.formula(axiom)} have no effect in {target.title}"
            yield Notice(f"{message}: --ontology-rules turns them into rules", place, True)


def _is_axiom(triple: Triple) -> bool:
    return triple.predicate in _AXIOM_PREDICATES or triple.object in _AXIOM_CLASSES


def _graph_lines(sources: Sequence[Source], target: Syntax, syntax: Syntax) -> Iterator[str]:
    document = _document(sources, with_triples=False)
    files = [file for source in sources for file in source.files if isinstance(file, TripleFile)]
    if target.family == "rdf":
        _check_is_data(document, target)
    if target.is_rif:
        document = rules.with_rif_builtins(document)
    if target.is_graph or target.name == "swrl":
        triples = _swrl(document, files)
    else:
        triples = rules.rules_to_triples(document, target.name)
    for source in sources:
        yield from _scoped_lines(source, syntax)
    yield from map(to_line, triples)


def _swrl(document: Document, files: Sequence[TripleFile]) -> list[Triple]:
    """The writer sees the data too, from which it tells data properties from the others."""
    if all(rule.body == TRUE for rule in document.rules):
        return rules.rules_to_triples(document, "swrl")
    data = dict.fromkeys(triple for file in files for triple in read_triples(file))
    whole = replace(document, sentences=(*document.sentences, *map(Rule, data)))
    return [each for each in rules.rules_to_triples(whole, "swrl") if each not in data]


def _check_is_data(document: Document, target: Syntax) -> None:
    hint = "write rules in RDF with --to swrl or --to rif-rdf"
    for rule in document.rules:
        if as_triples(rule) is None:
            kind = "a fact that is not an RDF triple" if rule.body == TRUE else "a rule"
            shown = Display(document.prefixes).rule(rule)[:160]
            raise UnsupportedError(
                f"{target.title} cannot hold {kind}: {shown}", rule.position, hint
            )


def _scoped_lines(source: Source, syntax: Syntax) -> Iterator[str]:
    for file in (each for each in source.files if isinstance(each, TripleFile)):
        for line in read_lines(file.path):
            if line[0] == '"':
                subject = Display().term(from_text(split_line(line)[0]))
                raise UnsupportedError(
                    f"{syntax.title} cannot hold a triple with the value {subject} as its subject",
                    Position(source.name),
                    "put names in the first column, or convert to datalog or rif",
                )
            if "_:" in line or (file.has_graphs and not syntax.has_graphs):
                terms = filter(None, split_line(line)[: 4 if syntax.has_graphs else 3])
                line = " ".join(scoped(term, file.scope) for term in terms) + " .\n"
            yield line


def _has_graphs(source: Source) -> bool:
    files = (file for file in source.files if isinstance(file, TripleFile) and file.has_graphs)
    return any(split_line(line)[3] for file in files for line in read_lines(file.path))
