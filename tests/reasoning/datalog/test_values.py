"""Rules with values: SQL beside Python, limits, notices, and users' functions."""

import datetime
import random
from decimal import Decimal

import pytest
import rdflib

import hornbeam
from hornbeam import InconsistencyError, InputError, KnowledgeBase, LimitError, Text
from hornbeam.reasoning.datalog.engines import calls, parameters, sql
from hornbeam.reasoning.hybrid.nonmonotonic import evaluation
from hornbeam.reasoning.store import dictionary
from tests.support import local

PREFIXES = "@prefix : <http://example.org/> . @prefix my: <http://example.org/functions#> . "


def load(rules, **options):
    return KnowledgeBase.load(Text(PREFIXES + rules, "my.rules"), **options)


def ask(knowledge_base, query):
    return sorted(" ".join(map(local, row)) for row in knowledge_base.query(f"?- {query}."))


VALUES = ["3", "-4", "0", "2.5", "1e1", '"ab"', '"7"', "ann", '"2020-01-31"^^xsd:date', "[1]"]
VALUES += ['"2020-03-01"^^xsd:date', '"P2D"^^xsd:dayTimeDuration', str(10**25)]
BODIES = [
    "X < Y, Z = 0",
    "Z = X * Y + 1",
    "Z = X - Y, Z > 0",
    "X + 1 = Y - 6, Z = 1",
    "0 = X mod 2, Z = Y",
    "not X >= Y, Z = X",
    "X != Y + 7, Z = X / 4",
    "swrlb:add(Z, X, Y), not v(_, Z)",
    'swrlb:stringConcat(Z, X, "-", Y), pred:contains(Z, "3")',
    "Z = X + Y, v(_, Z)",
]


@pytest.mark.parametrize("values", [VALUES, VALUES[:4]], ids=["mixed", "numbers"])
def test_rules_give_the_same_in_sql_and_in_python(values, monkeypatch):
    facts = " ".join(f"v(k{n}, {value})." for n, value in enumerate(values))
    rules = "".join(f"r({n}, A, B, Z) :- v(A, X), v(B, Y), {b}." for n, b in enumerate(BODIES))
    expected = ask(load(facts + rules, engine="clingo"), "r(N, A, B, Z)")
    monkeypatch.setattr(sql, "FEW_INPUTS", 0)
    assert ask(load(facts + rules, engine="duckdb"), "r(N, A, B, Z)") == expected
    assert len({row.split()[0] for row in expected}) >= len(BODIES) - 1


def test_batches_survive_a_cache_that_is_emptied(monkeypatch):
    monkeypatch.setattr(sql, "FEW_INPUTS", 0)
    monkeypatch.setattr(dictionary, "_BYTES_PER_ENTRY", 10**9)
    rules = "n(1). n(2). third(X, X / 3) :- n(X). pair(f(X), Y) :- third(X, Y)."
    found = ask(load(rules, memory_limit="1GB"), "pair(f(X), Y)")
    assert found == ["1 0.333333333333333333", "2 0.666666666666666667"]


@pytest.mark.slow
def test_a_family_of_rules_means_what_its_members_do(monkeypatch):
    generator = random.Random(5)
    text = "".join(f"age(p{n}, {n * 3}). area(p{n}, a{n % 3}). " for n in range(12))
    for n in range(30):
        low, area = generator.randrange(30), generator.randrange(3)
        text += f"class{n}(X) :- age(X, A), area(X, a{area}), A > {low}, not old(X). "
        text += f"fee(X, k{n}, A * {low}) :- age(X, A), A != {n}, {n % 4} = A mod 4. "
    text += "old(X) :- age(X, A), A > 29. p1 = p2 :- fee(_, k3, _)."

    def everything():
        knowledge_base = load(text)
        return ask(knowledge_base, "fee(X, K, F)"), ask(knowledge_base, "rdf:type(X, C)")

    merged = everything()
    monkeypatch.setattr(parameters, "LEAST_RULES", 1000)
    assert merged == everything()
    assert min(map(len, merged)) > 20


