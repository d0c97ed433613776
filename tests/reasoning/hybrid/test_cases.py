"""Worked cases: what random knowledge bases seldom reach, and what users are told."""

import subprocess
import sys

import pytest

from hornbeam import InconsistencyError, InputError, KnowledgeBase, LimitError, Text
from tests.reasoning.hybrid.worlds import ask
from tests.support import ROOT

CHOICE = "in(X) :- item(X), not out(X). out(X) :- item(X), not in(X)."
BIRDS = """SubClassOf(:Penguin :Bird) DisjointClasses(:Penguin :Flier)
    ClassAssertion(:Penguin :pingu) ClassAssertion(:Bird :robin)"""
SPOUSE = "FunctionalObjectProperty(:spouse) ObjectPropertyAssertion(:spouse :ann :bo)"
PARENTS = "Declaration(ObjectProperty(:parentOf)) Declaration(Class(:Human))"
LINKS = """SubClassOf(:Link ObjectUnionOf(:Wired :Wireless))
    SubClassOf(:Wired :Medium) SubClassOf(:Wireless :Medium)"""


def load(rules, ontology="", semantics="stable", **options):
    sources = [Text(f"@prefix : <http://e/> .\n{rules}", "case.rules")]
    sources += [Text(f"Prefix(:=<http://e/>) Ontology({ontology})", "case.ofn")] if ontology else []
    return KnowledgeBase.load(*sources, semantics=semantics, **options)


def case(name, rules, ontology, semantics, *questions, slow=False):
    marks = [pytest.mark.slow] if slow else []
    return pytest.param(rules, ontology, semantics, questions, id=name, marks=marks)


