"""Notices a class or predicate that no source has, and finds the name that was probably meant."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import SequenceMatcher
from functools import cached_property

from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.display import Display
from hornbeam.model.errors import Notice, Position
from hornbeam.model.formulas import Atom, Formula, Triple
from hornbeam.model.terms import IRI, Term
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS
from hornbeam.reasoning.store.database import among
from hornbeam.reasoning.store.dictionary import IRI_KIND, TYPE
from hornbeam.reasoning.store.rows import TRIPLES
from hornbeam.reasoning.theory import Theory

_STANDARD_NAMES = {
    RDF: "type first rest nil value subject predicate object Property Statement List Bag Seq Alt",
    RDFS: "subClassOf subPropertyOf domain range label comment seeAlso isDefinedBy member Class"
    " Resource Literal Datatype Container ContainerMembershipProperty",
    OWL: "Thing Nothing Class Restriction Ontology NamedIndividual Axiom Annotation AllDifferent"
    " AllDisjointClasses AllDisjointProperties NegativePropertyAssertion DataRange"
    " DeprecatedClass DeprecatedProperty ObjectProperty DatatypeProperty AnnotationProperty"
    " OntologyProperty FunctionalProperty InverseFunctionalProperty TransitiveProperty"
    " SymmetricProperty AsymmetricProperty ReflexiveProperty IrreflexiveProperty sameAs"
    " differentFrom equivalentClass equivalentProperty disjointWith disjointUnionOf"
    " propertyDisjointWith inverseOf propertyChainAxiom hasKey intersectionOf unionOf"
    " complementOf oneOf onProperty onProperties onClass onDataRange onDatatype withRestrictions"
    " datatypeComplementOf someValuesFrom allValuesFrom hasValue hasSelf cardinality"
    " minCardinality maxCardinality qualifiedCardinality minQualifiedCardinality"
    " maxQualifiedCardinality members distinctMembers sourceIndividual assertionProperty"
    " targetIndividual targetValue annotatedSource annotatedProperty annotatedTarget imports"
    " versionIRI versionInfo priorVersion backwardCompatibleWith incompatibleWith deprecated"
    " topObjectProperty bottomObjectProperty topDataProperty bottomDataProperty",
}
_STANDARD = {space[name] for space, names in _STANDARD_NAMES.items() for name in names.split()}
_STANDARD |= set(map(IRI, KNOWN_DATATYPES))
_AXIOMS = (
    *(RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range, OWL.inverseOf),
    *(OWL.equivalentClass, OWL.equivalentProperty, OWL.onProperty, OWL.propertyChainAxiom),
)
_DECLARATIONS = (OWL.Class, RDFS.Class, RDF.Property, OWL.ObjectProperty, OWL.DatatypeProperty)
_LOCAL_NAME = "[^#/:]*$"
_CANDIDATES = 30
_LEAST_LIKENESS = 0.7
# Each suggestion scans the vocabulary, so a query with more unknown names gets none for the rest.
_FEW_NAMES = 8
_MOST_SUGGESTIONS = 5


def predicates_in(formulas: Iterable[Formula]) -> Iterator[Term]:
    """The classes and predicates of the atoms in some formulas."""
    for node in walk(*formulas):
        if isinstance(node, Triple):
            yield node.object if node.predicate == RDF.type else node.predicate
        elif isinstance(node, Atom):
            yield node.predicate


class Vocabulary:
    """The names that a theory has. It must be replaced when the assertions change.

    A name that an `earlier` vocabulary found is no slip, even if its last use has since gone.
    """

    def __init__(self, theory: Theory, earlier: Vocabulary | None = None) -> None:
        self._theory = theory
        self._assertions = theory.assertions
        self._known: set[IRI] = earlier._known if earlier else set(_STANDARD)
        self._closest: dict[IRI, IRI | None] = {}

    def notices(
        self, names: Iterable[Term], prefixes: Mapping[str, str], places: Mapping[IRI, Position]
    ) -> list[Notice]:
        """One for each of a query's classes and predicates that no source mentions."""
        unknown = self.unknown(name for name in names if isinstance(name, IRI))
        display = Display(prefixes) if unknown else self._theory.display
        notices = []
        for number, name in enumerate(unknown):
            message = f"no source has the class or predicate {display.term(name)}"
            if number < _MOST_SUGGESTIONS and (closest := self.closest(name)):
                message += f"; did you mean {display.term(closest)}?"
            notices.append(Notice(message, places.get(name)))
        return notices

    def unknown(self, names: Iterable[IRI]) -> list[IRI]:
        new = [name for name in dict.fromkeys(names) if name not in self._known]
        if unchecked := [n for n in new if n not in self._closest and n not in self._outside_rdf]:
            self._known.update(self._asserted(unchecked))
        return [name for name in new if name not in self._known and name not in self._outside_rdf]

    def closest(self, name: IRI) -> IRI | None:
        """The class or predicate that is most like a name, whatever its namespace and case."""
        if name not in self._closest:
            candidates = {*_STANDARD, *self._outside_rdf, *self._similar(name)} - {name}
            best = max(candidates, key=lambda each: (_likeness(name, each), each.value))
            self._closest[name] = best if _likeness(name, best)[0] >= _LEAST_LIKENESS else None
        return self._closest[name]

    @cached_property
    def _outside_rdf(self) -> set[IRI]:
        """The names in rules, and those of the relations that are not triples."""
        theory, atoms = self._theory, self._assertions.atoms
        formulas = [part for rule in theory.rules for part in (rule.head, rule.body)]
        relations = atoms.terms.decode_all(
            p for shape, p, _ in atoms.keys if p and shape != TRIPLES
        )
        terms = (*predicates_in(formulas), *relations)
        return {term for term in terms if isinstance(term, IRI) and term not in INTERNAL}

    def _asserted(self, names: list[IRI]) -> list[IRI]:
        cells = {
            c: n for c, n in zip(self._assertions.terms.find_all(names), names, strict=True) if c
        }
        if not cells:
            return []
        uses = [
            f"SELECT DISTINCT {place} FROM asserted WHERE {among(place, cells)}" for place in "spo"
        ]
        if len(cells) <= _FEW_NAMES:
            # The search for a name that is there ends at its first use.
            uses = [f"(SELECT {c} FROM asserted WHERE {c} IN (s, p, o) LIMIT 1)" for c in cells]
        # Strong negation keeps its triples as atoms of three arguments.
        if 3 in self._assertions.atoms.shapes:
            table = self._assertions.atoms.table(3)
            uses += [
                f"SELECT DISTINCT {c} FROM {table} WHERE {among(c, cells)}" for c in ("c1", "c3")
            ]
        return [cells[cell] for (cell,) in self._assertions.database.rows(" UNION ALL ".join(uses))]

    def _similar(self, name: IRI) -> list[IRI]:
        terms = self._assertions.terms
        axioms, declarations = (
            [*filter(None, terms.find_all(x))] for x in (_AXIOMS, _DECLARATIONS)
        )
        is_axiom = among("p", axioms)
        vocabulary = (
            f"SELECT p FROM asserted UNION SELECT o FROM asserted WHERE p = {TYPE} OR {is_axiom}"
            f" UNION SELECT s FROM asserted WHERE {is_axiom}"
            f" OR (p = {TYPE} AND {among('o', declarations)})"
        )
        local = f"lower(regexp_extract(text[2:-2], '{_LOCAL_NAME}'))"
        rows = self._assertions.database.rows(
            f"SELECT text FROM {terms.table} WHERE id & 3 = {IRI_KIND} AND id IN ({vocabulary})"
            f" ORDER BY jaro_similarity({local}, ?) DESC, text LIMIT {_CANDIDATES}",
            _local_name(name).lower(),
        )
        return [IRI(text[1:-1]) for (text,) in rows]


def _local_name(iri: IRI) -> str:
    return re.split("[#/:]", iri.value)[-1][:200]


def _likeness(name: IRI, other: IRI) -> tuple[float, bool, bool]:
    """That of the local names. The same namespace, and then the same initial, break a tie."""
    first, second = _local_name(name), _local_name(other)
    return (
        SequenceMatcher(None, first.lower(), second.lower()).ratio(),
        name.value.removesuffix(first) == other.value.removesuffix(second),
        first[:1] == second[:1],
    )
