"""The lines of an OBO document that have no logical meaning, as OWL annotations."""

from __future__ import annotations

from collections.abc import Iterator

from hornbeam.interchange.owl.obo.identifiers import OBO_IN_OWL, OBOIdentifiers
from hornbeam.interchange.owl.obo.stanzas import (
    TagValue,
    cross_references,
    is_quoted,
    text_of,
    unescaped,
)
from hornbeam.interchange.owl.parse_tree import Argument, ParseNode, literal
from hornbeam.model.errors import InputError
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.vocabulary import RDFS, XSD

_SCOPES = {s.upper(): OBO_IN_OWL[f"has{s}Synonym"] for s in ("Exact", "Narrow", "Broad", "Related")}
# Tags of version 1.0, which 1.2 still allows.
_OLD_SYNONYMS = {f"{scope.lower()}_synonym": scope for scope in _SCOPES}
_OLD_TAGS = {
    "xref_analog": "xref",
    "xref_unknown": "xref",
    "xref_unk": "xref",
    "use_term": "consider",
}
_WITH_REFERENCES = ("def", "synonym", "expand_expression_to", "expand_assertion_to", *_OLD_SYNONYMS)
_LOGICAL_QUALIFIERS = {
    *("cardinality", "minCardinality", "maxCardinality"),
    *("gci_relation", "gci_filler", "all_some", "all_only"),
}


def node(name: str, *arguments: Argument) -> ParseNode:
    return ParseNode(name, 0, 0, [*arguments])


def words_of(clause: TagValue, count: int) -> list[str]:
    """The identifiers of a line that must have so many."""
    words = clause.words
    # A comment may follow an identifier without a space.
    if cut := next((i + 1 for i, word in enumerate(words) if "!" in word), 0):
        words = [*words[: cut - 1], words[cut - 1].partition("!")[0]]
    if len(words) != count or any(word.startswith('"') for word in words):
        wanted = "one identifier" if count == 1 else f"{count} identifiers"
        raise InputError(f"{clause.tag} takes {wanted}, but has {clause.value[:60]!r}")
    return [*map(unescaped, words)]


class OBOAnnotations:
    def __init__(self, identifiers: OBOIdentifiers) -> None:
        self._identifiers = identifiers

    def assertion(self, subject: IRI, clause: TagValue) -> ParseNode:
        *nested, name, value = self.of(clause).arguments
        return node("AnnotationAssertion", *nested, name, subject, value)

    def of(self, clause: TagValue) -> ParseNode:
        identifiers, nested = self._identifiers, self.qualifiers(clause)
        tag = _OLD_TAGS.get(clause.tag, clause.tag)
        name = identifiers.tag(tag)
        value: Argument = Literal(unescaped(clause.value))
        if tag in _WITH_REFERENCES:
            name, value, more = self._with_references(clause)
            nested += more
        elif tag == "xref":
            if (words := clause.words)[1:] and is_quoted(words[-1]):
                value = Literal(unescaped(clause.value.removesuffix(words[-1]).rstrip()))
                nested.append(node("Annotation", RDFS.label, Literal(text_of(words[-1]))))
        elif tag in ("property_value", "relationship"):
            name, value = self._property_value(clause)
        elif tag in ("subset", "replaced_by", "disjoint_over") and len(clause.words) == 1:
            value = identifiers.relation(unescaped(clause.value))
        elif clause.value in ("true", "false") and tag.startswith(("is_", "builtin")):
            value = Literal(clause.value, XSD.boolean.value)
        return node("Annotation", *nested, name, value)

    def qualifiers(self, clause: TagValue) -> list[ParseNode]:
        return [
            node("Annotation", self._identifiers.tag(name), Literal(text))
            for name, text in clause.qualifiers
            if name not in _LOGICAL_QUALIFIERS
        ]

    def definition(self, clause: TagValue) -> Iterator[ParseNode]:
        """A `subsetdef` or `synonymtypedef` of the header."""
        if not (words := clause.words):
            raise InputError(f"{clause.tag} takes a name and a quoted description")
        subject, is_subset = self._identifiers.iri(text_of(words[0])), clause.tag == "subsetdef"
        above = OBO_IN_OWL.SubsetProperty if is_subset else OBO_IN_OWL.SynonymTypeProperty
        yield node("SubAnnotationPropertyOf", subject, above)
        for word in words[1:]:
            if word in _SCOPES:
                yield node("AnnotationAssertion", OBO_IN_OWL.hasScope, subject, _SCOPES[word])
            else:
                name = RDFS.comment if is_subset else RDFS.label
                yield node("AnnotationAssertion", name, subject, Literal(text_of(word)))

    def _with_references(self, clause: TagValue) -> tuple[IRI, Literal, list[ParseNode]]:
        """`"text" [references]`, where a synonym may have its scope and type in between."""
        text, *rest = clause.words or [""]
        if not is_quoted(text):
            raise InputError(
                f"{clause.tag} starts with a text between quotation marks",
                hint=f'write {clause.tag}: "text" [references], on one line',
            )
        is_synonym = clause.tag.endswith("synonym")
        name = self._identifiers.tag(clause.tag)
        if is_synonym:
            name = _SCOPES[_OLD_SYNONYMS.get(clause.tag, "RELATED")]
        nested: list[ParseNode] = []
        for word in rest:
            if word.startswith("[") and word.endswith("]"):
                nested += (self._reference(*each) for each in cross_references(word[1:-1]))
            elif not is_synonym or word[0] in '["':
                raise InputError(
                    f"expected references between [ and ], but found {word[:40]!r}",
                    hint=r"a quotation mark inside a text is written \"",
                )
            elif word in _SCOPES:
                name = _SCOPES[word]
            else:
                kind = self._identifiers.iri(unescaped(word))
                nested.append(node("Annotation", OBO_IN_OWL.hasSynonymType, kind))
        return name, Literal(text_of(text)), nested

    def _reference(self, identifier: str, description: str) -> ParseNode:
        label = [node("Annotation", RDFS.label, Literal(description))] if description else []
        return node("Annotation", *label, OBO_IN_OWL.hasDbXref, Literal(identifier))

    def _property_value(self, clause: TagValue) -> tuple[IRI, Argument]:
        identifiers, words = self._identifiers, clause.words
        if len(words) not in (2, 3):
            raise InputError(
                f"{clause.tag} takes a property, and an identifier or a value with its datatype",
                hint='as in property_value: shoe_size "8" xsd:integer',
            )
        name, value = identifiers.relation(text_of(words[0])), text_of(words[1])
        if words[2:]:
            return name, literal(value, identifiers.iri(text_of(words[2])).value)
        return name, Literal(value) if is_quoted(words[1]) else identifiers.relation(value)
