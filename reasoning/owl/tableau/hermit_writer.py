"""Writes an ontology for HermiT, with short names, and encodes the datatypes that it lacks.

Where the ontology mentions such a datatype, its values become integers. Otherwise no axiom can
tell what they are, and they become URIs.

A datatype of the user's own without a definition might hold any value besides its own literals, and
those might be any value. HermiT reasons so about a datatype that it does not know.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from hornbeam.interchange.owl.functional_writer import FunctionalWriter
from hornbeam.model.datatypes import canonical, is_well_formed
from hornbeam.model.errors import LimitError
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.regex import PatternError
from hornbeam.model.terms import IRI, XSD_STRING, Literal, Term
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS, XSD, is_reserved
from hornbeam.reasoning.owl.simplification import simplify
from hornbeam.reasoning.owl.tableau.integer_encoding import LIMIT, IntegerEncoding
from hornbeam.reasoning.owl.tableau.patterns import automaton_pattern, hermit_string

_UNBOUNDED = {OWL.real, OWL.rational, XSD.decimal, XSD.integer}
_UNBOUNDED |= {XSD.nonNegativeInteger, XSD.positiveInteger}
_OTHER_TYPES = """nonPositiveInteger negativeInteger long int short byte unsignedLong unsignedInt
    unsignedShort unsignedByte double float string normalizedString token language Name NCName
    NMTOKEN boolean"""
_NATIVE = frozenset(
    {*_UNBOUNDED, RDFS.Literal, RDF.PlainLiteral, RDF.langString}
    | {XSD[name] for name in _OTHER_TYPES.split()}
)
# HermiT refuses some valid literals of these, so it gets them only if it has to test facets.
_NATIVE_FOR_FACETS = frozenset({XSD.anyURI, XSD.hexBinary, XSD.base64Binary})
UNKNOWN_DATATYPE = "h:unknown"
_USUAL_TAG = re.compile(r"[a-z]{2,3}(-[a-z]{4})?(-[a-z]{2}|-[0-9]{3})?(?=-|$)")
_INTEGER = XSD.integer.value
_PLAIN = RDF.PlainLiteral.value


class HermitWriter(FunctionalWriter):
    def __init__(self, axioms: Iterable[a.Axiom]) -> None:
        super().__init__(self._term)
        self._axioms = [each for axiom in axioms for each in _without_repeated_operands(axiom)]
        self._names: dict[Term, str] = {}
        self._tags: dict[str, int] = {}
        self._serials: dict[Literal, int] = {}
        parts = (each for axiom in self._axioms for each in a.expressions_in(axiom))
        datatypes = {each for each in parts if isinstance(each, e.Datatype)}
        self._native = _NATIVE | _NATIVE_FOR_FACETS & {d.iri for d in datatypes if d.facets}
        self._mentioned = {each.iri for each in datatypes}
        self._encoding = IntegerEncoding() if self._mentioned - _NATIVE else None

    def document(self) -> str:
        return "\n".join(["Ontology(<h:ontology>", *map(self.axiom, self._axioms), ")"])

    def name(self, term: Term) -> str:
        """An IRI that any parser takes, whatever the user's own looks like."""
        if term not in self._names:
            self._names[term] = f"h:{len(self._names)}"
            if isinstance(term, IRI) and is_reserved(term):
                self._names[term] = term.value
        return self._names[term]

    def literal(self, literal: Literal) -> tuple[str, str]:
        """The lexical form and the datatype of a literal, or of its encoding."""
        if literal.language and not literal.direction:
            return f"{hermit_string(literal.lexical)}@{self._tag(literal.language.lower())}", _PLAIN
        literal = canonical(literal)
        if IRI(literal.datatype) in self._native and is_well_formed(literal):
            if literal.language or literal.datatype == XSD_STRING:
                return f"{hermit_string(literal.lexical)}@{literal.language}", _PLAIN
            return literal.lexical, literal.datatype
        serial = self._serials.setdefault(literal, len(self._serials))
        if not (is_reserved(datatype := IRI(literal.datatype)) or datatype in self._mentioned):
            return f"value{serial}", UNKNOWN_DATATYPE
        if self._encoding:
            return str(self._encoding.number(literal)), _INTEGER
        return f"{INTERNAL.base}value{serial}", XSD.anyURI.value

    def _tag(self, language: str) -> str:
        """HermiT refuses some tags, so all but the usual subtags become one for private use."""
        usual = _USUAL_TAG.match(language)
        if usual and usual[0] == language:
            return language
        return (
            f"{usual[0] if usual else 'und'}-x-{self._tags.setdefault(language, len(self._tags))}"
        )

    def datatype(self, datatype: e.Datatype) -> str:
        if datatype.iri == RDF.langString:
            tagged = self._restricted(e.Datatype(RDF.PlainLiteral, datatype.facets))
            return f"DataIntersectionOf({tagged} DataComplementOf(<{XSD_STRING}>))"
        if self._encoding and datatype.iri not in self._native:
            runs = [_interval(*run) for run in self._encoding.intervals(datatype)]
            texts = [*map(self._restricted, runs or [_interval(1, 0)])]
            texts += [] if is_reserved(datatype.iri) else [self.term(datatype.iri)]
            return f"DataUnionOf({' '.join(texts)})" if texts[1:] else texts[0]
        if self._encoding and datatype.iri in _UNBOUNDED:
            datatype = e.Datatype(datatype.iri, (*datatype.facets, _bound("maxExclusive", LIMIT)))
        return self._restricted(datatype)

    def _restricted(self, datatype: e.Datatype) -> str:
        if not datatype.facets:
            return super().datatype(datatype)
        facets = (
            f"<{facet.value}> {_pattern(value) if facet == XSD.pattern else self.term(value)}"
            for facet, value in datatype.facets
        )
        return f"DatatypeRestriction({self.term(datatype.iri)} {' '.join(facets)})"

    def _term(self, term: Term) -> str:
        if not isinstance(term, Literal):
            return f"<{self.name(term)}>"
        return _quoted(*self.literal(term))


