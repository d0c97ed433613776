import math
import random

import pyoxigraph
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hornbeam.model.datatypes import canonical, literal_of, numeric_value
from hornbeam.model.datatypes.numbers import Single
from hornbeam.model.errors import InputError, LimitError, Position
from hornbeam.model.formulas import Builtin
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import IRI, RDF_LANG_STRING, BuiltinCall, ListTerm, Literal, Term
from hornbeam.model.vocabulary import FUNCTION, PREDICATE, STANDARD_PREFIXES, SWRLB, XSD
from hornbeam.reasoning.builtins import (
    aggregate,
    apply_function,
    can_solve,
    check_builtin,
    solve_predicate,
)
from hornbeam.reasoning.builtins.lexical_forms import decimal_result
from hornbeam.reasoning.builtins.registry import functions, predicates


def term(value):
    """A term from a Python value; "text^name" is a literal of that XML Schema datatype."""
    if value is None or isinstance(value, Term):
        return value
    if isinstance(value, list):
        return ListTerm(tuple(map(term, value)))
    if isinstance(value, str) and (name := value.rpartition("^")[2]).isalnum() and "^" in value[1:]:
        return canonical(Literal(value.rpartition("^")[0], XSD.base + name))
    return literal_of(value)


def iri(name, default):
    prefix, _, local = name.rpartition(":")
    return STANDARD_PREFIXES[prefix or default] + local


def call(name, *arguments):
    return apply_function(iri(name, "func"), [*map(term, arguments)])


def solve(name, *arguments):
    return list(solve_predicate(iri(name, "swrlb"), [*map(term, arguments)]))


FUNCTION_CASES = [
    ("numeric-add", "0.1^decimal", "0.2^decimal", "0.3^decimal"),
    ("numeric-add", 10**40, "0.5^decimal", f"{10**40}.5^decimal"),
    ("numeric-add", 1, "1^float", "2^float"),
    ("numeric-add", 1.0, "1^float", 2.0),
    ("numeric-add", 1, "one", None),
    ("numeric-add", 1, True, None),
    ("numeric-divide", 1, 0, None),
    ("numeric-divide", -1.0, 0, -math.inf),
    ("numeric-divide", 0.0, 0, math.nan),
    ("numeric-divide", 7, 2, "3.5^decimal"),
    ("numeric-divide", 2, 3, "0.666666666666666667^decimal"),
    ("numeric-integer-divide", -7, 2, -3),
    ("numeric-mod", -7, 2, -1),
    ("numeric-mod", "4.5^decimal", "1.2^decimal", "0.9^decimal"),
    ("not", True, False),
    ("substring", "12345", "1.5^decimal", "2.6^decimal", "234"),
    ("substring", "12345", -42, math.inf, "12345"),
    ("substring", "12345", math.nan, 3, ""),
    ("substring", "foobar", 3, "obar"),
    ("substring-before", "abc", "", ""),
    ("substring-after", "abc", "", "abc"),
    ("replace", "abracadabra", "a(.)", "a$1$1", "abbraccaddabbra"),
    ("replace", "a.b", ".", "$", "q", "a$b"),
    ("replace", "ab", "(a)", r"$12\$", "a2$b"),
    ("replace", "abc", ".*?", "x", None),
    ("replace", "bead", "[a-z-[aeiou]]", "_", "_ea_"),
    ("replace", "Éa1_", r"[\p{Lu}\d]", "#", "#a#_"),
    ("replace", "a_b c", r"\W", "", "abc"),
    ("PlainLiteral-length", Literal("chat", RDF_LANG_STRING, "fr"), 4),
    ("add-yearMonthDuration-to-date", "2024-01-31^date", "P1M^duration", "2024-02-29^date"),
    ("subtract-dayTimeDuration-from-date", "0001-01-01^date", "P1D^duration", "0000-12-31^date"),
    ("subtract-dates", "12000-01-01^date", "11600-01-01^date", "P146097D^duration"),
    ("subtract-times", "00:00:00Z^time", "00:00:00+01:00^time", "PT1H^duration"),
    ("timezone-from-date", "2000-01-01^date", None),
    ("divide-dayTimeDuration", "PT1S^duration", 0, None),
    ("get", [1, 2], 2, None),
    ("sublist", [0, 1, 2, 3], 1, -1, [1, 2]),
    ("remove", [0, 1, 2], -1, [0, 1]),
    ("count", ListTerm((term(1),), term(2)), None),
    ("xsd:integer", -3.9, -3),
    ("xsd:integer", " 42 ", 42),
    ("xsd:integer", "4.2", None),
    ("xsd:integer", True, 1),
    ("xsd:byte", 300, None),
    ("xsd:decimal", "0.1^float", "0.1^decimal"),
    ("xsd:decimal", math.inf, None),
    ("xsd:boolean", math.nan, False),
    ("xsd:string", 100.0, "100"),
    ("xsd:string", 1e7, "1.0E7"),
    ("xsd:date", "2002-10-10T23:00:00-05:00^dateTime", "2002-10-10-05:00^date"),
    ("xsd:dateTime", "2002-10-10^date", "2002-10-10T00:00:00^dateTime"),
    ("xsd:time", "2002-10-10^date", None),
    ("xsd:yearMonthDuration", "P1Y2D^duration", "P1Y^duration"),
    ("xsd:base64Binary", "616263^hexBinary", "YWJj^base64Binary"),
]


