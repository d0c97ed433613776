"""Exported rules give the same triples when read back, and in other engines."""

import os
import shutil
import subprocess

import clingo
import pytest
import rdflib

from hornbeam import InputError, Text, convert
from tests.interchange.rules.languages.running import (
    PEOPLE,
    PREFIXES,
    assert_same,
    inferred,
    turtle,
)

HEADER = "@prefix : <http://e/> .\n"
PROGRAMS = {
    "recursion": "above(Y, X) :- parent(X, Y). above(X, Z) :- above(X, Y), above(Y, Z).",
    "numbers": "next(X, 2 * A + 1) :- Person(X), age(X, A), A >= 10. older(X, Y) :- Person(X),"
    " Person(Y), age(X, A), age(Y, B), A > B.",
    "alternatives": "Known(X), knows(ann, X) :- (parent(X, cy); guardian(X, Y), Y = ann)."
    " Known(zoe).",
    "strings": 'tag(X, func:concat(N, "\\"\\\\\'")) :- name(X, N), age(X, 41),'
    ' pred:starts-with(N, "A").',
    "inequality": "sibling(X, Y) :- parent(X, P), parent(Y, P), X != Y.",
    "negation": "Root(X) :- Person(X), not parent(X, _).",
    "strata": "Odd(X) :- Person(X), not Low(X). Low(X) :- Kid(X). Kid(X) :- age(X, 9).",
}
ENDINGS = {"srl": "srl", "n3": "n3", "jena": "rules", "swrl-text": "swrl", "sparql": "rq"}
REFUSED = {
    ("swrl-text", "inequality"): "an inequality",
    **dict.fromkeys([("swrl-text", "negation"), ("swrl-text", "strata")], "negation as failure"),
    **{(syntax, "strata"): "also derives it" for syntax in ("n3", "jena", "sparql")},
}


def exported(program, syntax):
    return convert(Text(HEADER + PROGRAMS[program], "a.rules"), to=syntax)


def expected(program):
    triples = inferred(HEADER + PROGRAMS[program], "a.rules")
    assert triples
    return triples


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("syntax", ENDINGS)
def test_rules_are_read_back_or_refused(syntax, program):
    if construct := REFUSED.get((syntax, program)):
        with pytest.raises(InputError, match=rf"a\.rules:2:\d+: .* cannot express .*{construct}"):
            exported(program, syntax)
        return
    name = f"a.{ENDINGS[syntax]}"
    text = exported(program, syntax)
    again = convert(Text(convert(Text(text, name), to="rif"), "a.rifps"), to=syntax)
    assert_same(inferred(text, name), expected(program))
    assert_same(inferred(again, name), expected(program))


@pytest.mark.parametrize("syntax", ["srl", "n3", "jena", "swrl-text"])
def test_new_nodes_are_written(syntax):
    query = Text(PREFIXES + "CONSTRUCT { [] :above ?p } { :di :parent ?p }", "a.rq")
    found = inferred(convert(query, to=syntax), f"a.{ENDINGS[syntax]}")
    assert_same(found, turtle("[] :above :ann . [] :above :ed ."))


@pytest.mark.parametrize("syntax", ["srl", "n3", "jena", "swrl-text", "shacl"])
@pytest.mark.parametrize(
    ("rule", "construct"),
    [
        ("n(X, N) :- A(X), N = #count{ Y : p(X, Y) }.", "an aggregate"),
        ("A(X) | B(X) :- C(X).", "a disjunction"),
        ("A(X) :- p(X, Y, Z).", "not a triple"),
        ("p(X, f(X)) :- A(X).", "a function term"),
        ("p(X, Y) :- A(X).", "no atom of the body binds"),
    ],
)
def test_what_a_language_cannot_say_is_refused_by_name(syntax, rule, construct):
    with pytest.raises(InputError, match=construct):
        convert(Text(rule, "a.rules"), to=syntax)


@pytest.mark.parametrize("syntax", ["n3", "jena", "swrl-text"])
def test_a_sum_of_dates_is_refused_or_named(syntax):
    def converted(operand):
        query = f"CONSTRUCT {{ ?x :due ?d }} {{ ?x :at ?s ; :for ?t BIND(?s + {operand} AS ?d) }}"
        return convert(Text(PREFIXES + query, "a.rq"), to=syntax)

    with pytest.raises(InputError, match="on a date or a duration"):
        converted('"P1D"^^xsd:dayTimeDuration')
    assert "no dates" in str(*converted("?t").notices) and not converted("1").notices


def command(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


def output(*arguments):
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=120, check=True)
    return rdflib.Graph().parse(data=done.stdout, format="n3") - turtle(PEOPLE)


@pytest.mark.slow
@pytest.mark.parametrize("program", [name for name in PROGRAMS if ("n3", name) not in REFUSED])
def test_eye_agrees(write, program):
    files = write("data.n3", PEOPLE), write("rules.n3", exported(program, "n3"))
    eye = command("eye", "eye.pvm")
    assert_same(output(eye, "--nope", "--quiet", *files, "--pass"), expected(program))


@pytest.mark.slow
@pytest.mark.parametrize("program", PROGRAMS)
def test_pyshacl_agrees(program):
    pyshacl = pytest.importorskip("pyshacl")
    shapes, graph = turtle(exported(program, "shacl")), turtle(PEOPLE)
    for triple in shapes:  # the facts, which are data
        if triple[0].startswith("http://e/"):
            graph.add(triple)
    pyshacl.validate(graph, shacl_graph=shapes, advanced=True, iterate_rules=True, inplace=True)
    assert_same(graph - turtle(PEOPLE), expected(program))


@pytest.mark.slow
@pytest.mark.parametrize("program", [name for name in PROGRAMS if name != "strings"])
def test_clingo_agrees(program):
    facts = 'age(ed, "old"). age(ann, 41). age(bo, 9). age(cy, 70). age(di, 9).'
    facts += "person(ann; bo; cy; di). parent(ann,cy; bo,ann; di,ann; di,ed). guardian(di, ann)."
    control = clingo.Control(["--warn=none"])
    control.add(facts + exported(program, "asp"))
    control.ground()
    with control.solve(yield_=True) as search:
        atoms = next(iter(search)).symbols(atoms=True)
    given = ("age", "person", "parent", "guardian")
    lines = []
    for atom in (each for each in atoms if each.name not in given):
        terms = [f":{each}" if str(each).isalpha() else str(each) for each in atom.arguments]
        rest = f"a :{atom.name.title()}" if len(terms) == 1 else f":{atom.name} {terms[1]}"
        lines.append(f"{terms[0]} {rest} .")
    assert_same(turtle("\n".join(lines)), expected(program))
