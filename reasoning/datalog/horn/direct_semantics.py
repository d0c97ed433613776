"""What keeps the OWL 2 RL rules to the Direct Semantics, under the profiles `auto` and `dl`.

The rules are written for the RDF-Based Semantics, which differs in two ways that matter here.
It gives annotation axioms a meaning. And a name has one meaning, so that an equality between
individuals also equates the classes and properties with their names (puns).
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from hornbeam.model.formulas import Equal, Naf
from hornbeam.model.owl.annotations import BUILT_IN_ANNOTATIONS
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, OWL, RDFS, is_reserved
from hornbeam.reasoning.datalog.horn.standard_rules import parse
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import EQUAL, IRI_KIND, LITERAL_KIND, TYPE
from hornbeam.reasoning.store.equality import EQUALITIES
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES

_DIRECT_PROFILES = ("auto", "dl")

# For each rule: the axiom that it reads, and the variable for the property that this is about.
_ANNOTATION_RULES = {
    "prp-dom": (RDFS.domain, Variable("p")),
    "prp-rng": (RDFS.range, Variable("p")),
    "scm-dom2": (RDFS.domain, Variable("q")),
    "scm-rng2": (RDFS.range, Variable("q")),
    "prp-spo1": (RDFS.subPropertyOf, Variable("q")),
}

# The store does not merge a pun, so these rules replace it where it stands for an individual.
_EQUALITY_OF_PUNS = """
eq-sym: pun(?x) | ?x = ?y => alias(?x ?y), alias(?y ?x)
eq-sym: pun(?y) | ?x = ?y => alias(?x ?y), alias(?y ?x)
eq-sym: | alias(?x ?y) => ?x sameAs ?y
eq-trans: | alias(?x ?y), alias(?y ?z) => ?x sameAs ?z
eq-rep-s: | alias(?x ?y), ?x a ?c, ordinary(?c) => ?y a ?c
eq-rep-s: | alias(?x ?y), ?x ?p ?z, ordinary(?p) => ?y ?p ?z
eq-rep-o: | alias(?x ?y), ?z ?p ?x, ordinary(?p) => ?z ?p ?y
eq-rep-s: | alias(?x ?y), ?x differentFrom ?z => ?y differentFrom ?z
eq-rep-o: | alias(?x ?y), ?z differentFrom ?x => ?z differentFrom ?y
eq-diff: ?a a AllDifferent, ?a ?p ?l
    | alias(?x ?y), member(?l ?x ?i), member(?l ?y ?j), ?i != ?j => ?x differentFrom ?y
eq-diff: | alias(?x ?y), member(uniqueNames ?x ?i), member(uniqueNames ?y ?j), ?i != ?j
    => ?x differentFrom ?y
