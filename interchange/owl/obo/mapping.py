"""The mapping from OBO to OWL 2 ("OBO Flat File Format 1.4 Syntax and Semantics", section 5)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from hornbeam.interchange.documents import DecodedDocument, located
from hornbeam.interchange.owl.functional import read_functional
from hornbeam.interchange.owl.obo.annotations import OBOAnnotations, node, words_of
from hornbeam.interchange.owl.obo.identifiers import OBO, OBO_IN_OWL, OBOIdentifiers
from hornbeam.interchange.owl.obo.stanzas import Stanza, TagValue, read_stanzas, text_of, unescaped
from hornbeam.interchange.owl.parse_tree import Argument, DocumentNames, ParseNode
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.vocabulary import RDFS

_ENTITIES = {"Term": "Class", "Typedef": "ObjectProperty", "Instance": "NamedIndividual"}
_BETWEEN_CLASSES = {
    "is_a": "SubClassOf",
    "equivalent_to": "EquivalentClasses",
    "disjoint_from": "DisjointClasses",
}
_DEFINITIONS = {"intersection_of": "ObjectIntersectionOf", "union_of": "ObjectUnionOf"}
_BETWEEN_RELATIONS = {
    "is_a": "SubObjectPropertyOf",
    "intersection_of": "SubObjectPropertyOf",
    "equivalent_to": "EquivalentObjectProperties",
    "disjoint_from": "DisjointObjectProperties",
    "inverse_of": "InverseObjectProperties",
}
_CHARACTERISTICS = {
    f"is_{name}": f"{name.title().replace('_', '')}ObjectProperty"
    for name in (
        *("transitive", "symmetric", "asymmetric", "reflexive"),
        *("functional", "inverse_functional"),
    )
}
_CHAINS = ("holds_over_chain", "equivalent_to_chain")
# What these say of relations is more than OWL can.
_WEAKENED = ("equivalent_to_chain", "intersection_of", "union_of", "disjoint_over")
_MACROS = "treat-xrefs-as-"


def read_obo(document: DecodedDocument, names: DocumentNames) -> Iterator[ParseNode]:
    """Yields `Ontology` with just its IRIs, and then each import, annotation and axiom."""
    # A relation's stanza, which mostly comes last, decides what the lines that use it mean.
    header, *typedefs = read_stanzas(document, only="Typedef")
    mapping = _Mapping(OBOIdentifiers(header, typedefs, document, names), header, typedefs)
    for stanza in read_stanzas(document):
        try:
            yield from mapping.stanza(stanza) if stanza.kind else mapping.header()
        except InputError as error:
            raise located(error, Position(document.name, mapping.line)) from None
    yield from _embedded_axioms(header, document, names)
    names.notices += mapping.notices(document.name)


def _embedded_axioms(
    header: Stanza, document: DecodedDocument, names: DocumentNames
) -> Iterator[ParseNode]:
    """The `owl-axioms`, in the functional syntax. They have prefixes of their own."""
    if not (clauses := header.all("owl-axioms")):
        return
    own = DocumentNames()
    own.repairs = names.repairs
    own.declare("", OBO.base)
    own.declare("oboInOwl", OBO_IN_OWL.base)
    own.declare("dc", "http://purl.org/dc/elements/1.1/")
    text = "\n".join(unescaped(clause.value) for clause in clauses)
    try:
        axioms = [each for each in read_functional(document, own, text) if each.name != "Ontology"]
    except InputError as error:
        message = f"in owl-axioms: {error.message}"
        raise document.error(message, clauses[0].line, hint=error.hint) from None
    parts: list[Argument] = [*axioms]
    for part in parts:
        if isinstance(part, ParseNode):
            part.line, part.column = clauses[0].line, 0
            parts += part.arguments
    yield from axioms


class _Mapping:
    def __init__(self, identifiers: OBOIdentifiers, header: Stanza, typedefs: list[Stanza]) -> None:
        self._identifiers = identifiers
        self._header = header
        self._namespace = header.value("default-namespace")
        self._view = header.value("logical-definition-view-relation")
        self._annotations = OBOAnnotations(identifiers)
        self._metadata, self._class_level, self._transitive = (
            {identifiers.relation(s.value("id")) for s in typedefs if s.value(tag) == "true"}
            for tag in ("is_metadata_tag", "is_class_level", "is_transitive")
        )
        self._relations = {identifiers.relation(each.value("id")) for each in typedefs}
        self._unused: Counter[str] = Counter()
        self._weakened: set[str] = set()
        self.line = 1

    def notices(self, name: str) -> Iterator[Notice]:
        if self._unused:
            listed = ", ".join(f"{what} ({count})" for what, count in self._unused.items())
            yield Notice(f"not used, as OWL has no counterpart: {listed}", Position(name), True)
        if any(clause.tag.startswith(_MACROS) for clause in self._header.clauses):
            message = f"the {_MACROS} lines are kept as annotations, and make no axioms of xrefs"
            yield Notice(message, Position(name))
        if self._weakened:
            tags = ", ".join(sorted(self._weakened))
            yield Notice(f"OWL can say only a part of {tags} between relations", Position(name))

    def header(self) -> Iterator[ParseNode]:
        identifiers, header = self._identifiers, self._header
        yield node("Ontology", *identifiers.header_iris(header.value("data-version")))
        for clause in header.clauses:
            self.line = clause.line
            if clause.tag == "import":
                yield node("Import", identifiers.ontology_iri(unescaped(clause.value)))
            elif clause.tag in ("subsetdef", "synonymtypedef"):
                yield from self._annotations.definition(clause)
            elif clause.tag not in ("ontology", "data-version", "idspace", "owl-axioms"):
                yield self._annotations.of(clause)

    def stanza(self, stanza: Stanza) -> Iterator[ParseNode]:
        self.line = stanza.line
        if stanza.kind not in _ENTITIES:
            self._unused[f"[{stanza.kind}]"] += 1
            return
        if not (name := stanza.value("id")):
            raise InputError(f"this [{stanza.kind}] has no id")
        identifiers, entity = self._identifiers, _ENTITIES[stanza.kind]
        subject = identifiers.relation(name) if stanza.kind == "Typedef" else identifiers.iri(name)
        axioms = {"Term": self._term, "Typedef": self._typedef}.get(stanza.kind, self._instance)
        if stanza.kind == "Typedef" and subject in self._metadata:
            entity, axioms = "AnnotationProperty", self._metadata_tag
        yield node("Declaration", node(entity, subject))
        if stanza.kind == "Typedef" and name in identifiers.shorthands:
            yield node("AnnotationAssertion", OBO_IN_OWL.shorthand, subject, Literal(name))
        if self._namespace and not stanza.value("namespace"):
            namespace = Literal(self._namespace)
            yield node("AnnotationAssertion", identifiers.tag("namespace"), subject, namespace)
        for clause in stanza.clauses:
            self.line = clause.line
            if stanza.kind == "Term" and clause.tag in _DEFINITIONS:
                continue
            found = axioms(subject, clause)
            for axiom in found:
                axiom.arguments[:0] = self._annotations.qualifiers(clause)
            yield from found or [self._annotations.assertion(subject, clause)]
        if stanza.kind == "Term":
            yield from self._definitions(subject, stanza)

    def _term(self, term: IRI, clause: TagValue) -> list[ParseNode]:
        if clause.tag in _BETWEEN_CLASSES:
            other = self._identifiers.iri(*words_of(clause, 1))
            return [node(_BETWEEN_CLASSES[clause.tag], self._in_context(term, clause), other)]
        if clause.tag == "relationship" and not self._is_annotation(clause):
            return [node("SubClassOf", self._in_context(term, clause), self._restriction(clause))]
        return []

    def _definitions(self, term: IRI, stanza: Stanza) -> Iterator[ParseNode]:
        for tag, constructor in _DEFINITIONS.items():
            operands: list[Argument] = []
            annotations = []
            for clause in stanza.all(tag):
                self.line = clause.line
                annotations += self._annotations.qualifiers(clause)
                if clause.words[1:]:
                    operands.append(self._restriction(clause))
                else:
                    operands.append(self._identifiers.iri(*words_of(clause, 1)))
            if operands:
                definition = node(constructor, *operands)
                if self._view and tag == "intersection_of":
                    view = self._identifiers.relation(self._view)
                    definition = node("ObjectSomeValuesFrom", view, definition)
                yield node("EquivalentClasses", *annotations, term, definition)

    def _in_context(self, term: IRI, clause: TagValue) -> Argument:
        """With these qualifiers, a line is about only some members of the class."""
        given = dict(clause.qualifiers)
        if "gci_relation" not in given and "gci_filler" not in given:
            return term
        if "gci_relation" not in given or "gci_filler" not in given:
            raise InputError("gci_relation and gci_filler need each other")
        relation = self._identifiers.relation(given["gci_relation"])
        context = node("ObjectSomeValuesFrom", relation, self._identifiers.iri(given["gci_filler"]))
        return node("ObjectIntersectionOf", term, context)

    def _restriction(self, clause: TagValue) -> ParseNode:
        name, target = words_of(clause, 2)
        relation, filler = self._identifiers.relation(name), self._identifiers.iri(target)
        given = dict(clause.qualifiers)
        exact, least, most = (
            _cardinality(given, name)
            for name in ("cardinality", "minCardinality", "maxCardinality")
        )
        some = node("ObjectSomeValuesFrom", relation, filler)
        if 0 in (exact, most):
            return node("ObjectAllValuesFrom", relation, node("ObjectComplementOf", filler))
        bounds = {"Min": least, "Max": most} if exact is None else {"Exact": exact}
        parts = [
            node(f"Object{bound}Cardinality", number, relation, filler)
            for bound, number in bounds.items()
            if number is not None
        ]
        if parts and relation in self._transitive:
            # OWL 2 DL cannot count along a transitive property.
            self._unused["a cardinality of a transitive relation"] += 1
            return some if exact or least else node("ObjectIntersectionOf")
        if not parts and given.get("all_only") == "true":
            parts = [some] if given.get("all_some") == "true" else []
            parts.append(node("ObjectAllValuesFrom", relation, filler))
        if parts:
            return node("ObjectIntersectionOf", *parts)
        return node("ObjectHasValue", relation, filler) if relation in self._class_level else some

    def _typedef(self, subject: IRI, clause: TagValue) -> list[ParseNode]:
        tag, relation = clause.tag, self._identifiers.relation
        if tag in _WEAKENED:
            self._weakened.add(tag)
        if tag in _CHARACTERISTICS and clause.value == "true":
            return [node(_CHARACTERISTICS[tag], subject)]
        if tag in _BETWEEN_RELATIONS:
            return [node(_BETWEEN_RELATIONS[tag], subject, relation(*words_of(clause, 1)))]
        if tag == "union_of":
            return [node("SubObjectPropertyOf", relation(*words_of(clause, 1)), subject)]
        if tag in ("domain", "range"):
            concept = self._identifiers.iri(*words_of(clause, 1))
            return [node(f"ObjectProperty{tag.title()}", subject, concept)]
        if tag == "transitive_over":
            chain = [subject, relation(*words_of(clause, 1))]
        elif tag in _CHAINS:
            chain = [*map(relation, words_of(clause, max(2, len(clause.words))))]
        else:
            return []
        return [node("SubObjectPropertyOf", node("ObjectPropertyChain", *chain), subject)]

    def _metadata_tag(self, subject: IRI, clause: TagValue) -> list[ParseNode]:
        if clause.tag != "is_a":
            return []
        above = self._identifiers.relation(*words_of(clause, 1))
        return [node("SubAnnotationPropertyOf", subject, above)]

    def _instance(self, subject: IRI, clause: TagValue) -> list[ParseNode]:
        identifiers = self._identifiers
        if clause.tag == "instance_of":
            return [node("ClassAssertion", identifiers.iri(*words_of(clause, 1)), subject)]
        # Version 1.2 has no `relationship` for instances, and relates them by `property_value`.
        is_link = clause.tag == "relationship" or (
            clause.tag == "property_value"
            and len(words := clause.words) == 2
            and identifiers.relation(text_of(words[0])) in self._relations
            and not words[1].startswith('"')
        )
        if not is_link or self._is_annotation(clause):
            return []
        name, target = words_of(clause, 2)
        arguments = identifiers.relation(name), subject, identifiers.iri(target)
        return [node("ObjectPropertyAssertion", *arguments)]

    def _is_annotation(self, clause: TagValue) -> bool:
        name = self._identifiers.relation(words_of(clause, 2)[0])
        return name in self._metadata or name in RDFS


def _cardinality(qualifiers: dict[str, str], name: str) -> int | None:
    if name not in qualifiers:
        return None
    if not (qualifiers[name].isdecimal() and len(qualifiers[name]) < 10):
        raise InputError(f"the {name} {qualifiers[name][:40]!r} is not a natural number")
    return int(qualifiers[name])
