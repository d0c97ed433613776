"""Building the index from the closure: the facts that reasoning has derived."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, distinct
from hornbeam.learners.hierarchies import RoleHierarchy, Taxonomy
from hornbeam.learners.index import Index, Predicate, Relation
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Atom
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, BlankNode, Term
from hornbeam.model.vocabulary import HORNBEAM, INTERNAL, OWL, RDF, RDFS, RIF, SH, SWRL, is_reserved
from hornbeam.reasoning.store.dictionary import LITERAL_KIND, TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES, columns, from_row

_KIND_BITS = 2
_STANDARDS = INTERNAL, HORNBEAM, SWRL, RIF, SH


class StoredTerms:
    """A term's number in the index is its identifier in the store without the two kind bits."""

    def __init__(self, facts: FactSet) -> None:
        self._facts = facts
        stored = facts.database.arrays(f"SELECT id FROM {facts.terms.table}")["id"]
        self.size = int(stored.max() >> _KIND_BITS) + 1
        self._identifiers = np.zeros(self.size, np.int32)
        self._identifiers[stored >> _KIND_BITS] = stored
        self._equals: dict[int, list[int]] = defaultdict(list)
        for member, representative in facts.representatives.items():
            self._equals[representative].append(member)

    def decode(self, ids: Ids) -> list[Term]:
        identifiers = self._identifiers[ids].tolist()
        terms = self._facts.terms.decode_all(identifiers)
        if self._equals:
            self._facts.terms.decode_all(m for i in identifiers for m in self._equals.get(i, ()))
            # The representative of equal individuals depends on load order; the name must not.
            terms = [
                term
                if identifier not in self._equals or identifier & 3 == LITERAL_KIND
                else min(self.names(identifier), key=_preference)
                for identifier, term in zip(identifiers, terms, strict=True)
            ]
        return terms

    def names(self, identifier: int) -> list[Term]:
        """All the terms that are equal to the one with that identifier in the store."""
        return self._facts.terms.decode_all(self._equals.get(identifier, [identifier]))

    def encode(self, terms: Sequence[Term]) -> Ids:
        found = self._facts.terms.find_all(terms)
        numbers = [-1 if i is None else self._facts.representative(i) >> _KIND_BITS for i in found]
        ids = np.array(numbers, np.int32)
        ids[ids >= self.size] = -1
        return ids

    def literals(self) -> Mask:
        is_literal: Mask = self._identifiers & 3 == LITERAL_KIND
        return is_literal


def _preference(term: Term) -> tuple[bool, str]:
    return isinstance(term, BlankNode), to_text(term)


def is_domain_name(term: object) -> bool:
    """Whether a class or predicate belongs to the subject matter rather than to a standard."""
    return not is_reserved(term) and not any(term in each for each in _STANDARDS)


def index_of(
    facts: FactSet,
    notices: Sequence[Notice] = (),
    *,
    profile: str = "auto",
    predicates: Collection[Term] | None = None,
) -> Index:
    """An index of all classes, and of all relations or just the named ones."""
    terms = StoredTerms(facts)
    facts.terms.decode_all(cell for key in facts.keys for cell in key[1:] if cell is not None)
    wanted: dict[int, dict[int, list[Predicate]]] = defaultdict(dict)
    for shape, identifier, concept in facts.keys:
        if shape != 0 and identifier is not None and concept is None:
            own = [
                predicate
                for name in terms.names(identifier)
                if (predicate := _predicate(shape, name))
                and (predicates is None or predicate.name in predicates)
            ]
            if own:
                wanted[shape][identifier] = own
    relations = [
        (predicate, rows)
        for shape, named in wanted.items()
        for identifier, rows in _grouped(facts, shape, columns(shape), among("p", named))
        for predicate in named[identifier]
    ]
    classes = [
        (name, rows[:, 0])
        for identifier, rows in _grouped(facts, TRIPLES, ("o", "s"), f"p = {TYPE} AND o & 3 = 0")
        for name in terms.names(identifier)
        if isinstance(name, IRI) and is_domain_name(name)
    ]
    roles = RoleHierarchy(_role_axioms(facts, profile))
    relations.sort(key=lambda each: each[0].order)
    classes.sort(key=lambda each: each[0].value)
    return Index(
        terms,
        {key: Relation(key, rows, terms.size) for key, rows in relations},
        {key: distinct(members.astype(np.int32)) for key, members in classes},
        taxonomy_of(facts),
        roles,
        tuple(notices),
    )