# A question has a query, its certain rows and its possible rows, with `;` between rows.
CASES = [
    case(
        "a query is answered inside each model",
        f"item(a). {CHOICE} state(X, on) :- in(X). state(X, off) :- out(X).",
        "",
        "stable",
        ("?- state(X, _).", "a", "a"),
        ("?- in(X), out(X).", "", ""),
        ("?- item(X), not in(X).", "", "a"),
        ("?- N = #count{ S : state(a, S) }.", "1", "1"),
        ("SELECT ?x { ?x :state ?s . ?x a :item }", None, "a"),
    ),
    case(
        "decimals, averages and extremes",
        f"item(1.5). item(2). item(a). in(2). {CHOICE}",
        "",
        "stable",
        ("?- S = #sum{ X : in(X) }.", "", "2;3.5"),
        ("?- S = #avg{ X : in(X) }.", "", "2;1.75"),
        ("?- S = #max{ X : in(X) }.", "", "2;a"),
    ),
    case(
        "recursion through a sum",
        """owns(a, b, 60). owns(a, c, 30). owns(b, c, 30). owns(d, e, 40). owns(e, e, 20).
        votes(X, X, Y, S) :- owns(X, Y, S).  votes(X, Z, Y, S) :- controls(X, Z), owns(Z, Y, S).
        controls(X, Y) :- owns(X, _, _), owns(_, Y, _),
            T = #sum{ S, Z : votes(X, Z, Y, S) }, T > 50.""",
        "",
        "well-founded",
        ("?- controls(X, Y).", "a b;a c", "a b;a c"),
    ),
    case(
        "negation stops a recursion that computes",
        "stop(3). n(0). n(X + 1) :- n(X), not stop(X). stop(X) :- n(X), X > 9, not n(X).",
        "",
        "stable",
        ("?- n(X).", "0;1;2;3", "0;1;2;3"),
    ),
    case(
        "top-down rules keep their meaning",
        "last([X], X). last([_|T], X) :- last(T, X).",
        "",
        "well-founded",
        ("?- last([a, b], X).", "b", "b"),
    ),
    case(
        "a cycle through the ontology",
        "item(a). Sub(X) :- item(X), not other(X). other(X) :- item(X), not Super(X).",
        "SubClassOf(:Sub :Super)",
        "stable",
        ("?- Super(X).", "", "a"),
    ),
    case(
        "equal individuals are equal in rule predicates",
        f"item(bo). out(cy) :- item(cy), rich(cy). rich(bo). {CHOICE}",
        f"{SPOUSE} ObjectPropertyAssertion(:spouse :ann :cy)",
        "well-founded",
        ("?- out(X).", "bo;cy", "bo;cy"),
    ),
    case(
        "equality in some models",
        f"item(cy). rich(bo). tall(cy). spouse(ann, X) :- in(X). {CHOICE}",
        SPOUSE,
        "stable",
        ("?- rich(X).", "bo", "bo;cy"),
        ("?- out(cy), rich(cy).", "", ""),
        ("?- in(X), rich(Y), X != Y.", "", ""),
        ("?- X = bo.", "bo", "bo;cy"),
        slow=True,
    ),
    case(
        "an equality that defeats its own exception",
        "p(a). a = b :- not q. q :- not p(b).",
        "",
        "stable",
        ("?- p(X).", "a", "a;b"),
    ),
    case(
        "inputs do not leak",
        "guess(robin). seen(X) :- DL[Penguin += guess; -Flier](X).",
        BIRDS,
        "stable",
        ("?- seen(X).", "pingu;robin", "pingu;robin"),
        ("?- Penguin(X).", "pingu", "pingu"),
        ("?- -Flier(X).", "pingu", "pingu"),
    ),
    case(
        "inputs that contradict the ontology entail everything",
        "guess(pingu). all(X) :- DL[Flier += guess; Penguin](X).",
        BIRDS,
        "well-founded",
        ("?- all(X).", "pingu;robin", "pingu;robin"),
        slow=True,
    ),
    case(
        "inputs that equate",
        "weds(ann, cy). rich(X) :- DL[spouse += weds; Rich](X).",
        f"{SPOUSE} Declaration(Class(:Rich)) ClassAssertion(:Rich :bo)",
        "stable",
        ("?- rich(X).", "bo;cy", "bo;cy"),
        ("?- Rich(X).", "bo", "bo"),
        slow=True,
    ),
    case(
        "subsumption",
        """f(robin). r(1) :- DL[Penguin :: Bird]. r(2) :- DL[Bird :: Penguin].
        r(3) :- DL[Bird -= f; Bird :: Penguin]. r(4) :- DL[-Bird :: Flier].
        r(5) :- DL[-Bird :: Penguin]. r(6) :- DL[Flier += f; -Bird :: Penguin].""",
        BIRDS,
        "stable",
        ("?- r(N).", "1;3;4;6", "1;3;4;6"),
        slow=True,
    ),
    case(
        "subsumption beyond OWL 2 RL",
        """f(x). r(1) :- DL[Link :: Medium]. r(2) :- DL[Link :: Wired].
        r(3) :- DL[Link += f; -Medium :: Void].""",
        f"{LINKS} SubClassOf(:Void owl:Nothing)",
        "stable",
        ("?- r(N).", "1;3", "1;3"),
        slow=True,
    ),
    case(
        "what the ontology refutes is not undefined",
        "Flier(X) :- Bird(X), not walks(X). walks(X) :- Bird(X), not Flier(X).",
        BIRDS,
        "well-founded",
        ("?- walks(X).", "pingu", "pingu;robin"),
    ),
    case(
        "a dl-atom cannot support itself through the tableau",
        "f(x) :- DL[Link += f; Medium](x). g(y) | h(y). k(X) :- DL[Link += g; Medium](X).",
        LINKS,
        "stable",
        ("?- f(X).", "", ""),
        ("?- k(X), not h(X).", "", "y"),
        slow=True,
    ),
    case(
        "the tableau equates individuals in one model",
        f"item(boxer). rich(castor). Old(X) :- in(X). {CHOICE}",
        """EquivalentClasses(:Twin ObjectOneOf(:castor :pollux)) ClassAssertion(:Twin :boxer)
        DisjointClasses(:Old :Young) ClassAssertion(:Young :pollux)""",
        "stable",
        ("?- rich(X).", "castor", "castor;boxer"),
        slow=True,
    ),
    case(
        "the ontology overrides a defeasible rule, with no flag",
        "Flier(X) <= Bird(X).",
        BIRDS,
        "stratified",
        ("?- Flier(X).", "robin", "robin"),
    ),
    case(
        "a strict rule on a fact beats any defeasible one",
        "a(x). c(y). a(X) <= c(X). [s] -b(X) :- a(X). [d] b(X) <= a(X). d > s.",
        "",
        "stratified",
        ("?- -b(X).", "x", "x"),
        ("?- b(X).", "y", "y"),
    ),
    case(
        "priorities over ontology predicates",
        """Bird(kiwi). Bird(jet). sick(kiwi). sick(jet). boosted(jet).
        [a] Flier(X) <= Bird(X). [b] -Flier(X) <= sick(X). [c] Flier(X) <= boosted(X).
        b > a. c > b.""",
        BIRDS,
        "stratified",
        ("?- Flier(X).", "robin;jet", "robin;jet"),
        ("?- -Flier(X).", "pingu;kiwi", "pingu;kiwi"),
        slow=True,
    ),
    case(
        "an unnamed child may exist in any model",
        """person(abe). person(cy). parentOf(abe, cy).
        parent(X) :- person(X), parentOf(X, Y), parentOf(Y, Z), parentOf(Z, Y).
        free(X) :- person(X), not parent(X).""",
        f"{PARENTS} IrreflexiveObjectProperty(:parentOf)",
        "dl+log",
        ("?- free(X).", "", "abe;cy"),
        ("?- parentOf(abe, X).", "cy", "cy"),
        slow=True,
    ),
    case(
        "an unnamed individual between two named ones",
        "pair(abe, cy). pair(cy, abe). grand(X, Z) :- pair(X, Z), parentOf(X, Y), parentOf(Y, Z).",
        f"{PARENTS} ClassAssertion("
        "ObjectSomeValuesFrom(:parentOf ObjectHasValue(:parentOf :cy)) :abe)",
        "dl+log",
        ("?- grand(X, Z).", "abe cy", "abe cy;cy abe"),
        ("?- pair(X, _), parentOf(_A, _B).", "abe;cy", "abe;cy"),
        slow=True,
    ),
]


