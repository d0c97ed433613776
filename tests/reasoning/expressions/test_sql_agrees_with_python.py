"""Each translation to SQL gives what the Python definition gives."""

import itertools
import random
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam.model.budget import Budget
from hornbeam.model.datatypes import canonical, literal_of
from hornbeam.model.regex import matches_xpath, to_re2
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import IRI, BlankNode, Literal, Variable, language_string
from hornbeam.model.vocabulary import FUNCTION, SWRLB, XSD
from hornbeam.reasoning.builtins import operators
from hornbeam.reasoning.builtins.registry import functions, predicates
from hornbeam.reasoning.expressions import evaluator
from hornbeam.reasoning.expressions.compiler import Compiler, compile_expression
from hornbeam.reasoning.expressions.sql_values import text_of
from hornbeam.reasoning.expressions.tree import TRUE, Apply, Operator, evaluate
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Database
from hornbeam.reasoning.store.dictionary import Dictionary
from hornbeam.reasoning.store.fragments import integer_rows

X, Y, Z = VARIABLES = Variable("x"), Variable("y"), Variable("z")


def typed(name, *forms):
    return [Literal(str(form), XSD.base + name) for form in forms]


NUMBERS = [
    *typed("integer", 0, 1, -1, 2, 3, -7, 10, 123456789),
    *typed("decimal", "0.5", "-0.5", "2.5", "-2.5", "19.99", "0.001"),
    *typed("double", "0", "-0.0", "0.1", "-2.5e10", "1e23", "3e-7", "NaN", "INF"),
]
TEXTS = [
    *map(Literal, ["", "a", "ab", "Abab", "it's", 'q"\\n\n\t', "%_", "\x01"]),
    language_string("ab", "en"),
]
TIMES = [
    *typed("date", "2020-02-29", "1969-12-31", "2020-03-01Z", "2020-03-01-05:30", "2021-02-29"),
    *typed("date", "1000-01-01+14:00", "9999-12-31", "0001-01-01"),
    *typed("dateTime", "2020-02-29T23:59:59.5", "1955-01-01T00:00:00.000001+01:00"),
    *typed("dateTime", "2020-03-01T00:00:00Z", "2020-03-01T10:07:00", "2020-03-01T24:00:00"),
    *typed("dayTimeDuration", "PT0S", "P1D", "-PT1H", "P400000DT1M0.25S", "-P999999D", "PT25H"),
]
OTHERS = [IRI("http://example.org/a"), BlankNode("b"), *typed("boolean", "true", "false")]
OTHERS += [*typed("float", "1.5"), *typed("integer", 10**30, "x")]
LARGE = [*typed("integer", 10**18 - 1, 1 - 10**18, 2**53 + 1), *typed("decimal", "0." + "3" * 16)]
WIDE = [*map(Literal, ["ß", "é\U0001f600é", "é", "İ"])]


def compiled_operators():
    tables = [
        (operators.function_translations(), operators.function_operator, functions(), 0),
        (operators.predicate_translations(), operators.predicate_operator, predicates(), 0),
        (operators.result_translations(), operators.result_operator, predicates(), 1),
    ]
    for translations, make, definitions, results in tables:
        for iri in translations:
            least, most = definitions[iri].arities
            arity = 2 if most is None else least - results
            yield pytest.param(make(iri), arity, id=iri.rpartition("/")[2])


@pytest.fixture(scope="module")
def terms():
    database = Database()
    yield Dictionary(database)
    database.close()


def check(terms, expression, columns):
    """Compares the two on all combinations of values, and counts those that SQL computed."""
    compiler, operands, sources = Compiler(terms), {}, []
    for variable, values in zip(VARIABLES, columns, strict=False):
        domain = integer_rows([(each,) for each in terms.encode_all(values)], [variable.name])
        operands[variable] = compiler.operand(domain, variable.name)
        sources.append(f"({domain})")
    compiled = compile_expression(expression, operands, lambda v: text_of(v, by_value=True))
    if compiled is None:
        return 0
    rows = terms.database.rows(
        f"SELECT {compiled.sql}, {', '.join(variable.name for variable in operands)}"
        f" FROM {' CROSS JOIN '.join(sources)} {''.join(o.join for o in operands.values())}"
        f" WHERE NOT {compiled.rest or 'false'}"
    )
    for text, *cells in rows:
        binding = dict(zip(operands, terms.decode_all(cells), strict=True))
        expected = evaluate(expression, binding)
        assert text == (expected and to_text(expected)), binding
    return len(rows)


@pytest.mark.slow
@pytest.mark.parametrize(("operator", "arity"), list(compiled_operators()))
def test_every_compiled_builtin_on_the_edge_cases(terms, operator, arity):
    everything = NUMBERS + TEXTS + TIMES + OTHERS
    count = check(terms, Apply(operator, VARIABLES[:arity]), [everything] * arity)
    count += check(terms, Apply(operator, VARIABLES[:arity]), [LARGE + WIDE + NUMBERS[:3]] * arity)
    if arity == 2:
        constants = [Literal("^a.?b|t'"), NUMBERS[3], NUMBERS[9], TIMES[3], TIMES[-3]]
        for constant in constants if not count or "less" in operator.name else ():
            count += check(terms, Apply(operator, (X, constant)), [everything])
    assert count


