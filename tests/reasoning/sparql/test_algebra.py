"""Ordering, aggregates, negation, paths and limits, each on every route."""

import pytest

from hornbeam import LimitError
from hornbeam.reasoning.sparql.expressions import Calculator
from tests.reasoning.sparql.routes import ROUTES, answers, ask, lines, load

IN_ORDER = [
    ":a",
    ":a-b",
    "-3",
    '"07"^^xsd:int',
    "8.5",
    '"1e1"^^xsd:double',
    "200",
    '"2020-01-01T05:00:00+09:00"^^xsd:dateTime',
    '"2020-01-01T00:00:00Z"^^xsd:dateTime',
    '"14b"',
    '"a"',
    '"a b"@en',
    '"b"',
    "false",
    "true",
]


@pytest.fixture(scope="module")
def shop():
    return load(
        ":tea :price 4.50 ; :in :drinks . :juice :price 3 ; :in :drinks . :water :in :drinks ."
        ' :bread :price "ask" ; :in :food . :drinks :in :shop . :food :in :shop .'
        f" :s :v {', '.join(sorted(IN_ORDER))} .",
        profile="none",
    )


@pytest.fixture(scope="module")
def items():
    return load(
        " ".join(f":i{n} :size {n} ; :bin :b{n % 7} ." for n in range(2500)), profile="none"
    )


@pytest.mark.parametrize("route", ROUTES)
def test_terms_of_all_kinds_have_one_order(shop, route):
    def page(key, bounds=""):
        return lines(ask(shop, f"SELECT ?v {{ :s :v ?v }} ORDER BY {key} {bounds}", route))

    assert page("?v") == IN_ORDER
    assert page("DESC(?v)", "LIMIT 4") == IN_ORDER[:-5:-1]
    assert [row for n in (0, 5, 10) for row in page("?v", f"LIMIT 5 OFFSET {n}")] == IN_ORDER


@pytest.mark.parametrize(
    ("aggregate", "expected"),
    [
        ("MAX(?p)", "4.50"),
        ("SUM(?p)", "7.5"),
        ("AVG(?p)", "3.75"),
        ("STRLEN(GROUP_CONCAT(?p))", "6"),
    ],
)
@pytest.mark.parametrize("route", ROUTES)
def test_an_aggregate_leaves_out_unbound_values_and_says_so(shop, aggregate, expected, route):
    query = f"SELECT ({aggregate} AS ?v) {{ ?x :in :drinks OPTIONAL {{ ?x :price ?p }} }}"
    found = ask(shop, query, route)
    assert lines(found) == [expected]
    assert "leaves out" in str(found.notices)


def test_a_sum_over_text_is_unbound_and_says_so(shop):
    query = "SELECT ?k (SUM(?p) AS ?v) { ?x :in ?k ; :price ?p } GROUP BY ?k"
    assert answers(shop, query) == [":drinks 7.5", ":food"]
    assert "other than a number" in str(shop.query(query).notices)


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        (
            "SELECT ?k (COUNT(*) AS ?n) { ?x :price [] ; :in ?c } GROUP BY (?c AS ?k)",
            [":drinks 2", ":food 1"],
        ),
        ("SELECT (SUM(?p) AS ?s) (MAX(?p) AS ?m) (COUNT(*) AS ?n) { :no :price ?p }", ["0 0"]),
        (
            "SELECT ?x { ?x :price ?p FILTER NOT EXISTS { ?y :price ?q FILTER(?q < ?p) } }",
            [":bread", ":juice"],
        ),
        (
            "SELECT ?x (EXISTS { ?x :price [] } AS ?e) { ?x :in :drinks }",
            [":juice true", ":tea true", ":water false"],
        ),
        (
            "SELECT ?x ?y { ?x :price ?p OPTIONAL { ?y :price ?q FILTER(?q > ?p) } }",
            [":bread", ":juice :tea", ":tea"],
        ),
        (
            "SELECT ?x { ?x :in :drinks OPTIONAL { ?x :price ?p } MINUS { :tea :price ?p } }",
            [":juice", ":water"],
        ),
        (
            "SELECT ?x { ?x :in :drinks OPTIONAL { ?x :price ?p } :tea :price ?p }",
            [":tea", ":water"],
        ),
        ("SELECT ?c { :tea :in* ?c }", [":drinks", ":shop", ":tea"]),
        ("SELECT ?c { :nowhere :in* ?c }", [":nowhere"]),
        ("SELECT ?c { VALUES ?x { :nowhere } ?x :in* ?c }", []),
        ("SELECT ?x { ?x (:in/:in?)+ :shop ; :price 3 }", [":juice"]),
        ("SELECT ?x { :food !(:price|^:price) ?x }", [":bread", ":shop"]),
    ],
)
def test_patterns(shop, query, rows):
    assert answers(shop, query) == rows


def test_groups_and_top_rows_of_many_solutions(items):
    query = "SELECT ?b (SUM(?n) AS ?s) { ?i :bin ?b ; :size ?n } GROUP BY ?b ORDER BY ?s LIMIT 1"
    assert answers(items, query) == [f":b1 {sum(range(1, 2500, 7))}"]
    query = "SELECT ?n { ?i :bin ?b ; :size ?n } ORDER BY DESC(?b) (-?n) LIMIT 2"
    assert answers(items, query) == ["2498", "2491"]


def test_a_limit_stops_the_filter_early(items, monkeypatch):
    seen, values = [], Calculator._values

    def counting(self, solutions, expression):
        seen.extend(solutions.rows)
        return values(self, solutions, expression)

    monkeypatch.setattr(Calculator, "_values", counting)
    assert len(ask(items, "SELECT * { ?i :size ?n FILTER(?n != 5) } LIMIT 3", "python")) == 3
    assert 0 < len(seen) < 200


def test_filtered_pages_fit_together(items):
    query = 'SELECT ?n {{ ?i :size ?n FILTER(STRENDS(STR(?n), "00")) }} LIMIT 7 OFFSET {}'
    pages = [lines(ask(items, query.format(n), "python")) for n in range(0, 28, 7)]
    assert sorted(int(row) for page in pages for row in page) == list(range(100, 2500, 100))


@pytest.mark.parametrize("condition", ["", "FILTER(?n > 2)"])
def test_pages_of_a_join_and_the_rest_fit_together(items, condition):
    query = f"SELECT ?i ?n {{ ?i :size ?n ; :bin ?b {condition} }}"
    bounds = ["LIMIT 50", "LIMIT 2100 OFFSET 50", "LIMIT 9 OFFSET 2150", "OFFSET 2159"]
    pages = [row for each in bounds for row in lines(ask(items, f"{query} {each}", "python"))]
    assert sorted(pages) == sorted(lines(ask(items, query, "python")))


def test_a_path_search_ends_at_the_time_limit(items):
    with pytest.raises(LimitError, match="time limit"):
        items.query("SELECT (COUNT(*) AS ?n) { ?a (:bin|^:bin)+ ?b . ?c :bin* ?d }", timeout=0.2)
    assert items.query("ASK { :i8 :bin :b1 }")