def unindexed_facts(facts: FactSet, predicates: Iterable[Predicate]) -> dict[Predicate, Ids]:
    """The facts of those that an index leaves out, such as class expressions and datatypes."""
    wanted = [
        each
        for each in predicates
        if each.is_rdf and (isinstance(each.name, BlankNode) or not is_domain_name(each.name))
    ]
    keys = [facts.representative(n or 0) for n in facts.terms.find_all(p.name for p in wanted)]
    found = {
        1: dict(_grouped(facts, TRIPLES, ("o", "s"), f"p = {TYPE} AND {among('o', keys)}")),
        2: dict(_grouped(facts, TRIPLES, columns(TRIPLES), among("p", keys))),
    }
    return {
        each: found[each.arity].get(key, np.empty((0, each.arity), np.int32))
        for each, key in zip(wanted, keys, strict=True)
    }


def _predicate(shape: int, name: Term) -> Predicate | None:
    if shape == TRIPLES:
        return Predicate(name) if isinstance(name, IRI) and is_domain_name(name) else None
    atom = from_row(shape, [name] * (shape + 1))
    if isinstance(atom, Atom) and is_domain_name(atom.predicate):
        return Predicate(atom.predicate, shape, False, atom.names)
    return None


def _grouped(
    facts: FactSet, shape: int, names: Sequence[str], condition: str
) -> Iterator[tuple[int, Ids]]:
    """For each identifier in the first of the columns, the numbers in the others."""
    sql = f"SELECT {', '.join(names)} FROM {facts.table(shape)} WHERE {condition}"
    keys, *others = facts.database.arrays(sql).values()
    order = np.argsort(keys, kind="stable")
    keys, rows = keys[order], np.stack([column[order] >> _KIND_BITS for column in others], axis=1)
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    yield from zip(keys[starts].tolist(), np.split(rows, starts[1:]), strict=False)


def _named_pairs(facts: FactSet, predicate: IRI, value: IRI | None = None) -> list[tuple[IRI, IRI]]:
    """The pairs of IRIs that the predicate links."""
    found = facts.terms.find_all([predicate, *([value] if value else [])])
    if None in found:
        return []
    tests = [f"{c} = {facts.representative(i or 0)}" for c, i in zip("po", found, strict=False)]
    rows = facts.database.rows(
        f"SELECT s, o FROM ({facts.expanded(TRIPLES, ' AND '.join(tests))}) WHERE (s | o) & 3 = 0"
    )
    terms = facts.terms.decode_all(cell for row in rows for cell in row)
    pairs = zip(terms[::2], terms[1::2], strict=True)
    return [(s, o) for s, o in pairs if isinstance(s, IRI) and isinstance(o, IRI)]


def taxonomy_of(facts: FactSet) -> Taxonomy:
    same = _named_pairs(facts, OWL.equivalentClass)
    pairs = [*_named_pairs(facts, RDFS.subClassOf), *same, *((o, s) for s, o in same)]
    return Taxonomy(pair for pair in pairs if all(map(is_domain_name, pair)))


def _role_axioms(facts: FactSet, profile: str) -> Iterator[tuple[IRI, IRI, IRI]]:
    """The property axioms that the profile has applied to the facts."""
    of_rdfs = () if profile == "none" else (RDFS.subPropertyOf, RDFS.domain, RDFS.range)
    kinds: list[tuple[IRI, IRI | None]] = [(predicate, None) for predicate in of_rdfs]
    if profile not in ("none", "rdfs"):
        kinds += [(OWL.equivalentProperty, None), (OWL.inverseOf, None)]
        kinds += [(RDF.type, OWL.SymmetricProperty), (RDF.type, OWL.TransitiveProperty)]
    for predicate, value in kinds:
        yield from ((s, predicate, o) for s, o in _named_pairs(facts, predicate, value))
