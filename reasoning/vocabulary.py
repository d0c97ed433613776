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
from hornbeam.model.rules import Query
from hornbeam.model.terms import IRI, FunctionTerm, Term
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS
from hornbeam.reasoning.store.dictionary import IRI_KIND, TYPE
from hornbeam.reasoning.store.fragments import among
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
# A rule may well read a predicate that has no facts yet, so there only a near miss is reported.
_LEAST_LIKENESS_IN_RULES = 0.8
# Each suggestion scans the vocabulary, so a query with more unknown names gets none for the rest.
_FEW_NAMES = 8
_MOST_SUGGESTIONS = 5


def predicates_in(formulas: Iterable[Formula]) -> Iterator[Term]:
    """The classes and predicates of the atoms in some formulas."""
    return (name for name, _ in _uses(formulas))


def _uses(formulas: Iterable[Formula]) -> Iterator[tuple[Term, int]]:
    """Each class or predicate with its number of arguments."""
    for node in walk(*formulas):
        if isinstance(node, Triple):
            yield (node.object, 1) if node.predicate == RDF.type else (node.predicate, 2)
        elif isinstance(node, Atom):
            yield node.predicate, len(node.arguments)


class Vocabulary:
    """The names that a theory has. It must be replaced when the assertions change.

    It adds the names that it finds to `known`. Those count as spelt rightly, even once their last
    use is deleted, which saves a scan after each update.
    """

    def __init__(self, theory: Theory, known: set[IRI] | None = None) -> None:
        self._theory = theory
        self._assertions = theory.assertions
        self._known = set() if known is None else known
        self._known |= _STANDARD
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

    def misspellings(self, bodies: Iterable[tuple[Formula, Position | None]]) -> dict[IRI, Notice]:
        """The names in bodies that no fact or head gives, because of their spelling or arity."""
        places: dict[tuple[IRI, int], Position | None] = {}
        for body, position in bodies:
            for name, arity in _uses([body]):
                if not isinstance(name, IRI) or name in _STANDARD or name in INTERNAL:
                    continue
                if arity not in self.arities.get(name, ()):
                    places.setdefault((name, arity), position)
        self._known.update(self._asserted(list({name for name, _ in places} - self._known)))
        display, found, searches = self._theory.display, {}, 0
        for (name, arity), position in places.items():
            if name in self._known and arity in (1, 2):
                continue
            message = f"no fact, axiom or head of a rule has {display.term(name)}"
            if name in self._known or name in self.arities:
                message += f" with {arity} argument{'s' * (arity != 1)}"
                if others := sorted(self.arities.get(name, ())):
                    message += f"; it has {' or '.join(map(str, others))}"
                found[name] = Notice(message, position)
            elif (searches := searches + 1) <= _FEW_NAMES:
                candidates = {*_STANDARD, *self.arities, *self._similar(name)}
                if meant := _most_like(name, candidates, _LEAST_LIKENESS_IN_RULES):
                    found[name] = Notice(
                        f"{message}; did you mean {display.term(meant)}?", position
                    )
        return found

    def notices_on(self, query: Query) -> list[Notice]:
        """For a rule-style query: its unknown names, and its wrong numbers of arguments."""
        if unknown := self.notices(predicates_in([query.body]), self._theory.prefixes, {}):
            return unknown
        return list(self.misspellings([(query.body, None)]).values())

    def unknown(self, names: Iterable[IRI]) -> list[IRI]:
        new = [name for name in dict.fromkeys(names) if name not in self._known]
        if unchecked := [n for n in new if n not in self._closest and n not in self._outside_rdf]:
            self._known.update(self._asserted(unchecked))
        return [name for name in new if name not in self._known and name not in self._outside_rdf]

    def closest(self, name: IRI) -> IRI | None:
        """The class or predicate that is most like a name, whatever its namespace and case."""
        if name not in self._closest:
            candidates = {*_STANDARD, *self._outside_rdf, *self._similar(name)}
            self._closest[name] = _most_like(name, candidates, _LEAST_LIKENESS)
        return self._closest[name]

    @cached_property
    def _outside_rdf(self) -> set[IRI]:
        """The names in rules, and those of the relations that are not triples."""
        read = predicates_in(rule.body for rule in self._theory.rules)
        return {t for t in read if isinstance(t, IRI) and t not in INTERNAL} | set(self.arities)

    @cached_property
    def arities(self) -> dict[IRI, set[int]]:
        """Those of what rules conclude, and of the relations that are not triples."""
        atoms = self._assertions.atoms
        keys = [(p, shape) for shape, p, _ in atoms.keys if p and shape != TRIPLES]
        stored = zip(atoms.terms.decode_all(p for p, _ in keys), (n for _, n in keys), strict=True)
        arities: dict[IRI, set[int]] = {}
        for term, arity in (*_uses(rule.head for rule in self._theory.rules), *stored):
            # The store wraps the predicate of a negated atom, and of one with named arguments.
            name = term
            while isinstance(name, FunctionTerm) and name.functor in INTERNAL:
                name = name.arguments[0]
            if isinstance(name, IRI) and name not in INTERNAL:
                arities.setdefault(name, set()).add(arity)
        return arities

    def _asserted(self, names: list[IRI]) -> list[IRI]:
        cells = {
            c: n for c, n in zip(self._assertions.terms.find_all(names), names, strict=True) if c
        }
        if not cells:
            return []
        triples = self._assertions.table()
        uses = [
            f"SELECT DISTINCT {place} FROM {triples} WHERE {among(place, cells)}" for place in "spo"
        ]
        if len(cells) <= _FEW_NAMES:
            # The search for a name that is there ends at its first use.
            uses = [f"(SELECT {c} FROM {triples} WHERE {c} IN (s, p, o) LIMIT 1)" for c in cells]
        # Strong negation keeps its triples as atoms of three arguments.
        if 3 in self._assertions.atoms.shapes:
            table = self._assertions.atoms.table(3)
            uses += [
                f"SELECT DISTINCT {c} FROM {table} WHERE {among(c, cells)}" for c in ("c1", "c3")
            ]
        return [cells[cell] for (cell,) in self._assertions.database.rows(" UNION ALL ".join(uses))]

    def _similar(self, name: IRI) -> list[IRI]:
        terms, triples = self._assertions.terms, self._assertions.table()
        axioms, declarations = (
            [*filter(None, terms.find_all(x))] for x in (_AXIOMS, _DECLARATIONS)
        )
        is_axiom = among("p", axioms)
        vocabulary = (
            f"SELECT p FROM {triples} UNION SELECT o FROM {triples} WHERE p = {TYPE} OR {is_axiom}"
            f" UNION SELECT s FROM {triples} WHERE {is_axiom}"
            f" OR (p = {TYPE} AND {among('o', declarations)})"
        )
        local = f"lower(regexp_extract(text[2:-2], '{_LOCAL_NAME}'))"
        rows = self._assertions.database.rows(
            f"SELECT text FROM {terms.table} WHERE id & 3 = {IRI_KIND} AND id IN ({vocabulary})"
            f" ORDER BY jaro_similarity({local}, ?) DESC, text LIMIT {_CANDIDATES}",
            _local_name(name).lower(),
        )
        return [IRI(text[1:-1]) for (text,) in rows]


def _most_like(name: IRI, candidates: set[IRI], least_likeness: float) -> IRI | None:
    best = max(candidates - {name}, key=lambda each: (_likeness(name, each), each.value))
    return best if _likeness(name, best)[0] >= least_likeness else None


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