@pytest.mark.parametrize("case", FUNCTION_CASES, ids=lambda case: case[0])
def test_functions(case):
    *application, wanted = case
    assert call(*application) == term(wanted)


@pytest.mark.parametrize(
    ("holds", "application"),
    [
        (True, ("pred:numeric-equal", 1, 1.0)),
        (False, ("pred:numeric-equal", math.nan, math.nan)),
        (True, ("pred:numeric-not-equal", math.nan, math.nan)),
        (False, ("pred:numeric-less-than", "a", "b")),
        (True, ("pred:literal-not-identical", 1, 1.0)),
        (False, ("pred:is-literal-not-integer", IRI("urn:a"))),
        (False, ("pred:matches", "a\n", "^a$")),
        (True, ("pred:matches", "A B", "a \\s b", "ix")),
        (
            True,
            ("pred:matches-language-range", Literal("", RDF_LANG_STRING, "de-latn-de"), "de-DE"),
        ),
        (False, ("pred:matches-language-range", "plain", "*")),
        (True, ("lessThan", "a", "b")),
        (True, ("lessThan", "2020-01-01^date", "2020-01-02^date")),
        (False, ("lessThan", 1, "b")),
        (True, ("lessThan", "P1M^duration", "P32D^duration")),
        (False, ("lessThan", "P1M^duration", "P30D^duration")),
        (True, ("notEqual", 1, "b")),
        (True, ("notEqual", IRI("urn:a"), IRI("urn:b"))),
        (True, ("add", 5, 2.0, 3)),
        (False, ("add", 6, 2, 3)),
        (True, ("containsIgnoreCase", Literal("Straße", RDF_LANG_STRING, "de"), "SS")),
        (True, ("sublist", [1, 2, 3], [2, 3])),
        (False, ("sublist", [1, 2, 3], [1, 3])),
        (True, ("empty", [])),
    ],
)
def test_conditions(holds, application):
    assert bool(solve(*application)) is holds


@pytest.mark.parametrize(
    "case",
    [
        ("add", 6, 1, 2, 3),
        ("pow", 2**100, 2, 100),
        ("pow", "0.25^decimal", 2, -2),
        ("pow", 3.0, 9, "0.5^decimal"),
        ("round", -2, "-2.5^decimal"),
        ("round", -0.0, -0.3),
        ("roundHalfToEven", "3567.81^decimal", "3567.812^decimal", 2),
        ("ceiling", Single(2), Single(1.5)),
        ("abs", 3, -3),
        ("booleanNot", False, True),
        ("stringConcat", "age 7", "age ", 7),
        ("translate", "AAA", "--aaa--", "abc-", "ABC"),
        ("normalizeSpace", "a b", " a \n b "),
        ("date", "2024-02-29Z^date", 2024, 2, 29, "Z"),
        ("time", "01:02:03.5^time", 1, 2, "3.5^decimal"),
        ("dayTimeDuration", "P1DT2H^duration", 0, 26, 0, 0),
        ("addDayTimeDurationToDate", "2020-01-02^date", "2020-01-01^date", "P1D^duration"),
        ("addYearMonthDurations", "P3M^duration", *["P1M^duration"] * 3),
        (
            "subtractDateTimesYieldingYearMonthDuration",
            "P19Y11M^duration",
            "2020-05-09T00:00:00^dateTime",
            "2000-05-10T00:00:00^dateTime",
        ),
        ("resolveURI", "http://a/c^anyURI", "c^anyURI", "http://a/b^anyURI"),
        ("anyURI", "http://a:80/b?c#d^anyURI", "http", "a", 80, "/b", "c", "d"),
        ("listConcat", [1, 2], [1], [2]),
        ("rest", [2], [1, 2]),
    ],
    ids=lambda case: case[0],
)
def test_swrl_binds_the_first_argument(case):
    name, wanted, *inputs = case
    assert can_solve(SWRLB[name].value, (False, *[True] * len(inputs)))
    assert [row[0] for row in solve(name, None, *inputs)] == [term(wanted)]