"""

# The predicates with a class or a property at each end, and the types that declare one.
_OF_CLASSES = (RDFS.subClassOf, OWL.equivalentClass, OWL.disjointWith, OWL.complementOf)
_TO_CLASSES = (RDFS.domain, RDFS.range, OWL.someValuesFrom, OWL.allValuesFrom, OWL.onClass)
_FROM_CLASSES = (OWL.intersectionOf, OWL.unionOf, OWL.oneOf, OWL.disjointUnionOf, OWL.hasKey)
_OF_PROPERTIES = (
    *(RDFS.subPropertyOf, OWL.equivalentProperty),
    *(OWL.inverseOf, OWL.propertyDisjointWith),
)
_FROM_PROPERTIES = (RDFS.domain, RDFS.range, OWL.propertyChainAxiom)
_PROPERTY_TYPES = tuple(
    OWL[f"{kind}Property"]
    for kind in ("Object", "Datatype", "Functional", "InverseFunctional", "Symmetric", "Transitive")
)


def without_annotation_axioms(
    clauses: Iterable[Clause], facts: FactSet, profile: str
) -> list[Clause]:
    """The rules, kept off the annotation properties. Under `auto` those still inherit values."""
    axioms = [RDFS.domain, RDFS.range, *([RDFS.subPropertyOf] if profile == "dl" else [])]
    if profile not in _DIRECT_PROFILES or not (about := _annotation_axioms(facts, axioms)):
        return list(clauses)

    def guarded(clause: Clause) -> Clause:
        if clause.origin.name not in _ANNOTATION_RULES:
            return clause
        axiom, variable = _ANNOTATION_RULES[clause.origin.name]
        guards = (Naf(Equal(variable, name)) for name in about.get(axiom, ()))
        return replace(clause, body=(*clause.body, *guards))

    return [*map(guarded, clauses)]


def _annotation_axioms(facts: FactSet, axioms: list[IRI]) -> dict[Term, list[Term]]:
    """For each kind of axiom, the annotation properties that have one."""
    predicates = [p for p in _known(facts, axioms) if facts.count((TRIPLES, p, None))]
    if not predicates:
        return {}
    inclusion = among("p", _known(facts, [RDFS.subPropertyOf]))
    rows = facts.database.rows(
        f"SELECT DISTINCT p, if({inclusion}, o, s) AS name FROM {facts.table()}"
        f" WHERE {among('p', predicates)} AND {_is_annotation('name', facts)} ORDER BY ALL"
    )
    found: dict[Term, list[Term]] = {}
    terms = iter(facts.terms.decode_all(cell for row in rows for cell in row))
    for axiom, name in zip(terms, terms, strict=True):
        found.setdefault(axiom, []).append(name)
    return found


def keep_puns_apart(facts: FactSet, profile: str, after: int = -1) -> tuple[Clause, ...]:
    """Marks the puns among the terms equated after a round, and returns the rules for puns.

    Under `auto`, classes or properties that are not otherwise individuals are merged all the same,
    as Linked Data means them to be. So is everything where there is no OWL, as in RIF.
    """
    if profile in _DIRECT_PROFILES and facts.count(EQUALITIES, after):
        equal = f"FROM {facts.table(2)} WHERE p = {EQUAL} AND c1 <> c2"
        pairs = f"SELECT c1 AS x, c2 AS y {equal} UNION SELECT c2, c1 {equal}"
        names = f"x IN ({class_names(facts)}) OR x IN ({property_names(facts)})"
        found = facts.database.rows(f"FROM ({pairs}) WHERE x & 3 = {IRI_KIND} AND ({names})")
        if found and profile == "auto":
            terms = {term for pair in found for term in pair}
            individuals = individuals_among(terms, facts) if _uses_owl(facts) else set()
            found = [pair for pair in found if individuals.intersection(pair)]
        if found:
            pun = facts.terms.encode(INTERNAL.pun)
            facts.insert_rows(1, {(pun, name) for name, _ in found})
    return pun_clauses(facts)


def pun_clauses(facts: FactSet) -> tuple[Clause, ...]:
    """The rules of equality for the puns that have been kept apart, if there are any."""
    has_puns = 1 in facts.shapes and facts.count((1, facts.terms.encode(INTERNAL.pun), None))
    return parse(_EQUALITY_OF_PUNS) if has_puns else ()


def class_names(facts: FactSet | Assertions) -> str:
    """A query for the terms that are used or declared as classes."""
    subjects = _has(facts, "p", [*_OF_CLASSES, *_FROM_CLASSES])
    subjects += f" OR (p = {TYPE} AND {_has(facts, 'o', [OWL.Class, RDFS.Class])})"
    objects = f"p = {TYPE} OR {_has(facts, 'p', [*_OF_CLASSES, *_TO_CLASSES])}"
    table = facts.table()
    return f"SELECT s FROM {table} WHERE {subjects} UNION SELECT o FROM {table} WHERE {objects}"


def property_names(facts: FactSet | Assertions) -> str:
    """A query for the terms that are used or declared as properties."""
    subjects = _has(facts, "p", [*_OF_PROPERTIES, *_FROM_PROPERTIES])
    subjects += f" OR (p = {TYPE} AND {_has(facts, 'o', _PROPERTY_TYPES)})"
    objects = _has(facts, "p", [*_OF_PROPERTIES, OWL.onProperty])
    table = facts.table()
    return (
        f"SELECT p FROM {table} UNION SELECT s FROM {table} WHERE {subjects}"
        f" UNION SELECT o FROM {table} WHERE {objects}"
    )


def individuals_among(terms: set[int], facts: FactSet | Assertions) -> set[int]:
    """The terms that are individuals for another reason than an owl:sameAs.

    A literal under an undeclared property does not count, since that is how titles are given.
    """
    table = facts.table()
    logical = f"NOT {_is_annotation('p', facts)}"
    is_valued = f"o & 3 <> {LITERAL_KIND} OR p IN ({_instances(facts, [OWL.DatatypeProperty])})"
    rows = facts.database.rows(
        f"SELECT s, if(p = {TYPE}, o, p) FROM {table}"
        f" WHERE {among('s', terms)} AND {logical} AND ({is_valued})"
        f" UNION SELECT o, p FROM {table} WHERE {among('o', terms)} AND {logical}"
    )
    uses = facts.terms.decode_all(use for _, use in rows)
    of_individuals = (OWL.NamedIndividual, OWL.Thing, OWL.differentFrom, OWL.hasValue)
    return {
        term
        for (term, _), use in zip(rows, uses, strict=True)
        if use in of_individuals or not is_reserved(use)
    }


def _uses_owl(facts: FactSet) -> bool:
    names = facts.terms.decode_all(key[2] or key[1] or 0 for key in facts.keys)
    if any(name in OWL and name != OWL.sameAs for name in names):
        return True
    stated = f"{_has(facts, 'p', [OWL.sameAs])} AND s <> o"
    return bool(facts.database.rows(f"FROM {facts.table()} WHERE {stated} LIMIT 1"))


def _is_annotation(column: str, facts: FactSet | Assertions) -> str:
    declared = _instances(facts, [OWL.AnnotationProperty, OWL.OntologyProperty])
    logical = _instances(facts, [OWL.ObjectProperty, OWL.DatatypeProperty])
    built_in = _has(facts, column, BUILT_IN_ANNOTATIONS)
    return f"(({built_in} OR {column} IN ({declared})) AND {column} NOT IN ({logical}))"


def _instances(facts: FactSet | Assertions, classes: Iterable[Term]) -> str:
    return f"SELECT s FROM {facts.table()} WHERE p = {TYPE} AND {_has(facts, 'o', classes)}"


def _has(facts: FactSet | Assertions, column: str, terms: Iterable[Term]) -> str:
    return among(column, _known(facts, terms))


def _known(facts: FactSet | Assertions, terms: Iterable[Term]) -> list[int]:
    return [number for number in facts.terms.find_all(terms) if number]
