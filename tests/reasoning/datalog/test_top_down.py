import itertools
import math

import pytest

from hornbeam import InconsistencyError, InputError, KnowledgeBase, LimitError, Text
from hornbeam.interchange.rules import read_query
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.reasoning.datalog.top_down import analysis
from hornbeam.reasoning.datalog.top_down.tabling import limits
from hornbeam.reasoning.datalog.top_down.tabling.program import StoredFacts
from tests.support import local

PREFIXES = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . """
APPEND = "append([], L, L). append([H|T], L, [H|R]) :- append(T, L, R).\n"
MEMBER = "member(X, [X|_]). member(X, [_|T]) :- member(X, T).\n"
REVERSE = "reverse([], []). reverse([X|Y], Z) :- append(U, [X], Z), reverse(Y, U).\n"


def load(rules, ontology="", **options):
    sources = [Text(f"@prefix : <http://example.org/> . {rules}", "my.rules")]
    sources += [Text(PREFIXES + ontology, "my.ttl")] if ontology else []
    return KnowledgeBase.load(*sources, **{"profile": "rl" if ontology else "none", **options})


def solve(knowledge_base, query):
    with knowledge_base._repository.reasoning(Budget()) as reasoner:
        return reasoner.answer(read_query(f"?- {query}.", knowledge_base.prefixes), Budget())


def ask(knowledge_base, query):
    show = Display(knowledge_base.prefixes).term
    rows = solve(knowledge_base, query).rows
    return sorted(" ".join(show(term).replace(":", "") for term in row) for row in rows)


def triples(knowledge_base):
    graph = knowledge_base.materialize(inferred_only=True).to_graph()
    return {" ".join(map(local, triple)) for triple in graph}


@pytest.fixture
def few_steps(monkeypatch):
    monkeypatch.setattr(limits, "MAX_STEPS", 8_000)


# The other rules, a head, its conditions in any order, and queries with their answers.
PROGRAMS = {
    "reverse": (
        APPEND + "reverse([], []).",
        "reverse([X|Y], Z)",
        ["append(U, [X], Z)", "reverse(Y, U)"],
        {
            "reverse([a, b, c], R)": ["[c, b, a]"],
            "reverse(R, [a, b, c])": ["[c, b, a]"],
            "reverse([a, b], [a, b])": [],
            "append(X, Y, [a]), reverse(X, Y)": [],
            "append(X, Y, [a, b])": ["[] [a, b]", "[a, b] []", "[a] [b]"],
        },
    ),
    "factorial downwards": (
        "factorial(0, 1).",
        "factorial(N, F)",
        ["N > 0, M = N - 1", "factorial(M, G)", "F = N * G"],
        {"factorial(25, F)": [str(math.factorial(25))], "factorial(5, 121)": []},
    ),
    "factorial upwards, with no guard": (
        "factorial(0, 1).",
        "factorial(N, F)",
        ["N = M + 1", "factorial(M, G)", "F = N * G"],
        {"factorial(5, F)": ["120"], "factorial(-1, F)": []},
    ),
    "fibonacci": (
        "fib(0, 0). fib(1, 1).",
        "fib(N, A + B)",
        ["N > 1", "fib(N - 1, A)", "fib(N - 2, B)"],
        {"fib(90, F)": ["2880067194370816120"]},
    ),
    "Peano's multiplication": (
        "nat(z). nat(s(X)) :- nat(X). plus(z, Y, Y) :- nat(Y)."
        " plus(s(X), Y, s(Z)) :- plus(X, Y, Z). times(z, Y, z) :- nat(Y).",
        "times(s(X), Y, Z)",
        ["plus(W, Y, Z)", "times(X, Y, W)"],
        {"times(s(s(z)), s(s(z)), Z)": ["s(s(s(s(z))))"], "nat(s(a))": []},
    ),
    "quicksort": (
        APPEND + "sort([], []). split(_, [], [], [])."
        " split(P, [X|T], [X|L], G) :- X < P, split(P, T, L, G)."
        " split(P, [X|T], L, [X|G]) :- X >= P, split(P, T, L, G).",
        "sort([H|T], S)",
        ["append(A, [H|B], S)", "sort(L, A), sort(G, B)", "split(H, T, L, G)"],
        {"sort([3, 1, 4, 1, 5, 9, 2], S)": ["[1, 1, 2, 3, 4, 5, 9]"]},
    ),
    "paths without cycles": (
        MEMBER + "edge(a, b). edge(b, c). edge(c, a). edge(a, c). path(X, X, [X]).",
        "path(X, Z, [Z|P])",
        ["not member(Z, P)", "edge(Y, Z)", "path(X, Y, P)"],
        {"path(a, c, P)": ["[c, a]", "[c, b, a]"], "N = #count{ P : path(a, _, P) }": ["4"]},
    ),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_order_of_atoms_does_not_matter(name):
    others, head, conditions, answers = PROGRAMS[name]
    for body in itertools.permutations(conditions):
        knowledge_base = load(f"{head} :- {', '.join(body)}. {others}")
        assert {query: ask(knowledge_base, query) for query in answers} == answers


@pytest.mark.parametrize(
    ("rules", "query", "wanted"),
    [
        ("even(0). even(N + 2) :- even(N).", "even(7)", []),
        ("even(0). even(N + 2) :- even(N).", "even(300)", [""]),
        ("even(0). even(N + 2) :- even(N). n(3). n(4).", "not even(X), n(X)", ["3"]),
        ("n(0). n(X + 1) :- n(X). n(X - 1) :- n(X).", "n(-40)", [""]),
        ("n(1). n(X * 2) :- n(X), X < 9.", "n(3)", []),
        ("n(1). n(X * 2) :- n(X), X < 9.", "n(X), X > 4", ["16", "8"]),
        ("n(0.5e0). n(X + 1) :- n(X), X < 2.", "n(2.5e0)", [""]),
        ("t(a). t(f(X)) :- t(X). t(g(X)) :- t(X).", "t(_X), _X = f(g(f(_)))", [""]),
        ("p(f(f(a))). p(X) :- p(f(X)). same(X, X).", "p(X), same(X, X)", ["a", "f(a)", "f(f(a))"]),
        ("same(X, X).", "same(_X, f(_X))", []),
        ("same(X, X).", "same(f(X, b), f(a, Y))", ["a b"]),
        ("same(X, X).", "same(1.0, 01)", [""]),
        ("next(X, Y) :- Y = X + 1.", "next(X, 5), next(Z, X)", ["4 3"]),
        ("above(X, Y) :- X > Y. n(1). n(7).", "above(X, 5), n(X)", ["7"]),
        ("free(X) :- not taken(X). taken(a).", "free(b), not free(a)", [""]),
        (MEMBER, "S = #sum{ X : member(X, [1, 2, 2, 4]) }", ["7"]),
        (MEMBER, "member(X, [1, 2, 3]), X != 2, not X > 2", ["1"]),
        (MEMBER, "member(X, [1, 5, a]), not X * 2 + 1 > 4", ["1", "a"]),
        (MEMBER, "member(X, [1, 5, a]), 2 != X + 1", ["5"]),
        (MEMBER + "e(a, 1). e(b, 1). X = Y :- e(X, K), e(Y, K).", "member(b, [a])", [""]),
        (APPEND + "a = b. p(f(a)).", "p(f(b)), append([a], [], [b])", [""]),
        ("f(a) = g(b). p(g(b)).", "p(f(X))", ["a"]),
        ("f(a) = f(b).", "a = b", []),
        ("([a, c] = [b, d]).", "a = b, c = d", [""]),
        ("a = f(a).", "f(f(f(a))) = a, _X = f(_X)", [""]),
        ("f(a) = 3.", "X = f(a) + 1", ["4"]),
        (
            "f(X) = Y :- p(X, Y). p(a, b). p(a, c). q(b). r(c). s(X) :- q(X), r(X).",
            "s(X)",
            ["b", "c"],
        ),
        ("f(0) = 1. f(N) = N * f(N - 1) :- N > 0.", "X = f(20)", [str(math.factorial(20))]),
        ("twice(X) = X * 2. n(4). big(X) :- twice(X) > 7, n(X).", "big(X)", ["4"]),
        ("add(z, Y) = Y. add(s(X), Y) = s(add(X, Y)).", "add(s(s(z)), s(z)) = s(s(s(z)))", [""]),
    ],
)
def test_answers(rules, query, wanted, few_steps):
    assert ask(load(rules), query) == wanted


@pytest.mark.parametrize(
    ("rules", "query", "words"),
    [
        ("nat(0).\nnat(N + 1) :- nat(N).", "nat(X)", "steps"),
        ("nat(z).\nnat(s(X)) :- nat(X).", "nat(X)", "steps"),
        ("same(X, X). n(2).\nn(X * X) :- n(X), same(X, X).", "n(X)", "digits"),
        ("same(X, X).\np(X) :- p(f(X)), same(X, Y), same(Y, Z).\np(X) :- X > 0.", "p(a)", "steps"),
        ("p(f(0)).\nf(X) = f(X + 1).", "p(a)", "steps"),
    ],
)
def test_an_endless_program_stops_and_names_its_rule(rules, query, words, few_steps):
    with pytest.raises(LimitError, match=words) as caught:
        ask(load(rules), query)
    assert caught.value.position.line == 2


def test_the_time_limit_names_the_rule():
    with pytest.raises(LimitError, match=r"time limit.*nat"):
        load("same(X, X). nat(0). nat(N + 1) :- nat(N), same(N, N).").entails(
            "?- nat(X), X < 0.", timeout=0.5
        )


@pytest.mark.parametrize(
    ("rules", "query", "variable"),
    [
        ("q(a).\np(X, Y) :- q(X).", "p(A, B)", "Y"),
        ("q(a).\np(X) :- not q(X).", "p(A)", "X"),
        ("q(a).\np(X) :- q(X), Y < 3.", "p(a)", "Y"),
        ("q(a).\np(X) :- X * X = 4.", "p(_)", "X"),
        ("q(a).\np(X, Y) :- q(X).", "N = #count{ Y : p(a, Y) }", "Y"),
    ],
)
def test_a_variable_that_nothing_binds_is_named(rules, query, variable):
    knowledge_base = load(rules)
    for question in (
        lambda: ask(knowledge_base, query),
        lambda: knowledge_base.check(static=True),
        knowledge_base.materialize,
    ):
        with pytest.raises(InputError, match=f"my.rules:2.*nothing binds the variable {variable} "):
            question()


def test_procedures_are_valid():
    assert load(APPEND + REVERSE + MEMBER).check(static=True).verdict == "valid"


@pytest.mark.parametrize(
    "rules",
    [
        "f(a) = 1. f(a) = 2.",
        "([a] = [a, b]).",
        "([1, a] = [2, a]).",
        "p([1]). p([2]). X = Y :- p(X), p(Y).",
        "X = a.",
        MEMBER + "p([a, b]). :- p(L), member(b, L).",
        MEMBER + "-p(b). p(X) :- member(X, [a, b]).",
    ],
)
def test_inconsistency(rules):
    knowledge_base = load(rules)
    assert knowledge_base.check().verdict == "inconsistent"
    assert knowledge_base.entails("?- anything(at, all).")
    with pytest.raises(InconsistencyError):
        ask(knowledge_base, "p(X)")


def test_no_is_not_certain_under_an_equation_with_variables():
    result = load("f(X) = X + 1.").entails("?- f(_) = 3.")
    assert not result.entailed
    assert not result.complete


def test_what_is_not_defined_is_refused():
    with pytest.raises(InputError, match="not stratified"):
        ask(load("even(z). even(s(X)) :- not even(X)."), "even(s(z))")
    with pytest.raises(InputError, match="cannot depend on a negation"):
        ask(load("p(a). f(X) = b :- p(X), not q(f(X))."), "p(X)")


ONTOLOGY = """
:Team rdfs:subClassOf :Group . :red a :Team . :plays rdfs:domain :Player .
:Player rdfs:subClassOf :Person . :plays owl:inverseOf :has . :ann owl:sameAs :anna .
"""
ROSTER = MEMBER + "roster(red, [ann, bob]). plays(P, G) :- Group(G), roster(G, L), member(P, L)."


def test_an_ontology_shares_the_fixpoint():
    knowledge_base = load(ROSTER + "idle(bob). busy(X) :- Person(X), not idle(X).", ONTOLOGY)
    assert ask(knowledge_base, "Person(X)") == ["ann", "anna", "bob"]
    assert ask(knowledge_base, "owl:Thing(X)") == ["ann", "anna", "bob", "red"]
    assert ask(knowledge_base, "has(red, X), busy(X)") == ["ann", "anna"]
    assert {"bob type Person", "red has anna", "ann type busy"} <= triples(knowledge_base)
    assert knowledge_base.materialize().complete


def test_an_ontology_judges_top_down_facts():
    result = load(ROSTER, ONTOLOGY + ":bob a :Robot . :Robot owl:disjointWith :Person .").check()
    assert "disjoint" in result.clashes[0].reason
    equating = load(ROSTER, ONTOLOGY + ":has a owl:FunctionalProperty . :bob :age 3 .")
    assert ask(equating, "age(X, 3)") == ["ann", "anna", "bob"]
    assert "ann age 3" in triples(equating)


def test_an_axiom_on_an_infinite_class_leaves_a_notice(few_steps):
    rules = "even(0). even(N) :- even(N - 2). odd(N) :- even(N - 1)."
    result = load(rules, ":even owl:disjointWith :odd .").entails("?- odd(4).")
    assert not result.entailed
    assert "undecided" in result.notices[0].message


def test_a_helper_that_cannot_be_listed_is_named():
    rules = "size(a, 3). f(0, 1). f(N, N * G) :- N > 0, f(N - 1, G).\n"
    knowledge_base = load(rules + "orders(X, F) :- size(X, N), f(N, F).")
    assert triples(knowledge_base) == {"a orders 6"}
    assert ":f(X, Y) may have infinitely many" in knowledge_base.materialize().notices[0].message


def test_large_data_is_looked_up(monkeypatch):
    data = "".join(f":n{i} :next :n{i + 1} . " for i in range(5_000))
    rules = (
        "walk(X, z, X). walk(X, s(N), Z) :- step(X, Y), walk(Y, N, Z). step(X, Y) :- next(X, Y)."
    )
    sizes, read = [], StoredFacts._read

    def counted(*arguments):
        rows = read(*arguments)
        sizes.append(len(rows))
        return rows

    monkeypatch.setattr(StoredFacts, "_read", counted)
    assert ask(load(rules, data), "walk(n7, s(s(s(z))), X)") == ["n10"]
    assert sum(sizes) == 3


@pytest.mark.parametrize(
    ("rules", "wanted"),
    [
        ("p(X, Z) :- p(X, Y), p(Y, Z). q(f(X), N + 1) :- p(X, N).", False),
        ("X = Y :- p(X, Z), p(Y, Z).", False),
        ("depth(X, N + 1) :- parent(X, Y), depth(Y, N).", True),
        (MEMBER, True),
        ("f(a) = b.", True),
    ],
)
def test_plain_rules_stay_with_the_bottom_up_engines(rules, wanted):
    knowledge_base = load(rules)
    theory = knowledge_base._repository.theory(knowledge_base._repository.settings)
    assert (analysis.top_down_reason(theory) is not None) is wanted


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("twin(X, X).", "has a variable that only a query can bind: :twin(X, X)."),
        ("n(s(X)) :- n(X).", "makes new terms in a recursion: :n(:s(X)) :- :n(X)."),
        ("f(a) = b.", "concludes an equality, and there are function terms or lists: :f(:a) = :b."),
    ],
)
def test_the_reason_for_top_down_evaluation_names_the_rule(rule, reason):
    repository = load(f"q(X) :- n(X). {rule}")._repository
    assert analysis.top_down_reason(repository.theory(repository.settings)) == f"a rule {reason}"


def test_a_disjunction_is_blamed_before_a_rule_that_it_makes_unsafe():
    rules = "len([], 0). len([_|T], N + 1) :- len(T, N). e(a). red(X) | blue(X) :- e(X)."
    with pytest.raises(InputError, match="disjunctive head"):
        KnowledgeBase.load(Text(rules, "my.rules")).query("?- len([a], N).")