@pytest.mark.parametrize("engine", ["auto", "duckdb", "clingo"])
def test_counting_along_a_chain(engine):
    rules = "".join(f"link(n{n}, n{n + 1}, {n % 3}). " for n in range(200))
    rules += "far(n0, 0). far(Y, D + W) :- far(X, D), link(X, Y, W), D < 150."
    found = ask(load(rules, engine=engine), "far(X, D)")
    distances = [sum(n % 3 for n in range(end)) for end in range(151)]
    assert found == sorted(f"n{n} {distance}" for n, distance in enumerate(distances))


def test_only_a_recursion_is_limited_in_its_new_terms():
    numbers = "".join(f"n({n}). " for n in range(30))
    assert len(ask(load(numbers + "m(X * 100 + Y) :- n(X), n(Y).", max_terms=10), "m(X)")) == 900
    family = "".join(f"m{k}(X, X * {k} + 1000) :- n(X)." for k in range(25))
    assert len(ask(load(numbers + family, max_terms=10), "m7(X, Y)")) == 30
    counting = "n(0). n(X + 1) :- n(X), X < 500."
    with pytest.raises(LimitError, match="more than 100 new terms") as raised:
        ask(load(counting, max_terms=100), "n(X)")
    assert "--max-terms" in raised.value.hint
    assert len(ask(load(counting, max_terms=600), "n(X)")) == 501


@pytest.mark.parametrize("link", ["rdfs:subClassOf(m, n).", "m = n."])
def test_a_recursion_through_the_ontology_is_limited_too(link):
    rules = f"n(0). m(X + 1) :- n(X), X < 60. {link}"
    with pytest.raises(LimitError, match="new terms"):
        ask(load(rules, max_terms=20, profile="rl"), "m(X)")


@pytest.mark.parametrize(
    ("value", "condition", "words"),
    [
        ('"12"', "X >= 5", '"12" >= 5: it does not take a string; cast it'),
        ("oak", 'pred:ends-with(X, "k")', "does not take an IRI"),
        ('"2021-05-05"^^xsd:date', 'X < "2022-01-01T00:00:00"^^xsd:dateTime', "cannot compare"),
        ("4", "cube(X) > 5", "no built-in function has that name"),
        ("4", "Y = floor(X), Y > 5", "write func:floor"),
        ('"a"', 'pred:matches(X, "a(")', "the regular expression 'a(' is invalid"),
        ('"a"', 'Y = func:replace(X, "a", "$")', "in a replacement"),
        ('"many"', "xsd:integer(X) > 1", 'xsd:integer("many"): it has no value'),
    ],
)
def test_a_builtin_that_never_suits_its_arguments_says_so(value, condition, words):
    result = load(f"has(t, {value}). good(T) :- has(T, X), {condition}.").query("?- good(T).")
    (notice,) = result.notices
    assert not list(result)
    assert words in notice.message
    assert ":good(T) :- :has(T, X)" in notice.message
    assert notice.position.source == "my.rules"


@pytest.mark.parametrize(
    ("body", "words"),
    [('N > "0", M = N - 1', '3 > "0": it cannot compare'), ('N > 0, M = N - "1"', '3 - "1"')],
)
def test_a_rule_that_runs_top_down_says_so_too(body, words):
    knowledge_base = load(f"depth(0, z). depth(N, s(T)) :- {body}, depth(M, T).")
    (notice,) = knowledge_base.query("?- depth(3, T).").notices
    assert words in notice.message
    sound = load("depth(0, z). depth(N, s(T)) :- N > 0, M = N - 1, depth(M, T).")
    assert not sound.query("?- depth(0, T).").notices


