"""The OWL-Direct profile: rules keep to OWL 2 DL's vocabulary, and do not see annotations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hornbeam.model import formulas as f
from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.model.rules import Rule
from hornbeam.model.sources import Source
from hornbeam.model.terms import IRI, Constant, Literal, Term, Variable
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import OWL, PREDICATE, RDF, RDFS, is_reserved
from hornbeam.reasoning.hybrid.rif_imports.rewriting import map_conditions
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.theory import Theory

_ANNOTATION_PROPERTIES = (
    *(RDFS.label, RDFS.comment, RDFS.seeAlso, RDFS.isDefinedBy, OWL.versionInfo, OWL.deprecated),
    *(OWL.priorVersion, OWL.backwardCompatibleWith, OWL.incompatibleWith),
)
_X, _Y = Variable("X"), Variable("Y")


class DirectCombination:
    """Rules and the ontologies that they import at `position`."""

    def __init__(
        self, theory: Theory, imported: Sequence[Source], position: Position | None
    ) -> None:
        self._theory = theory
        self._triples = theory.assertions.table()
        self._imported = imported
        self._position = position
        self._in_ontology = self._from_sources(imported)

    def check(self, sources: Sequence[Source]) -> None:
        """Refuses a graph that is no ontology, and a variable in place of a class or property."""
        for source in self._imported:
            if not self._declared(OWL.Ontology, within=self._from_sources([source])):
                raise InputError(
                    "this is not an OWL 2 DL ontology, which an import as OWL-Direct must be:"
                    " it has no owl:Ontology",
                    Position(source.name),
                    "declare the ontology, or import it with the profile OWL-RDF-Based",
                )
        documents = (source.document for source in sources if source.document)
        importing = (document for document in documents if document.imports)
        for rule in (rule for document in importing for rule in document.rules):
            for node in walk(rule.head, rule.body):
                if not all(isinstance(name, Constant) for name in _vocabulary(node)):
                    raise InputError(
                        "beside an import as OWL-Direct, each class and property must be a"
                        f" constant: {self._theory.display.rule(rule)}",
                        rule.position,
                        "name the class or property, or import with the profile OWL-RDF-Based",
                    )

    def apply(self) -> tuple[Theory, tuple[Notice, ...]]:
        theory = self._theory
        concluded = self._concluded()
        annotations = self._declared(OWL.AnnotationProperty, OWL.OntologyProperty)
        hidden = {*annotations, *_ANNOTATION_PROPERTIES} - {name for name, _ in concluded}
        notices = []

        def hide(rule: Rule) -> Rule:
            def visible(condition: f.Formula) -> f.Formula:
                if not isinstance(condition, f.Triple) or condition.predicate not in hidden:
                    return condition
                name = theory.display.term(condition.predicate)
                message = f"under OWL-Direct, rules do not see the annotation property {name}"
                notices.append(Notice(f"{message}; with --profile dl they do", rule.position))
                return f.FALSE

            return replace(rule, body=map_conditions(rule.body, visible))

        constraints = (
            Rule(f.FALSE, b, position=self._position) for b in self._sort_constraints(concluded)
        )
        return replace(theory, rules=(*map(hide, theory.rules), *constraints)), tuple(notices)

    def _concluded(self) -> dict[tuple[Term, Term | None], bool]:
        """The properties and classes that rules and their facts conclude.

        True marks those concluded of a variable that nothing restricts.
        """
        found: dict[tuple[Term, Term | None], bool] = {}
        for predicate, concept in self._terms(
            f"SELECT DISTINCT p, if(p = {TYPE}, o, p) FROM {self._triples}"
            f" WHERE NOT {self._in_ontology}"
        ):
            found[predicate, concept if predicate == RDF.type else None] = False
        for rule in self._theory.rules:
            for atom in (node for node in walk(rule.head) if isinstance(node, f.Triple)):
                key = atom.predicate, atom.object if atom.predicate == RDF.type else None
                is_free = not {*variables(atom.subject)} <= {*variables(rule.body)}
                found[key] = found.get(key, False) or is_free
        return found

    def _sort_constraints(
        self, concluded: dict[tuple[Term, Term | None], bool]
    ) -> Iterator[f.Formula]:
        """The constraint bodies that keep individuals and data values disjoint."""
        object_properties = self._declared(OWL.ObjectProperty)
        data_properties = self._declared(OWL.DatatypeProperty)
        datatypes = self._declared(RDFS.Datatype) | set(map(IRI, KNOWN_DATATYPES))
        classes = self._classes() - datatypes
        for (predicate, concept), is_free in concluded.items():
            link = f.Triple(_X, predicate, concept or _Y)
            if concept in classes:
                instance = f.member(Literal("any text"), link.object)
                yield instance if is_free else f.And((link, _is_value(_X)))
            elif concept in datatypes:
                yield f.And((link, *_is_individual(_X)))
            elif predicate in object_properties:
                yield f.And((link, _is_value(_Y)))
            elif predicate in data_properties:
                yield f.And((link, *_is_individual(_Y)))

    def _classes(self) -> set[Term]:
        subclass = self._theory.assertions.terms.encode(RDFS.subClassOf)
        used = self._terms(
            f"SELECT s FROM {self._triples} WHERE p = {subclass} AND {self._in_ontology} UNION"
            f" SELECT o FROM {self._triples} WHERE p IN ({subclass}, {TYPE})"
            f" AND {self._in_ontology}"
        )
        return {name for (name,) in used if not is_reserved(name)} | self._declared(OWL.Class)

    def _declared(self, *kinds: IRI, within: str = "") -> set[Term]:
        wanted = among("o", self._theory.assertions.terms.encode_all(kinds))
        condition = f"p = {TYPE} AND {wanted} AND {within or self._in_ontology}"
        rows = self._terms(f"SELECT s FROM {self._triples} WHERE {condition}")
        return {name for (name,) in rows}

    def _from_sources(self, sources: Sequence[Source]) -> str:
        names = {source.name for source in sources}
        stored = enumerate(self._theory.assertions.source_names)
        return f"({among('source', [number for number, name in stored if name in names])})"

    def _terms(self, sql: str) -> list[list[Term]]:
        assertions = self._theory.assertions
        rows = assertions.database.rows(sql)
        assertions.terms.decode_all(cell for row in rows for cell in row)
        return [assertions.terms.decode_all(row) for row in rows]


def _vocabulary(node: Term | f.Formula) -> tuple[Term, ...]:
    """The terms that a formula uses as a class or property."""
    if isinstance(node, f.Subclass):
        return node.subclass, node.superclass
    if isinstance(node, f.Triple):
        return (node.object if node.predicate == RDF.type else node.predicate,)
    return ()


def _guards(term: Term) -> tuple[f.Builtin, ...]:
    """Two guard predicates. Exactly one holds of a data value, and neither of anything else."""
    names = ("is-literal-string", "is-literal-not-string")
    return tuple(f.Builtin(PREDICATE[name].value, (term,)) for name in names)


def _is_value(term: Term) -> f.Formula:
    return f.Or(_guards(term))


def _is_individual(term: Term) -> tuple[f.Formula, ...]:
    return f.member(term, OWL.Thing), *map(f.Naf, _guards(term))
