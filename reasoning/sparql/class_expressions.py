"""Class expressions in a pattern, such as `?x a [ owl:onProperty :p ; owl:someValuesFrom :C ]`.

Under OWL 2 DL they are asked of the reasoner, whether or not the ontology contains them. With
the profile `dl`, so are the domains and ranges of a named object property.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from hornbeam.model import sparql as tree
from hornbeam.model.answers import Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Triple
from hornbeam.model.rules import Query
from hornbeam.model.sparql import BasicPattern, GroupPattern, Node, Select, Values, is_blank
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, BlankNode, Term, Variable
from hornbeam.model.traversal import map_terms
from hornbeam.model.vocabulary import HORNBEAM, OWL, RDF, RDFS, is_reserved
from hornbeam.reasoning.datalog.reasoner import Reasoner

if TYPE_CHECKING:
    from hornbeam.model.owl.expressions import Expression
    from hornbeam.reasoning.owl.dl.complete import CompleteReasoner

# The hierarchy leaves internal names out, so the class that is asked about gets a public one.
_NAME, _CLASS = HORNBEAM.expression, Variable("C")
_MATCHED_SYNTACTICALLY = Notice(
    "without OWL 2 DL reasoning, a class expression matches only one that the ontology has",
    incomplete=True,
)


class ExpressionUse(NamedTuple):
    """An rdf:type or rdfs:subClassOf pattern, and the triples that encode its class expression."""

    triple: Triple
    structure: list[Triple]


def has_class_expressions(pattern: BasicPattern) -> bool:
    return any(is_blank(triple.object) for triple in pattern.triples) and any(_uses(pattern))


def asks_for_domains(pattern: BasicPattern) -> bool:
    return any(map(_is_domain_question, pattern.triples))


def solve_class_expressions(
    select: Select, reasoner: Reasoner, budget: Budget
) -> tuple[Select, list[Notice]]:
    """The query with the instances or subclasses of each class expression as VALUES."""
    from hornbeam.reasoning.owl.dl.reasoner import DLReasoner

    complete = reasoner.complete if isinstance(reasoner, DLReasoner) else None
    profile = reasoner.theory.settings.profile
    notices: list[Notice] = []

    def solve(node: Node) -> Any:
        if not isinstance(node, BasicPattern):
            return node if isinstance(node, tree.GraphPattern) else tree.rebuild(node, solve)
        solved: list[Values] = []
        used: set[Triple] = set()
        for use in _uses(node):
            if complete is None:
                # Under the weaker profiles, rdfs:subClassOf matches the axioms as written.
                is_syntactic = use.triple.predicate != RDF.type and profile not in ("auto", "dl")
                notices.extend([] if is_syntactic else [_MATCHED_SYNTACTICALLY])
            elif (concept := _read(use, complete)) is not None:
                found = _ask(use.triple.predicate, concept, complete, budget)
                notices.extend(found.notices)
                solved.append(_as_values(use.triple.subject, found))
                used.update((use.triple, *use.structure))
        for triple in filter(_is_domain_question, node.triples):
            if complete and (classes := _domains(triple, complete, budget)):
                notices.extend(classes.notices)
                solved.append(_as_values(triple.object, classes))
                used.add(triple)
        rest = tuple(triple for triple in node.triples if triple not in used)
        return (
            GroupPattern((*solved, BasicPattern(rest)) if rest else tuple(solved))
            if solved
            else node
        )

    return cast(Select, solve(select)), notices


def _uses(pattern: BasicPattern) -> Iterator[ExpressionUse]:
    about: dict[Term, list[Triple]] = defaultdict(list)
    for triple in pattern.triples:
        about[triple.subject].append(triple)
    for triple in pattern.triples:
        if triple.predicate not in (RDF.type, RDFS.subClassOf) or not is_blank(triple.object):
            continue
        nodes = [triple.object]
        structure: list[Triple] = []
        for node in nodes:
            structure += about[node]
            nodes += {t.object for t in about[node] if isinstance(t.object, Variable)} - {*nodes}
        others = [t for t in pattern.triples if t != triple and t not in structure]
        is_isolated = all(t.object not in nodes for t in others) and triple.subject not in nodes
        if is_isolated and all(map(is_blank, nodes)) and _is_structure(structure):
            yield ExpressionUse(triple, structure)


def _is_structure(triples: Sequence[Triple]) -> bool:
    is_built_in = all(is_reserved(triple.predicate) for triple in triples)
    return is_built_in and any(triple.predicate in OWL for triple in triples)


def _read(use: ExpressionUse, reasoner: CompleteReasoner) -> Expression | None:
    """None if the triples are not exactly one class expression."""
    from hornbeam.interchange.owl.from_rdf.expression_parser import RDFExpressionParser
    from hornbeam.interchange.owl.from_rdf.graph import MalformedError, TripleIndex, data_properties

    def ground(term: Term) -> Term:
        return BlankNode(term.name) if isinstance(term, Variable) else term

    graph = TripleIndex(map_terms(triple, ground) for triple in use.structure)
    kinds = {name: each.is_data for name, each in reasoner.ontology.properties.items()}
    parser = RDFExpressionParser(graph, data_properties(graph, kinds), set())
    try:
        concept = parser.concept(ground(use.triple.object))
    except MalformedError:
        return None
    left = (t for t in graph.triples if t not in parser.used)
    return concept if all(t.predicate == RDF.type and is_reserved(t.object) for t in left) else None


def _ask(
    predicate: Term, concept: Expression, reasoner: CompleteReasoner, budget: Budget
) -> Solutions:
    from hornbeam.model.owl.axioms import SubClassOf
    from hornbeam.reasoning.owl.dl.questions import instances

    if predicate == RDF.type:
        return instances(reasoner, concept, budget)
    query = Query((_CLASS,), Triple(_CLASS, RDFS.subClassOf, _NAME))
    found = reasoner.with_axioms([SubClassOf(concept, _NAME)]).answer(query, budget)
    return _named(found, OWL.Nothing)


def _is_domain_question(triple: Triple) -> bool:
    return triple.predicate in (RDFS.domain, RDFS.range) and isinstance(triple.subject, IRI)


def _domains(triple: Triple, reasoner: CompleteReasoner, budget: Budget) -> Solutions | None:
    """The domains of p are the superclasses of `p some Thing`; its ranges, of its inverse."""
    from hornbeam.model.owl.axioms import SubClassOf
    from hornbeam.model.owl.expressions import THING, Some

    relation = reasoner.ontology.properties.get(cast(IRI, triple.subject))
    if reasoner.theory.settings.profile != "dl" or relation is None or relation.is_data:
        return None
    having = Some(relation if triple.predicate == RDFS.domain else relation.inverse, THING)
    query = Query((_CLASS,), Triple(_NAME, RDFS.subClassOf, _CLASS))
    return _named(reasoner.with_axioms([SubClassOf(_NAME, having)]).answer(query, budget), THING)


def _named(found: Solutions, trivial: IRI) -> Solutions:
    classes = {term for (term,) in found.rows if isinstance(term, IRI)} - {_NAME} | {trivial}
    return Solutions(found.variables, [(each,) for each in classes], found.notices)


def _as_values(subject: Term, found: Solutions) -> Values:
    if isinstance(subject, Variable):
        return Values((subject,), [(to_text(term),) for (term,) in found.rows if term])
    return Values((), [()] * ((subject,) in found.rows))
