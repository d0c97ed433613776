"""Exports mean what their rules mean: clingo and Oxigraph against answers from the definitions."""

from itertools import product

import clingo
import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam.interchange.rules import read_rules, rules_to_triples, write_rules
from hornbeam.model.errors import UnsupportedError
from tests.interchange.rules.test_round_trips import LOSSLESS, through
from tests.support import local

PREFIX = "@prefix : <http://example.org/> .\n"


def read(text):
    return read_rules(PREFIX + text, "datalog", "test.rules")


def answer_sets(document, *predicates):
    control = clingo.Control(["0"], logger=lambda code, message: None)
    control.add(write_rules(document, "asp"))
    control.ground()
    with control.solve(yield_=True) as models:
        atoms = [model.symbols(atoms=True) for model in models]
    return sorted(sorted(str(e) for e in each if e.name in predicates) for each in atoms)


def constructed(document, facts):
    store = pyoxigraph.Store()
    store.update(f"PREFIX : <http://example.org/> INSERT DATA {{ {facts} }}")
    rows = store.query(write_rules(document, "sparql"))
    return {tuple(local(term.value) for term in row) for row in rows}


# Conditions on an individual X and its number N, each with its meaning over the data.
HORN = {
    "c(X)": lambda x, n, d: x in d["c"],
    "e(X, _)": lambda x, n, d: any(a == x for a, _ in d["e"]),
    "e(X, Y), c(Y)": lambda x, n, d: any(a == x and b in d["c"] for a, b in d["e"]),
    "N > 0": lambda x, n, d: n > 0,
    "N * 2 - 1 <= N + 1": lambda x, n, d: n * 2 - 1 <= n + 1,
    "N mod 2 = 0": lambda x, n, d: n % 2 == 0,
    "v(_, N + 1)": lambda x, n, d: any(m == n + 1 for _, m in d["v"]),
    "#exists{ X : c(X) }": lambda x, n, d: bool(d["c"]),
    "(c(X) | X = a)": lambda x, n, d: x in d["c"] or x == "a",
    "N != 1": lambda x, n, d: n != 1,
}
SCOPED = {
    "not e(X, _)": lambda x, n, d: all(a != x for a, _ in d["e"]),
    "not (c(X) | e(X, X))": lambda x, n, d: x not in d["c"] and (x, x) not in d["e"],
    "not (v(_, _M), _M > N)": lambda x, n, d: all(m <= n for _, m in d["v"]),
    "not (e(X, _Z), not c(_Z))": lambda x, n, d: all(b in d["c"] for a, b in d["e"] if a == x),
    "#count{ W : e(X, W) } > 1": lambda x, n, d: sum(a == x for a, _ in d["e"]) > 1,
    "N = #count{ W : e(W, X), v(W, _) }": lambda x, n, d: (
        n == len({a for a, b in d["e"] if b == x and a in dict(d["v"])})
    ),
    "N <= #sum{ K : v(W, K), e(X, W) }": lambda x, n, d: (
        n <= sum({k for w, k in d["v"] if (x, w) in d["e"]})
    ),
    "N < #sum{ K, W : v(W, K) }": lambda x, n, d: n < sum(k for _, k in d["v"]),
    "N + 1 = #max{ K + 1 : v(W, K), not c(W) }": lambda x, n, d: (
        n == max((k for w, k in d["v"] if w not in d["c"]), default=None)
    ),
    "#min{ K : v(W, K), (e(X, W) | e(W, X)) } >= N": lambda x, n, d: (
        min((k for w, k in d["v"] if (x, w) in d["e"] or (w, x) in d["e"]), default=-9) >= n
    ),
}
CONDITIONS = HORN | SCOPED
datasets = st.fixed_dictionaries(
    {
        "c": st.sets(st.sampled_from("abd")),
        "e": st.sets(st.sampled_from([*product("abd", repeat=2)]), max_size=5),
        "v": st.sets(st.sampled_from([*product("abd", range(-1, 4))]), min_size=2, max_size=6),
    }
)


@settings(max_examples=120)
@given(
    st.lists(st.sampled_from(list(CONDITIONS)), min_size=1, max_size=2, unique=True),
    datasets,
    st.lists(st.sampled_from([*LOSSLESS, "swrl"]), max_size=3),
)
def test_answers_survive_any_chain_and_export(conditions, data, chain):
    wanted = {
        (x, n + 10) for x, n in data["v"] if all(CONDITIONS[c](x, n, data) for c in conditions)
    }
    if not HORN.keys() >= set(conditions):
        chain = [syntax for syntax in chain if syntax != "swrl"]
    rules = through(read(f"q(X, N + 10) :- {', '.join(conditions)}, v(X, N)."), *chain)
    rules = read(write_rules(rules, "datalog"))
    facts = [f"c({x})." for x in data["c"]]
    facts += [f"{name}({a}, {b})." for name in "ev" for a, b in data[name]]
    program = read(write_rules(rules, "datalog") + " ".join(facts))
    assert answer_sets(program, "q") == [sorted(f"q({x},{n})" for x, n in wanted)]

    triples = [f":{x} a :c ." for x in data["c"]] + [f":{a} :e :{b} ." for a, b in data["e"]]
    triples += [f":{x} :v {n} ." for x, n in data["v"]]
    assert constructed(rules, " ".join(triples)) == {(x, "q", str(n)) for x, n in wanted}


