"""Rules that reach unnamed individuals."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InconsistencyError, InputError
from tests.reasoning.owl.support import ask, load

FATHER = "SubClassOf(:Father ObjectSomeValuesFrom(:parentOf :Human)) ClassAssertion(:Father :abe)"
ENDLESS = """SubClassOf(:Node ObjectSomeValuesFrom(:next :Node)) ClassAssertion(:Node :a)
SubClassOf(:Node ObjectSomeValuesFrom(:side :Leaf))"""

CASES = {
    "weakly safe": (
        FATHER,
        "person(abe). person(cy). parent(X) :- person(X), parentOf(X, Y).",
        "?- parent(X).",
        ["abe"],
    ),
    "hidden variable of a query": (FATHER, "", "?- parentOf(X, _Y), Human(_Y).", ["abe"]),
    "shown variable of a query": (FATHER, "", "?- parentOf(X, Y).", []),
    "something exists": (FATHER, "populated :- Human(X).", "?- populated.", [""]),
    "nothing is known to exist": (FATHER, "odd :- Human(X), Father(X).", "?- odd.", []),
    "shared unnamed value": (
        FATHER + " ObjectPropertyAssertion(:parentOf :eve :cain)"
        " ObjectPropertyAssertion(:parentOf :adam :cain)",
        "mates(X, Z) :- parentOf(X, Y), parentOf(Z, Y).",
        "?- mates(abe, Z).",
        ["abe"],
    ),
    "unfolded predicate": (
        FATHER,
        "tie(X, Y, kin) :- parentOf(X, Y). proud(X) :- tie(X, Y, kin), Human(Y).",
        "?- proud(X).",
        ["abe"],
    ),
    "recursion through unnamed individuals": (
        "ClassAssertion(ObjectSomeValuesFrom(:r ObjectSomeValuesFrom(:r :Goal)) :a)",
        "reach(X, Y) :- r(X, Y). reach(X, Z) :- reach(X, Y), r(Y, Z)."
        " wins(X) :- reach(X, Y), Goal(Y).",
        "?- wins(X).",
        ["a"],
    ),
    "rule feeds the ontology": (
        FATHER + " SubClassOf(ObjectSomeValuesFrom(:parentOf :Child) :Parent)",
        "Child(Y) :- parentOf(X, Y), Human(Y).",
        "?- Parent(X).",
        ["abe"],
    ),
    "safe variable in a tree rule": (
        FATHER
        + " ClassAssertion(:Father :bo) SubClassOf(ObjectSomeValuesFrom(:parentOf :Heir) :P)",
        "rich(abe, 1, 2). Heir(Y) :- rich(X, _, _), parentOf(X, Y).",
        "?- P(X).",
        ["abe"],
    ),
    "safe variables that close a cycle": (
        FATHER + " SubClassOf(ObjectSomeValuesFrom(ObjectInverseOf(:knows) :Human) :Known)",
        "friend(abe, bo). knows(Y, Z) :- friend(X, Z), parentOf(X, Y).",
        "?- Known(X).",
        ["bo"],
    ),
    "concept product": (
        "ClassAssertion(ObjectSomeValuesFrom(:owns :Cat) :a) ClassAssertion(:Fish :nemo)"
        " SubClassOf(ObjectSomeValuesFrom(ObjectInverseOf(:likes) :Cat) :Prey)",
        "likes(X, Y) :- Cat(X), Fish(Y).",
        "?- Prey(X).",
        ["nemo"],
    ),
    "by cases": (
        "ClassAssertion(ObjectSomeValuesFrom(:r ObjectUnionOf(:A :B)) :a)",
        "p(X) :- r(X, Y), A(Y). p(X) :- r(X, Y), B(Y).",
        "?- p(X).",
        ["a"],
    ),
    "disjunctive head": (
        "",
        "link(a). wired(X) | wireless(X) :- link(X). up(X) :- wired(X). up(X) :- wireless(X).",
        "?- up(X).",
        ["a"],
    ),
    "lists without an ontology": (
        "",
        "append([], L, L). append([H|T], L, [H|R]) :- append(T, L, R).",
        "?- append([a], [b], [_, X]).",
        ["b"],
    ),
    "diamond": (
        ENDLESS,
        "p(X) :- next(X, Y), next(X, Z), side(Y, W), side(Z, W).",
        "?- p(X).",
        ["a"],
    ),
    "cycle": (ENDLESS, "p(X) :- next(X, Y), next(Y, Z), next(Z, Y).", "?- p(X).", []),
    "star": (
        ENDLESS,
        "p(X, Y, Z) :- next(X, W), next(Y, W), next(Z, W).",
        "?- p(X, Y, Z).",
        ["a a a"],
    ),
    "any rule without unnamed individuals": (
        "ObjectPropertyAssertion(:r :a :b) ObjectPropertyAssertion(:s :a :b)"
        " Declaration(ObjectProperty(:t))",
        "t(X, Y) :- r(X, Y), s(X, Y).",
        "?- t(X, Y).",
        ["a b"],
    ),
}
REFUSED = {
    "not positive": "p(X) :- Node(X), not Leaf(X).",
    "not tree-shaped": "Leaf(X) :- next(X, Y), side(Y, Z), next(X, Z).",
    "not regular": "next(X, W) :- side(X, Y), next(Y, Z), side(Z, W).",
    "more than two arguments": "t(X, Y, Y) :- next(X, Y). t(X, Y, Z) :- t(X, Y, W), next(W, Z).",
    "an equality|an equation": "X = Y :- next(X, Y).",
}


def declared(axioms):
    names = [name for name in ("parentOf", "r", "s") if f":{name} " in axioms]
    return axioms + "".join(f" Declaration(ObjectProperty(:{name}))" for name in names)


@pytest.mark.parametrize(("axioms", "rules", "query", "rows"), CASES.values(), ids=CASES)
def test_answers(axioms, rules, query, rows):
    assert ask(load(declared(axioms), rules, semantics="first-order"), query) == rows


@pytest.mark.parametrize(("condition", "rules"), REFUSED.items(), ids=REFUSED)
def test_a_refusal_names_the_condition_and_the_line(condition, rules):
    with pytest.raises(InputError, match=condition) as caught:
        load(ENDLESS, rules, semantics="first-order").check(static=True)
    assert caught.value.position.line == 2


def test_a_constraint_sees_unnamed_individuals():
    assert load(FATHER, ":- Human(X).").check()
    with pytest.raises(InconsistencyError):
        ask(load(FATHER, ":- Human(X).", semantics="first-order"), "?- Father(X).")


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_agrees_with_naming_every_individual(seed):
    """Existentials that do not repeat can be spelled out as named individuals."""
    generator = random.Random(seed)
    pick = generator.choice
    common = ["Declaration(ObjectProperty(:r)) Declaration(ObjectProperty(:s))"]
    common += ["Declaration(Class(:A)) Declaration(Class(:B))"]
    common += [pick(["", "SubObjectPropertyOf(:r :s)", "SymmetricObjectProperty(:r)"])]
    common += [f"ObjectPropertyAssertion(:{pick('rs')} :{pick('ab')} :{pick('ab')})" for _ in "12"]
    unnamed, named = [], []
    for root in "ab":
        (first, second), (one, other) = generator.choices("rs", k=2), generator.choices("AB", k=2)
        inner = f"ObjectIntersectionOf(:{one} ObjectSomeValuesFrom(:{second} :{other}))"
        unnamed.append(f"ClassAssertion(ObjectSomeValuesFrom(:{first} {inner}) :{root})")
        named.append(f"ObjectPropertyAssertion(:{first} :{root} :{root}1)")
        named.append(f"ObjectPropertyAssertion(:{second} :{root}1 :{root}2)")
        named.append(f"ClassAssertion(:{one} :{root}1) ClassAssertion(:{other} :{root}2)")
    edges = (generator.sample("XYZW", 2) for _ in range(generator.randint(2, 4)))
    body = [f"{pick('rs')}({start}, {end})" for start, end in edges]
    rules = f"is(a). is(b). p(X) :- is(X), {', '.join(body)}, {pick('AB')}({pick('YZ')})."
    found = ask(load(" ".join(common + unnamed), rules, semantics="first-order"), "?- p(X).")
    assert found == ask(load(" ".join(common + named), rules, profile="rl"), "?- p(X)."), rules
