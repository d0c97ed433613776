"""The engines against clingo on programs, and against owlrl on ontologies."""

import clingo
import owlrl
import pytest
import rdflib

from hornbeam import InputError
from tests.reasoning.datalog import generators as g
from tests.support import local

ENGINES = ["duckdb", "clingo"]


def answer_set(program):
    control = clingo.Control(["--warn=none"])
    control.add(program)
    control.ground()
    with control.solve(yield_=True) as models:
        return {str(symbol) for symbol in next(iter(models)).symbols(atoms=True)}


@g.randomly(everyday=5, slow=40)
def test_engines_agree_with_clingo_on_stratified_programs(random):
    rules = [g.random_rule(random) for _ in range(random.randint(2, 7))]
    facts = g.random_facts(random, 14)
    expected = answer_set(g.program_text(random, rules, facts))
    for engine in ENGINES:
        program = g.program_text(random, rules, facts)
        assert g.facts_of(g.load(program, engine=engine, profile="rl")) == expected, program


def about_our_names(graph):
    """The triples between named terms, without the standards' reflexive ones."""
    return {
        (s, p, o)
        for s, p, o in graph
        if s.startswith(g.BASE) and o.startswith(g.BASE) and (s != o or p.startswith(g.BASE))
    }


@g.randomly(everyday=3, slow=30)
def test_closure_agrees_with_owlrl_on_rl_ontologies(random):
    axioms = "\n".join(g.random_axiom(random) for _ in range(random.randint(2, 6)))
    turtle = axioms + g.turtle_of(g.random_triple(random) for _ in range(7))
    reference = rdflib.Graph().parse(data=g.PREFIXES + turtle, format="turtle")
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(reference)
    is_consistent = not any("agent-ont#error" in predicate for predicate in reference.predicates())
    for engine in ENGINES:
        knowledge_base = g.load(turtle=turtle, engine=engine, profile="rl")
        assert bool(knowledge_base.check()) == is_consistent, turtle
        if is_consistent:
            ours = knowledge_base.materialize().to_graph()
            assert about_our_names(ours) == about_our_names(reference), turtle


@g.randomly(everyday=3, slow=25)
def test_engines_agree_on_rules_with_an_ontology(random):
    rules = [g.random_rule(random) for _ in range(3)]
    facts = g.random_facts(random, 10)
    turtle = "\n".join(g.random_axiom(random) for _ in range(3))

    def outcome(engine):
        program = g.program_text(random, rules, facts)
        try:
            return g.facts_of(g.load(program, turtle, engine=engine, profile="rl"))
        except InputError as error:
            return error.code

    assert outcome("duckdb") == outcome("clingo"), (rules, facts, turtle)


@pytest.mark.parametrize("engine", ["auto", *ENGINES])
def test_deep_recursion_is_followed_to_its_end(engine):
    edges = "".join(f"next(n{i}, n{i + 1}). " for i in range(120))
    rules = """even(n0). odd(Y) :- even(X), next(X, Y). even(Y) :- odd(X), next(X, Y).
        after(X, Y) :- next(X, Y). after(X, Z) :- after(X, Y), after(Y, Z).
        steps(n0, 0). steps(Y, M) :- steps(X, N), next(X, Y), M = N + 1, N < 60."""
    assert g.facts_of(g.load(edges + rules, engine=engine)) == answer_set(edges + rules)


def test_the_planner_hands_many_rules_to_clingo():
    rules = "c0(a). " + "".join(f"c{i + 1}(X) :- c{i}(X). " for i in range(400))
    knowledge_base = g.load(rules, "c400 rdfs:subClassOf :last .".replace("c400", ":c400"))
    assert answer_set(rules) | {"last(a)"} <= g.facts_of(knowledge_base)
    assert g.closure_of(knowledge_base).facts.round < 20


CHAIN_RULES = [
    "r(Y) :- r(X), next(X, Y).",
    "r(Y) :- r(X), next(X, Y), not blocked(Y).",
    "r(Y) :- r(X), next(X, Y), not blocked(X), X != Y.",
    "r(Z) :- r(X), next(X, Y), next(Y, Z).",
    "s(Y) :- r(X), next(X, Y). r(Y) :- s(X), next(X, Y).",
    "from(A, Y) :- from(A, X), next(X, Y).",
    "from(A, Y) :- from(A, X), next(X, Y), A != Y, not blocked(A).",
    "from(Y, Y) :- from(X, X), next(X, Y).",
    "from(n0, Y) :- from(n1, X), next(X, Y).",
    "from(B, Y) :- from(A, X), next(A, B), next(X, Y).",
    "walk(A, Y, X) :- walk(A, X, _), next(X, Y).",
    "r(X) :- from(_, X), not blocked(X).",
]


@g.randomly(everyday=3, slow=25)
def test_short_cuts_through_recursion_agree_with_clingo(random):
    edges = [(i, i + 1) for i in range(40)] + [random.choices(range(40), k=2) for _ in range(2)]
    program = "r(n0). from(n0, n0). from(n1, n3). walk(n0, n1, n0). "
    program += f"blocked(n{random.randrange(60)}). "
    program += "".join(f"next(n{a}, n{b}). " for a, b in edges)
    program += " ".join(random.sample(CHAIN_RULES, 3))
    assert g.facts_of(g.load(program, engine="duckdb")) == answer_set(program), program


@g.randomly(everyday=2, slow=10)
def test_wide_intersections_agree_with_their_rules_in_clingo(random):
    names = [f"k{i}" for i in range(12)]
    definitions = [(name, random.sample(names, random.choice([3, 4, 9]))) for name in names[:8]]
    members = "".join(f"{n}({x}). " for x in "abcdef" for n in random.sample(names, 8))
    turtle = "".join(
        f"[ owl:intersectionOf (:{' :'.join(parts)}) ] rdfs:subClassOf :{name} ."
        for name, parts in definitions
    )
    rules = "".join(f"{name}(X) :- {'(X), '.join(parts)}(X). " for name, parts in definitions)
    ours = g.facts_of(g.load(members, turtle, engine="duckdb", profile="rl"))
    assert {fact for fact in ours if fact.startswith("k")} == answer_set(members + rules)


@g.randomly(everyday=2, slow=6)
def test_cascades_of_equalities_agree_with_their_rules_in_clingo(random):
    links = [
        (property, f"{side}{i + (property == 'g')}", f"{side}{i + (property != 'g')}")
        for i, property in enumerate(random.choices("fgh", weights=[9, 9, 1], k=12))
        for side in "ab"
    ]
    links.append(("f", f"a{random.randrange(12)}", f"b{random.randrange(12)}"))
    facts = "".join(f"{p}({s}, {o}). " for p, s, o in links)
    turtle = """:f a owl:FunctionalProperty . :g a owl:InverseFunctionalProperty .
        :a0 owl:sameAs :b0 ."""
    rules = """same(a0, b0). same(X, X) :- f(X, _). same(X, X) :- g(_, X).
        same(Y, X) :- same(X, Y). same(X, Z) :- same(X, Y), same(Y, Z).
        same(X, Y) :- same(A, B), f(A, X), f(B, Y). same(X, Y) :- same(A, B), g(X, A), g(Y, B)."""
    pairs = (fact[5:-1].split(",") for fact in answer_set(facts + rules) if fact.startswith("same"))
    found = g.load(facts, turtle, profile="rl").query("?- X[owl:sameAs -> Y].")
    ours = {(local(x), local(y)) for x, y in found if x != y}
    assert ours == {(x, y) for x, y in pairs if x != y}