def function(name, *arguments):
    return Apply(operators.function_operator(FUNCTION.base + name), arguments)


def test_substring_with_a_length(terms):
    places = typed("integer", -2, 0, 1, 2, 3, 50) + typed("decimal", "1.5")
    assert check(terms, function("substring", X, Y, Z), [TEXTS + WIDE, places, places])


numbers = st.one_of(
    st.integers(-(10**18), 10**18),
    st.integers(-20, 20),
    st.decimals(-1000, 1000, places=3),
    st.floats(-1e12, 1e12),
).map(literal_of)
names = ["add", "subtract", "multiply", "divide", "integer-divide", "mod"]
arithmetic = st.recursive(
    st.sampled_from([X, Y, X, Y, *map(canonical, NUMBERS)]),
    lambda inner: st.builds(
        function, st.sampled_from([f"numeric-{n}" for n in names]), inner, inner
    ),
    max_leaves=5,
).filter(lambda expression: isinstance(expression, Apply))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    arithmetic, st.lists(numbers, min_size=1, max_size=6), st.lists(numbers, min_size=1, max_size=6)
)
def test_nested_arithmetic(terms, expression, first, second):
    check(terms, expression, [first, second])


def test_doubles_are_written_alike(terms):
    generator = random.Random(1)
    doubles = [struct.unpack("d", generator.randbytes(8))[0] for _ in range(2000)]
    doubles += [round(generator.uniform(0, 1000), 2) for _ in range(1000)] + [5e-324, 1e22]
    absolute = Apply(operators.result_operator(SWRLB.abs.value), (X,))
    assert check(terms, absolute, [[*map(literal_of, doubles)]]) > 2900


pieces = st.sampled_from([*"ab.^$|()*+?-é", "[a-c]", "[^a]", r"\d", r"\s", r"\.", "{2}", "{1,}"])


@settings(max_examples=400, deadline=None, derandomize=True)
@given(st.lists(pieces, max_size=5).map("".join), st.sampled_from(["", "i", "s"]), st.booleans())
def test_patterns_match_alike_in_re2(terms, pattern, flags, on_ascii):
    if (translated := to_re2(pattern, flags, on_ascii=on_ascii)) is not None:
        texts = ["", "a", "AB", "aab\n", "\r", "\f", "1.", "b-"] + ["é", "٣"] * (not on_ascii)
        found = terms.database.rows("SELECT regexp_matches(unnest(?), ?)", texts, translated)
        assert found == [(matches_xpath(text, pattern, flags),) for text in texts]


@pytest.mark.parametrize("few", [0, 10_000])
def test_the_evaluator_keeps_terms_as_written(terms, monkeypatch, few):
    monkeypatch.setattr(evaluator, "FEW_ROWS", few)
    values = [*typed("int", "01"), *typed("integer", 5, 10**30), *typed("float", 2), *TEXTS[:3]]
    terms.encode(values[1])
    size, engine = terms.size, evaluator.Evaluator(terms, Budget())
    pairs = list(itertools.product([*engine.encode(values), 0], repeat=2))
    rows = f"SELECT nullif(a, 0) AS a, nullif(b, 0) AS b FROM ({integer_rows(pairs, 'ab')})"
    cells = {X: "a", Y: "b"}

    def decoded(sql):
        found = terms.database.rows(sql)
        return [[cell and engine.decode([cell])[0] for cell in row] for row in found]

    first = Operator("first", lambda a, b: a or b, lambda a, b: a if a.kind else b, is_strict=False)
    for expression in (function("numeric-add", X, Y), Apply(first, (X, Y))):
        found = decoded(engine.extend(rows, expression, cells, "c"))
        assert len(found) == len(pairs)
        assert all(c == evaluate(expression, {X: a, Y: b}) for a, b, c in found)
    less = Apply(operators.predicate_operator(SWRLB.lessThan.value), (X, Y))
    expected = [[a, b] for a in values for b in values if evaluate(less, {X: a, Y: b}) == TRUE]
    domains = {X: f"SELECT a FROM ({rows})", Y: f"SELECT b FROM ({rows})"}
    for known in (None, domains):
        found = decoded(engine.filter(rows, less, cells, known))
        assert sorted(found, key=repr) == sorted(expected, key=repr)
    counter = itertools.count()
    volatile = Apply(Operator("next", lambda: literal_of(next(counter)), is_volatile=True), ())
    assert len({c for _, _, c in decoded(engine.extend(rows, volatile, {}, "c"))}) == len(pairs)
    named = engine.identify("SELECT unnest(['\"new\"', NULL]) AS written", "written", "cell")
    assert sorted(decoded(named), key=repr) == [[from_text('"new"')], [None]]
    assert terms.size == size


def test_the_typed_columns_follow_a_rollback():
    store = Assertions(Database())

    def numbers():
        return sorted(store.database.rows(f"SELECT number FROM {store.terms.values}"))

    def fail():
        store.terms.encode(literal_of(7))
        assert (7,) in numbers()
        raise KeyboardInterrupt

    for expected in ([(1,)], [(1,), (2,)]):
        with pytest.raises(KeyboardInterrupt):
            store.transact(fail)
        store.recover()
        store.terms.encode(literal_of(len(expected)))
        assert numbers() == expected
