from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hornbeam.model.datatypes import (
    KNOWN_DATATYPES,
    canonical,
    in_datatype,
    is_well_formed,
    literal_of,
    numeric_value,
    value_of,
)
from hornbeam.model.datatypes.numbers import Single
from hornbeam.model.datatypes.temporal import Duration, Moment
from hornbeam.model.terms import IRI, RDF_LANG_STRING, Literal
from hornbeam.model.vocabulary import STANDARD_PREFIXES


def datatype(name):
    prefix, _, local = name.rpartition(":")
    return STANDARD_PREFIXES[prefix or "xsd"] + local


def typed(text):
    lexical, name = text.rsplit("^", 1)
    return Literal(lexical, datatype(name))


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ("01^int", "1^integer"),
        ("+1^integer", "1^integer"),
        ("-0^integer", "0^integer"),
        ("1.0^decimal", "1^integer"),
        ("-.50^decimal", "-0.5^decimal"),
        ("2/4^owl:rational", "0.5^decimal"),
        ("-2/6^owl:rational", "-1/3^owl:rational"),
        ("100^double", "1.0E2^double"),
        ("-0^double", "-0.0E0^double"),
        ("1e999^double", "INF^double"),
        ("0.1^float", "1.0E-1^float"),
        ("16777217^float", "1.6777216E7^float"),
        ("1^boolean", "true^boolean"),
        ("a b^token", "a b^string"),
        ("a@b@^rdf:PlainLiteral", "a@b^string"),
        ("0fb7^hexBinary", "0FB7^hexBinary"),
        ("YW Jj^base64Binary", "YWJj^base64Binary"),
        ("<a y='1' x='2'/>^rdf:XMLLiteral", '<a x="2" y="1"></a>^rdf:XMLLiteral'),
        ("1999-12-31T24:00:00+00:00^dateTimeStamp", "2000-01-01T00:00:00Z^dateTime"),
        ("123456-02-29T01:02:03.500-00:30^dateTime", "123456-02-29T01:02:03.5-00:30^dateTime"),
        ("-0044-03-15^date", "-0044-03-15^date"),
        ("24:00:00^time", "00:00:00^time"),
        ("--02-29^gMonthDay", "--02-29^gMonthDay"),
        ("P20Y15M^duration", "P21Y3M^yearMonthDuration"),
        ("-PT90.50S^dayTimeDuration", "-PT1M30.5S^dayTimeDuration"),
        ("P0Y^yearMonthDuration", "PT0S^dayTimeDuration"),
        ("0" + "9" * 20_000 + "^integer", "9" * 20_000 + "^integer"),
    ],
    ids=lambda text: text[:30],
)
def test_each_value_has_one_literal(written, wanted):
    assert canonical(typed(written)) == typed(wanted)
    assert canonical(typed(wanted)) == typed(wanted)


@pytest.mark.parametrize(
    "written",
    """1.5^integer 1_0^integer ٣^integer 128^byte -1^unsignedInt 1e3^decimal inf^double .^decimal
    1/0^owl:rational 1^owl:real TRUE^boolean 1900-02-29^date 2001-1-1^date 24:00:01^time
    2001-01-01T00:00:00^dateTimeStamp 2001-01-01+14:30^date P^duration P1YT^duration
    P1D^yearMonthDuration P1M^dayTimeDuration abc^hexBinary YR==^base64Binary a:b^NCName
    <a>^rdf:XMLLiteral &e;^rdf:XMLLiteral plain^rdf:PlainLiteral""".split(),  # noqa: SIM905
)
def test_an_ill_formed_literal_is_left_alone(written):
    literal = typed(written)
    assert not is_well_formed(literal)
    assert canonical(literal) == literal
    assert in_datatype(literal, literal.datatype) is False


@pytest.mark.parametrize(
    ("written", "name", "wanted"),
    [
        ("3.0^decimal", "byte", True),
        ("300^integer", "byte", False),
        ("3^integer", "double", False),
        ("3^float", "double", False),
        ("3^double", "owl:real", False),
        ("1/3^owl:rational", "owl:real", True),
        ("1/3^owl:rational", "decimal", False),
        ("true^boolean", "integer", False),
        ("en^string", "language", True),
        ("a^anyURI", "string", False),
        ("a^string", "rdf:PlainLiteral", True),
        ("P1Y^duration", "yearMonthDuration", True),
        ("1^integer", "rdfs:Literal", True),
        ("1^integer", "hornbeam:unknown", None),
        ("1^hornbeam:unknown", "integer", None),
    ],
)
def test_membership_goes_by_value(written, name, wanted):
    assert in_datatype(typed(written), datatype(name)) is wanted


def test_language_tags_are_folded():
    wanted = Literal("chat", RDF_LANG_STRING, "fr-ca")
    assert canonical(Literal("chat", RDF_LANG_STRING, "fr-CA")) == wanted
    assert canonical(typed("chat@FR-ca^rdf:PlainLiteral")) == wanted


def test_numeric_values_are_exact():
    assert numeric_value(typed("0.1^decimal")) == Decimal("0.1")
    assert numeric_value(typed("1/3^owl:rational")) == Fraction(1, 3)
    assert numeric_value(typed("1" + "0" * 5000 + "^integer")) == 10**5000
    assert numeric_value(typed("true^boolean")) is None
    assert numeric_value(IRI("urn:one")) is None


@given(
    st.integers()
    | st.fractions()
    | st.decimals(allow_nan=False, allow_infinity=False)
    | st.floats(allow_nan=False)
    | st.floats(allow_nan=False, width=32).map(Single)
    | st.builds(Duration, st.integers(0), st.integers(0))
)
def test_a_value_survives_its_literal(value):
    literal = literal_of(value)
    assert value_of(literal) == value
    assert canonical(literal) == literal


@given(st.text("0123456789+-.:/@eEPTYMDHSZ", max_size=12), st.sampled_from(sorted(KNOWN_DATATYPES)))
def test_any_text_has_a_stable_canonical_form(text, name):
    once = canonical(Literal(text, name))
    assert canonical(once) == once
    assert in_datatype(once, name) == is_well_formed(Literal(text, name))


@given(st.datetimes(datetime(1000, 1, 1), datetime(8000, 1, 1)), st.integers(-(10**10), 10**10))
def test_the_calendar_agrees_with_pythons(start, seconds):
    def moment(instant):
        return Moment("dateTime", *instant.timetuple()[:6])

    assert moment(start).plus(Duration(0, seconds)) == moment(start + timedelta(seconds=seconds))
