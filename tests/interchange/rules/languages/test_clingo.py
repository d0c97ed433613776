"""clingo programs, beside clingo's own answer sets."""

import re

import clingo
import pytest

from hornbeam import InconsistencyError, InputError, KnowledgeBase, Text, convert

PROGRAMS = [
    "both(X) :- red(X); round(X). red(a; b). round(b; c).",
    "p(7/2). p(-7/2). q(-7\\2). r(2**5, |-3|, 6&3, 6?3, 6^3, ~5). s(1/0). t(2**(-1)).",
    "#const n = m+1. #const m = 2. p(1..n). q(X, X..n) :- p(X), X > 1.",
    'v(1; a; b; "s"; f(1); g(0); f(1,2)). less(X,Y) :- v(X), v(Y), X < Y. big(X) :- v(X), X >= 1.',
    "n(0..2). p(X) :- n(X), not q(4/X). q(4).",
    "{ a; b; c }. :- a, b. #show a/0. #show c/0.",
    "n(1..4). 2 { p(X) : n(X), X != 3 } 2. q :- 1 { p(1); not p(2) } 1.",
    "n(1..3). { p(X, 1..2) } = 1 :- n(X). :- p(X,C), p(X+1,C).",
    "a | b. c ; d :- a. -c :- b. not d :- b.",
    "{ a }. b :- not not a. c :- not not c.",
    "{ p(1..3) }. s(S) :- S = #sum { X : p(X); -2,x : p(1) }. t :- not 2 < #count { X : p(X) }.",
    "{ p(-1;2) }. s(S) :- S = #sum+ { X : p(X) }.",
    "{ p(1..2) }. low :- #min { X : p(X) } > 1. high :- #max { X : p(X) } < 2.",
    "n(1..3). { p(X) : n(X) }. all :- p(X) : n(X). least(X) :- p(X), X <= Y : p(Y).",
    "w(a,2). w(b,3). w(c,4). 5 #sum { W,I : in(I) : w(I,W) } 6.",
    "e(1,2). e(2,3). n(1..3). end(X) :- n(X), not e(X,_). mid(X') :- e(_,X'), e(X',_).",
    "1 { p(1..4) } 2. :~ p(X). [-X@2, X] :~ p(X). [1@1]",
    "{ a; b; c } = 2. #minimize { 1,a : a; 1,b : b; 1,c : c }. #maximize { 1@1 : c }.",
    "e(1,2). e(2,1). e(2,3). { on(X,Y) } :- e(X,Y). r(1). r(Y) :- r(X), on(X,Y). :- not r(3).",
    "%* a %* nested *% é *% p(1). % #include\n"
    "q(X) :- X = 1..5, 1 < X < 4. -p(2). #show -p/1. #show q/1.",
    "p(1). :- p(X), X = 1.",
    "{ a }. p(1) :- a. p(2) :- #count { X : p(X) } >= 1.",
    "q(1..3). p(X) :- q(X+1), q(X). r(X) :- q(2*X), X = 0..3.",
    "q(1..4). p(X) :- q(X-1). r(X) :- q(2*X+1). s(X) :- q(f(X)). t(Y) :- q(X), 5-Y = X.",
]


def by_clingo(program):
    control = clingo.Control(["0", "--opt-mode=optN", "--warn=none"])
    control.add(program)
    control.ground()
    with control.solve(yield_=True) as search:
        models = (m for m in search if m.optimality_proven or not m.cost)
        return sorted(sorted(map(str, each.symbols(shown=True))) for each in models)


def models(text, name):
    try:
        found = KnowledgeBase.load(Text(text, name), semantics="stable").models(limit=0)
    except InconsistencyError:
        return []
    return sorted(sorted(re.sub("[: ]", "", fact) for fact in each.true) for each in found)


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_models_are_clingos(program):
    assert models(program, "a.lp") == by_clingo(program)


@pytest.mark.parametrize("program", PROGRAMS[1::3])
def test_a_program_keeps_its_models_in_rif(program):
    assert models(convert(Text(program, "a.lp"), to="rif"), "a.rifps") == by_clingo(program)


@pytest.mark.parametrize("program", [e for e in PROGRAMS if "**" not in e and "#min " not in e])
def test_a_program_comes_back_from_rif(program):
    def visible(found):
        auxiliary = ("not_chosen", "auxiliary")
        return sorted([atom for atom in each if not atom.startswith(auxiliary)] for each in found)

    again = convert(Text(convert(Text(program, "a.lp"), to="rif"), "a.rifps"), to="asp")
    assert visible(by_clingo(again)) == by_clingo(program)


def test_a_query_is_answered_over_the_cheapest_models():
    program = Text("{ p(1..3) } = 1. :~ p(X). [X] cheap :- p(1).", "a.lp")
    assert KnowledgeBase.load(program, semantics="stable").query("?- cheap.")


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ('#include "other.lp".', "1:1: clingo's #include"),
        ("#script (python) pass #end.", "#script"),
        ("a.\n#external b.", "2:1: clingo's #external"),
        ("#program step(t).", "#program"),
        ("p(@f(1)).", "external function"),
        ("p(X) :- n(X), p(Y) : e(Y,X).", "recursion through a conditional literal"),
        ("p(X) : n(X).", "condition in a disjunction"),
        ("p(X) :- q(Y).", "nothing binds the variable X"),
        ("#const a = a. p(a).", "defined by itself"),
        ("p(4294967297).", "numbers end"),
        ("p(é).", "1:3: the character"),
        ("p(1).\nq(1) :- .p", "2:11|3:1"),
        ("p(" * 9999 + ")" * 9999 + ".", "deeper"),
        ("p(" + "1+" * 99999 + "1).", "deeper"),
    ],
    ids=lambda value: value[:30],
)
def test_the_rest_is_refused_by_name(program, message):
    with pytest.raises(InputError, match=message):
        KnowledgeBase.load(Text(program, "a.lp"))


def test_our_notation_is_told_by_its_prefixes():
    text = "@prefix : <http://e/> .\np(X) :- q(X); r(X). q(a)."
    assert KnowledgeBase.load(Text(text, "a.lp")).query("?- p(a).")