@pytest.mark.parametrize(
    ("program", "models"),
    [
        ("q(a) | q(b). :- q(b).", [["q(a)"]]),
        ("q(a) :- not q(b). q(b) :- not q(a).", [["q(a)"], ["q(b)"]]),
        ("q(a), q(b) | q(c).", [["q(a)", "q(b)"], ["q(c)"]]),
        ("-q(a). q(X) :- p(X), not -q(X). p(a). p(b).", [["-q(a)", "q(b)"]]),
        ("p(a, 7). p(b, unknown). q(X) :- p(X, N), N > 5.", [["q(a)"]]),
        ('p(a, "x"). p(b, "y"). q(X) :- p(X, S), p(_, T), S < T.', [["q(a)"]]),
        ("p(01). p(1.0). q(N) :- N = #count{ X : p(X) }.", [["q(1)"]]),
        ("p([a, b]). q(H) :- p([_, H | _]).", [["q(b)"]]),
        ("Q(a). q(b). <http://other.example/q>(c).", [["q(b)"]]),
        ("#atom q(a). q(b).", [["q(b)"]]),
        ("a : c. c :: d. #atom q(X) :- X : d.", [["q(a)"]]),
        ("a[p -> b]. #atom q(P) :- a[P -> _].", [["q(p)"]]),
        ('q("\\"). evil. %\\n\\\\").', [['q("\\"). evil. %\\n\\\\")']]),
        (
            "q('A b', 'not', default).",
            [['q(iri("<http://example.org/A%20b>"),iri(":not"),iri(":default"))']],
        ),
        (
            "p(1). p(2). q(N, M) :- N = #count{ W : p(W) }, M = #sum{ W : p(W), not W < N }.",
            [["q(2,2)"]],
        ),
        ("false.", []),
    ],
)
def test_clingo_runs_the_export(program, models):
    assert answer_sets(read(program), "q") == models


def test_rules_of_one_query_do_not_mix():
    rules = read(
        'p(X, Y) :- e(X, Y). c(X) :- e(_, X). flag(on) :- e(X, X). known(z, "} #").'
        'name(X, func:concat(S, "!")) :- label(X, S), pred:starts-with(S, "A").'
    )
    assert constructed(rules, ':a :e :b ; :label "Ann", "Bo", 3 .') == {
        ("a", "p", "b"),
        ("b", "type", "c"),
        ("z", "known", ""),
        ("a", "name", "Ann!"),
    }


@pytest.mark.parametrize(
    ("target", "program", "named"),
    [
        ("asp", "q(X) :- p(X), DL[C](X).", "a dl-atom"),
        ("asp", "q(X) <= p(X).", "a defeasible rule"),
        ("asp", "r1 > r2.", "a priority"),
        ("asp", "q(X / 2) :- p(X).", "func:numeric-divide"),
        ("asp", "q(X) :- r(X), X > 1. r(X) :- p(_, X). p(a, 1.5).", "computing with 1.5"),
        ("asp", "q(X) :- p(X), X > 1. p(3000000000).", "not a 32-bit integer"),
        ("asp", "q(N) :- N = #avg{ X : p(X) }.", "#avg"),
        ("asp", "append([], L, L).", "the variable L"),
        ("asp", "a = b.", "equality"),
        ("asp", "@import <http://example.org/more> .", "the import"),
        ("sparql", "q(X) :- p(X, Y, Z).", "p>/3"),
        ("sparql", ":- p(X).", "a constraint"),
        ("sparql", "q(X) | r(X) :- p(X).", "a disjunction"),
        ("sparql", "q(f(X)) :- p(X).", "a function term"),
        ("sparql", "q(X) :- p(X), not r(X). r(X) :- s(X).", "that also derives it"),
        ("swrl", "q(X) :- p(X), not r(X).", "negation as failure"),
        ("swrl", "q(X) :- p(X, Y), X != Y.", "an inequality"),
        ("swrl", "-q(X) :- p(X).", "strong negation"),
        ("swrl", "q(X) :- p(X), 1 = #count{ Y : r(X, Y) }.", "an aggregate"),
        ("swrl", "q(X) :- X[P -> b].", "not named by an IRI"),
        ("swrl", "p(a, b, c).", "not a triple"),
        ("swrl", "q(X) :- p(X, S), pred:iri-string(X, S).", "pred:iri-string"),
        ("rif", 'p("x"^^xsd:integer).', "ill-formed literal"),
        ("rif-xml", 'p("\\u0001").', "U\\+0001"),
    ],
)
def test_what_a_target_cannot_say_is_refused_by_name(target, program, named):
    write = rules_to_triples if target == "swrl" else write_rules
    with pytest.raises(UnsupportedError, match=f"^test.rules:2:1: .* cannot express .*{named}"):
        write(read(program), target)


def test_an_inequality_needs_both_its_values():
    rule = "q(X, X) :- v(X, N), 2 != N + 1."
    assert answer_sets(read(f'v(a, "x"). v(b, 1). v(c, 2). {rule}'), "q") == [["q(c,c)"]]
    assert constructed(read(rule), ':a :v "x" . :b :v 1 . :c :v 2 .') == {("c", "q", "c")}