def test_predicates_that_enumerate_or_take_apart():
    assert [row[0] for row in solve("tokenize", None, "a, b,a", ", ?")] == [term("a"), term("b")]
    assert [row[0] for row in solve("member", None, [1, 2, 1])] == [term(1), term(2)]
    (row,) = solve("date", "1984-06-07^date", None, 6, None, None)
    assert row[1:] == tuple(map(term, (1984, 6, 7, "")))
    (row,) = solve("anyURI", "http://a:80/b?c#d^anyURI", *[None] * 6)
    assert row[1:] == tuple(map(term, ("http", "a", "80", "/b", "c", "d")))
    assert solve("pred:iri-string", None, "urn:a") == [(IRI("urn:a"), term("urn:a"))]
    assert solve("pred:iri-string", None, "not > an IRI") == []
    assert not can_solve(SWRLB.add.value, (True, False, True))


@pytest.mark.parametrize(
    "blow_up",
    [
        lambda: solve("pow", None, 9, 10**12),
        lambda: call("numeric-multiply", 10**6000, 10**6000),
        lambda: call("concat", "a" * 600_000, "a" * 600_000),
        lambda: call("replace", "a" * 100_000, "a", "b" * 100_000),
    ],
)
def test_a_blow_up_stops_at_a_limit(blow_up):
    with pytest.raises(LimitError, match="0,000"):
        blow_up()


@pytest.mark.parametrize(
    ("node", "words"),
    [
        (Builtin(SWRLB.greaterThen.value, ()), "did you mean swrlb:greaterThan"),
        (BuiltinCall(FUNCTION["numeric-ad"].value, ()), "did you mean func:numeric-add"),
        (Builtin(FUNCTION["numeric-add"].value, ()), "it is a function"),
        (BuiltinCall(PREDICATE.contains.value, ()), "it is a predicate"),
        (BuiltinCall(FUNCTION.substring.value, ()), "takes 2 or 3 arguments, not 0"),
        (Builtin(SWRLB.add.value, ()), "takes at least 2 arguments"),
    ],
)
def test_a_bad_builtin_is_refused_with_advice(node, words):
    with pytest.raises(InputError, match=words) as caught:
        check_builtin(node, Position("my.rules", 3))
    assert str(caught.value).startswith("my.rules:3")


def test_no_argument_crashes_a_builtin():
    samples = [0, -1, 7, 10**30, "-2.5^decimal", 1e308, -math.inf, math.nan, Single(1.5), True]
    samples += ["", "a(", "\\", "[^", "2000-02-29^date", "-0001-01-01T00:00:00Z^dateTime"]
    samples += ["12:00:00^time", "P1M^duration", "-PT0.1S^duration", "AB^hexBinary", "x^integer"]
    terms = [*map(term, [*samples, [], [1, "a"], IRI("urn:a")])]
    choose = random.Random(0).choices
    for name, builtin in {**functions(), **predicates()}.items():
        least, most = builtin.arities
        for _ in range(150):
            arguments = choose(terms, k=choose([least, most or least + 2])[0])
            try:
                if name in functions():
                    results = [apply_function(name, arguments)]
                else:
                    arguments[0] = None if can_solve(name, (False, True)) else arguments[0]
                    results = [row[0] for row in solve_predicate(name, arguments)]
            except LimitError:
                continue
            assert all(canonical(each) == each for each in results if isinstance(each, Literal))


