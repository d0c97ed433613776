"""SPARQL's operators and functions: their values, and that SQL and Python agree on them."""

import pytest

from hornbeam.model.errors import InputError, UnsupportedError
from hornbeam.reasoning.expressions import evaluator
from tests.reasoning.sparql.routes import answers, ask, lines, load

TERMS = (
    ':iri, [], <<( :a :p 1 )>>, "", "Tea", "tea pot\\n", "thé"@fr, "Tea"@en-GB, "b"@ar--rtl, true,'
    ' "0"^^xsd:boolean, 0, -7, "03"^^xsd:int, 2.50, -0.5, 1e2, "NaN"^^xsd:double, "1"^^xsd:float,'
    ' "x"^^xsd:integer, "x"^^:unit, "2024-02-29"^^xsd:date, "2024-02-29Z"^^xsd:date,'
    ' "2024-02-29T23:30:01.5-02:00"^^xsd:dateTime, "PT36H"^^xsd:dayTimeDuration'
)
UNARY = (
    "! - STR LANG isIRI isBlank isLiteral isNumeric STRLEN UCASE LCASE ABS ROUND CEIL FLOOR YEAR"
    " HOURS SECONDS"
)
BINARY = "STRSTARTS STRENDS CONTAINS STRBEFORE STRAFTER CONCAT SUBSTR COALESCE"


@pytest.fixture(scope="module")
def terms():
    return load(f":a :v {TERMS} .", profile="none")


def value(knowledge_base, expression):
    return lines(knowledge_base.query(f"SELECT ({expression} AS ?v) {{}}"))[0]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("20 / 8 * 0.35", "0.875"),
        ("0 / 7.5 = 0", "true"),
        ("ROUND(2 / 3 * 1.07 * 1000) = 713", "true"),
        ("DATATYPE(4 / 2)", "xsd:decimal"),
        ("DATATYPE(FLOOR(2.5))", "xsd:decimal"),
        ('DATATYPE("2"^^xsd:byte + 1)', "xsd:integer"),
        ("9223372036854775807 + 1", "9223372036854775808"),
        ("1 / 0", ""),
        ("1 / 0 > 1 || true", "true"),
        ("false < true", "true"),
        ('STR("2023-03-31"^^xsd:date - "P1M"^^xsd:yearMonthDuration)', '"2023-02-28"'),
        ('STR("2023-03-01"^^xsd:date - "2023-02-27"^^xsd:date)', '"P2D"'),
        ('"2023-03-01"^^xsd:date != "2023-03-01Z"^^xsd:date', ""),
        ('"2023-03-01"^^xsd:date != "2023-03-05Z"^^xsd:date', "true"),
        ('sameTerm("a"@en-GB, "a"@en-gb)', "true"),
        ('STRAFTER("a-b"@en, "-")', '"b"@en'),
        ('STRAFTER("a-b"@en, "+")', '""'),
        ('CONTAINS("ab"@en, "a"@fr)', ""),
        ('LANGDIR(UCASE("a"@ar--rtl))', '"rtl"'),
        ("TRIPLE(:a, :p, 1) = TRIPLE(:a, :p, 1.0)", "true"),
        ("OBJECT(TRIPLE(:a, :p, 01))", "01"),
        ('xsd:integer(" 12 ")', "12"),
        ("xsd:byte(300)", ""),
        ('IRI("no iri")', ""),
        ("<http://www.w3.org/2007/rif-builtin-function#numeric-mod>(7, 4)", "3"),
    ],
)
def test_values(terms, expression, expected):
    assert value(terms, expression) == expected


@pytest.mark.parametrize(
    "expression",
    [
        *(f"{function}(?x)" for function in UNARY.split()),
        *(f"{function}(?x, ?y)" for function in BINARY.split()),
        *(f"?x {operator} ?y" for operator in ("=", "!=", "<", ">=", "+", "-", "*", "&&", "||")),
        "?x / 4",
        "?x IN (?y, 0, :iri, ?none)",
        'IF(?x, "yes", STR(?y))',
        "IF(?x > 0, 1, 02)",
        "IF(?x, ?x * 2, ?y + 1)",
        'LANGMATCHES(LANG(?x), "FR")',
        'REGEX(?x, "^t.a", "i")',
        "COALESCE(?none, ?x + 1, ?y)",
        "BOUND(?none) || !(?x < ?y)",
    ],
)
def test_sql_agrees_with_python(terms, expression, monkeypatch):
    monkeypatch.setattr(evaluator, "FEW_ROWS", 0)
    where = ":a :v ?x, ?y" if "?y" in expression else ":a :v ?x"
    query = f"SELECT * {{ {where} BIND({expression} AS ?v) }}"
    assert lines(ask(terms, query, "sql")) == lines(ask(terms, query, "python"))


def test_a_labelled_blank_node_is_shared_within_a_solution_only(terms):
    binds = 'VALUES ?n { 1 2 3 } BIND(BNODE("k") AS ?a) BIND(BNODE("k") AS ?b)'
    query = f"SELECT (COUNT(DISTINCT ?a) AS ?count) {{ {binds} FILTER(?a = ?b) }}"
    assert answers(terms, query) == ["3"]


def test_random_values_differ_between_equal_solutions(terms):
    query = "SELECT (COUNT(DISTINCT ?u) AS ?n) { ?s :v [] BIND(STRUUID() AS ?u) }"
    assert answers(terms, query) == ["25"]


@pytest.mark.parametrize("written", ["pt-BR", "pt-br", "PT-br"])
@pytest.mark.parametrize("asked", ["pt-BR", "pt-br"])
def test_the_case_of_a_language_tag_does_not_count(written, asked):
    knowledge_base = load(f':a :name "chá"@{written} .', profile="none")
    for where in ('VALUES ?n {{ "chá"@{} }} ?s :name ?n', '?s :name ?n FILTER(?n = "chá"@{})'):
        assert answers(knowledge_base, f"SELECT ?s {{ {where.format(asked)} }}") == [":a"]


def test_a_call_is_checked_even_if_nothing_matches(terms):
    with pytest.raises(UnsupportedError, match="there is no function"):
        terms.query("ASK { ?x :absent ?y FILTER(:shout(?y)) }")
    with pytest.raises(InputError, match="takes 1 argument"):
        terms.query("ASK { FILTER(xsd:integer(1, 2)) }")


def test_rules_call_the_functions_by_their_iris():
    rules = "loud(X, L) :- name(X, N), L = <http://www.w3.org/ns/sparql#ucase>(N)."
    knowledge_base = load(':a :name "thé"@fr .', rules)
    assert answers(knowledge_base, "SELECT ?l { :a :loud ?l }") == ['"THÉ"@fr']
