"""Values in data ranges: the direct test and HermiT's encoding must both be right."""

import itertools

import pytest

from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, RDF_LANG_STRING, Literal
from hornbeam.model.vocabulary import RDF, XSD
from hornbeam.reasoning.owl.data_ranges import ORDER_FACETS, contains
from hornbeam.reasoning.owl.tableau.oracle import Oracle
from tests.reasoning.owl.support import BASE, ask, load, turtle

HOLDER, VALUE = IRI(f"{BASE}holder"), e.Property(IRI(f"{BASE}value"), is_data=True)
ORDERED = {
    "dateTime": [
        *("2020-06-01T12:00:00Z", "2020-06-01T14:00:00+02:00", "2020-06-01T12:00:00.000001Z"),
        *("2020-06-01T12:00:00", "2020-06-02T02:00:00", "2020-06-02T02:00:01"),
        *("2020-05-31T22:00:00", "-0044-03-15T12:00:00Z"),
    ],
    "date": ["2020-06-01", "2020-06-01Z", "2020-06-01+02:00", "2020-06-02"],
    "time": ["09:00:00", "09:00:00Z", "10:00:00+01:00", "09:00:00.5"],
    "gYear": ["1999", "1999Z", "2000"],
}


def typed(text, datatype):
    return Literal(text, XSD[datatype].value)


def by_tableau(values, literals):
    oracle = Oracle([a.Range(VALUE, values)])
    return [oracle.is_consistent([Triple(HOLDER, VALUE.iri, each)]) for each in literals]


@pytest.mark.parametrize("datatype", ORDERED)
def test_both_order_dates_and_times_alike(datatype):
    literals = [typed(text, datatype) for text in ORDERED[datatype]]
    for facet, bound in itertools.product(ORDER_FACETS, literals[::3]):
        values = e.Datatype(XSD[datatype], ((facet, bound),))
        assert by_tableau(values, literals) == [contains(values, each) for each in literals], values


def test_a_time_without_a_zone_is_ordered_only_beyond_fourteen_hours():
    literals = [typed(text, "dateTime") for text in ORDERED["dateTime"]]
    later = e.Datatype(XSD.dateTime, ((XSD.minInclusive, literals[0]),))
    assert [contains(later, each) for each in literals] == [1, 1, 1, 0, 0, 1, 0, 0]


def test_durations():
    literals = [typed(text, "duration") for text in ("PT0S", "PT90M", "P1D", "P2M", "P1M1D")]
    short = ((XSD.maxExclusive, typed("P1D", "dayTimeDuration")),)
    assert by_tableau(e.Datatype(XSD.dayTimeDuration, short), literals) == [1, 1, 0, 0, 0]
    assert by_tableau(e.Datatype(XSD.yearMonthDuration), literals) == [1, 0, 0, 1, 0]
    assert all(by_tableau(e.Datatype(XSD.duration), literals))


def test_values_that_hermit_would_refuse_or_confuse():
    literals = [typed("a b|c", "anyURI"), typed("AA==", "base64Binary"), typed("00", "hexBinary")]
    for place, name in enumerate(("anyURI", "base64Binary", "hexBinary")):
        assert by_tableau(e.Datatype(XSD[name]), literals) == [n == place for n in range(3)]


@pytest.mark.parametrize(
    ("datatype", "low", "high"),
    [
        ("float", '"20"^^xsd:integer', '"30.5"^^xsd:decimal'),
        ("integer", '"20"', '"3.0E1"^^xsd:double'),
    ],
)
def test_a_bound_is_read_as_its_datatype_needs(datatype, low, high):
    def above(bound):
        values = f"DatatypeRestriction(xsd:{datatype} xsd:minInclusive {bound})"
        return f"DataSomeValuesFrom(:heat {values})"

    axioms = f"SubClassOf({above(low)} :Warm) ClassAssertion({above(high)} :tea)"
    assert ask(load(axioms), "?- Warm(X).") == ["tea"]


def test_texts_that_hermit_would_refuse():
    tagged = [Literal("a", RDF_LANG_STRING, tag) for tag in ("x-pirate", "en-1", "de-CH-1901")]
    literals = [Literal("a\x01\x7f\x85"), *tagged]
    assert by_tableau(e.Datatype(XSD.string), literals) == [1, 0, 0, 0]
    assert by_tableau(e.OneOf((tagged[0],)), literals) == [0, 1, 0, 0]
    german = e.Datatype(RDF.PlainLiteral, ((RDF.langRange, Literal("de")),))
    assert by_tableau(german, literals) == [0, 0, 0, 1]


def test_a_datatype_without_a_definition_is_known_only_to_hold_its_own_literals():
    miles = e.Datatype(IRI(f"{BASE}miles"))
    literals = [typed("5", "integer"), Literal("5", miles.iri.value)]
    assert by_tableau(miles, literals) == [1, 1]
    assert by_tableau(e.Complement(miles), literals) == [1, 0]
    assert by_tableau(e.Datatype(XSD.integer), literals) == [1, 1]
    assert by_tableau(e.Intersection((miles, e.Complement(miles))), literals) == [0, 0]


LARGE = "[ owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:minInclusive 10 ]) ]"


@pytest.mark.parametrize(
    "definition",
    [
        f":large owl:equivalentClass {LARGE} .",
        f"{LARGE} owl:equivalentClass :large .",
        f":large owl:equivalentClass :big . :big owl:equivalentClass {LARGE} .",
    ],
)
def test_a_defined_datatype_needs_no_declaration(definition):
    use = ":Crowd owl:equivalentClass [ owl:onProperty :size ; owl:someValuesFrom :large ] ."
    knowledge_base = load("", "size(a, 12). size(b, 2).", turtle(definition + use))
    assert ask(knowledge_base, "?- Crowd(X).") == ["a"]


def test_a_datatype_below_a_class_puts_its_values_there():
    triples = turtle(':a :size 3 ; :name "x" . xsd:integer rdfs:subClassOf :Number .')
    assert ask(load("", "", triples), "?- Number(X).") == ["3"]
