"""An RDF graph as the parse tree of an ontology document, for the writers of OWL's syntaxes.

The logical axioms come from `from_rdf`. This adds what the model leaves out: the header,
declarations, annotations and SWRL rules.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import cast

from hornbeam.interchange.owl.constructors import BY_NAME, ENTITIES
from hornbeam.interchange.owl.from_rdf.graph import MalformedError, TripleIndex
from hornbeam.interchange.owl.from_rdf.parser import parse_ontology
from hornbeam.interchange.owl.parse_tree import Argument, ParseNode
from hornbeam.interchange.owl.writing import node_writer
from hornbeam.model.display import Display
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.owl.annotations import BUILT_IN_ANNOTATIONS
from hornbeam.model.terms import IRI, BlankNode, Literal, Term, TripleTerm
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS, SWRL, is_reserved

_REIFICATION = (OWL.annotatedSource, OWL.annotatedProperty, OWL.annotatedTarget)
_ANNOTATION_AXIOMS = {
    RDFS.subPropertyOf: "SubAnnotationPropertyOf",
    RDFS.domain: "AnnotationPropertyDomain",
    RDFS.range: "AnnotationPropertyRange",
}
_AXIOM_NODES = (
    *(OWL.AllDifferent, OWL.AllDisjointClasses, OWL.AllDisjointProperties),
    OWL.NegativePropertyAssertion,
)
_ENTITY_TYPES = {
    entity: (RDFS if kind.startswith("rdfs:") else OWL)[kind.partition(":")[2]]
    for entity, kind in ENTITIES.values()
}
# For each type of atom in RDF, its constructor and the predicates of its arguments.
_ATOMS: dict[Term, tuple[str, list[IRI]]] = {
    SWRL[names[0]]: (each.name, [SWRL[name] for name in names[1:]])
    for each in BY_NAME.values()
    if each.sort == "atom"
    for names in [[w[5:].rstrip(";") for w in each.template.split() if w.startswith("swrl:")]]
}


def ontology_nodes(triples: Iterable[Triple], display: Display) -> list[ParseNode]:
    """Raises UnsupportedError if some triples state nothing that OWL 2 can say."""
    graph = TripleIndex(triples)
    for triple in graph.triples:
        value = triple.object
        if isinstance(value, TripleTerm) or (isinstance(value, Literal) and value.direction):
            what = "triple terms" if isinstance(value, TripleTerm) else "base directions"
            raise UnsupportedError(f"OWL 2 has no {what}: {display.formula(triple)}")
    try:
        return list(_GraphReader(graph, display).nodes())
    except MalformedError as error:
        raise UnsupportedError(f"a SWRL rule is malformed: {error}") from None


def _node(name: str, *arguments: Argument | Term) -> ParseNode:
    return ParseNode(name, 0, 0, cast(list[Argument], [*arguments]))


class _GraphReader:
    def __init__(self, graph: TripleIndex, display: Display) -> None:
        self._graph = graph
        self._display = display
        self._writer = node_writer(_node)
        self._rules = list(dict.fromkeys(t.subject for t in graph.by_predicate[SWRL.body]))
        # The parser reads the classes and data ranges of atoms as the definitions of new names.
        self._predicates: dict[Term, IRI] = {}
        definitions = []
        for link, kind in ((SWRL.classPredicate, OWL.Class), (SWRL.dataRange, RDFS.Datatype)):
            for node in (triple.object for triple in graph.by_predicate[link]):
                if isinstance(node, BlankNode) and node not in self._predicates:
                    name = self._predicates[node] = INTERNAL[f"atom{len(self._predicates)}"]
                    definitions += [
                        Triple(name, RDF.type, kind),
                        Triple(name, OWL.equivalentClass, node),
                    ]
        # What is said about a rule is an annotation, as for the node of an annotated axiom.
        definitions += (Triple(rule, RDF.type, OWL.Axiom) for rule in self._rules)
        plain = (t for t in graph.triples if t.predicate not in SWRL and not _has_swrl_type(t))
        self._ontology = parse_ontology([*plain, *definitions])
        self._definitions: dict[Term, Argument] = {}
        self._annotations: dict[Term, list[Triple]] = defaultdict(list)
        for triple in self._ontology.annotations:
            self._annotations[triple.subject].append(triple)
        self._reified: dict[tuple[Term, ...], list[Term]] = defaultdict(list)
        for triple in graph.by_predicate[OWL.annotatedSource]:
            parts = (graph.values(triple.subject, part) for part in _REIFICATION)
            self._reified[tuple(values[0] for values in parts if values)].append(triple.subject)

    def nodes(self) -> Iterator[ParseNode]:
        for violation in self._ontology.violations:
            # Two declarations that contradict each other can be written all the same.
            if violation.axiom is None and violation.triples[0].object != OWL.ObjectProperty:
                raise self._refusal(violation.triples[0], violation.reason)
        yield from self._header()
        yield from self._declarations()
        annotating = self._annotating_nodes()
        for axiom, triples in self._ontology.axioms.items():
            if triples and triples[0].subject in INTERNAL:
                definition = cast(ParseNode, self._writer.axiom(axiom))
                self._definitions[triples[0].subject] = definition.arguments[1]
                continue
            node = cast(ParseNode, self._writer.axiom(axiom))
            for notes in [*map(self._about, annotating.get(axiom, ()))] or [[]]:
                yield _node(node.name, *notes, *node.arguments)
        for rule in self._rules:
            body, head = (self._atoms(rule, part) for part in (SWRL.body, SWRL.head))
            yield _node(
                "DLSafeRule", *self._about(rule), _node("Body", *body), _node("Head", *head)
            )
        reifications = {node for nodes in self._reified.values() for node in nodes}
        for subject in [each for each in self._annotations if each not in reifications]:
            for triple in self._annotations.pop(subject):
                yield from self._annotated(self._annotation_axiom(triple), triple)
        for left in self._annotations.values():
            raise self._refusal(left[0], "it annotates no axiom")

    def _header(self) -> Iterator[ParseNode]:
        """Several ontologies are merged under the name of the first."""
        graph = self._graph
        types = graph.by_predicate[RDF.type]
        ontologies = [triple.subject for triple in types if triple.object == OWL.Ontology]
        iris = []
        if ontologies and isinstance(ontologies[0], IRI):
            iris = [ontologies[0], *graph.values(ontologies[0], OWL.versionIRI)[:1]]
        yield _node("Ontology", *iris)
        imported = dict.fromkeys(triple.object for triple in graph.by_predicate[OWL.imports])
        yield from (_node("Import", each) for each in imported if each not in ontologies)
        for ontology in ontologies:
            yield from self._about(ontology)

    def _declarations(self) -> Iterator[ParseNode]:
        """Every name that is used is declared, since the Manchester syntax needs its kind."""
        ontology = self._ontology
        used: dict[str, set[Term]] = {name: set() for name in _ENTITY_TYPES}
        used["Class"].update(ontology.classes)
        for name in ontology.properties.values():
            used["DataProperty" if name.is_data else "ObjectProperty"].add(name.iri)
        for triple in ontology.annotations:
            if triple.predicate not in _ANNOTATION_AXIOMS:
                used["AnnotationProperty"].add(triple.predicate)
        used["AnnotationProperty"] -= ontology.properties.keys()
        for axiom in ontology.axioms:
            used["NamedIndividual"].update(a.constants_in(axiom))
            ranges = (each for each in a.expressions_in(axiom) if isinstance(each, e.Datatype))
            used["Datatype"].update(each.iri for each in ranges)
        for entity, kind in _ENTITY_TYPES.items():
            # The OWL API knows even the top and bottom properties only by their frames.
            own = (n for n in used[entity] if n in ontology.properties or not is_reserved(n))
            names = {*self._graph.typed[kind], *own}
            iris = (each for each in names if isinstance(each, IRI) and each not in INTERNAL)
            for iri in sorted(iris, key=lambda each: each.value):
                declaration = _node("Declaration", _node(entity, iri))
                yield from self._annotated(declaration, Triple(iri, RDF.type, kind))

    def _annotating_nodes(self) -> dict[a.Axiom, list[Term]]:
        """For each logical axiom, the nodes that carry its annotations."""
        ontology, graph = self._ontology, self._graph
        by_main = {triples[0]: axiom for axiom, triples in ontology.axioms.items() if triples}
        carriers = {Triple(*key): nodes for key, nodes in self._reified.items() if len(key) == 3}
        typings = (each for each in graph.by_predicate[RDF.type] if each.object in _AXIOM_NODES)
        carriers |= {triple: [triple.subject] for triple in typings}
        found: dict[a.Axiom, list[Term]] = defaultdict(list)
        kinds = {name: each.is_data for name, each in ontology.properties.items()}
        for main, nodes in carriers.items():
            if main in by_main:
                found[by_main[main]] += nodes
            elif is_reserved(main.predicate) and main.predicate not in BUILT_IN_ANNOTATIONS:
                # The axiom is stated twice, or its reification has a copy of its expressions.
                alone = parse_ontology([main, *self._description(main)], kinds).axioms
                for axiom in (x for x, triples in alone.items() if triples[0] == main):
                    found[axiom] += nodes
        return found

    def _description(self, triple: Triple) -> Iterator[Triple]:
        """The triples of the expressions and datatypes below a triple."""
        graph, nodes = self._graph, [triple.subject, triple.object]
        seen = set(nodes)
        for node in nodes:
            if isinstance(node, BlankNode) or node in graph.typed[RDFS.Datatype]:
                for below in (each for group in graph.about(node).values() for each in group):
                    yield below
                    nodes += [below.object] if below.object not in seen else []
                    seen.add(below.object)

    def _annotation_axiom(self, triple: Triple) -> ParseNode:
        if name := _ANNOTATION_AXIOMS.get(cast(IRI, triple.predicate)):
            return _node(name, triple.subject, triple.object)
        if triple.predicate == RDF.type:
            return _node("ClassAssertion", triple.object, triple.subject)
        return _node("AnnotationAssertion", triple.predicate, triple.subject, triple.object)

    def _annotated(self, node: ParseNode, triple: Triple) -> Iterator[ParseNode]:
        """The node, once for each reification of its main triple."""
        reifications = self._reified.get((triple.subject, triple.predicate, triple.object))
        for reification in reifications or ():
            yield _node(node.name, *self._about(reification), *node.arguments)
        if not reifications:
            yield node

    def _about(self, subject: Term) -> list[ParseNode]:
        """Takes the annotations of a node. Each is taken once, so a cycle among them ends."""
        return [
            annotation
            for triple in self._annotations.pop(subject, ())
            for annotation in self._annotated(
                _node("Annotation", triple.predicate, triple.object), triple
            )
        ]

    def _atoms(self, rule: Term, part: IRI) -> Iterator[ParseNode]:
        graph = self._graph
        for atom in graph.items(graph.value(rule, part, []), []):
            kind = next((each for each in graph.values(atom, RDF.type) if each in _ATOMS), None)
            if kind is None:
                raise MalformedError("an atom has no type")
            name, links = _ATOMS[kind]
            values = [graph.value(atom, link, []) for link in links]
            if kind == SWRL.BuiltinAtom:
                values[1:] = graph.items(values[1], [])
            yield _node(name, *map(self._atom_argument, values))

    def _atom_argument(self, term: Term) -> Argument | Term:
        if term in self._graph.typed[SWRL.Variable]:
            return _node("Variable", term)
        if term in self._predicates:
            return self._definitions[self._predicates[term]]
        if isinstance(term, Literal | IRI):
            return term
        if inverted := self._graph.values(term, OWL.inverseOf):
            return _node("ObjectInverseOf", inverted[0])
        if self._graph.values(term, RDF.first):
            raise MalformedError("OWL's syntaxes have no list as the argument of an atom")
        return term

    def _refusal(self, triple: Triple, reason: str) -> UnsupportedError:
        return UnsupportedError(
            f"OWL 2 cannot say {self._display.formula(triple)}, as {reason}",
            hint="a syntax of RDF, such as Turtle, holds any triple",
        )


def _has_swrl_type(triple: Triple) -> bool:
    return triple.predicate == RDF.type and triple.object in SWRL