def test_one_suitable_value_ends_the_notice():
    knowledge_base = load('size(a, "9"). big(T) :- size(T, X), X > 5.', semantics="stratified")
    assert knowledge_base.query("?- big(T).").notices
    example = rdflib.Namespace("http://example.org/")
    knowledge_base.update(insert=[(example.b, example.size, rdflib.Literal(1))])
    assert not knowledge_base.query("?- big(T).").notices


def test_a_guard_is_no_mistake_and_a_query_has_its_own_notices():
    knowledge_base = load('v(a, "x"). n(T) :- v(T, X), pred:is-literal-integer(X), X > 1.')
    assert "the query" in knowledge_base.query("?- v(T, X), X < 3.").notices[0].message
    assert not knowledge_base.query("?- n(T).").notices


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ('"2024-03-01"^^xsd:date - "2024-02-01"^^xsd:date', "P29D"),
        ('"2024-01-31"^^xsd:date + "P1M"^^xsd:yearMonthDuration', "2024-02-29"),
        ('"P3D"^^xsd:dayTimeDuration / "PT12H"^^xsd:dayTimeDuration', "6"),
        ('2 * "PT45M"^^xsd:dayTimeDuration', "PT1H30M"),
        ("abs(3 - 10) + round(2.5)", "10"),
        ("func:floor(-0.5)", "-1"),
    ],
)
def test_values_that_users_expect(expression, value):
    assert ask(load("p(a)."), f"X = {expression}") == [value]


def test_a_search_does_not_deny_a_date_that_it_cannot_invert():
    rules = """day("2024-01-01"^^xsd:date).
        day(D + "P1D"^^xsd:dayTimeDuration) :- day(D), D < "2024-01-09"^^xsd:date."""
    assert load(rules).query('?- day("2024-01-05"^^xsd:date).')


TREE = "weight(P, T) :- box(P), T = #sum{ W, C : holds(P, C), weight(C, W) }. "


@pytest.mark.parametrize("semantics", ["stable", "well-founded"])
def test_sums_over_a_tree(semantics):
    facts = "".join(f"holds(b{(n - 1) // 3}, b{n}). " for n in range(1, 121))
    facts += "".join(f"box(b{n}). " if n < 40 else f"weight(b{n}, {n * n}). " for n in range(121))
    found = ask(load(facts + TREE, semantics=semantics), "weight(b0, T)")
    assert found == [str(sum(n * n for n in range(40, 121)))]


@pytest.mark.parametrize(
    "more",
    [
        "",
        "heavy(P) :- weight(P, W), W > 2. light(P) :- box(P), not heavy(P).",
        ":- weight(a, 3).",
        "box(e). holds(a, e).",
        "holds(a, d) | holds(b, d). weight(d, 4).",
        "weight(d, 4). holds(a, d) :- weight(b, W), W > 1.",
    ],
)
def test_deciding_a_sum_early_changes_no_model(more, monkeypatch):
    rules = f"box(a). box(b). holds(a, b). holds(a, c). holds(b, l). weight(c, 1). {TREE} {more}"

    def models():
        knowledge_base = load(f"weight(l, 2). {rules}", semantics="stable")
        try:
            return sorted(map(str, knowledge_base.models()))
        except InconsistencyError:
            return []

    decided = models()
    monkeypatch.setattr(evaluation, "decide_acyclic_aggregates", lambda *_: None)
    assert decided == models()
    assert bool(decided) != more.startswith(":-")


