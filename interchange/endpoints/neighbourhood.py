"""Loads what lies within some steps of given individuals, and the schema that it uses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from hornbeam.interchange.endpoints.blank_nodes import (
    joint_structures,
    named_structures,
    unnamed_structures,
)
from hornbeam.interchange.endpoints.collector import TripleCollector
from hornbeam.interchange.endpoints.members import MemberSearch
from hornbeam.interchange.endpoints.paging import (
    BATCH,
    Pager,
    Selection,
    as_list,
    batches,
    iri_text,
    values,
)
from hornbeam.interchange.endpoints.results import Solution
from hornbeam.interchange.iris import is_iri
from hornbeam.model.errors import Notice
from hornbeam.model.terms import IRI, BlankNode, RdfTerm
from hornbeam.model.vocabulary import OWL, RDF, RDFS, STANDARD_PREFIXES, SWRL, is_reserved

_SYMMETRIC = [OWL.equivalentClass, OWL.equivalentProperty, OWL.inverseOf, OWL.disjointWith]
_DEFINING = [OWL.equivalentClass, OWL.intersectionOf, OWL.unionOf, OWL.oneOf]
_DEFINING += [OWL.disjointUnionOf, OWL.propertyChainAxiom]
_HIERARCHY = [RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range, *_SYMMETRIC]
_UNNAMED_KINDS = [OWL.AllDisjointClasses, OWL.AllDisjointProperties, SWRL.Imp]
_WIKIDATA = "http://www.wikidata.org/prop/direct/"
# Axioms and rules that no named subject leads to.
_UNNAMED_AXIOMS = (
    f"{{ {values('kind', _UNNAMED_KINDS)} ?root a ?kind }} UNION "
    f"{{ {values('link', [RDFS.subClassOf, OWL.equivalentClass, OWL.disjointWith])} "
    "?root ?link ?other } FILTER(isBlank(?root))"
)


class Neighbourhood:
    """A blank node belongs to the subject that leads to it, and costs no step."""

    def __init__(self, pager: Pager, triples: TripleCollector, prefixes: Mapping[str, str]) -> None:
        self.pager = pager
        self.endpoint = pager.client.endpoint
        self.triples = triples
        self.prefixes = {**STANDARD_PREFIXES, **prefixes}
        self.typing = [RDF.type, self._iri(self.endpoint.type_property or _WIKIDATA + "P31")]
        subclassing = self._iri(self.endpoint.subclass_property or _WIKIDATA + "P279")
        self.subclassing = [RDFS.subClassOf, subclassing]
        self.search = MemberSearch(pager, self.typing, self.subclassing)
        self.described: set[IRI] = set()
        self.vocabulary: set[RdfTerm | None] = set()
        # The subjects that have a blank node as an object, and the responses with those nodes.
        self.roots: list[IRI] = []
        self.structures: list[list[Solution]] = []
        self.axioms: list[Solution] = []

    def load(self) -> None:
        try:
            self._load_individuals()
            self._load_schema()
            self._join_shared_blank_nodes()
        finally:
            for rows in (self.axioms, *self.structures):
                self.triples.add(rows, self.pager.keeps_labels)
        message = (
            f"loaded {self.triples.size:,} triples within {self.endpoint.depth} step(s) of the "
            "given individuals or classes: answers are about this extract, not the whole endpoint"
        )
        self.triples.notices.append(Notice(message, self.triples.position))

    def _load_individuals(self) -> None:
        classes = [*map(self._iri, as_list(self.endpoint.classes))]
        members = self.search.members(classes) if classes else set()
        if classes and not members:
            self._note_absent(f"the class <{classes[0].value}> has no named members")
        given = [*map(self._iri, as_list(self.endpoint.individuals))]
        frontier = self._new([*given, *members])
        for step in range(self.endpoint.depth):
            reached: set[RdfTerm | None] = set()
            links = self._incoming(frontier) if self.endpoint.incoming else ()
            for subject, predicate, value in (*self._describe(frontier), *links):
                self.vocabulary.add(predicate)
                (self.vocabulary if predicate in self.typing else reached).add(value)
                reached.add(subject)
            if step == 0 and (absent := [each for each in given if each not in reached]):
                self._note_absent(f"nothing is said of <{absent[0].value}> ({len(absent)} in all)")
            frontier = self._new(reached)
        for batch in batches(frontier):
            types = f"{values('s', batch)} {values('p', self.typing)} ?s ?p ?o FILTER(isIRI(?o))"
            self.vocabulary.update(kind for _, _, kind in self._load(Selection(types)))

    def _load_schema(self) -> None:
        """The terms in use, upwards through their hierarchies, and every definition."""
        defined = Selection(
            f"{values('p', _DEFINING)} ?s ?p ?o FILTER(isIRI(?s) && isBlank(?o))", ("s",)
        )
        self.axioms = unnamed_structures(self.pager, _UNNAMED_AXIOMS)
        found = [term for row in (*self.pager.solutions(defined), *self.axioms) for term in row]
        terms = self._new([*self.vocabulary, *self.search.classes, *found])
        while terms:
            reached: list[RdfTerm | None] = [
                value
                for subject, predicate, value in self._describe(terms)
                if predicate in (*_HIERARCHY, *self.subclassing) or isinstance(subject, BlankNode)
            ]
            reached += self.search.find("s", _SYMMETRIC, "o", terms)
            terms = self._new(reached)

    def _describe(self, subjects: list[IRI]) -> Iterator[Solution]:
        self.described.update(subjects)
        roots: list[IRI] = []
        for batch in batches(subjects):
            yield from self._load(Selection(f"{values('s', batch)} ?s ?p ?o FILTER(!isBlank(?o))"))
            found = self.pager.solutions(Selection(self._links(batch), ("s",)))
            roots += [each for (each,) in found if isinstance(each, IRI)]
        self.roots += roots
        for rows in named_structures(self.pager, roots):
            self.structures.append(rows)
            yield from rows

    def _load(self, selection: Selection) -> list[Solution]:
        rows = list(self.pager.solutions(selection))
        self.triples.add(rows)
        return rows

    def _incoming(self, objects: list[IRI]) -> Iterator[Solution]:
        for batch in batches(objects):
            yield from self._load(Selection(f"{values('o', batch)} ?s ?p ?o FILTER(isIRI(?s))"))

    def _join_shared_blank_nodes(self) -> None:
        """A blank node that came in two responses under two labels would count as two things."""
        if sum(map(bool, (self.axioms, *self.structures))) < 2:
            return
        if self.pager.has_stable_labels(Selection(self._links(self.roots))):
            return
        if self._share_across_responses():
            if (joint := joint_structures(self.pager, self.roots)) is None:
                raise self.pager.client.missing_data(
                    "subjects share a blank node, which cannot be matched between responses"
                )
            self.structures = [joint]

    def _share_across_responses(self) -> bool:
        response_of = {row[0]: n for n, rows in enumerate(self.structures) for row in rows}
        for batch in batches(self.roots):
            shared = f"{self._links(batch)} ?x ?q ?o FILTER(isIRI(?x) && ?x != ?s)"
            for one, other in self.pager.solutions(Selection(shared, ("s", "x"))):
                if response_of.get(other, response_of.get(one)) != response_of.get(one):
                    return True
        return False

    def _links(self, subjects: Sequence[IRI]) -> str:
        return f"{values('s', subjects[:BATCH])} ?s ?p ?o FILTER(isBlank(?o))"

    def _new(self, terms: Iterable[RdfTerm | None]) -> list[IRI]:
        new = (term for term in terms if term not in self.described and not is_reserved(term))
        iris = sorted({term.value for term in new if isinstance(term, IRI)})
        if invalid := [iri for iri in iris if not is_iri(iri)]:
            self._note_absent(f"no query can ask about the invalid IRI {invalid[0]!r}")
        return [IRI(iri) for iri in iris if is_iri(iri)]

    def _iri(self, name: str) -> IRI:
        prefix, colon, local = str(name).partition(":")
        if colon and prefix in self.prefixes and not local.startswith("//"):
            name = self.prefixes[prefix] + local
        return IRI(iri_text(name)[1:-1])

    def _note_absent(self, message: str) -> None:
        self.triples.notices.append(Notice(message, self.triples.position, incomplete=True))