def _quoted(lexical: str, datatype: str) -> str:
    escaped = lexical.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"^^<{datatype}>'


def _pattern(pattern: Literal) -> str:
    try:
        return _quoted(f"{automaton_pattern(pattern.lexical)}@", _PLAIN)
    except PatternError as error:
        message = f"the OWL DL reasoner cannot use the pattern {pattern.lexical[:80]!r}"
        raise LimitError(message, hint=error.message) from None


def _interval(least: int, greatest: int) -> e.Datatype:
    bounds = _bound("minInclusive", least), _bound("maxInclusive", greatest)
    return e.Datatype(XSD.integer, bounds)


def _bound(facet: str, value: int) -> tuple[IRI, Literal]:
    return XSD[facet], Literal(str(value), _INTEGER)


def _without_repeated_operands(axiom: a.Axiom) -> Iterator[a.Axiom]:
    """The OWL API keeps operands in sets, so it would lose DisjointClasses(:A :A) and the like."""
    match axiom:
        case a.DisjointUnion() | a.DatatypeDefinition():
            for each in simplify(axiom):
                yield from _without_repeated_operands(each)
        case a.DisjointClasses(classes) if len(set(classes)) != max(len(classes), 2):
            repeated = {each for each in classes if classes.count(each) > 1}
            yield from (a.SubClassOf(each, e.NOTHING) for each in repeated)
            if len(set(classes)) > 1:
                yield a.DisjointClasses(tuple(dict.fromkeys(classes)))
        case a.DisjointClasses((first, second)):
            yield a.SubClassOf(first, e.Complement(second))
        case a.DisjointProperties(names) if len(set(names)) != max(len(names), 2):
            yield from (a.Domain(each, e.NOTHING) for each in names if names.count(each) > 1)
            if len(set(names)) > 1:
                yield a.DisjointProperties(tuple(dict.fromkeys(names)))
        case a.DifferentIndividuals(names) if len(set(names)) != max(len(names), 2):
            if len(names) > 1:
                yield a.SubClassOf(e.THING, e.NOTHING)
        case a.SameIndividual(first, second) if first == second:
            pass
        case a.EquivalentClasses(first, second):
            yield from simplify(axiom)
        case a.EquivalentProperties(_, other) if not other.is_inverse:
            yield from simplify(axiom)
        case _:
            yield axiom
