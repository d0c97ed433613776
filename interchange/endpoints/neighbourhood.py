"""Loads what lies within some steps of given individuals, and the schema that it uses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from hornbeam.interchange.endpoints.extract import Extract
from hornbeam.interchange.endpoints.paging import Pager, Selection, iri_text, listed
from hornbeam.interchange.endpoints.results import Row, Value
from hornbeam.interchange.endpoints.structures import (
    BATCH,
    batches,
    named_structures,
    unnamed_structures,
    values,
)
from hornbeam.interchange.iris import is_iri
from hornbeam.model.errors import Notice
from hornbeam.model.terms import IRI, BlankNode
from hornbeam.model.vocabulary import OWL, RDF, RDFS, STANDARD_PREFIXES, SWRL, is_reserved

_SYMMETRIC = [OWL.equivalentClass, OWL.equivalentProperty, OWL.inverseOf, OWL.disjointWith]
_DEFINING = [OWL.equivalentClass, OWL.intersectionOf, OWL.unionOf, OWL.oneOf]
_DEFINING += [OWL.disjointUnionOf, OWL.propertyChainAxiom]
_HIERARCHY = [RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range, *_SYMMETRIC]
_UNNAMED_KINDS = [OWL.AllDisjointClasses, OWL.AllDisjointProperties, SWRL.Imp]
_TYPE = f"<{RDF.type.value}>"
# Axioms and rules that no named subject leads to.
_UNNAMED_AXIOMS = (
    f"{{ {values('kind', _UNNAMED_KINDS)} ?root {_TYPE} ?kind }} UNION "
    f"{{ {values('link', [RDFS.subClassOf, OWL.equivalentClass, OWL.disjointWith])} "
    "?root ?link ?other } FILTER(isBlank(?root))"
)


class Neighbourhood:
    """A blank node belongs to the subject that leads to it, and costs no step."""

    def __init__(self, pager: Pager, extract: Extract, prefixes: Mapping[str, str]) -> None:
        self.pager = pager
        self.endpoint = pager.client.endpoint
        self.extract = extract
        self.prefixes = {**STANDARD_PREFIXES, **prefixes}
        self.described: set[IRI] = set()
        self.vocabulary: set[Value | None] = set()
        self.holders: list[IRI] = []
        self.structures: list[list[Row]] = []

    def load(self) -> None:
        try:
            self._load_schema(self._load_individuals())
            self._check_structures_apart()
        finally:
            for rows in self.structures:
                self.extract.add(rows, self.pager.keeps_labels)
        message = (
            f"loaded {self.extract.size:,} triples within {self.endpoint.depth} step(s) of the "
            "given individuals or classes: answers are about this extract, not the whole endpoint"
        )
        self.extract.notices.append(Notice(message, self.extract.position))

    def _load_individuals(self) -> list[IRI]:
        classes = self._subclasses([*map(self._iri, listed(self.endpoint.classes))])
        members = self._subjects(f"?s {_TYPE} ?o", classes)
        if classes and not members:
            self._note_absent(f"the class <{classes[0].value}> has no named members")
        given = [*map(self._iri, listed(self.endpoint.individuals))]
        frontier = self._new([*given, *members])
        for step in range(self.endpoint.depth):
            reached: set[Value | None] = set()
            links = self._incoming(frontier) if self.endpoint.incoming else ()
            for subject, predicate, value in (*self._describe(frontier), *links):
                self.vocabulary.add(predicate)
                (self.vocabulary if predicate == RDF.type else reached).add(value)
                reached.add(subject)
            if step == 0 and (absent := [each for each in given if each not in reached]):
                self._note_absent(f"nothing is said of <{absent[0].value}> ({len(absent)} in all)")
            frontier = self._new(reached)
        for batch in batches(frontier):
            types = Selection(f"{values('s', batch)} ?s {_TYPE} ?o FILTER(isIRI(?o))", ("s", "o"))
            rows: list[Row] = [(each, RDF.type, kind) for each, kind in self.pager.rows(types)]
            self.extract.add(rows)
            self.vocabulary.update(kind for _, _, kind in rows)
        return classes

    def _load_schema(self, classes: list[IRI]) -> None:
        """Goes up from what is used. Any definition may apply to it, so all of those come too."""
        defined = Selection(
            f"{values('p', _DEFINING)} ?s ?p ?o FILTER(isIRI(?s) && isBlank(?o))", ("s",)
        )
        unnamed = unnamed_structures(self.pager, _UNNAMED_AXIOMS)
        self.structures.append(unnamed)
        found = [term for row in (*self.pager.rows(defined), *unnamed) for term in row]
        terms = self._new([*self.vocabulary, *classes, *found])
        while terms:
            reached: list[Value | None] = [
                value
                for subject, predicate, value in self._describe(terms)
                if predicate in _HIERARCHY or isinstance(subject, BlankNode)
            ]
            reached += self._subjects(f"{values('p', _SYMMETRIC)} ?s ?p ?o", terms)
            terms = self._new(reached)

    def _describe(self, subjects: list[IRI]) -> Iterator[Row]:
        self.described.update(subjects)
        holders: list[IRI] = []
        for batch in batches(subjects):
            about = Selection(f"{values('s', batch)} ?s ?p ?o")
            rows = list(self.pager.rows(about.where("!isBlank(?o)")))
            self.extract.add(rows)
            yield from rows
            holding = Selection(about.where("isBlank(?o)").pattern, ("s",))
            holders += [each for (each,) in self.pager.rows(holding) if isinstance(each, IRI)]
        self.holders += holders
        for rows in named_structures(self.pager, holders):
            self.structures.append(rows)
            yield from rows

    def _incoming(self, objects: list[IRI]) -> Iterator[Row]:
        for batch in batches(objects):
            rows = list(
                self.pager.rows(Selection(f"{values('o', batch)} ?s ?p ?o FILTER(isIRI(?s))"))
            )
            self.extract.add(rows)
            yield from rows

    def _check_structures_apart(self) -> None:
        """A blank node that came in two responses under two labels would count as two things."""
        responses = [rows for rows in self.structures if rows]
        if len(responses) < 2 or self.pager.has_stable_labels(Selection(self._links(self.holders))):
            return
        response_of = {row[0]: n for n, rows in enumerate(responses) for row in rows}
        for batch in batches(self.holders):
            shared = f"{self._links(batch)} ?x ?q ?o FILTER(isIRI(?x) && ?x != ?s)"
            for one, other in self.pager.rows(Selection(shared, ("s", "x"))):
                if response_of.get(other, response_of.get(one)) != response_of.get(one):
                    raise self.pager.client.withheld(
                        "subjects share a blank node, which cannot be matched between responses"
                    )

    def _links(self, subjects: Sequence[IRI]) -> str:
        return f"{values('s', subjects[:BATCH])} ?s ?p ?o FILTER(isBlank(?o))"

    def _subclasses(self, classes: list[IRI]) -> list[IRI]:
        found, last = dict.fromkeys(classes), classes
        while last:
            below = self._subjects(f"?s <{RDFS.subClassOf.value}> ?o", last)
            last = [each for each in below if each not in found]
            found |= dict.fromkeys(last)
        return list(found)

    def _subjects(self, pattern: str, objects: list[IRI]) -> list[IRI]:
        return self._usable(
            subject
            for batch in batches(objects)
            for (subject,) in self.pager.rows(
                Selection(f"{values('o', batch)} {pattern} FILTER(isIRI(?s))", ("s",))
            )
        )

    def _new(self, terms: Iterable[Value | None]) -> list[IRI]:
        return self._usable(
            term for term in terms if term not in self.described and not is_reserved(term)
        )

    def _usable(self, terms: Iterable[Value | None]) -> list[IRI]:
        iris = sorted({term.value for term in terms if isinstance(term, IRI)})
        if invalid := [iri for iri in iris if not is_iri(iri)]:
            self._note_absent(f"no query can ask about the invalid IRI {invalid[0]!r}")
        return [IRI(iri) for iri in iris if is_iri(iri)]

    def _iri(self, name: str) -> IRI:
        prefix, colon, local = str(name).partition(":")
        if colon and prefix in self.prefixes and not local.startswith("//"):
            name = self.prefixes[prefix] + local
        return IRI(iri_text(name)[1:-1])

    def _note_absent(self, message: str) -> None:
        self.extract.notices.append(Notice(message, self.extract.position, incomplete=True))