@pytest.mark.parametrize(("rules", "ontology", "semantics", "questions"), CASES)
def test_answers(rules, ontology, semantics, questions):
    knowledge_base = load(rules, ontology, semantics)
    for query, *rows in questions:
        for answers, expected in zip(("certain", "possible"), rows, strict=True):
            if expected is not None:
                assert ask(knowledge_base, query, answers) == set(expected.split(";")) - {""}, query


@pytest.mark.parametrize(
    ("rules", "semantics", "message"),
    [
        ("a | b.", "well-founded", "well-founded semantics does not define a disjunctive head"),
        ("p(X) :- DL[Bird ?= q; Bird](X).", "well-founded", "a dl-atom with \\?="),
        ("p(X) :- DL[Bird](X).", "dl+log", "does not define a dl-atom"),
        ("p(X) <= Bird(X).", "dl+log", "does not define a defeasible rule"),
        ("p(X) :- q(X), not Bird(X).", "dl+log", "`not` before the ontology atom :Bird"),
        ("p(X) :- not q(X). q(a) :- not p(a).", "stable", "unsafe"),
        ("[a] p <= q. a > b.", "stratified", "no rule has the label :b"),
        ("[a] p <= q. [b] -p <= q. a > b. b > a.", "stratified", "among :a, :b form a cycle"),
        ("p <= q. a :- not b. b :- not a.", "stratified", "not stratified"),
        ("a | b. rdfs:subClassOf(:Bird, :Flier) :- a.", "stable", "may conclude an axiom"),
        (f"item(1e0). {CHOICE} t(S) :- S = #sum{{ X : in(X) }}.", "stable", "floating-point"),
    ],
)
def test_refusals_name_the_construct_and_the_place(rules, semantics, message):
    with pytest.raises(InputError, match=message) as caught:
        load(rules, BIRDS, semantics).check()
    assert caught.value.position.source == "case.rules"


@pytest.mark.parametrize(
    ("rules", "semantics", "blamed", "innocent"),
    [
        (
            f"item(a). {CHOICE} move(a, b). move(d, d).\nwins(X) :- move(X, Y), not wins(Y).",
            "stable",
            ["case.rules:3:1", ":wins(:d)", "odd cycle"],
            [":in(", ":wins(:a)"],
        ),
        (
            f"item(a). item(b). {CHOICE}\n:- in(b).\n:- out(b).\n:- in(a).",
            "stable",
            ["case.rules:3:1", "case.rules:4:1"],
            ["case.rules:5:1", ":in(:a)"],
        ),
        (
            "Flier(pingu) | Flier(tux). Penguin(tux).",
            "dl+log",
            ["disjointWith", ":Flier(:tux)"],
            [],
        ),
        ("a :- not b. b :- b, not a.\n:- a.", "well-founded", ["case.rules:3:1", "fact:  :a"], []),
    ],
)
def test_no_model_points_to_the_rules_at_fault(rules, semantics, blamed, innocent):
    knowledge_base = load(rules, BIRDS, semantics)
    report = str(knowledge_base.check())
    assert report.startswith("inconsistent")
    assert [each for each in (*blamed, *innocent) if each in report] == blamed, report
    with pytest.raises(InconsistencyError):
        knowledge_base.models()


def test_a_priority_that_decides_nothing_is_noticed():
    (notice,) = load("q. [a] p <= q. [b] r <= q. a > b.", semantics="stratified").check().notices
    assert "decides nothing" in notice.message


def test_consequences_do_not_enumerate_models():
    knowledge_base = load(" ".join(f"item(i{n})." for n in range(500)) + f"in(i7). {CHOICE}")
    assert ask(knowledge_base, "?- in(X).", timeout=60) == {"i7"}
    assert len(ask(knowledge_base, "?- out(X).", "possible", timeout=60)) == 499


@pytest.mark.slow
def test_the_time_limit_ends_a_hard_search():
    rules = " ".join(f"pigeon({n}). hole({n % 14})." for n in range(15))
    rules += """sits(P, H) | away(P, H) :- pigeon(P), hole(H).
        :- pigeon(P), not sits(P, _).  :- sits(P, H), sits(Q, H), P < Q."""
    with pytest.raises(LimitError, match="time limit"):
        load(rules).check(timeout=1)


@pytest.mark.slow
def test_an_owl_2_rl_ontology_needs_no_java():
    program = """
import sys
from tests.reasoning.hybrid.test_cases import BIRDS, load
assert load("f(X) :- DL[Bird](X), not DL[Flier += f; -Flier](X).", BIRDS).query("?- f(robin).")
assert load("f(X) :- Bird(X), -Flier(X). g(X) :- f(X), not h(X).", BIRDS, "dl+log").models()
assert "jpype" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT, timeout=120)


def test_undefined_facts_are_mentioned():
    result = load(f"item(a). item(b). {CHOICE}", semantics="well-founded").query("?- in(X).")
    assert (len(result), result.complete) == (0, True)
    assert result.notices[0].message.startswith("2 fact(s) are undefined")