def test_swrl_results_are_written_with_xpaths_datatype():
    def written(name, *operands):
        (solution,) = solve(name, None, *operands)
        literal = decimal_result(SWRLB[name].value, solution)
        assert literal is None or canonical(literal) == solution[0]
        return literal and (literal.lexical, literal.datatype)

    assert written("divide", 200, 100) == ("2", XSD.decimal.value)
    assert written("multiply", "2.5^decimal", 4) == ("10.0", XSD.decimal.value)
    assert written("multiply", 2, 4) is None
    assert written("add", "2.5^decimal", 1.0) is None


def test_aggregates():
    values = [*map(term, (3, "1.5^decimal", 3, "text"))]
    results = [aggregate(name, values) for name in ("count", "sum", "min", "max", "avg")]
    assert results == [*map(term, (4, "7.5^decimal", "1.5^decimal", "text", "2.5^decimal"))]
    nothing = [aggregate(name, []) for name in ("count", "sum", "min", "max", "avg")]
    assert nothing == [term(0), term(0), None, None, None]


@given(st.lists(st.integers(-2, 2) | st.floats() | st.text(max_size=1), max_size=6), st.randoms())
def test_aggregates_ignore_order(values, generator):
    terms = [*map(term, values)]
    shuffled = generator.sample(terms, len(terms))
    for name in ("sum", "min", "max", "avg"):
        assert aggregate(name, terms) == aggregate(name, shuffled)


def sparql(expression, *arguments):
    text = expression.format(*(to_text(term(each)) for each in arguments))
    (row,) = pyoxigraph.Store().query(f"SELECT ({text} AS ?x) {{}}")
    return row[0] and canonical(from_text(str(row[0])))


NUMBERS = (
    st.integers(-(10**6), 10**6)
    | st.decimals(-1000, 1000, places=3)
    | st.floats()
    | st.floats(width=32).map(Single)
)
TEXTS = st.text("ab É/%😀", max_size=6)
MOMENTS = st.builds(
    "{}{}^dateTime".format,
    st.datetimes().map(lambda instant: instant.isoformat()),
    st.sampled_from(["Z", "+05:30", "-11:00"]),
)


@given(NUMBERS, NUMBERS)
def test_arithmetic_agrees_with_oxigraph(left, right):
    for name, sign in {"add": "+", "subtract": "-", "multiply": "*", "divide": "/"}.items():
        ours, theirs = (
            call(f"numeric-{name}", left, right),
            sparql(f"{{}} {sign} {{}}", left, right),
        )
        if theirs and theirs.datatype == XSD.decimal.value:  # it truncates quotients
            assert abs(numeric_value(ours) - numeric_value(theirs)) < 1e-17
        elif theirs or (name == "divide" and right == 0):  # it gives up on some exact products
            assert ours == theirs
    less = bool(solve("pred:numeric-less-than", left, right))
    assert less == (sparql("{} < {}", left, right) == term(True))


@given(TEXTS, TEXTS, st.integers(1, 7), st.integers(0, 7))
def test_strings_agree_with_oxigraph(text, part, start, length):
    assert call("substring", text, start, length) == sparql("SUBSTR({},{},{})", text, start, length)
    unary = {"string-length": "STRLEN", "upper-case": "UCASE", "encode-for-uri": "ENCODE_FOR_URI"}
    for ours, theirs in unary.items():
        assert call(ours, text) == sparql(theirs + "({})", text)
    binary = {"substring-before": "STRBEFORE", "substring-after": "STRAFTER", "concat": "CONCAT"}
    for ours, theirs in binary.items():
        assert call(ours, text, part[:2]) == sparql(theirs + "({}, {})", text, part[:2])
    rewriting = text, "(a+)[^b]", "<$1>"
    assert call("replace", *rewriting) == sparql("REPLACE({}, {}, {})", *rewriting)


@given(MOMENTS, MOMENTS, st.integers(1, 500))
def test_dates_agree_with_oxigraph(first, second, months):
    assert call("subtract-dateTimes", first, second) == sparql("{} - {}", first, second)
    span = f"P{months}M^duration"
    theirs = sparql("{} - {}", first, span)
    assert call("subtract-yearMonthDuration-from-dateTime", first, span) == theirs
    assert call("seconds-from-dateTime", first) == sparql("SECONDS({})", first)
    assert call("timezone-from-dateTime", first) == sparql("TIMEZONE({})", first)
