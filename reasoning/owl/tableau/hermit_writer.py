"""Writes an ontology for HermiT, with short names, and encodes the datatypes that it refuses.

A datatype outside OWL 2 that the ontology uses is encoded as an interval of integers, far above
all real ones, in which dates keep their order. Other literals outside OWL 2 become URIs, or get an
interval too if the ontology itself uses xsd:anyURI.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from hornbeam.interchange.owl.functional_writer import FunctionalWriter
from hornbeam.model.datatypes import canonical, is_well_formed, value_of
from hornbeam.model.datatypes.temporal import Moment
from hornbeam.model.errors import LimitError
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.regex import PatternError
from hornbeam.model.terms import IRI, XSD_STRING, Literal, Term
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS, XSD, is_reserved
from hornbeam.reasoning.owl.simplification import simplify
from hornbeam.reasoning.owl.tableau.patterns import automaton_pattern, hermit_string

_UNBOUNDED = {OWL.real, OWL.rational, XSD.decimal, XSD.integer}
_UNBOUNDED |= {XSD.nonNegativeInteger, XSD.positiveInteger}
_OTHER_TYPES = """nonPositiveInteger negativeInteger long int short byte unsignedLong unsignedInt
    unsignedShort unsignedByte double float string normalizedString token language Name NCName
    NMTOKEN boolean hexBinary base64Binary anyURI dateTime dateTimeStamp"""
_OWL_DATATYPES = frozenset(
    {*_UNBOUNDED, RDFS.Literal, RDF.PlainLiteral, RDF.XMLLiteral}
    | {XSD[name] for name in _OTHER_TYPES.split()}
)
_NOT_ENCODED = _OWL_DATATYPES - {XSD.anyURI}
_ORDER_FACETS = {XSD[f"{end}{kind}clusive"] for end in ("min", "max") for kind in ("In", "Ex")}
_DURATIONS = {XSD.dayTimeDuration, XSD.yearMonthDuration}
_INTERVAL = 10**120
_INTEGER = XSD.integer.value
_PLAIN = RDF.PlainLiteral.value


class HermitWriter(FunctionalWriter):
    def __init__(self, axioms: Iterable[a.Axiom]) -> None:
        super().__init__(self._term)
        self._axioms = [each for axiom in axioms for each in _without_repeated_operands(axiom)]
        self._names: dict[Term, str] = {}
        self._serials: dict[Literal, int] = {}
        self._intervals: dict[IRI, int] = {}
        for axiom in self._axioms:
            for expression in a.expressions_in(axiom):
                if isinstance(expression, e.Datatype) and expression.iri not in _NOT_ENCODED:
                    self._intervals.setdefault(expression.iri, 2 * len(self._intervals) + 2)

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
        if literal.language:
            return f"{hermit_string(literal.lexical)}@{literal.language.lower()}", _PLAIN
        datatype = IRI(literal.datatype)
        if datatype in _OWL_DATATYPES and is_well_formed(literal):
            literal = canonical(literal)
            if literal.language or literal.datatype == XSD_STRING:
                return f"{hermit_string(literal.lexical)}@{literal.language}", _PLAIN
            return literal.lexical, literal.datatype
        serial = self._serials.setdefault(canonical(literal), len(self._serials))
        if datatype not in self._intervals or not is_well_formed(literal):
            datatype = XSD.anyURI
            if datatype not in self._intervals:
                return f"{INTERNAL.base}value{serial}", datatype.value
        value = value_of(literal) if datatype != XSD.anyURI else None
        if isinstance(value, Moment):
            serial = int(value.instant * 10**6) * 2 + (value.offset is not None)
        return str(self._intervals[datatype] * _INTERVAL + serial), _INTEGER

    def datatype(self, datatype: e.Datatype) -> str:
        if datatype.iri == RDF.langString:
            return f"DataIntersectionOf(<{_PLAIN}> DataComplementOf(<{XSD_STRING}>))"
        if datatype.iri in self._intervals and datatype.iri != XSD.anyURI:
            if datatype.iri in _DURATIONS or not all(
                facet in _ORDER_FACETS
                and value.datatype == datatype.iri.value
                and isinstance(value_of(value), Moment)
                for facet, value in datatype.facets
            ):
                raise LimitError(
                    f"the OWL DL reasoner cannot decide this restriction of <{datatype.iri.value}>",
                    hint="OWL 2 does not have that datatype; --profile rl does without it",
                )
            middle = self._intervals[datatype.iri] * _INTERVAL
            bounds = (
                _bound("minExclusive", middle - _INTERVAL),
                _bound("maxExclusive", middle + _INTERVAL),
            )
            datatype = e.Datatype(XSD.integer, datatype.facets + bounds)
        elif self._intervals and datatype.iri in _UNBOUNDED:
            datatype = e.Datatype(
                datatype.iri, (*datatype.facets, _bound("maxExclusive", _INTERVAL))
            )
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
