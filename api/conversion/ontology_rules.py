"""Replaces the axioms of loaded sources by the rules of their Horn part, for `convert`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hornbeam.interchange.owl.from_rdf.parser import parse_ontology
from hornbeam.interchange.owl.functional_writer import FunctionalWriter
from hornbeam.interchange.rdf import read_triples
from hornbeam.interchange.rdf.lines import to_line, write_lines
from hornbeam.interchange.rules.merging import map_rules
from hornbeam.interchange.syntaxes import Syntax
from hornbeam.interchange.workspace import new_file
from hornbeam.model.display import Display
from hornbeam.model.errors import Notice, Position, UnsupportedError
from hornbeam.model.formulas import FALSE, Formula, Triple, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.rules import Document, Rule
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.terms import IRI, BlankNode, Term
from hornbeam.model.traversal import map_terms, walk
from hornbeam.model.vocabulary import HORNBEAM, OWL, RDF, is_reserved
from hornbeam.reasoning.owl.horn_part import horn_part


def with_ontology_as_rules(
    sources: Sequence[Source], target: Syntax, workspace: Path
) -> list[Source]:
    """Assertions, declarations and annotations stay as triples. What is left out is named."""
    origins = {
        triple: source.name
        for source in sources
        for file in source.files
        if isinstance(file, TripleFile)
        for triple in read_triples(file)
    }
    expressions = _ClassExpressionNames(sources, origins)
    ontology = parse_ontology([*origins, *expressions.definitions])
    display = Display({k: v for source in reversed(sources) for k, v in source.prefixes.items()})
    rules: dict[Rule, None] = {}
    notices = []
    replaced: set[Triple] = set()
    for stated, triples in ontology.axioms.items():
        if _is_data(stated):
            continue
        replaced.update(triples)
        position = Position(origins.get(triples[0], sources[0].name))
        for axiom in expressions.needed_parts(stated):
            found, is_whole = horn_part(axiom)
            kept = [_for_target(replace(rule, position=position), target) for rule in found]
            rules |= dict.fromkeys(filter(None, kept))
            if not is_whole or None in kept:
                how = "left out in part" if any(kept) else "left out"
                why = f"{target.name} cannot express it" if is_whole else "it is not Horn"
                text = FunctionalWriter(display.term).axiom(axiom)
                notices.append(Notice(f"{how}, as {why}: {text}", position, incomplete=True))
    for violation in ontology.violations:
        if violation.axiom is None:
            text = f"{violation.reason}: {display.formula(violation.triples[0])}"
            notices.append(Notice(f"stays a plain fact, as it is no axiom ({text})", None, True))
    data = TripleFile(new_file(workspace, ".nt"))
    write_lines(data.path, map(to_line, _remaining(list(origins), replaced)))
    translated = Source("ontology", (data,), Document(tuple(rules)), notices=tuple(notices))
    return [*map(expressions.rewritten, sources), translated]


def _is_data(axiom: a.Axiom) -> bool:
    if isinstance(axiom, a.ClassAssertion):
        return isinstance(axiom.concept, IRI)
    if isinstance(axiom, a.PropertyAssertion):
        return not axiom.is_negative
    return isinstance(axiom, a.SameIndividual | a.DifferentIndividuals)


def _remaining(triples: list[Triple], replaced: set[Triple]) -> Iterator[Triple]:
    """Without those of the axioms, and the types of their anonymous parts."""
    parts = {e.subject for e in replaced if isinstance(e.subject, BlankNode)}
    for triple in triples:
        is_typing = triple.subject in parts and is_reserved(triple.object)
        if triple not in replaced and not is_typing:
            yield triple


def _for_target(rule: Rule, target: Syntax) -> Rule | None:
    """RIF-BLD and SPARQL have no constraints, so there a clash is a member of owl:Nothing."""
    if rule.head == FALSE and not target.has_constraints:
        subjects = (each.subject for each in walk(rule.body) if isinstance(each, Triple))
        rule = replace(rule, head=member(next(subjects, OWL.Nothing), OWL.Nothing))
    try:
        if not target.is_rif:  # RIF expresses every Horn rule
            target.load_writer()(Document((rule,)))
    except UnsupportedError:
        return None
    return rule


class _ClassExpressionNames:
    """Names the class expressions that rules use, so that rules can define them."""

    def __init__(self, sources: Sequence[Source], triples: dict[Triple, str]) -> None:
        rules = [rule for source in sources if source.document for rule in source.document.rules]
        described = {each.subject for each in triples if each.predicate in OWL}
        self._tested = _anonymous_classes([rule.body for rule in rules], described)
        self._derived = _anonymous_classes([rule.head for rule in rules], described)
        nodes = dict.fromkeys([*self._tested, *self._derived])
        self._names: dict[Term, Term] = {
            node: HORNBEAM[f"expression{index}"] for index, node in enumerate(nodes, start=1)
        }
        self._nodes: dict[object, Term] = {name: node for node, name in self._names.items()}
        self.definitions = [Triple(v, OWL.equivalentClass, k) for k, v in self._names.items()]

    def needed_parts(self, axiom: a.Axiom) -> Iterator[a.Axiom]:
        if not isinstance(axiom, a.EquivalentClasses) or axiom.first not in self._nodes:
            yield axiom
            return
        if self._nodes[axiom.first] in self._tested:
            yield a.SubClassOf(axiom.second, axiom.first)
        if self._nodes[axiom.first] in self._derived:
            yield a.SubClassOf(axiom.first, axiom.second)

    def rewritten(self, source: Source) -> Source:
        """The source with those names in its rules, and without its triples."""

        def named(rule: Rule) -> Rule:
            head, body = (
                map_terms(each, lambda term: self._names.get(term, term))
                for each in (rule.head, rule.body)
            )
            return replace(rule, head=head, body=body)

        files = tuple(each for each in source.files if not isinstance(each, TripleFile))
        document = source.document
        if document and self._names:
            document = map_rules(document, named)
        return replace(source, files=files, document=document)


def _anonymous_classes(formulas: list[Formula], described: set[Term]) -> list[Term]:
    memberships = (e for e in walk(*formulas) if isinstance(e, Triple) and e.predicate == RDF.type)
    concepts = (each.object for each in memberships)
    return [each for each in concepts if isinstance(each, BlankNode) and each in described]