def test_a_users_function_in_rules_and_sparql():
    base = "http://example.org/functions#"
    hornbeam.register_function(base + "weekday", lambda day: day.isoweekday())
    hornbeam.register_function(base + "isWeekend", lambda day: day.isoweekday() > 5)
    hornbeam.register_function(base + "next", lambda day: day + datetime.timedelta(1))
    hornbeam.register_function(base + "half", lambda n: Decimal(n) / 2 if n > 1 else None)
    knowledge_base = load(
        """on(a, "2024-06-01"^^xsd:date). on(b, "2024-06-03"^^xsd:date).
        free(E) :- on(E, D), my:isWeekend(D).
        after(E, my:next(D)) :- on(E, D), not free(E).
        part(E, my:half(N)) :- on(E, D), my:weekday(N, D)."""
    )
    assert ask(knowledge_base, "free(E)") == ["a"]
    assert ask(knowledge_base, "after(E, D)") == ["b 2024-06-04"]
    assert ask(knowledge_base, "part(E, N)") == ["a 3"]
    rows = knowledge_base.query(
        "SELECT (my:weekday(?d) AS ?n) { ?e :on ?d FILTER my:isWeekend(?d) }"
    )
    assert [row[0].toPython() for row in rows] == [6]
    with pytest.raises(InputError, match=r"AttributeError.*weekday>\(5\) by the rule") as raised:
        ask(load("n(5). m(my:weekday(X)) :- n(X)."), "m(X)")
    assert isinstance(raised.value.__cause__, AttributeError)
    with pytest.raises(InputError, match="takes 1 argument, not 2"):
        ask(load("m(my:half(X, X)) :- n(X)."), "m(X)")


@pytest.mark.parametrize("iri", ["half", "http://www.w3.org/2003/11/swrlb#add", None])
def test_a_users_function_needs_a_name_of_its_own(iri):
    with pytest.raises(InputError):
        hornbeam.register_function(iri, abs)


@pytest.mark.parametrize(
    "rules",
    [
        "n(a, 0). n(b, -90). n(K, X + 3) :- n(K, X), X * 2 < 500.",
        pytest.param(f"n({'1' * 5000}, 0). n(K, X + 1) :- n(K, X), X < 60.", id="long"),
        "n(0, 1). n(Y, X + Y) :- n(X, Y), X < 1000000000000000000000000000000.",
        'n(a, 0). n(b, 0.5). n(c, "x"). n(d, 1e0). n(K, X + 1) :- n(K, X), X < 60.',
        "n(a, 0). n(b, X + 1) :- n(a, X), X < 70. n(a, X + 2) :- n(b, X). n(c, X) :- n(b, X).",
        "n(a, 0). m(1). n(a, X + D) :- n(a, X), m(D), X < 80. m(7) :- n(a, 40).",
        "n(a, 0). n(a, X + 1) :- n(a, X), X < 50. n(b, X + Y) :- n(a, X), n(a, Y), X = Y * 7.",
        "n(a, 0). n(a, X + 1) :- n(a, X), X < 50. n(a, X + 0.5) :- n(a, X), X = 30.",
    ],
)
def test_a_search_over_integers_finds_what_the_rounds_do(rules):
    found, expected = (load(rules, engine=e).query("?- n(K, X).") for e in ("duckdb", "clingo"))
    assert found.serialize("tsv") == expected.serialize("tsv")
    assert len(found) > 50


@pytest.mark.parametrize(
    "values",
    [
        ["3", "-4", "12", "2.50", "7", "0.125"],
        ['"b"', '"é"', '"B"', '"ab"', '"a"', '""'],
        ["b", "ab", "a", "c", "zz", "z"],
        [f'"2020-01-0{day}"^^xsd:date' for day in ("2", "2Z", "1-09:00", "3", "2+14:00", "1")],
        ["3", '"x"', "1e0", "a", "2", "5"],
    ],
)
def test_aggregates_give_the_same_in_sql_and_in_python(values, monkeypatch):
    text = "g(g2). " + "".join(f"g(g{n % 2}). v(g{n % 2}, {v}). " for n, v in enumerate(values))
    for name in ("sum", "avg", "min", "max"):
        text += f"r({name}, G, R) :- g(G), R = #{name}{{ V : v(G, V) }}. "
        text += f"r({name}, all, R) :- R = #{name}{{ V, G : v(G, V) }}. "
    expected = ask(load(text), "r(F, G, R)")
    monkeypatch.setattr(calls, "FEW_INPUTS", 0)
    assert ask(load(text), "r(F, G, R)") == expected
    assert len(expected) >= 10
